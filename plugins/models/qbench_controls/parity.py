"""The model that is matched to ghz-sign."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Inputs, Model, option


class Parity(Model):
    """A control: the class whose mean ⟨X⊗…⊗X⟩ is nearest to the state's. It is matched to ghz-sign."""

    default_dataset = "ghz-sign"
    score_kind = "logits"
    scaling = "minmax"

    max_features: int = option(8, "The most qubits for classical data; more features are reduced to this many.", ge=1)

    @property
    def inputs(self) -> Inputs:
        return Inputs(kind="states", max_features=self.max_features)

    def train(self, X: NDArray, y: NDArray) -> None:
        self.qubits_ = X.shape[1].bit_length() - 1
        parities = self.represent(X)
        self.means_ = np.array([parities[y == label].mean() for label in range(self.n_classes_)])

    def scores(self, X: NDArray) -> NDArray:
        return np.asarray(-((self.represent(X) - self.means_) ** 2))

    def represent(self, X: NDArray) -> NDArray:
        circuit = self.circuit()
        return self.backend_.expectations(circuit, None, ["Z" * circuit.n_qubits], states=X)

    def circuit(self) -> Circuit:
        circuit = Circuit(getattr(self, "qubits_", self.max_features))
        for qubit in range(circuit.n_qubits):
            circuit.h(qubit)
        return circuit

    def learned(self) -> dict[str, Any]:
        return {"means": self.means_, "parameters": self.means_.size}
