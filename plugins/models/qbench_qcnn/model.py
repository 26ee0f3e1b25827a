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

    def initial_weights(self, n_features: int) -> Any:
        """The angles; then, unless there are two classes, the slopes and the offsets of a linear layer."""
        head = self.rng_.uniform(-1, 1, 2 * self.n_classes_ if self.n_classes_ > 2 else 0)
        angles = self.rng_.uniform(0, 2 * np.pi, self._n_angles)
        if isinstance(self, Regressor):
            return {"angles": angles[None], "slopes": np.ones(1), "offsets": np.zeros(1)}
        return np.concatenate([angles, head])

    def forward(self, weights: Any, X: NDArray) -> NDArray:
        if isinstance(self, Regressor):
            return self._z(weights["angles"], X) @ weights["slopes"] + weights["offsets"]
        count = self._n_angles
        z = self._z(weights[None, :count], X)
        if self.n_classes_ == 2:
            return z[:, 0] - self.threshold
        return z * weights[count : -self.n_classes_] + weights[-self.n_classes_ :]

    def _z(self, angles: NDArray, X: NDArray) -> NDArray:
        observable = self.circuit_.each("Z")[:1]
        if self._encodes:
            return self.backend_.expectations(self.circuit_, {"w": angles, "x": np.pi * X}, observable)
        return self.backend_.expectations(self.circuit_, angles, observable, states=X)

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
        if isinstance(self, Regressor):
            return dict(self.weights_)
        angles, head = np.split(self.weights_, [self._n_angles])
        slopes, offsets = head.reshape(2, -1)
        return {"angles": angles, **({} if self._by_threshold else {"slopes": slopes, "offsets": offsets})}

    @property
    def _by_threshold(self) -> bool:
        return self.n_classes_ == 2 and not isinstance(self, Regressor)

    @property
    def _n_angles(self) -> int:
        return self.circuit_.n_params - self._encodes * self.circuit_.n_qubits
