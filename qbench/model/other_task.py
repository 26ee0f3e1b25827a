"""What stands in front of a model that has only the other task. Each says so among the run's adapters."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.utils import ClassifierTags, Tags
from sklearn.utils.validation import check_is_fitted

from qbench.adapters.targets import Bins
from qbench.basics.arrays import Array, Floats
from qbench.model.base import Model
from qbench.model.estimator import Inputs
from qbench.model.regressor import Regression, checked_numbers, checked_outputs


class OverBins(Regression):
    """Classifies the target's bins, and predicts their means, weighted by its probabilities.

    Few models' probabilities are calibrated, so that goes through a straight line, fitted on the training rows.
    """

    _declared_class: ClassVar[type[Model]]

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "line_")
        slope, offset = self.line_
        return slope * self._expected(X) + offset

    def _fit_regression(self, X: ArrayLike, y: ArrayLike, about: dict[str, Any]) -> None:
        targets = checked_numbers(self._checked_targets(X, y))
        self.bins_ = Bins(targets)
        self._as_classifier().fit(X, self.bins_.labels(targets), **about)
        self.adapters_ += self.bins_.describe()
        expected = self._expected(X)
        deviations = expected - expected.mean()
        varies = np.ptp(expected) > 1e-9 * np.ptp(targets)
        slope = float(deviations @ (targets - targets.mean()) / (deviations @ deviations)) if varies else 0.0
        self.line_ = slope, float(targets.mean() - slope * expected.mean())

    def _training_targets(self, y: Array) -> Array:
        return self.bins_.labels(checked_numbers(y))

    def _expected(self, X: ArrayLike) -> Floats:
        classifier = self._as_classifier()
        if type(classifier).predict is not Model.predict and type(classifier).predict_proba is Model.predict_proba:
            return np.asarray(self.bins_.means[classifier.predict(X)])  # It has no scores.
        return np.asarray(classifier.predict_proba(X) @ self.bins_.means)

    def _as_classifier(self) -> Model:
        """The same attributes under the model's own class, whose methods may call `predict` and expect labels."""
        classifier = object.__new__(self._declared_class)
        classifier.__dict__ = self.__dict__
        return classifier


class OnIndicators(Model):
    """Regresses on 1 for a class and −1 for the rest, as scikit-learn's RidgeClassifier does."""

    score_kind = "logits"
    series_ = None
    # A regressor that is a Variational too would have its own in front of these.
    predict, predict_proba, decision_function = Model.predict, Model.predict_proba, Model.decision_function
    score, _fit_targets, _training_targets = ClassifierMixin.score, Model._fit_targets, Model._training_targets

    @property
    def inputs(self) -> Inputs:
        return replace(super().inputs, binary=True)

    def train(self, X: Array, y: Array) -> None:
        super().train(X, 2.0 * y - 1)

    def scores(self, X: Array) -> Floats:
        leads = checked_outputs(self, super().scores(X), len(X))
        return np.column_stack([-leads, leads])

    def _train_for_task(self, rows: Array, targets: Array) -> None:
        self.adapters_.append({"name": "indicator", "detail": "regresses on ±1 for the class"})
        Model._train_for_task(self, rows, targets)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.estimator_type, tags.classifier_tags, tags.regressor_tags = "classifier", ClassifierTags(), None
        return tags
