"""f(x) = ⟨Z₀⟩ + b, at the root of a binary tree of RY and CNOT gates over x as amplitudes."""

from typing import Any, ClassVar

from numpy.typing import NDArray

from qbench import Circuit
from qbench_bowles.common import RATES, TwoClass, amplitudes, qubits_for


class TreeTensor(TwoClass):
    """Tree tensor network: a binary tree of gates on the row as amplitudes."""

    citation = (
        "K. Zhang, M.-H. Hsieh, L. Liu and D. Tao, Toward trainability of quantum neural networks, arXiv:2011.06258"
    )
    regresses = True
    search_space: ClassVar = {"learning_rate": RATES}

    max_features = 256
    scaling = "none"
    learning_rate = 0.01

    def build(self, n_features: int) -> Circuit:
        depth = (qubits_for(n_features) - 1).bit_length()
        circuit = Circuit(2**depth)
        w = iter(circuit.params("w", 2 * circuit.n_qubits - 1))
        for level in range(depth):
            for qubit in range(0, circuit.n_qubits, 2**level):
                circuit.ry(next(w), qubit)
            for qubit in range(0, circuit.n_qubits, 2 ** (level + 1)):
                circuit.cx(qubit + 2**level, qubit)
        return circuit.ry(next(w), 0)

    def initial_weights(self, n_features: int) -> dict[str, Any]:
        return {"w": self.random_angles(self.circuit_.n_params), "b": self.rng_.normal(0, 0.1)}

    def embed(self, X: NDArray) -> NDArray:
        return amplitudes(X, self.circuit_.n_qubits)

    def forward(self, weights: Any, X: NDArray) -> Any:
        z = self.backend_.expectations(self.circuit_, {"w": weights["w"]}, self.circuit_.each("Z")[:1], states=X)
        return z[:, 0] + weights["b"]

    def row_losses(self, scores: Any, y: NDArray) -> Any:
        return (scores - self.wanted(y)) ** 2
