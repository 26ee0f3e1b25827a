"""A plan cut into light cones. Each result is a product of factors, and each factor is a result of one cone."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qbench.backend.plan import Plan
from qbench.basics.arrays import Array
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Angle, Gate, Param
from qbench.circuit.pruning import ANY, Cone, LightCones, letter_measured

NARROW_QUBITS = 12
"""Circuits up to this width are never split, so their results stay the same to the last bit."""

Parity = tuple[int, tuple[int, ...]]


class Batch(NamedTuple):
    """Cones of one shape. They differ only in the columns that they take, so they run as rows of one plan."""

    plan: Plan
    columns: Array  # (cones, the plan's columns): the whole circuit's column for each
    start: int  # of its results among all factors, cone after cone

    @property
    def width(self) -> int:
        """The results of one cone."""
        return len(self.plan.parities) or len(self.plan.bases) << len(self.plan.qubits)

    @property
    def stop(self) -> int:
        return self.start + len(self.columns) * self.width


class Split(NamedTuple):
    batches: list[Batch]
    factors: Array  # (results, the most factors of any): places among the cones' results; -1 stands for the number 1

    @property
    def widest(self) -> int:
        return max((batch.plan.circuit.n_qubits for batch in self.batches), default=0)


@dataclass(eq=False)
class _Group:
    """A cone, and what is measured on it."""

    qubits: set[int]
    gates: set[int]
    parities: dict[Parity, int] = field(default_factory=dict)


def split_parities(plan: Plan, cones: LightCones, apart: bool, nested: bool = True) -> Split:
    """A cone for each independent part of each parity; or, unless `apart`, one that serves them all.

    If `nested`, a cone whose qubits lie within another's joins it. On a state vector that costs next to nothing.
    """
    turns = _turns(plan)
    found: dict[Hashable, list[Cone]] = {}
    wanted: list[tuple[int, Parity, Cone]] = []
    if not apart:
        joint = _joined(cones.of(_letters(plan)))
    for result, (basis, support) in enumerate(plan.parities):
        letters = tuple((qubit, letter_measured(turns[basis][qubit])) for qubit in support)
        if letters not in found:
            found[letters] = cones.of(dict(letters)) if apart else [joint] * bool(support)
        wanted += [(result, (basis, _within(support, cone.qubits)), cone) for cone in found[letters]]

    groups: list[_Group] = []
    holding: dict[int, list[_Group]] = defaultdict(list)
    home: dict[int, _Group] = {}
    factors: list[list[tuple[_Group, int]]] = [[] for _ in plan.parities]
    for result, parity, cone in sorted(wanted, key=lambda each: -len(each[2].qubits)):
        if (group := home.get(id(cone))) is None:
            around = (each for each in holding[cone.qubits[0]] if each.qubits.issuperset(cone.qubits))
            group = next((each for each in around if nested or len(each.qubits) == len(cone.qubits)), None)
            if group is None:
                groups.append(group := _Group(set(cone.qubits), set()))
                for qubit in cone.qubits:
                    holding[qubit].append(group)
            group.gates.update(cone.gates)
            home[id(cone)] = group
        factors[result].append((group, group.parities.setdefault(parity, len(group.parities))))

    batches, starts = _batched(plan, groups)
    places = np.full((len(factors), max(1, *map(len, factors))), -1)
    for row, own in zip(places, factors, strict=True):
        row[: len(own)] = [starts[group] + place for group, place in own]
    return Split(batches, places)


def split_outcomes(plan: Plan, cones: LightCones, apart: bool) -> Split:
    """The chance of an outcome is the product of those of its bits in each independent part of their cone."""
    parts = cones.of(_letters(plan))
    groups = [_Group(set(cone.qubits), set(cone.gates)) for cone in (parts if apart else [_joined(parts)])]
    batches, starts = _batched(plan, groups)
    outcomes, bases = np.arange(2 ** len(plan.qubits)), np.arange(len(plan.bases))[:, None]
    places = []
    for group in groups:
        shifts = [shift for shift, qubit in enumerate(plan.qubits[::-1]) if qubit in group.qubits]
        own = sum((outcomes >> shift & 1) << bit for bit, shift in enumerate(shifts))
        places.append((starts[group] + (bases << len(shifts)) + own).ravel())
    return Split(batches, np.stack(places, axis=1))


def split_states(plan: Plan) -> Split:
    """The parts of a circuit that no gate joins. An overlap is the product of theirs."""
    cones = LightCones(plan.circuit, commuting=False).of(dict.fromkeys(plan.qubits, ANY))
    batches, _ = _batched(plan, [_Group(set(cone.qubits), set(cone.gates)) for cone in cones])
    return Split(batches, np.empty((0, len(cones)), int))


def _turns(plan: Plan) -> list[dict[int, list[Gate]]]:
    """For each basis, the gates on each qubit."""
    turns: list[dict[int, list[Gate]]] = [defaultdict(list) for _ in plan.bases]
    for own, basis in zip(turns, plan.bases, strict=True):
        for gate in basis.gates:
            own[gate.qubits[0]].append(gate)
    return turns


def _letters(plan: Plan) -> dict[int, str]:
    """For each measured qubit, the Pauli that all bases measure there."""
    turns = _turns(plan)
    letters = {qubit: {letter_measured(basis[qubit]) for basis in turns} for qubit in plan.qubits}
    return {qubit: each.pop() if len(each) == 1 else ANY for qubit, each in letters.items()}


def _joined(cones: Sequence[Cone]) -> Cone:
    qubits, gates = (q for cone in cones for q in cone.qubits), (g for cone in cones for g in cone.gates)
    return Cone(tuple(sorted(qubits)), tuple(sorted(gates)))


def _within(qubits: Iterable[int], among: Iterable[int]) -> tuple[int, ...]:
    return tuple(filter(set(among).__contains__, qubits))


class _Shape(NamedTuple):
    """A cone with its qubits and columns numbered from 0."""

    n_qubits: int
    gates: tuple[Gate, ...]
    measured: tuple[int, ...]
    bases: tuple[tuple[Gate, ...], ...]
    parities: tuple[Parity, ...]

    def plan(self) -> Plan:
        bases = tuple(Circuit(self.n_qubits, basis) for basis in self.bases)
        return Plan(Circuit(self.n_qubits, self.gates), self.measured, bases, self.parities, has_states=False)


def _batched(plan: Plan, groups: Sequence[_Group]) -> tuple[list[Batch], dict[_Group, int]]:
    """The groups by shape, and where the results of each start."""
    gates, turns = plan.circuit.gates, _turns(plan)
    by_shape: dict[_Shape, dict[_Group, list[int]]] = defaultdict(dict)
    for group in groups:
        shape, columns = _shape(plan, gates, turns, group)
        by_shape[shape][group] = columns
    batches: list[Batch] = []
    starts: dict[_Group, int] = {}
    for shape, members in by_shape.items():
        batch = Batch(shape.plan(), np.array(list(members.values()), np.intp), batches[-1].stop if batches else 0)
        starts |= {group: batch.start + index * batch.width for index, group in enumerate(members)}
        batches.append(batch)
    return batches, starts


def _shape(
    plan: Plan, gates: Sequence[Gate], turns: list[dict[int, list[Gate]]], group: _Group
) -> tuple[_Shape, list[int]]:
    position = {qubit: index for index, qubit in enumerate(sorted(group.qubits))}
    columns: dict[int, Param] = {}

    def own_column(angle: Angle) -> Angle:
        if not isinstance(angle, Param):
            return angle
        if angle.column not in columns:
            columns[angle.column] = Param(len(columns))
        return columns[angle.column]

    def moved(qubits: Iterable[int]) -> tuple[int, ...]:
        return tuple(map(position.__getitem__, qubits))

    def own(some: Iterable[Gate]) -> tuple[Gate, ...]:
        return tuple(Gate(gate.name, moved(gate.qubits), gate.angle).with_angles(own_column) for gate in some)

    if group.parities:
        measured = tuple(sorted({qubit for _, support in group.parities for qubit in support}))
        used = sorted({basis for basis, _ in group.parities})
    else:
        measured, used = _within(plan.qubits, group.qubits), list(range(len(turns)))
    bases = tuple(own(gate for qubit in measured for gate in turns[basis][qubit]) for basis in used)
    parities = tuple((used.index(basis), moved(support)) for basis, support in group.parities)
    circuit = own(gates[place] for place in sorted(group.gates))
    return _Shape(len(position), circuit, moved(measured), bases, parities), list(columns)
