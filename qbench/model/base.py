"""The contract of a classifier."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin, clone
from sklearn.utils.multiclass import check_classification_targets

from qbench.basics import progress
from qbench.basics.arrays import Array, Floats
from qbench.errors import QbenchError, UsageError
from qbench.model import brought
from qbench.model.estimator import Estimator
from qbench.model.estimator import Inputs as Inputs  # Pickles name it here.
from qbench.model.scoring import ScoreKind, as_probabilities, normalised, rows_are_adapted


class Model(ClassifierMixin, Estimator):
    """A scikit-learn classifier with a backend and a seed.

    A new model declares its options and `inputs`, and implements `train` and `scores`. They get adapted
    rows and labels from 0 up, and can use `backend_`, `rng_`, `n_classes_`, `feature_names_` and
    `image_shape_`. Complex rows are quantum states; real rows are features.
    """

    score_kind: ClassVar[ScoreKind | None] = None
    """What `predict_proba` takes `scores` for. Undeclared, they are logits, except in a row that adds up to 1."""

    def predict(self, X: ArrayLike) -> Array:
        best = self._class_scores(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Rows that add up to 1, with a column for each of `classes_`.

        They are not calibrated. Those of a model trained on cross-entropy estimate probabilities; the others only rank.
        `sklearn.calibration.CalibratedClassifierCV` calibrates any.
        """
        return self._probabilities_of(self._class_scores(X))

    def decision_function(self, X: ArrayLike) -> Floats:
        """The class scores; for two classes, the second's lead over the first."""
        scores = self._class_scores(X)
        return scores[:, 1] - scores[:, 0] if self.n_classes_ == 2 else scores

    def encoded_class_weight(self) -> Any:
        """The model's option `class_weight`, for the labels that `train` gets. A dict's keys are the user's labels."""
        given = getattr(self, "class_weight", None)
        if not isinstance(given, Mapping):
            return given
        if not hasattr(self, "_against_the_rest"):
            return dict(enumerate(_weights_of(self.classes_, given)))
        classes, counts, label = self._against_the_rest
        weights = _weights_of(classes, given)
        return {0: np.average(np.delete(weights, label), weights=np.delete(counts, label)), 1: weights[label]}

    def _fit_targets(self, y: Array) -> Array:
        try:
            check_classification_targets(y)
        except ValueError as error:
            if y.dtype.kind != "f" or not np.isfinite(y).all():
                raise
            raise UsageError(
                "Unknown label type: continuous; for a regression, fit qbench.for_task(model, 'regression')"
            ) from error
        self.classes_, encoded = np.unique(y, return_inverse=True)
        self.n_classes_ = len(self.classes_)
        if self.n_classes_ < 2:
            raise UsageError("the training rows have only one class; a classifier needs two or more")
        return encoded

    def _training_targets(self, y: Array) -> Array:
        return np.asarray(np.searchsorted(self.classes_, y))

    def _train_for_task(self, rows: Array, targets: Array) -> None:
        if self.inputs.binary and self.n_classes_ > 2:
            self._train_one_vs_rest(rows, targets)
        else:
            self.train(rows, targets)

    def _train_one_vs_rest(self, rows: Array, labels: Array) -> None:
        self.adapters_.append({"name": "one-vs-rest", "detail": f"{self.n_classes_} models"})
        for label in range(self.n_classes_):
            member = clone(self)
            member.backend_, member.rng_, member.history_ = self.backend_, self.rng_, []
            member.feature_names_, member.image_shape_ = self.feature_names_, self.image_shape_
            member.n_classes_, member.members_, member.groups_ = 2, [], self.groups_
            member.adapters_ = []
            vars(member)["_against_the_rest"] = self.classes_, np.bincount(labels), label
            if "series_" in vars(self):  # It is classifying the bins of a regression.
                vars(member)["series_"] = vars(self)["series_"]
            with progress.part(label, self.n_classes_):
                member.train(rows, (labels == label).astype(np.intp))
            self.history_ += [{"class": label, **entry} for entry in member.history_]
            self.members_.append(member)

    def _class_scores(self, X: ArrayLike) -> Floats:
        rows = self._adapted(X)
        with rows_are_adapted(), brought.scoring(self):
            if self.members_:
                scores = np.hstack([np.diff(member._checked_scores(rows), axis=1) for member in self.members_])
            else:
                scores = self._checked_scores(rows)
        return scores.round(10)  # So that ties fall the same way on every backend.

    def _probabilities_of(self, scores: Floats) -> Floats:
        if not self.members_:
            return as_probabilities(scores, self.score_kind)
        pairs = np.column_stack([np.zeros(scores.size), scores.ravel()])
        return normalised(as_probabilities(pairs, self.score_kind or "logits")[:, 1].reshape(scores.shape))

    def _checked_scores(self, rows: Array) -> Floats:
        scores = np.asarray(self.scores(rows), dtype=np.float64)
        name, due = type(self).__name__, (len(rows), self.n_classes_)
        if scores.shape != due:
            raise QbenchError(f"model {name} returned scores of shape {scores.shape}, not (rows, classes) = {due}")
        if np.isnan(scores).any():
            raise QbenchError(f"model {name} returned NaN scores; if training diverged, lower the learning rate")
        finite = np.isfinite(scores).any(axis=1)
        # An infinite lead may be one row's certain answer, but not every row's.
        if not finite.all() and (
            (len(rows) > 1 and not finite.any()) or (scores == scores[:, :1])[~finite].all(1).any()
        ):
            raise QbenchError(
                f"model {name} returned scores that are all infinite; if training diverged, lower the learning rate"
            )
        return scores


def by_label(weights: Mapping[Any, Any], class_names: Sequence[str]) -> dict[int, Any]:
    """A run fits on each class's place, where its user knows the names. Keys that are no names are places."""
    for keys in (class_names, [str(place) for place in range(len(class_names))]):
        if set(map(str, weights)) <= set(keys):
            return {keys.index(str(key)): weight for key, weight in weights.items()}
    raise UsageError(f"class_weight has the keys {list(weights)}, but the classes are {', '.join(class_names)}")


def _weights_of(classes: Array, given: Mapping[Any, float]) -> list[float]:
    """As in scikit-learn, a class that is not named weighs 1. A record keeps the keys as text."""
    weights = [given.get(label, given.get(str(label))) for label in classes.tolist()]
    if None in weights and len(given) > len(weights) - weights.count(None):
        raise UsageError(f"model.class_weight has the keys {list(given)}, but the classes are {classes.tolist()}")
    known = [1.0 if weight is None else float(weight) for weight in weights]
    if min(known) < 0 or not any(known):
        raise UsageError(f"model.class_weight needs weights of 0 or more, and not all 0, but has {dict(given)}")
    return known
