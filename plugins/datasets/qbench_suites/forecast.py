"""11 series, split by time. None is trivial for a linear model."""

from qbench_suites.rows import FOR_TARGETS, REGRESSORS
from qbench_suites.rules import SIZES, suite_with_reference

_SERIES = {
    **{f"narma-{n}": {"dataset": "narma", "order": n, "window": window} for n, window in ((5, 8), (10, 16), (20, 24))},
    "narma-10-feedback": {"dataset": "narma", "order": 10, "window": 10, "feedback": True},
    **{
        f"mackey-glass-{delay}-{horizon}": {"dataset": "mackey-glass", "delay": delay, "horizon": horizon}
        for delay, horizon in ((17, 30), (17, 70), (30, 30))
    },
    **{
        f"lorenz-{target}-{horizon}": {"dataset": "lorenz", "target": target, "horizon": horizon}
        for target, horizon in (("x", 2), ("x", 5), ("z", 5))
    },
}
SUITE = suite_with_reference(
    "forecast",
    real={"sunspots": {"dataset": "sunspots", **SIZES, "test_size": 141}},
    generated={name: {**settings, "length": 600, **SIZES} for name, settings in _SERIES.items()},
    metric="r2",
    reference="kernel-ridge-full",
    variants=FOR_TARGETS,
    models=REGRESSORS,
)
