"""`backend.ablate=training` for a model whose weights qbench cannot see: the backend holds their angles still."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from qbench.backend.angles import checked_angles
from qbench.backend.gate_angles import gate_angles
from qbench.basics.arrays import Array, Floats
from qbench.circuit.circuit import Circuit

_CACHED_CIRCUITS = 128


class FrozenAngles:
    """Each angle that follows the step keeps the value of its first call, whatever the model asks later."""

    def __init__(self, follow_the_step: Mapping[Hashable, Array], row_angles: int) -> None:
        self._still, self._row_angles = follow_the_step, row_angles
        self._first: dict[Hashable, Floats] = {}
        self._circuits: dict[str, Circuit] = {}

    def describe(self) -> dict[str, Any]:
        held = sum(int(mask.sum()) for mask in self._still.values())
        return {"frozen": {"angles": held} if held else {}, "trained": {}, "row_angles": self._row_angles}

    def answer(self, method: Callable[..., Any], backend: Any, circuit: Circuit, *rest: Any, **keywords: Any) -> Any:
        order = gate_angles(circuit)
        matrix = checked_angles(circuit, rest[0] if rest else keywords.get("angles", keywords.get("a")))[0]
        if (still := self._still.get(order.layout)) is None or not len(matrix):
            return method(backend, circuit, *rest, **keywords)
        first = self._first.setdefault(order.layout, order.of(matrix[:1])[0])
        if circuit.key not in self._circuits:
            if len(self._circuits) >= _CACHED_CIRCUITS:
                self._circuits.clear()
            self._circuits[circuit.key] = _held(circuit, np.where(still, first, np.nan))
        return method(backend, self._circuits[circuit.key], *rest, **keywords)


def _held(circuit: Circuit, values: Floats) -> Circuit:
    """With each angle replaced by its value, unless that is NaN."""
    each = iter(values.tolist())
    return circuit._with_gates(
        gate.with_angles(lambda angle: angle if np.isnan(value := next(each)) else value) for gate in circuit.gates
    )
