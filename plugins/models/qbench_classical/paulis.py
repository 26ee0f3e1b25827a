"""The classical rival of models that take quantum states: it sees only what one or two qubits at a time reveal."""

from itertools import combinations, product
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Inputs, Model, Regressor, option
from qbench_classical.common import margins_or_targets


class Paulis(Model):
    """Support vector machine on all one- and two-qubit Pauli expectations of a state."""

    citation = (
        "P. Bermejo et al., Quantum Convolutional Neural Networks are Effectively Classically Simulable, "
        "arXiv:2408.12739"
    )
    classical = True
    default_dataset = "cluster-ising"
    regresses = True
    score_kind = "logits"
    search_space: ClassVar = {"kernel": ("rbf", "linear"), "C": (0.1, 1, 10, 100)}

    kernel: Literal["rbf", "linear"] = option("rbf", "The kernel between two states' expectations.")
    C: float = option(1.0, "The price of a margin error; lower regularises more.", gt=0)
    max_features: int = option(8, "The most qubits for classical data; more features are reduced to this many.", ge=1)

    scaling = "minmax"

    @property
    def inputs(self) -> Inputs:
        return Inputs(kind="either", max_features=self.max_features)

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.svm import SVC, SVR

        kind = SVR if isinstance(self, Regressor) else SVC
        self.estimator_ = kind(kernel=self.kernel, C=self.C).fit(self._expectations(X), y)

    def scores(self, X: NDArray) -> NDArray:
        return margins_or_targets(self, self._expectations(X))

    def learned(self) -> dict[str, Any]:
        return {"expectations": self.estimator_.n_features_in_, "support_vectors": len(self.estimator_.support_)}

    def _expectations(self, X: NDArray) -> NDArray:
        """They are left unscaled: all lie in [−1, 1], and scaling would blow up the shot noise of those that are 0."""
        if np.iscomplexobj(X):
            n = X.shape[1].bit_length() - 1
            values = self.backend_.expectations(Circuit(n), None, low_weight_paulis(n), states=X)
        else:  # A feature x stands for the qubit RY(πx)|0⟩, as for any model of states. That needs no circuit.
            bloch = np.stack([np.ones_like(X), np.sin(np.pi * X), np.zeros_like(X), np.cos(np.pi * X)], axis=2)
            letters = [["IXYZ".index(letter) for letter in pauli] for pauli in low_weight_paulis(X.shape[1])]
            values = bloch[:, np.arange(X.shape[1]), letters].prod(axis=2)
        return values.round(9)  # So that the solver takes the same path on every backend.


def low_weight_paulis(n_qubits: int) -> list[str]:
    return [
        "".join(dict(zip(support, letters, strict=True)).get(qubit, "I") for qubit in range(n_qubits))
        for weight in (1, 2)
        for support in combinations(range(n_qubits), weight)
        for letters in product("XYZ", repeat=weight)
    ]
