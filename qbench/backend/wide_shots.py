"""Shots for plans whose outcomes are too many to list, drawn around exact results."""

from dataclasses import replace

import numpy as np

from qbench.backend.engine import CHUNK_BYTES, Engine
from qbench.backend.plan import Plan
from qbench.backend.shift import shift_rule
from qbench.backend.splitting import SAMPLED_QUBITS, Columns, Splitter, split_for
from qbench.basics.arrays import Floats, States
from qbench.errors import UsageError


class WideShots(Engine):
    """Probabilities and overlaps get the distribution that hardware gives, and derivatives come by parameter shift.

    So do the parities of few qubits, and those of a backend that draws bit strings. Other parities are drawn each
    on its own: they have the right mean and variance, but no covariance.
    """

    shots: int

    def __init__(self, backend: Engine, shots: int) -> None:
        """The backend has no shots of its own."""
        self.backend, self.shots, self.rng = backend, shots, backend.rng
        self.exact = Splitter(backend, skips_repeats=True)

    @property
    def _backend_name(self) -> str:
        return self.backend._backend_name

    def rows_per_chunk(self, plan: Plan) -> int:
        if plan.parities and (joint := self._joint(plan)):
            return self._bounded_rows(joint)
        step = self.exact.rows_per_chunk(plan)
        if not plan.parities:
            return min(step, super().rows_per_chunk(plan))
        bits = len(plan.bases) * len(plan.qubits) * self.shots if self._has_bits(plan) else 0
        return max(1, min(step, CHUNK_BYTES // (bits + 8 * (len(plan.parities) + plan.circuit.n_params))))

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        found = np.maximum(self.exact.measure_frequencies(plan, angles, states), 0)
        # What a simulator has truncated need not add up to 1.
        return found / found.sum(axis=-1, keepdims=True) if self.backend.simulates_wide else found

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        if joint := self._joint(plan):
            return plan.parities_from(self.measure_frequencies(joint, angles, states))
        if self._has_bits(plan):
            return Splitter(self.backend).products(self._parities_of_bits, plan, angles, states)
        distinct, places = _distinct(plan)
        return 2 * self._drawn((1 + self.exact.measure_parities(plan, angles, states)[:, distinct]) / 2)[:, places] - 1

    def measure_overlaps(self, plan: Plan, a: Floats, b: Floats | None) -> Floats:
        drawn = self._drawn(self.exact.measure_overlaps(plan, a, b))
        return drawn if b is not None else np.tril(drawn, -1) + np.tril(drawn, -1).T + np.eye(len(a))

    def overlap_gradient(
        self, plan: Plan, a: Floats, b: Floats | None, columns_a: Columns, columns_b: Columns, weights: Floats
    ) -> tuple[Floats, Floats | None]:
        if b is not None:
            return self._slopes(plan, a, b, columns_a, weights), self._slopes(plan, b, a, columns_b, weights.T, True)
        below = np.tril(weights + weights.T, -1)
        return self._slopes(plan, a, a, columns_a, below) + self._slopes(plan, a, a, columns_a, below.T, True), None

    def _slopes(
        self, plan: Plan, shifted: Floats, held: Floats, columns: Columns, weights: Floats, undone: bool = False
    ) -> Floats:
        """The derivatives by one side. Under noise it matters whether that is the state which is undone."""
        rule = shift_rule(plan, columns)
        sums, others = np.empty(len(shifted) * len(rule.shifts)), held.take(rule.sources, axis=1)
        step = max(1, CHUNK_BYTES // (8 * (len(held) + len(rule.sources))))
        for part, row, angles in rule.circuits(shifted, 1, step):
            if undone:
                overlaps = self.exact.measure_overlaps(rule.plan, others, angles).T
            else:
                overlaps = self.exact.measure_overlaps(rule.plan, angles, others)
            sums[part] = np.einsum("ij,ij->i", self._drawn(overlaps), weights[row])
        return rule.gradient(sums.reshape(len(shifted), -1))

    def _bounded_rows(self, plan: Plan) -> int:
        return self.rows_per_chunk(plan)

    def _drawn(self, chances: Floats) -> Floats:
        # Rounding gives simulators that agree to the last few bits the same samples.
        return np.asarray(self.rng.binomial(self.shots, chances.clip(0, 1).round(12)) / self.shots)

    def _has_bits(self, plan: Plan) -> bool:
        return self.backend._draws_bits(plan) and (
            self.backend.cone_mode != "split" or split_for(self.backend, plan) is None
        )

    def _parities_of_bits(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        return self.backend._mean_over_samples(plan.parities_from_bits, plan, angles, states, self.shots)

    def _joint(self, plan: Plan) -> Plan | None:
        """The plan for the outcomes of all measured qubits together, if they are few and their cones narrow."""
        if len(plan.qubits) > self.backend.joint_qubits:
            return None
        if "joint" not in plan.cache:
            joint: Plan | None = replace(plan, parities=(), cache={})
            if joint and (apart := split_for(self.backend, plan)) and self.backend.cone_mode == "split":
                try:
                    together = split_for(self.backend, joint)
                    if (together.widest if together else plan.circuit.n_qubits) > max(SAMPLED_QUBITS, apart.widest):
                        joint = None
                except UsageError:  # Their cones fit in memory only one by one.
                    joint = None
            plan.cache["joint"] = joint
        found: Plan | None = plan.cache["joint"]
        return found


def _distinct(plan: Plan) -> tuple[list[int], list[int]]:
    """A parity that is asked for twice is drawn once: the first place of each, and each one's place among those."""
    first: dict[object, int] = {}
    for place, parity in enumerate(plan.parities):
        first.setdefault(parity, place)
    rank = {parity: index for index, parity in enumerate(first)}
    return list(first.values()), [rank[parity] for parity in plan.parities]
