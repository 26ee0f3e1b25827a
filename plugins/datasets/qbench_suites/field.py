"""64 tasks against a strong reference: 26 real tables, and 38 from the study's five families.

docs/suites.md has the rule that chose them.
"""

from qbench_suites.rows import CLASSIFIERS, FOR_CLASSES
from qbench_suites.rules import DRAWN, Tasks, suite_with_reference, table_task

DISTINCT_ROWS = {
    "breast-recurrence": 266,
    "credit-g": 1000,
    "dermatology": 358,
    "ecoli": 327,
    "glass": 213,
    "haberman": 283,
    "heart-cleveland": 297,
    "hypothyroid": 3085,
    "ionosphere": 350,
    "mammographic-mass": 424,
    "maternal-health": 416,
    "nasa-cm1": 439,
    "nasa-kc1": 1190,
    "nasa-pc1": 946,
    "new-thyroid": 215,
    "pendigits": 10992,
    "penguins": 344,
    "segment": 2045,
    "sonar": 208,
    "spambase": 4203,
    "spectf": 267,
    "splice": 3005,
    "vehicle": 846,
    "votes": 342,
    "wisconsin-diagnostic": 569,
    "wisconsin-original": 449,
}
_GENERATED: Tasks = {
    **{f"linear-{n}": {"dataset": "linearly-separable", "dimension": n} for n in range(3, 11)},
    **{
        f"manifold-{n}-{hidden}": {"dataset": "hidden-manifold", "dimension": n, "manifold": hidden}
        for n in (4, 6, 8)
        for hidden in (2, 4, 6)
    },
    **{
        f"curves-{n}-{degree}": {"dataset": "two-curves", "dimension": n, "degree": degree}
        for n in (4, 6, 8)
        for degree in (2, 5, 10)
    },
    # Two tasks with the same planes in the same hidden space would have the same labels.
    **{
        f"planes-{n}-{planes}": {"dataset": "hyperplanes", "dimension": n, "latent": n // 2 + 1, "planes": planes}
        for n in (4, 6)
        for planes in (2, 3, 4, 5)
    },
    **{
        f"bars-{side}-{level}": {"dataset": "bars-and-stripes", "dimension": side, "noise": noise}
        for side in (3, 4)
        for level, noise in (("easy", 0.5), ("hard", 1.0))
    },
}
SUITE = suite_with_reference(
    "field",
    real={name: table_task(name, rows) for name, rows in DISTINCT_ROWS.items()},
    generated={name: {**settings, **DRAWN} for name, settings in _GENERATED.items()},
    metric="balanced_accuracy",
    reference="svm-full",
    variants=FOR_CLASSES,
    models=CLASSIFIERS,
)
