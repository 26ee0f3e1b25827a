"""The one noise model that every noisy simulator shares."""

import numpy as np

from qbench.arrays import Floats
from qbench.backend.base import Backend
from qbench.backend.plan import Plan
from qbench.options import option


class NoisyBackend(Backend):
    """A simulator with noise. The subclass applies `depolarizing`; read-out error is applied here."""

    depolarizing: float = option(
        0.0, "After each gate, the chance that each of its qubits gets an X, Y or Z error.", ge=0, le=1
    )
    readout_error: float = option(0.0, "The chance that each measured bit is flipped.", ge=0, le=1)

    def memory_needed(self, plan: Plan) -> int:
        # A density matrix is as large as a state of twice the qubits.
        return int(super().memory_needed(plan) * (2**plan.circuit.n_qubits if self.depolarizing else 1))

    def _observed(self, probabilities: Floats) -> Floats:
        if flip := self.readout_error:
            n_bits = probabilities.shape[-1].bit_length() - 1
            bits = probabilities.reshape(-1, *[2] * n_bits)
            for axis in range(1, n_bits + 1):
                bits = (1 - flip) * bits + flip * np.flip(bits, axis)
            probabilities = bits.reshape(probabilities.shape)
        return super()._observed(probabilities)
