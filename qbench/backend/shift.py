"""The parameter-shift rule: exact derivatives from circuits alone."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qbench.arrays import Array, Floats, States
from qbench.backend.plan import Plan
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param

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
        own_angles = angles[:, self.sources]
        for start in range(0, len(values), step):
            row, term = np.divmod(np.arange(start, min(start + step, len(values))), self.terms)
            shifted = own_angles[row]
            moved = np.flatnonzero(term)
            shifted[moved, self.gates[term[moved] - 1]] += self.shifts[term[moved] - 1]
            values[start : start + step] = parities(self.plan, shifted, None if states is None else states[row])
        return values.reshape(len(angles), self.terms, -1)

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
    terms = []
    for name, qubits, angle in plan.circuit.gates:
        if isinstance(angle, Param):
            if angle.column in place:
                rule = _FOUR_TERMS if name in ("crx", "cry", "crz") else _TWO_TERMS
                terms += [(len(sources), shift, weight, place[angle.column]) for shift, weight in rule]
            sources.append(angle.column)
            angle = Param(len(sources) - 1)
        circuit.add(name, qubits, angle)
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
