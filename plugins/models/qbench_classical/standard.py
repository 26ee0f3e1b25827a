"""The usual baselines, from scikit-learn. Each imports its estimator when it trains, to keep listing quick."""

import warnings
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Model, Regressor, option
from qbench_classical.common import (
    CLASS_WEIGHT,
    ClassWeight,
    Reducible,
    margins_or_targets,
    probabilities_or_targets,
    row_weights,
)


class SVM(Reducible):
    """Support vector machine, by default with an RBF kernel."""

    citation = "C. Cortes and V. Vapnik, Support-vector networks, Machine Learning 20 (1995)"
    classical = True
    regresses = True
    score_kind = "logits"
    search_space: ClassVar = {"C": (0.1, 1, 10, 100), "gamma": (0.001, 0.01, 0.1, 1)}

    kernel: Literal["rbf", "linear", "poly"] = option("rbf", "The kernel; poly is cubic.")
    C: float = option(1.0, "The price of a margin error; lower regularises more.", gt=0)
    gamma: float | None = option(None, "The kernel's coefficient; none is 1 / (features × variance).", gt=0)
    class_weight: ClassWeight = option(None, CLASS_WEIGHT, since="0.2")

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.svm import SVC, SVR

        shared = {"kernel": self.kernel, "C": self.C, "gamma": self.gamma or "scale"}
        svm = SVR(**shared) if isinstance(self, Regressor) else SVC(**shared, class_weight=self.encoded_class_weight())
        self.estimator_ = svm.fit(X, y)

    def scores(self, X: NDArray) -> NDArray:
        return margins_or_targets(self, X)

    def learned(self) -> dict[str, Any]:
        return {"support_vectors": len(self.estimator_.support_)}


class Logistic(Model):
    """Logistic regression with an L2 penalty; for a continuous target, ridge regression."""

    classical = True
    regresses = True
    target_scaling = "none"
    score_kind = "probabilities"
    search_space: ClassVar = {"C": (0.1, 1, 10, 100)}

    C: float = option(1.0, "The inverse strength of the penalty; lower regularises more.", gt=0)
    max_iterations: int = option(1000, "The most steps of L-BFGS.", ge=1)
    class_weight: ClassWeight = option(None, CLASS_WEIGHT, since="0.2")

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.linear_model import LogisticRegression, Ridge

        if isinstance(self, Regressor):
            self.estimator_ = Ridge(alpha=1 / self.C).fit(X, y)
            return
        # scikit-learn 1.10 replaces C by its inverse, and chooses a solver itself.
        penalty = {"alpha": 1 / self.C} if hasattr(LogisticRegression(), "alpha") else {"C": self.C}
        self.estimator_ = LogisticRegression(
            **penalty, solver="lbfgs", max_iter=self.max_iterations, class_weight=self.encoded_class_weight()
        ).fit(X, y)

    def scores(self, X: NDArray) -> NDArray:
        return probabilities_or_targets(self, X)

    def learned(self) -> dict[str, Any]:
        return {"weights": self.estimator_.coef_, "biases": self.estimator_.intercept_}


class MLP(Model):
    """Multi-layer perceptron with ReLU units, trained by Adam."""

    classical = True
    regresses = True
    score_kind = "probabilities"
    search_space: ClassVar = {
        "hidden": ((100,), (10, 10, 10, 10), (50, 10, 5)),
        "learning_rate": (0.001, 0.01, 0.1),
        "weight_decay": (0.0001, 0.001, 0.01),
    }

    hidden: tuple[int, ...] = option((64,), "The width of each hidden layer.", ge=1)
    epochs: int = option(100, "Passes over the training rows.", ge=1)
    batch_size: int = option(200, "Rows behind each step.", ge=1)
    learning_rate: float = option(0.01, "Adam's step size.", gt=0)
    weight_decay: float = option(1e-4, "The strength of the L2 penalty.", ge=0)
    tolerance: float | None = option(
        None, "Stop after more than ten epochs in a row that lower the loss by less than this.", ge=0, since="0.2"
    )
    class_weight: ClassWeight = option(None, CLASS_WEIGHT, since="0.3")

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPClassifier, MLPRegressor

        self.estimator_ = (MLPRegressor if isinstance(self, Regressor) else MLPClassifier)(
            hidden_layer_sizes=self.hidden,
            alpha=self.weight_decay,
            batch_size=min(self.batch_size, len(X)),
            learning_rate_init=self.learning_rate,
            # Given a number, partial_fit would shuffle every epoch in the same way.
            random_state=np.random.RandomState(self.rng_.integers(2**32)),
        )
        weights = row_weights(self, y)
        if self.tolerance is not None:  # This is scikit-learn's own fit at this seed, which others can repeat.
            self.estimator_.set_params(tol=self.tolerance, max_iter=self.epochs, random_state=self.seed % 2**32)
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                self.estimator_.fit(X, y, sample_weight=weights)
            for epoch, cost in enumerate(self.estimator_.loss_curve_, 1):
                self.log_epoch(epoch, self.estimator_.n_iter_, cost=cost)
            return
        at_first = {} if isinstance(self, Regressor) else {"classes": np.arange(self.n_classes_)}
        for epoch in range(1, self.epochs + 1):
            self.estimator_.partial_fit(X, y, sample_weight=weights, **(at_first if epoch == 1 else {}))
            self.log_epoch(epoch, self.epochs, cost=self.estimator_.loss_)

    def scores(self, X: NDArray) -> NDArray:
        return probabilities_or_targets(self, X)

    def learned(self) -> dict[str, Any]:
        return {"parameters": sum(array.size for array in self.estimator_.coefs_ + self.estimator_.intercepts_)}
