"""16 tasks of up to 10 features: the study's five families, easy and hard, and six real tables.

docs/ranking.md has the rule that chose them.
"""

from qbench_suites.rules import DRAWN, SIZES, built_in_suite

TASKS = {
    "linear-easy": {"dataset": "linearly-separable", "dimension": 4, **DRAWN},
    "linear-hard": {"dataset": "linearly-separable", "dimension": 8, **DRAWN},
    "manifold-easy": {"dataset": "hidden-manifold", "dimension": 4, "manifold": 2, **DRAWN},
    "manifold-hard": {"dataset": "hidden-manifold", "dimension": 6, "manifold": 6, **DRAWN},
    "curves-easy": {"dataset": "two-curves", "dimension": 4, "degree": 2, **DRAWN},
    "curves-hard": {"dataset": "two-curves", "dimension": 6, "degree": 10, **DRAWN},
    "planes-easy": {"dataset": "hyperplanes", "dimension": 4, "planes": 2, **DRAWN},
    "planes-hard": {"dataset": "hyperplanes", "dimension": 6, "planes": 5, **DRAWN},
    "bars-easy": {"dataset": "bars-and-stripes", "dimension": 3, "noise": 0.5, **DRAWN},
    "bars-hard": {"dataset": "bars-and-stripes", "dimension": 3, "noise": 1.0, **DRAWN},
    "iris": {"dataset": "iris", "train_size": 100, "test_size": 50},
    "wine": {"dataset": "wine", "features": list(range(6)), "train_size": 118, "test_size": 60},
    "diabetes": {"dataset": "diabetes", **SIZES},
    "breast-cancer": {"dataset": "breast-cancer", **SIZES},
    "nuclei": {"dataset": "nuclei", **SIZES},
    "digits": {"dataset": "digits", "classes": list(range(4)), "features": [27, 28, 35, 36], **SIZES},
}
SUITE = built_in_suite("standard", TASKS)
