"""The fidelity kernel, k(x, y) = |⟨0|U†(y) U(x)|0⟩|², measured with one circuit for each pair."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from qbench import Backend, Circuit, Gate, Param
from qbench_variational.encoding import moved

_BYTES_PER_CALL = 2**23


class FidelityKernel:
    """Its methods take the feature map's angles, one row for each sample."""

    def __init__(self, feature_map: Circuit) -> None:
        inverse = [_inverse(gate) for gate in moved(feature_map, feature_map.n_params)][::-1]
        self.circuit = feature_map.copy().extend(inverse)
        self.pairs_per_call = max(1, _BYTES_PER_CALL // (8 * (2**feature_map.n_qubits + self.circuit.n_params)))

    def between(self, backend: Backend, left: NDArray, right: NDArray) -> NDArray:
        values = np.empty(len(left) * len(right))
        for pairs in self._calls(len(values)):
            rows, columns = np.divmod(pairs, len(right))
            values[pairs] = self._fidelities(backend, left[rows], right[columns])
        return values.reshape(len(left), len(right))

    def gram(self, backend: Backend, angles: NDArray) -> NDArray:
        """The symmetric matrix of all pairs. Each is measured once, and the diagonal is taken as 1."""
        matrix = np.eye(len(angles))
        first_pair = np.cumsum(np.arange(len(angles))) - np.arange(len(angles))  # of each row, below the diagonal
        for pairs in self._calls(math.comb(len(angles), 2)):
            rows = np.searchsorted(first_pair, pairs, side="right") - 1
            columns = pairs - first_pair[rows]
            matrix[rows, columns] = matrix[columns, rows] = self._fidelities(backend, angles[rows], angles[columns])
        return matrix

    def _calls(self, n_pairs: int) -> Iterator[NDArray]:
        for start in range(0, n_pairs, self.pairs_per_call):
            yield np.arange(start, min(start + self.pairs_per_call, n_pairs))

    def _fidelities(self, backend: Backend, left: NDArray, right: NDArray) -> NDArray:
        return backend.probabilities(self.circuit, np.hstack([left, -right]))[:, 0]


def _inverse(gate: Gate) -> Gate:
    """A gate that takes a column is undone by the negated angles that it is given."""
    if gate.name == "s":
        return Gate("p", gate.qubits, -math.pi / 2)
    return gate if gate.angle is None or isinstance(gate.angle, Param) else gate._replace(angle=-gate.angle)


def positive_semidefinite(matrix: NDArray) -> NDArray:
    """The nearest matrix with no negative eigenvalue. Shots and noise cause them, and an SVM assumes none."""
    nudged = matrix.copy(order="F")
    nudged[np.diag_indices_from(nudged)] += 1e-8
    try:
        linalg.cholesky(nudged, overwrite_a=True)  # A far quicker test than finding the eigenvalues.
    except linalg.LinAlgError:
        values, vectors = linalg.eigh(matrix)
        return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T)
    return matrix
