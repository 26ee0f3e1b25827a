"""The variational circuit, and how its outcomes become class probabilities."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Backend, Circuit, UsageError
from qbench.interop import Converted
from qbench_variational.encoding import moved

Readout = Literal["first", "modulo", "linear"]
# Added to every class's share, so that a class which no shot hit has a finite loss.
_FLOOR = 1e-9
_WIDEST_MODULO = 24


class Network:
    """Blocks of feature map and ansatz."""

    def __init__(
        self, feature_map: Converted, ansatz: Converted, blocks: int, n_classes: int, readout: Readout
    ) -> None:
        self.feature_map, self.ansatz = feature_map, ansatz
        self.weights_shape = (blocks, len(ansatz.parameters))
        self.circuit = self._assembled()
        n_bits = (n_classes - 1).bit_length()
        if readout == "modulo" and n_classes != 2**n_bits:
            n_bits = self.circuit.n_qubits
            if n_bits > _WIDEST_MODULO:
                raise UsageError(
                    f"model.readout=modulo needs all 2^{n_bits} outcomes for {n_classes} classes; use first or linear"
                )
        # An outcome is the number whose least significant bit is qubit 0, as Qiskit reads it.
        self.measured = list(range(n_bits))[::-1]
        outcomes = np.arange(2**n_bits)
        self.votes = np.equal.outer(outcomes % n_classes if readout == "modulo" else outcomes, range(n_classes)) * 1.0

    def shares(self, backend: Backend, encoded: NDArray, weights: NDArray) -> NDArray:
        """The chance of each class's outcomes. Some outcomes may belong to no class."""
        return backend.probabilities(self.circuit, self._angles(encoded, weights), self.measured) @ self.votes + _FLOOR

    def z(self, backend: Backend, encoded: NDArray, weights: NDArray, qubits: int) -> NDArray:
        """⟨Z⟩ of each of the first qubits."""
        return backend.expectations(self.circuit, self._angles(encoded, weights), self.circuit.each("Z")[:qubits])

    def _angles(self, encoded: NDArray, weights: NDArray) -> dict[str, NDArray]:
        return {"data": encoded, "ansatz": self.ansatz.angles(weights)}

    def _assembled(self) -> Circuit:
        feature_map, ansatz = self.feature_map.circuit, self.ansatz.circuit
        circuit = Circuit(ansatz.n_qubits)
        circuit.params("data", feature_map.n_params)
        for block in circuit.params("ansatz", (self.weights_shape[0], ansatz.n_params)):
            circuit.extend(moved(feature_map, 0)).extend(moved(ansatz, block[0].column))
        return circuit

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if not self.circuit.blocks:  # Pickled by release 0.1.
            self.circuit = self._assembled()
