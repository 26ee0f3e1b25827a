"""The parameter-shift rule: exact derivatives from circuits alone."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from qbench.backend.plan import Plan
from qbench.basics.arrays import Array, Floats, States
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Angle, Param

_CACHED_RULES = 64

# Pairs of shift and weight. A controlled rotation has two frequencies, so it needs four terms.
_TWO_TERMS = ((math.pi / 2, 0.5), (-math.pi / 2, -0.5))
_NEAR, _FAR = (math.sqrt(2) + 1) / (4 * math.sqrt(2)), (math.sqrt(2) - 1) / (4 * math.sqrt(2))
_FOUR_TERMS = (
    (math.pi / 2, _NEAR),
    (-math.pi / 2, -_NEAR),
    (3 * math.pi / 2, -_FAR),
    (-3 * math.pi / 2, _FAR),
)


@dataclass(frozen=True)
class ShiftRule:
    """The circuits behind one row's value and derivatives. Term 0 is the unshifted circuit."""

    plan: Plan  # with a column of its own for every gate, so that gates shift one at a time
    sources: Array  # for each of those columns, the caller's column
    gates: Array  # for each later term, the column that it shifts
    shifts: Floats
    weights: Floats
    targets: Array  # for each later term, its place among the wanted columns
    n_columns: int

    @property
    def terms(self) -> int:
        return 1 + len(self.shifts)

    def evaluate(
        self,
        parities: Callable[[Plan, Floats, States | None], Floats],
        angles: Floats,
        states: States | None,
        step: int,
    ) -> Floats:
        """Run every term through `parities`, `step` circuits at a time: (rows, terms, parities)."""
        values = np.empty((len(angles) * self.terms, len(self.plan.parities)))
        for part, row, shifted in self.circuits(angles, 0, step):
            values[part] = parities(self.plan, shifted, None if states is None else states[row])
        return values.reshape(len(angles), self.terms, -1)

    def weighted_sums(
        self,
        results: Callable[[Plan, Floats, States | None], Floats],
        angles: Floats,
        states: States | None,
        weights: Floats,
        step: int,
    ) -> Floats:
        """Run only the shifted terms, and add up each one's results with its row's weights: (rows, shifts)."""
        sums, weights = np.empty(len(angles) * len(self.shifts)), weights.reshape(len(angles), -1)
        for part, row, shifted in self.circuits(angles, 1, step):
            values = results(self.plan, shifted, None if states is None else states[row])
            sums[part] = np.einsum("ij,ij->i", values.reshape(len(row), -1), weights[row])
        return sums.reshape(len(angles), -1)

    def circuits(self, angles: Floats, first_term: int, step: int) -> Iterator[tuple[slice, Array, Floats]]:
        """`step` circuits at a time, row after row: their places, their rows and their angles."""
        own_angles, total = angles[:, self.sources], len(angles) * (self.terms - first_term)
        for start in range(0, total, step):
            row, term = np.divmod(np.arange(start, min(start + step, total)), self.terms - first_term)
            term += first_term
            shifted = own_angles[row]
            moved = np.flatnonzero(term)
            shifted[moved, self.gates[term[moved] - 1]] += self.shifts[term[moved] - 1]
            yield slice(start, start + step), row, shifted

    def gradient(self, sums: Floats) -> Floats:
        """From (rows, shifts) to the derivatives by the wanted columns."""
        gradient = np.zeros((self.n_columns, len(sums)))
        np.add.at(gradient, self.targets, sums.T * self.weights[:, None])
        return gradient.T

    def combine(self, values: Floats) -> tuple[Floats, Floats]:
        """From (rows, terms, parities) to the values and their Jacobian."""
        jacobian = np.zeros((self.n_columns, values.shape[0], values.shape[2]))
        np.add.at(jacobian, self.targets, values[:, 1:].transpose(1, 0, 2) * self.weights[:, None, None])
        return values[:, 0], jacobian.transpose(1, 2, 0)


def shift_rule(plan: Plan, columns: tuple[int, ...]) -> ShiftRule:
    rules: dict[tuple[int, ...], ShiftRule] = plan.cache.setdefault("shift rules", {})
    if (rule := rules.get(columns)) is None:
        if len(rules) >= _CACHED_RULES:
            rules.clear()
        rule = rules[columns] = _build(plan, columns)
    return rule


def _build(plan: Plan, columns: tuple[int, ...]) -> ShiftRule:
    place = {column: index for index, column in enumerate(columns)}
    circuit = Circuit(plan.circuit.n_qubits)
    sources: list[int] = []
    terms: list[tuple[int, float, float, int]] = []

    def own_column(name: str, angle: Angle) -> Angle:
        if not isinstance(angle, Param):
            return angle
        if angle.column in place:
            rule = _FOUR_TERMS if name in ("crx", "cry", "crz") else _TWO_TERMS
            terms.extend((len(sources), shift, weight, place[angle.column]) for shift, weight in rule)
        sources.append(angle.column)
        return Param(len(sources) - 1)

    for gate in plan.circuit.gates:
        circuit.add(*gate.with_angles(partial(own_column, gate.name)))
    gates, shifts, weights, targets = np.array(terms, dtype=float).reshape(-1, 4).T
    own = Plan(circuit, plan.qubits, plan.bases, plan.parities, plan.has_states)
    return ShiftRule(
        own,
        np.array(sources, dtype=int),
        gates.astype(int),
        shifts,
        weights,
        targets.astype(int),
        len(columns),
    )
