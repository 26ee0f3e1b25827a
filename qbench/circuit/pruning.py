"""Light-cone pruning: drop what cannot affect the measured qubits."""

import heapq
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import BARRIER, Gate

ANY = "*"
"""In place of a Pauli's letter: the operator on this qubit commutes with none of them."""

# For each qubit of a gate, the Pauli that the gate commutes with there.
_AXES = {
    **dict.fromkeys(["z", "s", "sdg", "t", "tdg", "rz", "p"], "Z"),
    **dict.fromkeys(["x", "sx", "rx"], "X"),
    **dict.fromkeys(["y", "ry"], "Y"),
    **dict.fromkeys(["cz", "cp", "crz", "rzz"], "ZZ"),
    **dict.fromkeys(["cx", "crx"], "ZX"),
    "cry": "ZY",
    "rxx": "XX",
    "ryy": "YY",
    "cswap": "Z" + 2 * ANY,
}
_HADAMARD = {"X": "Z", "Y": "Y", "Z": "X"}
_QUARTER_X = {"X": "X", "Y": "Z", "Z": "Y"}


def light_cone(circuit: Circuit, measured: Iterable[int]) -> tuple[list[Gate], list[int]]:
    """The gates and qubits that can affect the measured qubits. This holds under gate noise too."""
    cone = set(measured)
    kept = []
    for gate in reversed(circuit.gates):
        if cone.isdisjoint(gate.qubits):
            continue
        if gate.name == BARRIER:
            kept.append(Gate(BARRIER, tuple(qubit for qubit in gate.qubits if qubit in cone)))
        else:
            cone.update(gate.qubits)
            kept.append(gate)
    return kept[::-1], sorted(cone)


class Cone(NamedTuple):
    """Qubits that no kept gate joins to others, and the places of their gates in the circuit. Both are sorted."""

    qubits: tuple[int, ...]
    gates: tuple[int, ...]


class LightCones:
    """The light cones of many observables in one circuit, each found in a time that goes with its own size.

    If `commuting`, a gate is dropped when it commutes with the observable and all that was kept after it. Any
    dropped gate may be put back, so the union of cones serves each of them.

    If it is `noisy` too, such a gate stays for the noise that follows it, but the past of its other qubits does not.
    That holds for Pauli noise and damping on each qubit, which take no Pauli observable to another.
    """

    def __init__(self, circuit: Circuit, commuting: bool = True, noisy: bool = False) -> None:
        self._gates, self._commuting, self._noisy = circuit.gates, commuting, noisy
        self._last: dict[int, int] = {}
        self._before: list[list[int]] = []  # For each qubit of each gate, the gate before it there, or -1.
        for place, gate in enumerate(self._gates):
            self._before.append([self._last.get(qubit, -1) for qubit in gate.qubits])
            if gate.name != BARRIER:
                self._last.update(dict.fromkeys(gate.qubits, place))

    def of(self, observable: Mapping[int, str]) -> list[Cone]:
        """The independent parts of the cone of an observable, which has X, Y, Z or `ANY` for each of its qubits."""
        letters = {qubit: letter if self._commuting else ANY for qubit, letter in observable.items()}
        due = sorted(-self._last[qubit] for qubit in letters if qubit in self._last)
        kept, place = [], -1
        while due:
            if (earlier := -heapq.heappop(due)) == place:
                continue
            place = earlier
            gate = self._gates[place]
            axes = _axes(gate) if self._commuting else ANY * len(gate.qubits)
            if any(q in letters and (a == ANY or letters[q] != a) for q, a in zip(gate.qubits, axes, strict=True)):
                kept.append(place)
                for qubit, axis in zip(gate.qubits, axes, strict=True):
                    letters[qubit] = _before(gate, axis, letters.get(qubit, axis))
            elif self._noisy:
                kept.append(place)
            for qubit, before in zip(gate.qubits, self._before[place], strict=True):
                if before >= 0 and qubit in letters:
                    heapq.heappush(due, -before)
        return self._parts({*letters, *(q for place in kept for q in self._gates[place].qubits)}, kept[::-1])

    def _parts(self, qubits: Iterable[int], kept: list[int]) -> list[Cone]:
        part_of = {qubit: [qubit] for qubit in sorted(qubits)}
        for place in kept:
            first, *others = self._gates[place].qubits
            for other in others:
                if part_of[other] is not part_of[first]:
                    small, large = sorted((part_of[first], part_of[other]), key=len)
                    large += small
                    part_of.update(dict.fromkeys(small, large))
        gates: dict[int, list[int]] = {part[0]: [] for part in part_of.values()}
        for place in kept:
            gates[part_of[self._gates[place].qubits[0]][0]].append(place)
        return [Cone(tuple(sorted(part_of[qubit])), tuple(places)) for qubit, places in gates.items()]


def letter_measured(turns: Iterable[Gate]) -> str:
    """The Pauli that is measured, up to its sign, by these gates on one qubit and then Z; or `ANY`."""
    letter = "Z"
    for gate in reversed(list(turns)):
        letter = _before(gate, _axes(gate), letter)
    return letter


def _axes(gate: Gate) -> str:
    return _AXES.get(gate.name) or ("Z" if gate.name == "mcp" else ANY) * len(gate.qubits)


def _before(gate: Gate, axis: str, letter: str) -> str:
    """What an operator commutes with on one qubit before a gate, if it commutes with `letter` after it."""
    if gate.name == "h":
        return _HADAMARD.get(letter, ANY)
    if gate.name == "sx" or (gate.name == "rx" and gate.angle in (math.pi / 2, -math.pi / 2)):
        return _QUARTER_X.get(letter, ANY)
    return letter if letter == axis else ANY


def renumbered(gates: Iterable[Gate], position: Mapping[int, int]) -> Circuit:
    """A circuit of these gates, with each qubit moved to its new position."""
    moved = (gate._replace(qubits=tuple(position[qubit] for qubit in gate.qubits)) for gate in gates)
    return Circuit(len(position), moved)
