"""How many numbers a model has fitted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qbench.model.variational import Variational

_FITTED = ("weights", "bias", "biases", "dual_coefficients", "intercepts")


def trained_parameters(model: Any) -> int | None:
    """None if the model does not say, as for trees. A model says so by a whole number "parameters" in `learned()`."""
    if model.ablation_ == "training":  # Its frozen weights are not told from the others here.
        return None
    counts = [_of_one(member) for member in model.members_ or [model]]
    return None if None in counts else sum(count or 0 for count in counts)


def _of_one(model: Any) -> int | None:
    learned = model.learned()
    if isinstance(stated := learned.get("parameters"), int | np.integer):
        return int(stated)
    if isinstance(model, Variational) and hasattr(model, "weights_"):
        return _size(model.weights_)
    if arrays := [learned[name] for name in _FITTED if name in learned]:
        return _size(arrays)
    estimator = getattr(model, "estimator_", None)
    for name in ("dual_coef_", "coef_", "coefs_"):
        if hasattr(estimator, name):
            return _size([getattr(estimator, each, ()) for each in (name, "intercept_", "intercepts_")])
    return None


def _size(numbers: Any) -> int:
    if isinstance(numbers, Mapping | list | tuple):
        return sum(map(_size, numbers.values() if isinstance(numbers, Mapping) else numbers))
    return int(np.prod(getattr(numbers, "shape", ())))
