"""Training and prediction, after Appendix B of Matsumoto et al. (2025)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_softmax

from qbench import Adam, Circuit, Inputs, Model, UsageError, option
from qbench_qcnn.circuit import qcnn_circuit


class QCNN(Model):
    """Quantum convolutional neural network, trained by circuit gradients."""

    citation = (
        "I. Cong, S. Choi and M. D. Lukin, Quantum convolutional neural networks, Nature Physics 15, 1273 (2019), "
        "in the form of N. Matsumoto et al., Iterative Quantum Feature Maps (2025), Appendix B"
    )
    default_dataset = "cluster-ising"

    depth: int = option(4, "Repeats of the gates in each convolution.", ge=1)
    epochs: int = option(30, "Passes over the training rows.", ge=1)
    batch_size: int | None = option(16, "Rows behind each step; none takes them all.", ge=1)
    learning_rate: float = option(0.02, "Adam's step size.", gt=0)
    weight_decay: float = option(1e-5, "Adam's L2 penalty.", ge=0)
    threshold: float = option(0.4, "Of two classes, the second is predicted where ⟨Z⟩ exceeds this.", gt=0, lt=1)
    patience: int | None = option(
        None, "Hold out a fifth of the training rows, and stop after this many epochs with no gain on them.", ge=1
    )
    max_features: int = option(8, "The most qubits for classical data; more features are reduced to this many.", ge=1)
    scaling = "minmax"

    @property
    def inputs(self) -> Inputs:
        return Inputs(kind="states", max_features=self.max_features)

    @property
    def stops_early(self) -> bool:
        return self.patience is not None

    def train(self, X: NDArray, y: NDArray) -> None:
        self.circuit_ = qcnn_circuit(X.shape[1].bit_length() - 1, self.depth)
        # The angles; then, for more than two classes, the slopes and the offsets of the linear layer.
        head = self.rng_.uniform(-1, 1, 2 * self.n_classes_ if self.n_classes_ > 2 else 0)
        self.weights_ = np.concatenate([self.rng_.uniform(0, 2 * np.pi, self.circuit_.n_params), head])
        adam = Adam(self.weights_, self.learning_rate, self.weight_decay)
        rows, held_out = self._hold_out(y)
        best_loss, best_epoch, best_weights = np.inf, 0, self.weights_
        for epoch in range(1, self.epochs + 1):
            order, size = self.rng_.permutation(rows), self.batch_size or len(rows)
            batches = np.split(order, range(size, len(order), size))
            z, losses = np.hstack([self._step(adam, X[batch], y[batch]) for batch in batches])
            entry = {"loss": losses.mean(), "accuracy": np.mean(self._scores_of(z).argmax(axis=1) == y[order])}
            if self.patience:
                entry["validation_loss"] = self._losses(self._measure(X[held_out]), y[held_out])[0].mean()
                if entry["validation_loss"] < best_loss:
                    best_loss, best_epoch, best_weights = entry["validation_loss"], epoch, self.weights_.copy()
            self.log_epoch(epoch, self.epochs, **entry)
            if self.patience and epoch - best_epoch >= self.patience:
                break
        self.weights_ = best_weights

    def scores(self, X: NDArray) -> NDArray:
        return self._scores_of(self._measure(X))

    def _hold_out(self, y: NDArray) -> tuple[NDArray, NDArray]:
        """The rows to train on, and those to stop by: every fifth of each class."""
        if self.patience is None:
            return np.arange(len(y)), np.arange(0)
        held_out = np.concatenate([self.rng_.permutation(np.flatnonzero(y == label))[4::5] for label in np.unique(y)])
        if not len(held_out):
            raise UsageError("model.patience needs a class with five or more training rows; add rows or leave it out")
        return np.delete(np.arange(len(y)), held_out), held_out

    def _step(self, adam: Adam, states: NDArray, y: NDArray) -> NDArray:
        """One update. Returns each row's ⟨Z⟩ and loss from before it."""
        values, jacobian = self.backend_.gradients(self.circuit_, self._angles, self._output, states=states)
        z = values[:, 0]
        losses, by_z, by_head = self._losses(z, y)
        adam.step(np.concatenate([np.einsum("r,rk->k", by_z, jacobian[:, 0]), by_head]) / len(y))
        return np.stack([z, losses])

    def _losses(self, z: NDArray, y: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Each row's loss, its derivative by ⟨Z⟩, and the derivatives of their sum by the linear layer."""
        if self.n_classes_ == 2:
            return (z - y) ** 2, 2 * (z - y), np.empty(0)
        logs = log_softmax(self._scores_of(z), axis=1)
        errors = np.exp(logs) - np.eye(self.n_classes_)[y]
        return -logs[np.arange(len(y)), y], errors @ self._head[0], np.concatenate([z @ errors, errors.sum(axis=0)])

    def _measure(self, states: NDArray) -> NDArray:
        return self.backend_.expectations(self.circuit_, self._angles, self._output, states=states)[:, 0]

    def _scores_of(self, z: NDArray) -> NDArray:
        if self.n_classes_ == 2:
            return np.column_stack([np.full(len(z), self.threshold), z])
        slopes, offsets = self._head
        return z[:, None] * slopes + offsets

    @property
    def _angles(self) -> NDArray:
        return self.weights_[None, : self.circuit_.n_params]

    @property
    def _head(self) -> NDArray:
        return self.weights_[self.circuit_.n_params :].reshape(2, -1)

    @property
    def _output(self) -> list[str]:
        return ["Z".ljust(self.circuit_.n_qubits, "I")]

    def circuit(self) -> Circuit:
        return self.circuit_ if hasattr(self, "circuit_") else qcnn_circuit(4, self.depth)

    def learned(self) -> dict[str, Any]:
        head = {"slopes": self._head[0], "offsets": self._head[1]} if self.n_classes_ > 2 else {}
        return {"angles": self._angles[0], **head}
