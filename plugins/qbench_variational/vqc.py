"""The variational quantum classifier."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from qbench import Adam, Circuit, UsageError, option
from qbench.interop import ANSATZES, from_library
from qbench_variational.encoding import EncodingModel, named_files, own_circuit
from qbench_variational.network import Network, Readout

_ROWS_PER_CALL = 2**14


class VQC(EncodingModel):
    """Variational quantum classifier: a feature map, then a trained ansatz."""

    ansatz: Any = option(
        "real_amplitudes", "real_amplitudes, efficient_su2, an OpenQASM or QPY file, or from Python a circuit."
    )
    ansatz_reps: int = option(3, "Repetitions of an ansatz that is given by name.", ge=0)
    uploads: int = option(1, "Blocks of feature map and ansatz; more than 1 re-uploads the data.", ge=1)
    readout: Readout = option("first", "first: outcome k of the first qubits is class k. modulo: as Qiskit's VQC.")
    optimizer: Literal["adam", "cobyla"] = option("adam", "adam follows gradients; cobyla needs none.")
    epochs: int = option(30, "For adam: passes over the training rows.", ge=1)
    batch_size: int = option(32, "For adam: rows behind each step.", ge=1)
    learning_rate: float = option(0.1, "For adam: the first step size, which falls along a cosine.", gt=0)
    evaluations: int = option(200, "For cobyla: the most evaluations of the loss on all training rows.", ge=3)

    @property
    def stops_early(self) -> bool:
        return self.optimizer == "cobyla"

    def files(self) -> list[Path]:
        return super().files() + named_files("ansatz", self.ansatz, ANSATZES)

    def train(self, X: NDArray, y: NDArray) -> None:
        self.network_ = self._network(X.shape[1], self.n_classes_)
        self.weights_ = self.rng_.uniform(0, 1, self.network_.weights_shape)
        encoded = self._encoded(self.network_.feature_map, X)
        (self._train_by_adam if self.optimizer == "adam" else self._train_by_cobyla)(encoded, y)

    def scores(self, X: NDArray) -> NDArray:
        """Class probabilities."""
        return self._probabilities(self._encoded(self.network_.feature_map, X), self.weights_)

    def _train_by_adam(self, encoded: NDArray, y: NDArray) -> None:
        adam = Adam(self.weights_, self.learning_rate)
        seen = np.empty((len(y), self.n_classes_))
        for epoch in range(self.epochs):
            adam.learning_rate = self.learning_rate * (1 + math.cos(math.pi * epoch / self.epochs)) / 2
            for batch in np.array_split(self.rng_.permutation(len(y)), math.ceil(len(y) / self.batch_size)):
                seen[batch], slope = self.network_.loss_gradient(self.backend_, encoded[batch], y[batch], self.weights_)
                adam.step(slope)
            self._log(epoch + 1, self.epochs, seen, y)

    def _train_by_cobyla(self, encoded: NDArray, y: NDArray) -> None:
        shape, size = self.weights_.shape, self.weights_.size
        if self.evaluations < size + 2:
            raise UsageError(f"cobyla needs model.evaluations of at least {size + 2} for {size} weights")

        def loss(weights: NDArray) -> float:
            probabilities = self._probabilities(encoded, weights.reshape(shape))
            # Rounding lets the search take the same path on every backend.
            return round(self._log(len(self.history_) + 1, self.evaluations, probabilities, y), 10)

        found = minimize(loss, self.weights_.ravel(), method="COBYLA", options={"maxiter": self.evaluations})
        self.weights_ = found.x.reshape(shape)

    def _probabilities(self, encoded: NDArray, weights: NDArray) -> NDArray:
        parts = (encoded[start : start + _ROWS_PER_CALL] for start in range(0, len(encoded), _ROWS_PER_CALL))
        return np.vstack([self.network_.probabilities(self.backend_, part, weights) for part in parts])

    def _log(self, epoch: int, of: int, probabilities: NDArray, y: NDArray) -> float:
        loss = float(-np.log(probabilities[np.arange(len(y)), y]).mean())
        self.log_epoch(epoch, of, loss=loss, accuracy=np.mean(probabilities.round(10).argmax(axis=1) == y))
        return loss

    def _network(self, n_features: int | None, n_classes: int) -> Network:
        n_bits = (n_classes - 1).bit_length()
        ansatz = own_circuit("ansatz", self.ansatz, ANSATZES)
        feature_map = self._feature_map(n_features, ansatz.circuit.n_qubits if ansatz else n_bits)
        n_qubits = feature_map.circuit.n_qubits
        ansatz = ansatz or from_library(self.ansatz, n_qubits, self.ansatz_reps)
        if (width := ansatz.circuit.n_qubits) != n_qubits:
            raise UsageError(
                f"model.ansatz has {width} qubits and the feature map {n_qubits}; make them equal "
                f"(for a named feature map, with model.max_features={width})"
            )
        if n_qubits < n_bits:
            raise UsageError(f"{n_classes} classes need {n_bits} qubits to read out; widen the circuit of {n_qubits}")
        return Network(feature_map, ansatz, self.uploads, n_classes, self.readout)

    def circuit(self) -> Circuit:
        return (getattr(self, "network_", None) or self._network(None, 2)).circuit

    def learned(self) -> dict[str, Any]:
        return {"weights": self.weights_}
