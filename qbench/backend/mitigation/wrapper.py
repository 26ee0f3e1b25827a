"""The engine that stands in for a mitigated backend. It combines the results of all noise factors."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from qbench.backend.engine import Engine
from qbench.backend.mitigation.extrapolation import extrapolated, nearest_distribution, walsh
from qbench.backend.mitigation.settings import Mitigation
from qbench.backend.plan import Plan
from qbench.basics.arrays import Floats, States

Result = Literal["parities", "frequencies", "zeros"]
AtEachFactor = Callable[[Result, Plan, Floats, States | None], Floats]
"""Runs the circuits, and gives their results with read-out error undone: (factors, rows, ...)."""


class Mitigator(Engine):
    """Derivatives come by the shift rule on mitigated values, so they estimate those of the noiseless circuit."""

    def __init__(self, backend: Engine, mitigation: Mitigation, at_each_factor: AtEachFactor) -> None:
        self.backend, self.settings, self.at_each_factor = backend, mitigation, at_each_factor
        self.shots = backend.shots

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        # Not from probabilities, since making those positive biases their parities.
        return self._at_zero(self.at_each_factor("parities", plan, angles, states)).clip(-1, 1)

    def measure_frequencies(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        found = self.at_each_factor("frequencies", plan, angles, states)
        if not self.settings.extrapolates:
            return nearest_distribution(found[0])
        # It is each parity, not each outcome's chance, that decays to 0 at a rate of its own.
        parities = np.ones(found.shape[1:])
        parities[..., 1:] = self._at_zero(walsh(found)[..., 1:])
        return nearest_distribution(walsh(parities) / found.shape[-1])

    def measure_zeros(self, plan: Plan, angles: Floats) -> Floats:
        if not self._lacks_outcomes(plan):
            return self.measure_frequencies(plan, angles, None)[:, 0, 0]
        return self._at_zero(self.at_each_factor("zeros", plan, angles, None)).clip(0, 1)

    def rows_per_chunk(self, plan: Plan) -> int:
        if self.backend.cone_mode == "none" and not self.backend.simulates_wide:
            return self.backend.rows_per_chunk(plan)  # A device's chunks are its jobs.
        results = len(plan.parities) or len(plan.bases) << len(plan.qubits)
        state = 2 << plan.circuit.n_qubits if plan.has_states else 0
        return max(1, 2**22 // (len(self.settings.factors) * results + 2 * plan.circuit.n_params + state))

    def _at_zero(self, values: Floats) -> Floats:
        settings = self.settings
        if not settings.extrapolates:
            return np.asarray(values[0])
        result, fallbacks = extrapolated(values, settings.factors, settings.fit, self.shots**-0.5 if self.shots else 0)
        settings.fits += result.size
        settings.fallbacks += fallbacks
        return result

    def _bounded_rows(self, plan: Plan) -> int:
        if self.backend.cone_mode == "none" and not self.backend.simulates_wide:
            return self.backend._bounded_rows(plan)
        return self.rows_per_chunk(plan)

    def _lacks_outcomes(self, plan: Plan) -> bool:
        return self.backend._lacks_outcomes(plan)

    def _pair_plan(self, plan: Plan) -> Plan:
        return self.backend._pair_plan(plan)
