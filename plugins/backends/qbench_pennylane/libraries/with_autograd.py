"""Autograd, and plain NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from autograd.extend import defvjp_argnums, primitive
from autograd.tracer import Box

from qbench_pennylane.arrays import plain
from qbench_pennylane.calls import Call
from qbench_pennylane.errors import Unsupported


def answer(call: Call) -> Any:
    boxes = [part for part in call.parts if isinstance(part, Box)]
    _require_first_order(any(isinstance(box._value, Box) for box in boxes) or len({box._trace for box in boxes}) > 1)
    parts, trained = list(map(plain, call.parts)), call.structure.traced
    states = call.input_states(np, list(map(plain, call.states)))
    values, pull_back = call.run(call.angles(np, parts), states, trained)

    def by_boxes(slopes: Any) -> list[Any]:
        _require_first_order(isinstance(slopes, Box))
        return [share for share in call.shared_out(pull_back(slopes), trained, parts) if share is not None]

    return _measured(values, by_boxes, *boxes) if boxes else values


def _require_first_order(nested: bool) -> None:
    if nested:
        raise Unsupported("a derivative of a derivative", "give the QNode max_diff=2, for PennyLane's parameter shift")


@primitive
def _measured(values: Any, by_boxes: Callable[[Any], list[Any]], *boxes: Any) -> Any:
    return values


defvjp_argnums(_measured, lambda argnums, values, arguments, keywords: arguments[1])
