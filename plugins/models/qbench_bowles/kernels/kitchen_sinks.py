"""Each episode turns the qubits by Ωx + β, entangles them and takes one shot. The bits feed logistic regression."""

import math
import warnings
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Regressor, angle_embedding, option
from qbench_bowles.common import StudyModel

_OUTCOMES_PER_CALL = 2**21


class KitchenSinks(StudyModel):
    """Quantum kitchen sinks: logistic regression on single shots of random circuits."""

    citation = "C. Wilson et al., Quantum kitchen sinks, arXiv:1806.08321"
    search_space: ClassVar = {"episodes": (10, 100, 500, 2000), "qubits": ("full", "half")}
    regresses = True
    score_kind = "logits"

    episodes: int = option(100, "Random circuits for each row.", ge=1)
    qubits: Literal["full", "half"] = option("full", "A qubit for each feature, or for every two.")
    one_draw: bool = option(False, "As in the study: one random number decides every shot, which removes their noise.")
    scaling = "symmetric"

    def circuit(self) -> Circuit:
        return self.circuit_ if hasattr(self, "circuit_") else self.build(4)

    def build(self, n_features: int) -> Circuit:
        circuit = Circuit(n := n_features if self.qubits == "full" else math.ceil(n_features / 2))
        angle_embedding(circuit, circuit.params("x", n), "rx")
        for qubit in range(0, n - 1, 2):
            circuit.cx(qubit, qubit + 1)
        for qubit in range(n - 2):
            circuit.cx(qubit, qubit + 2)
        return circuit

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.linear_model import LogisticRegression, RidgeCV

        self.circuit_ = self.build(X.shape[1])
        shape = (self.episodes, self.circuit_.n_qubits)
        self.omega_, self.beta_ = self.rng_.normal(size=(*shape, X.shape[1])), self.rng_.uniform(0, 2 * np.pi, shape)
        self.draw_ = self.rng_.random()
        if isinstance(self, Regressor):  # Without a penalty, more bits than rows would fit the noise of the shots.
            self.readout_ = RidgeCV(np.logspace(-1, 4, 11)).fit(self.bits(X), y)
            return
        # scikit-learn 1.10 replaces C by its inverse, and chooses a solver itself.
        no_penalty = {"alpha": 0.0} if hasattr(LogisticRegression(), "alpha") else {"C": np.inf}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            warnings.filterwarnings("ignore", "Setting penalty=None")  # Version 1.8 says so of any infinite C.
            readout = LogisticRegression(**no_penalty, solver="lbfgs", tol=1e-3, max_iter=100)
            self.readout_ = readout.fit(self.bits(X), y)

    def scores(self, X: NDArray) -> NDArray:
        if isinstance(self, Regressor):
            return self.readout_.predict(self.bits(X))
        margins = self.readout_.decision_function(self.bits(X))
        return np.column_stack([-margins, margins]) / 2 if self.n_classes_ == 2 else margins

    def learned(self) -> dict[str, Any]:
        return {"weights": self.readout_.coef_, "biases": self.readout_.intercept_}

    def bits(self, X: NDArray) -> NDArray:
        """One shot of each episode, (rows, episodes × qubits)."""
        n = self.circuit_.n_qubits
        step = max(1, _OUTCOMES_PER_CALL // (self.episodes * 2**n))
        outcomes = np.concatenate([self._outcomes(X[start : start + step]) for start in range(0, len(X), step)])
        return (outcomes[:, None] >> np.arange(n)[::-1] & 1).reshape(len(X), -1).astype(np.float64)

    def probabilities(self, X: NDArray) -> NDArray:
        """Of each row's episodes in turn, (rows × episodes, outcomes)."""
        angles = np.tensordot(X, self.omega_, (1, 2)) + self.beta_
        return self.backend_.probabilities(self.circuit_, angles.reshape(-1, self.circuit_.n_qubits))

    def _outcomes(self, X: NDArray) -> NDArray:
        draws = np.full((1, 1), self.draw_)
        if not self.one_draw:  # A row seeds its own shots, so its prediction depends on no other row or call.
            seeds = np.ascontiguousarray(X.round(6) + 0.0, np.float32).view(np.uint32).tolist()
            key = int(self.draw_ * 2**32)
            draws = np.concatenate([np.random.default_rng([key, *seed]).random((self.episodes, 1)) for seed in seeds])
        # The first outcome whose cumulative probability reaches the draw: its block, then its place there.
        size = 2 ** (self.circuit_.n_qubits // 2)
        chances = self.probabilities(X).reshape(-1, size)
        totals = (chances @ np.ones(size)).reshape(len(X) * self.episodes, -1)
        ends, rows = totals.cumsum(axis=1), np.arange(len(totals))
        block = (ends[:, :-1] < draws).sum(axis=1)
        inside = chances.reshape(len(rows), -1, size)[rows, block, :-1].cumsum(axis=1)
        return block * size + (inside + (ends - totals)[rows, block, None] < draws).sum(axis=1)
