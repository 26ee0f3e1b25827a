"""The start of a fit, which is stopped as soon as the model has built its loss, its kernel or some circuits."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.dataset.rows import Split
from qbench.experiment.calls import BackendCall, Interruption, listening
from qbench.experiment.probes.absence import NoResult
from qbench.model.kernel import KernelModel
from qbench.model.training.freezing import circuit_weights
from qbench.model.training.objective import Objective
from qbench.model.variational import Variational

_ROWS_TO_HEAR = 64


def beginning(
    model: Any, data: Split, X: Array, y: Array, image_shape: Any, rng: np.random.Generator
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    calls: list[BackendCall] = []

    def ending(name: str, method: Callable[..., Any], *arguments: Any) -> None:
        found[name] = method(*arguments)
        raise Interruption

    def hear(call: BackendCall) -> bool:
        if call.name == "overlaps":
            found["kernel"] = call.answer
        calls.append(call)
        return bool(found) or sum(len(each.answer) for each in calls) >= _ROWS_TO_HEAR

    attributes: dict[str, Any] = vars(model)
    if isinstance(model, Variational):
        attributes.update(_objective=partial(ending, "objective", model._objective), weight_decay=0.0)
    elif isinstance(model, KernelModel):
        attributes.update(kernel=partial(ending, "kernel", model.kernel))
    if data.task == "classification" and model.inputs.binary:
        y = y == np.bincount(y).argmax()
    own_loop = not isinstance(model, Variational | KernelModel)
    with listening(model.backend, hear if own_loop else calls.append):
        model.fit(X, y, image_shape=image_shape)
        if own_loop:  # Its circuits may come only after training.
            model.predict(X)
    if objective := found.pop("objective", None):
        found["gradients"] = _loss_gradients(model, objective, rng)
    elif not found and calls:
        found["calls"] = calls
    elif not found:
        raise NoResult.inapplicable("neither its training nor its predictions reach a circuit")
    return found | {"qubits": model.backend_.usage.qubits, "adapted": model.chain_.apply(X, model.backend_), "y": y}


def _loss_gradients(model: Any, objective: Objective, rng: np.random.Generator) -> Callable[[int], Floats]:
    mask, y = np.concatenate([each.ravel() for each in circuit_weights(model, objective).values()]), objective._y
    if not mask.any():
        raise NoResult.inapplicable("none of its weights sets a gate's angle")

    def two_unlike_rows() -> Array:
        return np.array([rng.choice(np.flatnonzero(y == value)) for value in rng.permutation(np.unique(y))[:2]])

    def gradients(draws: int) -> Floats:
        idle = ~mask & (objective.flat == 0)  # A read-out that starts at zero would let no gradient through.
        objective.flat[idle] = rng.normal(size=idle.sum())
        found = np.empty((draws, mask.sum()))
        for gradient in found:
            objective.flat[mask] = rng.uniform(0, 2 * np.pi, mask.sum())
            gradient[:] = objective.value_and_gradient(two_unlike_rows())[1][mask]
        return found

    objective.expect_idle_weights()
    objective.value(np.array([0, len(y) - 1]))  # Now the backend has seen how wide the circuit is.
    return gradients
