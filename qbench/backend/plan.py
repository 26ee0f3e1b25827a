"""A checked, pruned circuit with what to measure: the unit that a backend compiles once and runs often."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import BARRIER, Gate
from qbench.circuit.pruning import light_cone, renumbered
from qbench.errors import UsageError


@dataclass(frozen=True, eq=False)
class Plan:
    """What a backend is asked to run. It gets the same object again for the same request."""

    circuit: Circuit
    """Pruned, with its qubits renumbered unless there are input states."""
    qubits: tuple[int, ...]
    """The measured qubits; the first is the most significant bit of an outcome."""
    bases: tuple[Circuit, ...]
    """One or more circuits of constant one-qubit gates; each in turn follows `circuit`."""
    parities: tuple[tuple[int, tuple[int, ...]], ...]
    """For expectations: (index of a basis, qubits whose Z product is wanted). Else empty."""
    has_states: bool
    cache: dict[Any, Any] = field(default_factory=dict, repr=False)
    """For the backend's own use: keep what you compiled from this plan here."""

    def parities_from(self, probabilities: Floats) -> Floats:
        """From (rows, bases, outcomes) to (rows, parities)."""
        values = np.empty((len(probabilities), len(self.parities)))
        for basis, (positions, signs) in self._signs.items():
            values[:, positions] = probabilities[:, basis] @ signs
        return values

    def parities_from_bits(self, bits: Array) -> Floats:
        """From samples, (rows, bases, shots, qubits), to (rows, parities)."""
        place = {qubit: index for index, qubit in enumerate(self.qubits)}
        values = np.empty((len(bits), len(self.parities)))
        for index, (basis, support) in enumerate(self.parities):
            odd = np.bitwise_xor.reduce(bits[:, basis][..., [place[qubit] for qubit in support]], axis=-1)
            values[:, index] = 1 - 2 * odd.mean(axis=-1)
        return values

    @cached_property
    def _signs(self) -> dict[int, tuple[list[int], Any]]:
        outcomes = np.arange(2 ** len(self.qubits))
        bit = {qubit: 1 << place for place, qubit in enumerate(reversed(self.qubits))}
        tables = {}
        for basis in {basis for basis, _ in self.parities}:
            positions = [index for index, parity in enumerate(self.parities) if parity[0] == basis]
            masks = [sum(bit[qubit] for qubit in self.parities[index][1]) for index in positions]
            odd = np.stack([np.bitwise_count(outcomes & mask) & 1 for mask in masks], axis=1)
            tables[basis] = (positions, 1 - 2 * odd.astype(np.int8))
        return tables


def in_known_gates(plan: Plan, names: Collection[str]) -> Plan:
    """The plan with every gate that is not among `names` lowered to the basic ones."""

    def lowered(circuit: Circuit) -> Circuit:
        if all(gate.name in names for gate in circuit.gates):
            return circuit
        return Circuit(circuit.n_qubits, (p for g in circuit.gates for p in ([g] if g.name in names else g.lowered())))

    return replace(plan, circuit=lowered(plan.circuit), bases=tuple(map(lowered, plan.bases)))


def plan_probabilities(
    circuit: Circuit,
    qubits: Sequence[int] | None,
    bases: Sequence[Circuit] | None,
    has_states: bool,
    prune: bool,
) -> Plan:
    measured = tuple(range(circuit.n_qubits) if qubits is None else qubits)
    in_range = all(isinstance(qubit, Integral) and 0 <= qubit < circuit.n_qubits for qubit in measured)
    if not measured or not in_range or len(set(measured)) < len(measured):
        raise UsageError(f"qubits must list distinct qubits from 0 to {circuit.n_qubits - 1}, not {list(measured)}")
    return _pruned(circuit, measured, _basis_gates(circuit, bases), [], has_states, prune)


def plan_expectations(
    circuit: Circuit, paulis: Sequence[str], bases: Sequence[Circuit] | None, has_states: bool, prune: bool
) -> Plan:
    """Paulis that agree on every qubit they share are measured together, as hardware would."""
    width = circuit.n_qubits
    if isinstance(paulis, str) or not paulis:
        raise UsageError(f"paulis must be a list of Pauli strings, such as [{'Z' * width!r}]")
    groups: list[dict[int, str]] = []
    placed = []
    for pauli in paulis:
        if not isinstance(pauli, str) or len(pauli) != width or set(pauli) - set("IXYZ"):
            raise UsageError(f"a Pauli string needs {width} letters, one of I, X, Y or Z for each qubit, not {pauli!r}")
        letters = {qubit: letter for qubit, letter in enumerate(pauli) if letter != "I"}
        fitting = (i for i, group in enumerate(groups) if all(group.get(q, a) == a for q, a in letters.items()))
        index = next(fitting, len(groups))
        if index == len(groups):
            groups.append({})
        groups[index].update(letters)
        placed.append((index, tuple(letters)))
    given = _basis_gates(circuit, bases)
    rotations = [basis + _rotation_to_z(group) for basis in given for group in groups]
    parities = [(base * len(groups) + group, support) for base in range(len(given)) for group, support in placed]
    measured = tuple(sorted({qubit for group in groups for qubit in group})) or (0,)
    return _pruned(circuit, measured, rotations, parities, has_states, prune)


def _rotation_to_z(letters: dict[int, str]) -> list[Gate]:
    return [
        Gate("h", (qubit,)) if letter == "X" else Gate("rx", (qubit,), math.pi / 2)
        for qubit, letter in sorted(letters.items())
        if letter != "Z"
    ]


def _basis_gates(circuit: Circuit, bases: Sequence[Circuit] | None) -> list[list[Gate]]:
    if bases is None:
        return [[]]
    if not bases:
        raise UsageError("bases is empty; give at least one, or leave it out to measure as the circuit ends")
    turns = [[gate for gate in basis.gates if gate.name != BARRIER] for basis in bases]
    for basis, gates in zip(bases, turns, strict=True):
        if basis.n_qubits != circuit.n_qubits or basis.n_params or any(len(g.qubits) > 1 for g in gates):
            raise UsageError(f"a basis must be a Circuit({circuit.n_qubits}) of one-qubit gates with fixed angles")
    return turns


def _pruned(
    circuit: Circuit,
    measured: tuple[int, ...],
    bases: list[list[Gate]],
    parities: list[tuple[int, tuple[int, ...]]],
    has_states: bool,
    prune: bool,
) -> Plan:
    gates, cone = light_cone(circuit, measured if prune else range(circuit.n_qubits))
    # An input state may entangle qubits outside the cone with those inside, so they all stay.
    position = {qubit: index for index, qubit in enumerate(range(circuit.n_qubits) if has_states else cone)}
    return Plan(
        circuit=renumbered(gates, position),
        qubits=tuple(position[qubit] for qubit in measured),
        bases=tuple(renumbered((g for g in basis if g.qubits[0] in measured), position) for basis in bases),
        parities=tuple((basis, tuple(position[qubit] for qubit in support)) for basis, support in parities),
        has_states=has_states,
    )
