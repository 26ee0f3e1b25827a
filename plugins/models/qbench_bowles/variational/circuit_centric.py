"""f(x) = ⟨Z₀⟩ + b, after strongly entangling layers on copies of x as amplitudes."""

from typing import Any, ClassVar

from numpy.typing import NDArray

from qbench import Circuit, option, strongly_entangling
from qbench_bowles.common import RATES, TwoClass, amplitudes, qubits_for


class CircuitCentric(TwoClass):
    """Circuit-centric classifier: entangling layers on copies of the row as amplitudes."""

    citation = "M. Schuld, A. Bocharov, K. Svore and N. Wiebe, Circuit-centric quantum classifiers, arXiv:1804.00633"
    regresses = True
    search_space: ClassVar = {"learning_rate": RATES, "copies": (1, 2, 3), "layers": (1, 5, 10)}

    copies: int = option(2, "Copies of the input state; each raises the degree of the model by two.", ge=1)
    layers: int = option(4, "Strongly entangling layers.", ge=1)
    max_features = 16
    scaling = "none"

    def build(self, n_features: int) -> Circuit:
        circuit = Circuit(self.copies * qubits_for(n_features))
        return strongly_entangling(circuit, circuit.params("w", (self.layers, circuit.n_qubits, 3)))

    def initial_weights(self, n_features: int) -> dict[str, Any]:
        return {"w": self.random_angles(self.layers, self.circuit_.n_qubits, 3), "b": 0.01}

    def embed(self, X: NDArray) -> NDArray:
        return amplitudes(X, qubits_for(X.shape[1]))

    def forward(self, weights: Any, X: NDArray) -> Any:
        states = X
        for _ in range(self.copies - 1):  # For each batch, as the products of all rows may not fit in memory.
            states = (states[:, :, None] * X[:, None, :]).reshape(len(X), -1)
        z = self.backend_.expectations(self.circuit_, {"w": weights["w"]}, self.circuit_.each("Z")[:1], states=states)
        return z[:, 0] + weights["b"]

    def row_losses(self, scores: Any, y: NDArray) -> Any:
        return (scores - self.wanted(y)) ** 2 / 2
