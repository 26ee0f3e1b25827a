"""f(x) = ⟨Z₀Z₁⟩, after an IQP embedding of x and strongly entangling layers."""

from typing import Any, ClassVar

from numpy.typing import NDArray

from qbench import Circuit, Regressor, iqp_angles, option, strongly_entangling
from qbench_bowles.common import RATES, SIGNS, TwoClass, iqp_circuit


class IQPVariational(TwoClass):
    """Variational classifier on an IQP embedding."""

    citation = "V. Havlíček et al., Supervised learning with quantum-enhanced feature spaces, arXiv:1804.11326"
    regresses = True
    search_space: ClassVar = {"learning_rate": RATES, "layers": (1, 5, 10, 15), "repeats": (1, 5, 10)}

    repeats: int = option(1, "Repeats of the embedding.", ge=1)
    pairs_once: bool = option(False, "As in the study's stored scores: only the first repeat has the ZZ gates.")
    layers: int = option(10, "Strongly entangling layers.", ge=1)
    scaling = "angle"

    def build(self, n_features: int) -> Circuit:
        circuit = iqp_circuit(n_features, self.repeats, self.pairs_once)
        return strongly_entangling(circuit, circuit.params("w", (self.layers, n_features, 3)), "cz")

    def initial_weights(self, n_features: int) -> dict[str, Any]:
        return {"w": self.random_angles(self.layers, n_features, 3)}

    def embed(self, X: NDArray) -> NDArray:
        return iqp_angles(X)

    def forward(self, weights: Any, X: NDArray) -> Any:
        n = self.circuit_.n_qubits
        return self.backend_.expectations(self.circuit_, {"x": X, "w": weights["w"]}, ["ZZ"[:n].ljust(n, "I")])[:, 0]

    def row_losses(self, scores: Any, y: NDArray) -> Any:
        return super().row_losses(scores, y) if isinstance(self, Regressor) else 0.5 - scores * (SIGNS[y] / 2)
