"""The Pauli propagation backend."""

from itertools import compress, product
from typing import Literal

import numpy as np

from qbench import ChannelBackend, Plan, UsageError, option
from qbench_pauli.graph import Observable, States
from qbench_pauli.propagation import Propagation, Settings
from qbench_pauli.replay import Floats

_MOST_OUTCOME_QUBITS = 12
_ROUNDING = 1e-12


class PauliBackend(ChannelBackend):
    """Pauli propagation: wide circuits, with noise on gates. It is exact unless strings are dropped.

    The first use compiles its kernels, which are then kept on disk.
    """

    packages = ("numba",)
    simulates_wide = True

    max_weight: int | None = option(None, "Drop the Pauli strings that act on more qubits than this.", ge=1)
    threshold: float | None = option(None, "Drop the Pauli strings whose coefficient is smaller than this.", ge=0, lt=1)
    max_strings: int = option(
        2**22, "Refuse an observable that needs more strings at once.", ge=16, le=2**27, limit=True
    )

    @property
    def cone_mode(self) -> Literal["none"]:
        # Strings find their own cone, and their weight is counted over all of it.
        return "none"

    def memory_needed(self, plan: Plan) -> int:
        return 0  # It is known only as the strings multiply, which `max_strings` bounds.

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        values, errors = self._propagation(plan, "parities").values(angles, states)
        self._report(errors)
        return values

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        chances, errors = self._raw_chances(plan, angles, states)
        self._report(np.minimum(1, errors + np.maximum(-chances, 0).sum(axis=2)))
        # Dropped strings can leave a chance below 0.
        chances = np.maximum(chances, 0)
        return np.asarray(chances / chances.sum(axis=2, keepdims=True))

    def measure_zeros(self, plan: Plan, angles: Floats) -> Floats:
        values, errors = self._propagation(plan, "zeros").values(angles, None)
        self._report(np.minimum(1, errors))
        return np.clip(values[:, 0], 0, 1)

    def differentiate(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        jacobian, errors = self._propagation(plan, "parities").gradients(angles, states, columns, None)
        self._report(errors)
        return self.measure_parities(plan, angles, states), jacobian

    def weighted_gradient(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...], weights: Floats
    ) -> Floats:
        # An overlap is the only result of its plan that counts, and needs one observable where outcomes need 2**n.
        if plan.parities or (("zeros", self._settings) in plan.cache and not weights[..., 1:].any()):
            propagation = self._propagation(plan, "parities" if plan.parities else "zeros")
            own = weights if plan.parities else weights[..., 0]
            gradient, errors = propagation.gradients(angles, states, columns, own)
            self._report(errors)
            return gradient
        weights = self.with_readout_error(weights)
        if self.max_weight or self.threshold:
            weights = _before_clipping(weights, self._raw_chances(plan, angles, states)[0])
        on_parities = _walsh(weights).reshape(len(angles), -1)
        gradient, errors = self._propagation(plan, "outcomes").gradients(angles, states, columns, on_parities)
        self._report(errors.reshape(weights.shape).mean(axis=2))
        return gradient

    def _raw_chances(self, plan: Plan, angles: Floats, states: States | None) -> tuple[Floats, Floats]:
        """From the products of Z on all subsets of the qubits: (rows, bases, outcomes), and errors (rows, bases)."""
        shape = (len(angles), len(plan.bases), -1)
        values, errors = self._propagation(plan, "outcomes").values(angles, states)
        return _walsh(values.reshape(shape)), errors.reshape(shape).mean(axis=2)

    def _propagation(self, plan: Plan, wanted: Literal["parities", "outcomes", "zeros"]) -> Propagation:
        if (key := (wanted, self._settings)) not in plan.cache:
            if wanted != "parities" and len(plan.qubits) > _MOST_OUTCOME_QUBITS:
                what, instead = (
                    ("overlaps", "") if wanted == "zeros" else ("probabilities", "ask for expectations, or ")
                )
                raise UsageError(
                    f"backend 'pauli' gives {what} of up to {_MOST_OUTCOME_QUBITS} qubits, not {len(plan.qubits)}, "
                    f"as n qubits take 2^n Pauli strings; {instead}use backend=mps or backend=tensor"
                )
            if wanted == "parities":
                observables = [Observable(basis, qubits) for basis, qubits in plan.parities]
            elif wanted == "zeros":
                observables = [Observable(0, plan.qubits, all_zeros=True)]
            else:
                subsets = [tuple(compress(plan.qubits, bits)) for bits in product((0, 1), repeat=len(plan.qubits))]
                observables = [Observable(basis, qubits) for basis in range(len(plan.bases)) for qubits in subsets]
            # Outcomes get their read-out error later, from the base class.
            settings = self._settings._replace(contrast=1.0) if wanted == "outcomes" else self._settings
            plan.cache[key] = Propagation(plan, observables, settings)
        found: Propagation = plan.cache[key]
        return found

    @property
    def _settings(self) -> Settings:
        return Settings(self.max_weight, self.threshold, self.max_strings, self.gate_noise, 1 - 2 * self.readout_error)

    def _report(self, errors: Floats) -> None:
        if (self.max_weight or self.threshold) and (worst := errors.max(initial=0)) > _ROUNDING:
            self.report_truncation(worst)


def _walsh(values: Floats) -> Floats:
    """From the expectations of products of Z to the chances of outcomes, on the last axis. It is symmetric."""
    shape = values.shape
    for bit in range(shape[-1].bit_length() - 1):
        low, high = values.reshape(-1, 2, 2**bit).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1) / 2
    return values.reshape(shape)


def _before_clipping(weights: Floats, raw: Floats) -> Floats:
    """From weights on the chances that `measure` returns to weights on the raw ones."""
    kept = np.maximum(raw, 0)
    total = kept.sum(axis=2, keepdims=True)
    return np.asarray((raw > -_ROUNDING) * (weights - (weights * kept).sum(axis=2, keepdims=True) / total) / total)
