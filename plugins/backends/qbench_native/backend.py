"""The native backend."""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qbench import Backend, Plan, ShiftRule
from qbench_native.overlaps import overlap_slopes, overlaps
from qbench_native.running import Floats, States, program_for, run
from qbench_native.shifted import saves_work, shifted_outcomes

_SHIFTED_BYTES = 2**25


class NativeBackend(Backend):
    """A fast state-vector simulator, without noise.

    It runs eight rows at a time in SIMD lanes, on as many threads as NUMBA_NUM_THREADS allows.
    The first use compiles its kernel, which is then kept on disk.
    """

    packages = ("numba",)

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        result = run(program_for(plan, "outcomes"), angles, states)
        return result.reshape(len(angles), len(plan.bases), 2 ** len(plan.qubits))

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        if self.shots is not None:
            return super().measure_parities(plan, angles, states)
        return run(program_for(plan, "parities"), angles, states)

    def weighted_gradient(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...], weights: Floats
    ) -> Floats:
        if self.shots is not None:
            return super().weighted_gradient(plan, angles, states, columns, weights)
        width = len(plan.parities) or len(plan.bases) << len(plan.qubits)
        weights = np.asarray(weights, np.float64).reshape(len(angles), width)
        return run(program_for(plan, "parities" if plan.parities else "outcomes", columns), angles, states, weights)

    def differentiate(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        if self.shots is not None:
            return super().differentiate(plan, angles, states, columns)
        found = np.zeros((len(angles), len(plan.parities), len(columns) + 1))
        for part, places in _by_basis(plan):
            program = program_for(part, "parities", columns, with_sum=True)
            for own, place in enumerate(places):
                weights = np.zeros((len(angles), len(places)))
                weights[:, own] = 1
                run(program, angles, states, weights, found[:, place])
        return found[..., -1].copy(), found[..., :-1]

    def measure_overlaps(self, plan: Plan, a: Floats, b: Floats | None) -> Floats:
        if self.shots is not None:
            return super().measure_overlaps(plan, a, b)
        return overlaps(plan, a, b)

    def overlap_gradient(
        self,
        plan: Plan,
        a: Floats,
        b: Floats | None,
        columns_a: tuple[int, ...],
        columns_b: tuple[int, ...],
        weights: Floats,
    ) -> tuple[Floats, Floats | None]:
        if self.shots is not None:
            return super().overlap_gradient(plan, a, b, columns_a, columns_b, weights)
        if b is None:
            return overlap_slopes(plan, a, a, columns_a, weights + weights.T), None
        return overlap_slopes(plan, a, b, columns_a, weights), overlap_slopes(plan, b, a, columns_b, weights.T)

    @property
    def differentiates_in_one_pass(self) -> bool:
        return self.shots is None and not self.noise_on_gates

    @property
    def noise_on_gates(self) -> bool:
        return False

    def shifted_parities(self, rule: ShiftRule, angles: Floats, states: States | None) -> Floats:
        if not (step := self._rows_to_shift(rule, len(angles))):
            return super().shifted_parities(rule, angles, states)
        return np.concatenate([results for _, results in self._shifted_results(rule, angles, states, 0, step)])

    def shifted_sums(self, rule: ShiftRule, angles: Floats, states: States | None, weights: Floats) -> Floats:
        if not (step := self._rows_to_shift(rule, len(angles))):
            return super().shifted_sums(rule, angles, states, weights)
        weights, chunks = weights.reshape(len(angles), -1), self._shifted_results(rule, angles, states, 1, step)
        return np.concatenate([np.einsum("rtk,rk->rt", results, weights[rows]) for rows, results in chunks])

    def _rows_to_shift(self, rule: ShiftRule, rows: int) -> int:
        """How many rows' shifted circuits run at once on shared state vectors; 0 if they must each run alone."""
        if rule.terms == 1 or self.noise_on_gates:
            return 0
        plan = rule.plan
        step = min(rows, _SHIFTED_BYTES // (8 * rule.terms * len(plan.bases) << len(plan.qubits)))
        return step if saves_work(rule, step) else 0

    def _shifted_results(
        self, rule: ShiftRule, angles: Floats, states: States | None, first_term: int, step: int
    ) -> Iterator[tuple[slice, Floats]]:
        """Some rows, and what their circuits measure: (rows, terms from the first, results)."""
        for rows in (slice(start, start + step) for start in range(0, len(angles), step)):
            seen = self.observed_frequencies(
                shifted_outcomes(rule, angles[rows], None if states is None else states[rows], first_term)
            )
            results = rule.plan.parities_from(seen) if rule.plan.parities else seen
            yield rows, results.reshape(len(angles[rows]), rule.terms - first_term, -1)

    def memory_needed(self, plan: Plan) -> int:
        # Gradients hold two states at once, and a row's probabilities or weights may take as much as a third.
        return int(3 * 16 * 2**plan.circuit.n_qubits)

    def rows_per_chunk(self, plan: Plan) -> int:
        # Exact results go straight into the output, so chunks would only add a copy.
        return sys.maxsize if self.shots is None else super().rows_per_chunk(plan)


def _by_basis(plan: Plan) -> list[tuple[Plan, list[int]]]:
    """A plan for each basis alone, with the places of its parities among all."""
    parts: list[tuple[Plan, list[int]]] | None = plan.cache.get("native by basis")
    if parts is None:
        parts = []
        for number, basis in enumerate(plan.bases):
            places = [place for place, parity in enumerate(plan.parities) if parity[0] == number]
            parities = tuple((0, plan.parities[place][1]) for place in places)
            parts.append((replace(plan, bases=(basis,), parities=parities, cache={}), places))
        plan.cache["native by basis"] = parts
    return parts
