"""The variational circuit, and how its outcomes become class probabilities."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import hadamard

from qbench import Backend, Circuit
from qbench.interop import Converted
from qbench_variational.encoding import moved

Readout = Literal["first", "modulo"]
# Added to every class's probability, so that a class which no shot hit has a finite loss.
_FLOOR = 1e-9


class Network:
    """Blocks of feature map and ansatz. Columns: the feature map's, then each block's ansatz."""

    def __init__(
        self, feature_map: Converted, ansatz: Converted, blocks: int, n_classes: int, readout: Readout
    ) -> None:
        self.feature_map, self.ansatz = feature_map, ansatz
        self.weights_shape = (blocks, len(ansatz.parameters))
        n_qubits, first_weight = ansatz.circuit.n_qubits, feature_map.circuit.n_params
        self.circuit = Circuit(n_qubits)
        for block in range(blocks):
            self.circuit.extend(feature_map.circuit)
            self.circuit.extend(moved(ansatz.circuit, first_weight + block * ansatz.circuit.n_params))
        self.weight_columns = range(first_weight, self.circuit.n_params)

        n_bits = (n_classes - 1).bit_length()
        if readout == "modulo" and n_classes != 2**n_bits:
            n_bits = n_qubits
        # An outcome is the number whose least significant bit is qubit 0, as Qiskit reads it.
        self.measured = list(range(n_bits))[::-1]
        outcomes = np.arange(2**n_bits)
        self.votes = np.equal.outer(outcomes % n_classes if readout == "modulo" else outcomes, range(n_classes)) * 1.0

    def probabilities(self, backend: Backend, encoded: NDArray, weights: NDArray) -> NDArray:
        shares = backend.probabilities(self.circuit, self._angles(encoded, weights), self.measured) @ self.votes
        return _normalised(shares)[0]

    def loss_gradient(
        self, backend: Backend, encoded: NDArray, y: NDArray, weights: NDArray
    ) -> tuple[NDArray, NDArray]:
        """Class probabilities, and the gradient of their mean cross-entropy by the weights."""
        paulis, mixing = self._as_parities
        angles = self._angles(encoded, weights)
        parities, jacobian = backend.gradients(self.circuit, angles, paulis, columns=self.weight_columns)
        probabilities, totals = _normalised(mixing[0] + parities @ mixing[1:])
        by_share = (1 - np.eye(probabilities.shape[1])[y] / probabilities) / totals
        by_column = np.einsum("rp,rpc->c", by_share @ mixing[1:].T, jacobian) / len(y)
        return probabilities, self.ansatz.chain_rule(weights, by_column.reshape(len(weights), -1))

    @cached_property
    def _as_parities(self) -> tuple[list[str], NDArray]:
        """Backends differentiate expectations, and each class's share is a sum of expectations of Z strings."""
        masks, qubits = range(1, len(self.votes)), range(self.circuit.n_qubits)
        paulis = ["".join("Z" if mask >> qubit & 1 else "I" for qubit in qubits) for mask in masks]
        return paulis, hadamard(len(self.votes), dtype=np.int8) @ self.votes / len(self.votes)

    def _angles(self, encoded: NDArray, weights: NDArray) -> NDArray:
        shared = self.ansatz.angles(weights).ravel()
        return np.hstack([encoded, np.broadcast_to(shared, (len(encoded), len(shared)))])


def _normalised(shares: NDArray) -> tuple[NDArray, NDArray]:
    shares = np.maximum(shares, 0) + _FLOOR
    totals = shares.sum(axis=1, keepdims=True)
    return shares / totals, totals
