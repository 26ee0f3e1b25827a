"""For `backend.ablate=training`: which weights set a circuit's angles, and how to train only the others."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import autograd.numpy as anp
import numpy as np

from qbench.backend.base import Backend
from qbench.backend.plan import Plan
from qbench.basics.arrays import Array, Floats
from qbench.model.training.objective import Objective
from qbench.model.training.tape import value_and_slopes

_ROWS_OF_A_CLASS = 4


class _Marker(Backend):
    """Runs nothing. Its derivatives are NaN, which marks every weight that they reach, even through a zero."""

    simulates_wide = True
    cone_mode = "none"

    def measure(self, plan: Plan, angles: Floats, states: Any) -> Floats:
        outcomes = 2 ** len(plan.qubits)
        return self.rng.dirichlet(np.ones(outcomes), (len(angles), len(plan.bases)))

    def measure_parities(self, plan: Plan, angles: Floats, states: Any) -> Floats:
        return self.rng.uniform(-0.5, 0.5, (len(angles), len(plan.parities)))

    def weighted_gradient(self, plan: Plan, angles: Floats, states: Any, columns: Any, weights: Floats) -> Floats:
        return np.full((len(angles), len(columns)), np.nan)

    def measure_zeros(self, plan: Plan, angles: Floats) -> Floats:
        return self.rng.uniform(0.1, 0.9, len(angles))

    def overlap_gradient(
        self, plan: Plan, a: Floats, b: Floats | None, columns_a: Any, columns_b: Any, weights: Floats
    ) -> tuple[Floats, Floats | None]:
        by_a = np.full((len(a), len(columns_a)), np.nan)
        return by_a, None if b is None else np.full((len(b), len(columns_b)), np.nan)

    def memory_needed(self, plan: Plan) -> int:
        return 0


def named(weights: Any) -> dict[Any, Floats]:
    given = weights if isinstance(weights, Mapping) else {"weights": weights}
    return {name: np.array(array, dtype=np.float64) for name, array in given.items()}


def circuit_weights(model: Any, objective: Objective) -> dict[Any, Array]:
    """For each array of weights, a mask of those that reach a gate's angle. No circuit runs, and no draw is used."""
    weights, X, y = objective.weights, objective._X, objective._y
    arrays, backend, rng = named(weights), model.backend_, model.rng_
    strata = y > np.median(y) if objective.regression else y
    rows = np.concatenate([np.flatnonzero(strata == label)[:_ROWS_OF_A_CLASS] for label in np.unique(strata)])

    def traced(boxes: list[Any]) -> tuple[Any, Any]:
        given = dict(zip(arrays, boxes, strict=True)) if isinstance(weights, Mapping) else boxes[0]
        return objective._losses(given, X[rows], y[rows])[:2]

    model.use_backend(_Marker(prune=False)).rng_ = deepcopy(rng)
    try:
        with np.errstate(all="ignore"):
            slopes = value_and_slopes(traced, list(arrays.values()))[2]
    finally:
        model.use_backend(backend).rng_ = rng
    return {
        name: np.zeros(array.shape, bool) if slope is None else np.isnan(slope)
        for (name, array), slope in zip(arrays.items(), slopes, strict=True)
    }


class Frozen:
    """Splits a model's first weights into those that stay and those that are `free` to be trained."""

    def __init__(self, weights: Any, masks: Mapping[Any, Array]) -> None:
        self._first, self._masks, self._by_name = named(weights), masks, isinstance(weights, Mapping)
        self.free = {
            name: first[~masks[name]] if masks[name].any() else first
            for name, first in self._first.items()
            if not masks[name].all()
        }

    def joined(self, free: Mapping[Any, Any]) -> Any:
        """All the weights, in the model's own form."""
        weights = dict(self._first)
        for name, values in free.items():
            if (mask := self._masks[name]).any():
                order = np.argsort(np.argsort(mask.ravel(), kind="stable"))
                values = anp.concatenate([values, self._first[name][mask]])[order].reshape(mask.shape)
            weights[name] = values
        return weights if self._by_name else weights["weights"]

    def describe(self) -> dict[str, dict[str, int]]:
        """How many weights of each name are `frozen`, and how many `trained`."""
        frozen = {str(name): int(mask.sum()) for name, mask in self._masks.items() if mask.any()}
        return {"frozen": frozen, "trained": {str(name): free.size for name, free in self.free.items()}}
