"""Training and prediction, after Appendix B of Matsumoto et al. (2025)."""

from typing import Any, ClassVar

import autograd.numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Inputs, Regressor, Variational, option
from qbench_qcnn.circuit import after_encoding, qcnn_circuit


class QCNN(Variational):
    """Quantum convolutional neural network, trained by circuit gradients."""

    citation = (
        "I. Cong, S. Choi and M. D. Lukin, Quantum convolutional neural networks, Nature Physics 15, 1273 (2019), "
        "in the form of N. Matsumoto et al., Iterative Quantum Feature Maps (2025), Appendix B"
    )
    default_dataset = "cluster-ising"
    regresses = True
    search_space: ClassVar = {"depth": (1, 2, 4), "learning_rate": (0.005, 0.02, 0.08)}

    depth: int = option(4, "Repeats of the gates in each convolution.", ge=1)
    epochs: int | None = option(30, "Passes over the training rows.", ge=1)
    batch_size: int | None = option(16, "Rows behind each step; none takes them all.", ge=1)
    learning_rate: float = option(0.02, "The step size.", gt=0)
    weight_decay: float = option(1e-5, "The L2 penalty.", ge=0)
    threshold: float = option(0.4, "Of two classes, the second is predicted where ⟨Z⟩ exceeds this.", gt=0, lt=1)
    patience: int | None = option(
        None, "Hold out some training rows, and stop after this many epochs with no gain on them.", ge=1
    )
    max_features: int = option(8, "The most qubits for classical data; more features are reduced to this many.", ge=1)
    scaling = "minmax"
    _encodes = False

    @property
    def inputs(self) -> Inputs:
        return Inputs(kind="states", max_features=self.max_features, encodes=True)

    def train(self, X: NDArray, y: NDArray) -> None:
        self._encodes = not np.iscomplexobj(X)
        super().train(X, y)

    def build(self, n_features: int) -> Circuit:
        network = qcnn_circuit(n_features, self.depth)
        return after_encoding(network) if self._encodes else network

    def initial_weights(self, n_features: int) -> NDArray:
        """The angles; then, unless there are two classes, the slopes and the offsets of a linear layer."""
        if isinstance(self, Regressor):
            head = np.array([1.0, 0.0])
        else:
            head = self.rng_.uniform(-1, 1, 0 if self._by_threshold else 2 * self.n_classes_)
        return np.concatenate([self.rng_.uniform(0, 2 * np.pi, self._n_angles), head])

    def forward(self, weights: NDArray, X: NDArray) -> NDArray:
        count, observable = self._n_angles, self.circuit_.each("Z")[:1]
        if self._encodes:
            z = self.backend_.expectations(self.circuit_, {"w": weights[:count], "x": np.pi * X}, observable)
        else:
            z = self.backend_.expectations(self.circuit_, weights[None, :count], observable, states=X)
        if self._by_threshold:
            return z[:, 0] - self.threshold
        outputs = (len(weights) - count) // 2
        return z * weights[count:-outputs] + weights[-outputs:]

    def row_losses(self, scores: NDArray, y: NDArray) -> NDArray:
        """Of two classes, the squared distance of ⟨Z⟩ from the label."""
        return (scores - (y - self.threshold)) ** 2 if self._by_threshold else super().row_losses(scores, y)

    def scores(self, X: NDArray) -> NDArray:
        """Of two classes, the threshold and ⟨Z⟩."""
        scores = super().scores(X)
        return scores - scores[:, :1] + self.threshold if self._by_threshold else scores

    def batches(self, rows: NDArray) -> list[NDArray]:
        """Full batches, and then the rest."""
        order, size = self.rng_.permutation(rows), self.batch_size or len(rows)
        return [order[start : start + size] for start in range(0, len(order), size)]

    def learned(self) -> dict[str, Any]:
        angles, head = np.split(self.weights_, [self._n_angles])
        slopes, offsets = head.reshape(2, -1)
        return {"angles": angles, **({} if self._by_threshold else {"slopes": slopes, "offsets": offsets})}

    @property
    def _by_threshold(self) -> bool:
        return self.n_classes_ == 2 and not isinstance(self, Regressor)

    @property
    def _n_angles(self) -> int:
        return self.circuit_.n_params - self._encodes * self.circuit_.n_qubits
