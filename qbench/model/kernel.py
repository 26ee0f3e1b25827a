"""The contract of a model that is its kernel."""

import math
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import linalg

from qbench.basics.arrays import Array, Floats
from qbench.basics.options import option
from qbench.errors import UsageError
from qbench.model.circuit_model import CircuitModel
from qbench.model.regressor import Regressor
from qbench.model.scoring import ScoreKind

_ENTRIES_PER_BLOCK = 2**21


class KernelModel(CircuitModel):
    """A support vector machine on a kernel: by default, the overlaps of the states that a circuit prepares.

    Implement `build` and `embed`. For a kernel of another kind, override `kernel` too.
    On a regression it is support vector regression.
    """

    C: float = option(1.0, "The penalty on margin violations.", gt=0)
    max_rows: int = option(5000, "The most training rows; the kernel needs a circuit for every pair.", ge=2, limit=True)
    class_weight: Literal["balanced"] | dict[Any, float] | None = option(
        None, "With balanced, each class weighs the same. In Python, a dict weighs each label.", since="0.2"
    )

    score_kind: ClassVar[ScoreKind | None] = "logits"
    regresses: ClassVar[bool] = True

    # What a model implements, beside `build` and `embed`, whose rows are by default the circuit's angles.

    def kernel(self, a: Array, b: Array | None = None) -> Floats:
        """The matrix between embedded rows. Training asks for that of its rows with themselves, without `b`."""
        if self.circuit_ is None:
            raise UsageError(f"model {type(self).__name__} must implement build(n_features) or kernel(a, b)")
        return self.backend_.overlaps(self.circuit_, a, b)

    # What follows from it.

    @property
    def stops_early(self) -> bool:
        return True  # Prediction measures the kernel against the support vectors only.

    def train(self, X: Array, y: Array) -> None:
        from sklearn.svm import SVC, SVR

        if len(X) > self.max_rows:
            raise UsageError(
                f"the kernel of {len(X):,} training rows needs {math.comb(len(X), 2):,} circuits and "
                f"{16 * len(X) ** 2 / 2**20:,.0f} MiB; train on at most {self.max_rows:,} rows, raise "
                "model.max_rows, or use vqc, whose cost grows only in step with the rows"
            )
        self._build_for(X)
        embedded = self.embed(X)
        # Rounding lets the solver take the same path on every backend.
        gram = self.kernel(embedded)
        gram = positive_semidefinite(gram.round(10, out=gram))
        if isinstance(self, Regressor):
            metric, svm = "r2", SVR(C=self.C, kernel="precomputed")
        else:
            weights = self.encoded_class_weight()
            metric, svm = "accuracy", SVC(C=self.C, kernel="precomputed", break_ties=True, class_weight=weights)
        self.svm_ = svm.fit(gram, y)
        self.support_vectors_ = embedded[self.svm_.support_]
        mean_fidelity = (gram.sum() - gram.trace()) / max(1, len(X) * (len(X) - 1))
        self.log_epoch(1, 1, **{metric: self.svm_.score(gram, y)}, mean_fidelity=mean_fidelity)

    def scores(self, X: Array) -> Floats:
        step = max(1, _ENTRIES_PER_BLOCK // self.svm_.shape_fit_[0])
        margins = np.concatenate([self._margins(X[start : start + step]) for start in range(0, len(X), step)])
        return np.stack([-margins / 2, margins / 2], axis=1) if self.n_classes_ == 2 else margins

    def learned(self) -> dict[str, Any]:
        svm = self.svm_
        return {"support_rows": svm.support_, "dual_coefficients": svm.dual_coef_, "intercepts": svm.intercept_}

    def _margins(self, X: Array) -> Floats:
        kernel = np.zeros((len(X), self.svm_.shape_fit_[0]))
        if len(self.svm_.support_):  # A regression on equal targets has none.
            kernel[:, self.svm_.support_] = self.kernel(self.embed(X), self.support_vectors_)
        return np.asarray((self.svm_.predict if isinstance(self, Regressor) else self.svm_.decision_function)(kernel))


def positive_semidefinite(matrix: Floats) -> Floats:
    """The nearest matrix with no negative eigenvalue. Shots and noise cause them, and an SVM assumes none."""
    nudged = matrix.copy(order="F")
    nudged[np.diag_indices_from(nudged)] += 1e-8
    try:
        linalg.cholesky(nudged, overwrite_a=True)  # A far quicker test than finding the eigenvalues.
    except linalg.LinAlgError:
        values, vectors = linalg.eigh(matrix)
        return np.asarray((vectors * np.maximum(values, 0)) @ vectors.T)
    return matrix
