"""The one noise model that every noisy simulator shares."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from qbench.backend.base import Backend
from qbench.backend.plan import Plan
from qbench.basics.arrays import Array, Floats
from qbench.basics.options import option
from qbench.circuit.gates import GATES
from qbench.errors import QbenchError


class NoisyBackend(Backend):
    """A simulator with noise. The subclass applies `depolarizing`; read-out error is applied here.

    It has no other options for noise, so none can be ignored. `ChannelBackend` has them all.
    """

    depolarizing: float = option(
        0.0, "After each gate, the chance that each of its qubits gets an X, Y or Z error.", ge=0, le=1
    )
    readout_error: float = option(0.0, "The chance that each measured bit is flipped.", ge=0, le=1)

    _has_shared_noise: ClassVar[bool] = True

    def with_basis_noise(self, plan: Plan, probabilities: Floats) -> Floats:
        """For a `measure` that turned to each basis without noise: add what those gates would have caused.

        Depolarizing noise commutes with one-qubit gates, so just before measurement it only flips bits.
        """
        if not self.depolarizing:
            return probabilities
        shrink = 1 - 4 * self.depolarizing / 3
        noisy = np.empty_like(probabilities)
        for index, basis in enumerate(plan.bases):
            gates = Counter(gate.qubits[0] for gate in basis.gates)
            noisy[:, index] = _flipped(probabilities[:, index], [(1 - shrink ** gates[q]) / 2 for q in plan.qubits])
        return noisy

    def with_readout_error(self, outcomes: Floats) -> Floats:
        """It is added to what `measure` returns. It is symmetric, so a gradient's weights on outcomes get the same."""
        if not self.readout_error:
            return outcomes
        return _flipped(outcomes, [self.readout_error] * (outcomes.shape[-1].bit_length() - 1))

    def memory_needed(self, plan: Plan) -> int:
        # A density matrix is as large as a state of twice the qubits.
        return int(super().memory_needed(plan) * (2**plan.circuit.n_qubits if self.noise_on_gates else 1))

    @property
    def noise_on_gates(self) -> bool:
        return bool(self.depolarizing)

    def observed_frequencies(self, probabilities: Floats) -> Floats:
        return super().observed_frequencies(self.with_readout_error(probabilities))

    def _observed_bits(self, bits: Array) -> Array:
        return bits ^ (self.rng.random(bits.shape, np.float32) < self.readout_error) if self.readout_error else bits


class GateNoise(NamedTuple):
    """After a gate, each of its qubits is depolarized, then damped, then dephased."""

    depolarizing: float
    two_qubit_depolarizing: float
    amplitude_damping: float
    dephasing: float

    def depolarizing_for(self, width: int) -> float:
        """The rate for each qubit of a gate on this many."""
        return self.depolarizing if width == 1 else self.two_qubit_depolarizing

    def transfer_matrix(self, width: int) -> Floats:
        """What it does to the expectations of I, X, Y and Z, on each qubit of a gate on this many."""
        shrink, kept = 1 - 4 * self.depolarizing_for(width) / 3, 1 - self.amplitude_damping
        coherence = shrink * math.sqrt(kept) * (1 - 2 * self.dephasing)
        matrix = np.diag([1, coherence, coherence, shrink * kept])
        matrix[3, 0] = self.amplitude_damping
        return matrix

    @property
    def commutes(self) -> bool:
        """Whether it commutes with one-qubit gates, as only depolarizing does."""
        return not (self.amplitude_damping or self.dephasing)


class ChannelBackend(NoisyBackend):
    """A simulator with every kind of noise. The subclass applies `gate_noise` after each gate.

    It gets every gate as it was written, those of later releases too. `Gate.lowered` gives any of them in basic gates.
    """

    two_qubit_depolarizing: float | None = option(
        None, "Replaces depolarizing after gates on two or more qubits; none keeps it.", ge=0, le=1, since="0.2"
    )
    amplitude_damping: float = option(
        0.0, "After each gate, the chance that each of its qubits decays from 1 to 0.", ge=0, le=1, since="0.2"
    )
    dephasing: float = option(
        0.0, "After each gate, the chance that each of its qubits gets a Z error.", ge=0, le=1, since="0.2"
    )

    gate_names: ClassVar[Collection[str]] = frozenset(GATES)

    @property
    def gate_noise(self) -> GateNoise | None:
        """None if gates have none, and a state vector will do."""
        if not (self.depolarizing or self.two_qubit_depolarizing or self.amplitude_damping or self.dephasing):
            return None
        wide = self.depolarizing if self.two_qubit_depolarizing is None else self.two_qubit_depolarizing
        return GateNoise(self.depolarizing, wide, self.amplitude_damping, self.dephasing)

    def with_basis_noise(self, plan: Plan, probabilities: Floats) -> Floats:
        """As on a `NoisyBackend`, if `gate_noise` commutes. Else it is refused, since the result would be wrong."""
        if (noise := self.gate_noise) and not noise.commutes and any(map(len, plan.bases)):
            raise QbenchError(
                f"backend {type(self).__name__} cannot add damping or dephasing to probabilities afterwards; "
                "it must apply gate_noise after each gate of a basis"
            )
        return super().with_basis_noise(plan, probabilities)

    @property
    def noise_on_gates(self) -> bool:
        return self.gate_noise is not None


def _flipped(probabilities: Floats, chances: Sequence[float]) -> Floats:
    """The probabilities after each bit of the outcome flips with its own chance."""
    bits = probabilities.reshape(-1, *[2] * len(chances))
    for axis, chance in enumerate(chances, start=1):
        bits = (1 - chance) * bits + chance * np.flip(bits, axis)
    return bits.reshape(probabilities.shape)
