"""16 tasks that are made for a quantum model to win, to show that the board would notice one."""

from qbench_suites.rows import CLASSIFIERS, FOR_CLASSES
from qbench_suites.rules import DRAWN, suite_with_reference

_RECIPES = {
    "circuit-3": {"dataset": "hidden-circuit", "dimension": 3, "repeats": 10},
    "circuit-4": {"dataset": "hidden-circuit", "dimension": 4, "repeats": 5},
    "engineered": {"dataset": "engineered-labels", "dimension": 4, "repeats": 5},
    "ghz": {"dataset": "ghz-sign", "qubits": 8},
}
# The features are the embedding's angles already.
_MATCHED = {f"iqp-kernel-{n}": f"model=iqp-kernel model.repeats={n} model.scaling=none" for n in (5, 10)}

SUITE = suite_with_reference(
    "controls",
    real={},
    generated={
        f"{name}-{letter}": {**recipe, "draw": draw, **DRAWN}
        for name, recipe in _RECIPES.items()
        for draw, letter in enumerate("abcd")
    },
    metric="balanced_accuracy",
    reference="svm-full",
    variants=FOR_CLASSES | _MATCHED,
    models=(*_MATCHED, "parity", *CLASSIFIERS),
)
