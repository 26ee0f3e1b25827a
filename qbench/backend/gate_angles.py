"""The angles that a circuit's gates get, in order, whether a model wrote them as numbers or as columns."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Gate, Param

_CACHED = 256
_LEAST_CHANGE = 0.08
_INVERSES = {"sdg": "s", "tdg": "t"}


class GateAngles(NamedTuple):
    layout: Hashable
    """Equal for circuits whose angles go to the same gates."""
    columns: Array
    """For each angle, its column of the angle matrix; −1 for a number."""
    numbers: Floats
    partners: Array | None
    """If the circuit's second half undoes its first, as for an entry of a kernel: the angle that undoes each."""

    def of(self, matrix: Floats) -> Floats:
        """From a call's matrix to (rows, angles)."""
        angles, named = np.tile(self.numbers, (len(matrix), 1)), self.columns >= 0
        angles[:, named] = matrix[:, self.columns[named]]
        return angles

    def halves(self, angles: Floats) -> tuple[Floats, Floats]:
        """The angles of the two states whose overlap such a circuit measures."""
        assert self.partners is not None
        return angles[:, : len(self.partners)], -angles[:, self.partners]

    def by_columns(self, gradient: Floats, columns: tuple[int, ...]) -> Floats:
        """From derivatives by each angle to those by these columns."""
        return np.asarray(gradient @ (self.columns[:, None] == np.array(columns, dtype=int)))


_known: dict[str, GateAngles] = {}


def gate_angles(circuit: Circuit) -> GateAngles:
    if (found := _known.get(circuit.key)) is None:
        if len(_known) >= _CACHED:
            _known.clear()
        angles = [angle for gate in circuit.gates for angle in gate.angles]
        found = _known[circuit.key] = GateAngles(
            (circuit.n_qubits, *((gate.name, gate.qubits) for gate in circuit.gates if gate.angles)),
            np.array([angle.column if isinstance(angle, Param) else -1 for angle in angles], dtype=int),
            np.array([0.0 if isinstance(angle, Param) else angle for angle in angles]),
            _partners(circuit) if angles and first_half(circuit) else None,
        )
    return found


def first_half(circuit: Circuit) -> list[Gate] | None:
    """The gates that the rest of the circuit undoes, but for their angles. Only each qubit's own order counts."""
    on_qubit: list[list[int]] = [[] for _ in range(circuit.n_qubits)]
    kinds = [(_INVERSES.get(gate.name, gate.name), gate.qubits) for gate in circuit.gates]
    for place, gate in enumerate(circuit.gates):
        for qubit in gate.qubits:
            on_qubit[qubit].append(place)
    half = len(kinds) // 2
    for places in on_qubit:
        early, late = [kinds[p] for p in places if p < half], [kinds[p] for p in places if p >= half]
        if early != late[::-1]:
            return None
    return list(circuit.gates[:half])


def _partners(circuit: Circuit) -> Array:
    places: dict[tuple[int, ...], list[int]] = {}
    on = [gate.qubits for gate in circuit.gates for _ in gate.angles]
    for place, qubits in enumerate(on):
        places.setdefault(qubits, []).append(place)
    partners = np.empty(len(on), dtype=int)
    for each in places.values():
        partners[each] = each[::-1]
    return partners[: len(on) // 2]


def with_own_columns(n_qubits: int, gates: list[Gate]) -> Circuit:
    """A circuit that takes a row of gate angles."""
    columns = map(Param, range(3 * len(gates)))
    return Circuit(n_qubits, [gate.with_angles(lambda _: next(columns)) for gate in gates])


def follow_the_row(angles: Floats) -> Array:
    """Of angles in the order of their calls, marks those that carry data. Weights only creep from row to row."""
    if len(angles) < 2:
        return np.ones(angles.shape[1], dtype=bool)
    change = np.abs(np.diff(angles, axis=0)).mean(axis=0)
    return np.asarray(change > _LEAST_CHANGE * change.max(initial=0))
