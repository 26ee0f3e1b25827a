"""Fitting a model to a split's rows, and everything that one pass over other rows says of it."""

import inspect
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.dataset.rows import Split
from qbench.errors import QbenchError
from qbench.experiment.metrics import log_loss, regression_scores, roc_auc, score
from qbench.model.base import Model
from qbench.model.estimator import Estimator
from qbench.store.predictions import Predictions

_LARGEST_PREDICTION = 1e140


def fit_on(model: Estimator, data: Split, rows: Array | slice = slice(None)) -> None:
    """Fit to these of the training rows. A `fit` that takes `groups` or `series` gets them."""
    about: dict[str, Any] = {"feature_names": data.feature_names, "image_shape": data.image_shape}
    extra = {"groups": None if data.groups_train is None else data.groups_train[rows], "series": data.series}
    for name, value in extra.items():
        if value is not None and name in inspect.signature(model.fit).parameters:
            about[name] = value
    model.fit(data.X_train[rows], data.y_train[rows], **about)


def one_pass(model: Estimator, X: Array) -> tuple[Array, Floats | None, Floats | None]:
    """Predictions, probabilities and scores, from the circuits that `predict` alone would run.

    A regressor gives only predictions. So does a model that replaces `predict` or `predict_proba`, which would have
    to run the circuits again.
    """
    cls = type(model)
    if not isinstance(model, Model) or cls.predict is not Model.predict or cls.predict_proba is not Model.predict_proba:
        return np.asarray(model.predict(X)), None, None
    scores = model._class_scores(X)
    return np.asarray(model.classes_[scores.argmax(axis=1)]), model._probabilities_of(scores), scores


def training_scores(model: Estimator, data: Split) -> dict[str, float]:
    if data.task == "regression":
        return regression_scores(data.y_train, _estimates(model, data.X_train), "train")
    return {"train_accuracy": float(np.mean(model.predict(data.X_train) == data.y_train))}


def assess_test(model: Estimator, data: Split) -> dict[str, Any]:
    return assess(model, data, data.X_test, data.y_test, data.test_rows, data.groups_test)


def assess(
    model: Estimator, data: Split, X: Array, y: Array, rows: Array | None = None, groups: Array | None = None
) -> dict[str, Any]:
    """A record's `metrics`, `confusion_matrix` and `predictions`. A metric that has no value here is None."""
    confusion = probabilities = None
    if data.task == "regression":
        metrics: dict[str, Any] = regression_scores(y, predicted := _estimates(model, X))
    else:
        metrics, confusion, predicted, probabilities = _classified(model, data, X, y)
    predictions = Predictions(y, predicted, probabilities, rows, groups)
    return {"metrics": metrics, "confusion_matrix": confusion, "predictions": predictions.packed()}


def _estimates(model: Estimator, X: Array) -> Floats:
    """A model's own `predict` may give a column, which would broadcast against the targets."""
    predicted = np.asarray(model.predict(X), dtype=np.float64)
    if predicted.shape not in ((len(X),), (len(X), 1)):
        raise QbenchError(f"model {type(model).__name__} predicted shape {predicted.shape}; give one number a row")
    if not (np.abs(predicted) < _LARGEST_PREDICTION).all():
        raise QbenchError(
            f"model {type(model).__name__} predicted NaN or a number too large to square; its training has diverged"
        )
    return predicted.ravel()


def _classified(
    model: Any, data: Split, X: Array, labels: Array
) -> tuple[dict[str, float | None], list[list[int]], Array, Floats | None]:
    n_classes = len(data.class_names)
    predicted, probabilities, scores = one_pass(model, X)
    counted, confusion = score(labels, predicted, n_classes, data.positive)
    metrics: dict[str, float | None] = {**counted, "roc_auc": None, "log_loss": None}
    if probabilities is not None and scores is not None:
        seen, probabilities = probabilities, np.zeros((len(labels), n_classes))
        probabilities[:, model.classes_] = seen
        # The lead still ranks rows whose probabilities have rounded to 1.
        lead = np.nan_to_num(scores[:, 1:] - scores[:, :1])
        ranking = np.hstack([-lead, lead]) if n_classes == 2 else probabilities
        metrics |= {"roc_auc": roc_auc(labels, ranking), "log_loss": log_loss(labels, probabilities)}
    return metrics, confusion, predicted, probabilities
