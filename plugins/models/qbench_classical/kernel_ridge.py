"""The usual classical rival of a quantum kernel in a regression."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from qbench import Regressor, UsageError, option
from qbench_classical.common import CLASS_WEIGHT, ClassWeight, Reducible, row_weights

_ENTRIES_PER_BLOCK = 2**22


class KernelRidge(Reducible):
    """Ridge regression with an RBF kernel; for classes, on ±1 for each."""

    classical = True
    default_dataset = "friedman"
    regresses = True
    score_kind = "logits"
    search_space: ClassVar = {"alpha": (0.001, 0.01, 0.1, 1), "gamma": (0.001, 0.01, 0.1, 1)}

    alpha: float = option(0.1, "The strength of the L2 penalty.", gt=0)
    gamma: float | None = option(None, "The kernel's coefficient; none is 1 / (features × variance).", gt=0)
    class_weight: ClassWeight = option(None, CLASS_WEIGHT)
    max_rows: int = option(10_000, "The most training rows; the kernel has an entry for every pair.", ge=2, limit=True)

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn import kernel_ridge

        if len(X) > self.max_rows:
            raise UsageError(
                f"the kernel of {len(X):,} training rows needs {16 * len(X) ** 2 / 2**20:,.0f} MiB; train on at most "
                f"{self.max_rows:,} rows, raise model.max_rows, or use svm"
            )
        weights = row_weights(self, y)
        if not isinstance(self, Regressor):
            y = 2 * np.eye(self.n_classes_)[y] - 1
        gamma = self.gamma or 1 / (X.shape[1] * X.var() or 1)
        self.estimator_ = kernel_ridge.KernelRidge(self.alpha, kernel="rbf", gamma=gamma).fit(X, y, weights)

    def scores(self, X: NDArray) -> NDArray:
        step = max(1, _ENTRIES_PER_BLOCK // len(self.estimator_.X_fit_))
        return np.concatenate([self.estimator_.predict(X[start : start + step]) for start in range(0, len(X), step)])
