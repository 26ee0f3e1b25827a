"""Read-out mitigation from the calibration of all zeros and all ones, with each bit's errors taken as independent."""

import numpy as np

from qbench.backend.plan import Plan
from qbench.basics.arrays import Array, Floats
from qbench.errors import QbenchError

# Undoing the errors of a bit with less contrast would multiply the noise by over ten.
_LEAST_CONTRAST = 0.1


class Readout:
    """Its estimates are unbiased, so they can be beyond ±1, or negative. Only `frequencies` needs 2**n numbers."""

    def __init__(self, after_zeros: Floats, after_ones: Floats) -> None:
        """Each has the chance that each measured qubit reads 1."""
        if (after_ones - after_zeros).min() < _LEAST_CONTRAST:
            raise QbenchError(
                "a measured qubit reads almost the same for 0 and 1, which cannot be mitigated; "
                "use more shots or another device, or turn read-out mitigation off"
            )
        ones = np.column_stack([after_zeros, after_ones])
        self._inverses = np.linalg.inv(np.stack([1 - ones, ones], axis=1))  # (bit, prepared, read)
        self._z = self._inverses[:, 0] - self._inverses[:, 1]  # What each bit's reading of 0 and of 1 says of its Z.
        self.offsets, self.gains = self._z.mean(axis=1), (self._z[:, 0] - self._z[:, 1]) / 2
        """A qubit's true Z is its offset plus its gain times the Z that was read."""

    def frequencies(self, frequencies: Floats) -> Floats:
        result = frequencies
        for bit, inverse in enumerate(self._inverses):
            result = inverse @ result.reshape(-1, 2, frequencies.shape[-1] >> bit + 1)
        return result.reshape(frequencies.shape)

    def parities_from_bits(self, plan: Plan, bits: Array) -> Floats:
        """From samples, (rows, bases, shots, qubits), to (rows, parities)."""
        values = np.empty((len(bits), len(plan.parities)))
        for index, (basis, support) in enumerate(plan.parities):
            values[:, index] = _mean_product(self._z, bits[:, basis], list(map(plan.qubits.index, support)))
        return values

    def zeros_from_bits(self, bits: Array) -> Floats:
        """From samples, (rows, shots, qubits), to the chance of all zeros."""
        return _mean_product(self._inverses[:, 0], bits, list(range(bits.shape[-1])))


def _mean_product(weights: Floats, bits: Array, places: list[int]) -> Floats:
    product = np.ones(bits.shape[:-1])
    for place in places:
        product *= weights[place, bits[..., place]]
    return np.asarray(product.mean(axis=-1))
