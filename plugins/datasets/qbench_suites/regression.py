"""22 continuous targets: 14 real tables and 8 functions."""

from qbench_suites.rows import FOR_TARGETS, REGRESSORS
from qbench_suites.rules import DRAWN, Tasks, suite_with_reference, table_task

DISTINCT_ROWS = {
    "abalone": 4177,
    "airfoil": 1503,
    "aquatic-toxicity": 537,
    "auto-mpg": 392,
    "concrete": 996,
    "cpu-performance": 190,
    "drinks": 341,
    "fish-toxicity": 775,
    "forest-fires": 504,
    "real-estate": 394,
    "skillcraft": 3394,
    "wine-red": 1359,
    "wine-white": 3961,
    "yacht": 308,
}
_FUNCTIONS: Tasks = {
    **{f"friedman-{number}": {"dataset": "friedman", "function": number} for number in (1, 2, 3)},
    "friedman-1-padded": {"dataset": "friedman", "function": 1, "irrelevant": 5},
    **{f"fourier-{degree}": {"dataset": "fourier", "degree": degree, "noise": 0.1} for degree in (1, 3, 5, 10)},
}
SUITE = suite_with_reference(
    "regression",
    real={name: table_task(name, rows) for name, rows in DISTINCT_ROWS.items()},
    generated={name: {**settings, **DRAWN} for name, settings in _FUNCTIONS.items()},
    metric="r2",
    reference="kernel-ridge-full",
    variants=FOR_TARGETS,
    models=REGRESSORS,
)
