"""The contract of a regressor."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils import Tags

from qbench.adapters.targets import ScaleTarget
from qbench.basics.arrays import Array, Floats
from qbench.dataset.series import Series
from qbench.errors import QbenchError, UsageError
from qbench.model import brought
from qbench.model.base import Model
from qbench.model.estimator import Estimator
from qbench.model.scoring import one_output, rows_are_adapted


class _ForClassifiers:
    """Hides an inherited method from `hasattr`, by which scikit-learn tells what an estimator can do."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, model: Any, owner: type) -> Any:
        raise AttributeError(f"a regressor has no {self.name}; call predict")


class Regression(RegressorMixin, Estimator):
    """What scikit-learn sees of any regressor, be it a classifier underneath."""

    predict_proba, decision_function = _ForClassifiers(), _ForClassifiers()

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        feature_names: Sequence[str] | None = None,
        image_shape: tuple[int, int] | None = None,
        groups: ArrayLike | None = None,
        series: Series | None = None,
    ) -> Self:
        """Fit the adapters and train. Give a split's `series` if the rows are its windows, in order of time.

        Early stopping holds out the last rows of a series, or else whole `groups`, which have a value for each row.
        """
        self.series_ = series
        about: dict[str, Any] = {"feature_names": feature_names, "image_shape": image_shape, "groups": groups}
        self._fit_regression(X, y, {name: value for name, value in about.items() if value is not None})
        return self

    def _fit_regression(self, X: ArrayLike, y: ArrayLike, about: dict[str, Any]) -> None:
        super().fit(X, y, **about)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags = None
        return tags


class Regressor(Regression):
    """A scikit-learn regressor with a backend and a seed.

    A new one declares its options and `inputs`, and implements `train` and `scores`, as a `Model` does. Both work on
    targets that are scaled on the training rows, by `target_scaling`; `predict` gives the user's units.
    `series_` says how the rows of a series are laid out, and is None for a table.
    """

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        order = cls.__mro__
        if Model in order[: order.index(Regressor)] and "_declared_class" not in vars(cls):
            raise UsageError(f"model {cls.__name__}: put qbench.Regressor first among its bases")

    def predict(self, X: ArrayLike) -> Floats:
        rows = self._adapted(X)
        with rows_are_adapted(), brought.scoring(self):
            return self.target_.unscaled(checked_outputs(self, self.scores(rows), len(rows)))

    def _fit_targets(self, y: Array) -> Array:
        if getattr(self, "class_weight", None) != getattr(type(self), "class_weight", None):
            raise UsageError("model.class_weight is for classification, but this is a regression; leave it out")
        targets = checked_numbers(y)
        self.target_ = ScaleTarget(targets, self.target_scaling)
        if isinstance(self, Model):
            self.n_classes_ = 2  # Any classifier can give one number a row: the second class's lead.
        return self.target_.scaled(targets)

    def _training_targets(self, y: Array) -> Array:
        return self.target_.scaled(checked_numbers(y))

    def _train_for_task(self, rows: Array, targets: Array) -> None:
        if type(self).scores is Estimator.scores:  # Its own predict would give the scaled targets.
            raise UsageError(f"model {type(self).__name__} must implement scores(X), which the inherited predict calls")
        self.adapters_ += self.target_.describe()
        self.train(rows, targets)


def checked_outputs(model: Estimator, scores: Any, rows: int) -> Floats:
    outputs, name = np.asarray(scores, dtype=np.float64), type(model).__name__
    if outputs.shape not in ((rows,), (rows, 1), (rows, 2 if isinstance(model, Model) else 1)):
        raise QbenchError(f"model {name} returned scores of shape {outputs.shape}, not (rows,) = {(rows,)}")
    if not np.isfinite(outputs).all():
        raise QbenchError(
            f"model {name} returned NaN or infinite scores; if training diverged, lower the learning rate"
        )
    return one_output(outputs)


def checked_numbers(y: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(y):
            raise ValueError("Complex data not supported")
        targets = np.asarray(y, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(
            f"a regression's targets must be real numbers ({error}); for labels, fit "
            "qbench.for_task(model, 'classification')"
        ) from error
    if not np.isfinite(targets).all():
        raise UsageError("Input y contains NaN or infinity; leave out the rows that have no finite target")
    return targets
