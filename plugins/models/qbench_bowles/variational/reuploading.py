"""Each layer turns qubit i by Rot(ω∘vᵢ + θ), where vᵢ is a triple of features. f(x) is the mean of ⟨Zⱼ⟩."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Regressor, option
from qbench_bowles.common import OBSERVABLES, RATES, SIGNS, Observable, TwoClass, observed_qubits

_HALVES = SIGNS[:, None] / 2
_WANTED = np.eye(2)[:, :, None]


class Reuploading(TwoClass):
    """Data re-uploading classifier: every layer takes the features again, three to a qubit."""

    citation = "A. Pérez-Salinas et al., Data re-uploading for a universal quantum classifier, arXiv:1907.02085"
    regresses = True
    search_space: ClassVar = {"learning_rate": RATES, "layers": (1, 5, 10, 15), "observable": OBSERVABLES}

    layers: int = option(4, "Layers of rotations and CZ gates, before a last one of rotations.", ge=1)
    observable: Observable = option("single", "The qubits that are measured: the first, the first half, or all.")
    separable: bool = option(False, "Leave out the CZ gates.")
    embedding: Literal["joint", "unscaled", "first", "split"] = option(
        "joint", "Rot(ω∘v + θ); or without ω; or every Rot(ω∘v) first; or Rot(ω∘v) then Rot(θ) in each layer."
    )
    cost: Literal["fidelity", "linear"] = option("fidelity", "The weighted fidelity, or (1 − y·Σ⟨Z⟩)/2 on all qubits.")
    max_features = 24
    scaling = "angle"
    learning_rate = 0.05

    def build(self, n_features: int) -> Circuit:
        circuit = Circuit(n := math.ceil(n_features / 3))
        data = circuit.params("data", (self.layers + 1, n, 3))
        if self.embedding == "first":
            theta = circuit.params("theta", data.shape)
            layers = [[*data, theta[0]], *theta[1:, None]]
        elif self.embedding == "split":
            layers = [*zip(data, circuit.params("theta", data[:-1].shape), strict=False), data[-1:]]
        else:
            layers = list(data[:, None])
        for depth, rotations in enumerate(layers):
            for turns in rotations:
                for qubit in range(n):
                    circuit.add("rot", (qubit,), turns[qubit])
            if depth < self.layers and not self.separable:
                for qubit in range(depth % 2, n - 1, 2):
                    circuit.cz(qubit, qubit + 1)
        return circuit

    def initial_weights(self, n_features: int) -> dict[str, Any]:
        shape = self.circuit_.blocks["data"].shape
        weights = {"theta": self.rng_.random(shape)}
        if self.embedding != "unscaled":
            weights["omega"] = self.rng_.random(shape)
        if self.cost == "fidelity" and not isinstance(self, Regressor):
            weights["alpha"] = np.ones((2, self._observed))
        return weights

    def embed(self, X: NDArray) -> NDArray:
        return np.pad(X, [(0, 0), (0, -X.shape[1] % 3)]).reshape(len(X), 1, -1, 3)

    def forward(self, weights: Any, X: NDArray) -> Any:
        return self._z(weights, X, self._observed).mean(axis=1)

    def loss(self, weights: Any, X: NDArray, y: NDArray) -> Any:
        if isinstance(self, Regressor):
            return super().loss(weights, X, y)
        if self.cost == "linear":
            return 0.5 - (SIGNS[y] @ self._z(weights, X, self.circuit_.n_qubits)).sum() / (2 * len(y))
        fidelities = self._z(weights, X, self._observed)[:, None] * _HALVES + 0.5  # with |1⟩, then with |0⟩
        return ((weights["alpha"] * fidelities - _WANTED[y]) ** 2).sum() / (2 * len(y))

    @property
    def _observed(self) -> int:
        return observed_qubits(self.observable, self.circuit_.n_qubits)

    def _z(self, weights: Any, v: NDArray, qubits: int) -> Any:
        data, theta = v if self.embedding == "unscaled" else v * weights["omega"], weights["theta"]
        if self.embedding == "first":
            angles = {"data": data, "theta": theta}
        elif self.embedding == "split":  # Its last layer is still one gate.
            angles = {"data": data + theta * np.eye(self.layers + 1)[-1, :, None, None], "theta": theta[:-1]}
        else:
            angles = {"data": data + theta}
        return self.backend_.expectations(self.circuit_, angles, self.circuit_.each("Z")[:qubits])
