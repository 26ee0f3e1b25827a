"""Choosing options by cross-validation inside the training part."""

import time
from typing import Any

import numpy as np

from qbench.backend.base import Backend
from qbench.basics import progress
from qbench.basics.metrics import MAE, RMSE, default_metric
from qbench.basics.seeds import derived_seed
from qbench.dataset.folds import tuning_folds
from qbench.dataset.rows import Split
from qbench.errors import UsageError
from qbench.experiment.assessment import assess, fit_on
from qbench.spec.spec import Spec

_PARTS_OF_ONE_SPLIT = 4


def tune(spec: Spec, data: Split, backend: Backend) -> dict[str, Any]:
    """The record's `tuning` field. The test part is not touched, and a tie goes to the earlier candidate."""
    X, y, metric, usual = data.X_train, data.y_train, spec.metric_for(data.task), default_metric(data.task)
    parts = spec.folds if spec.folds > 1 else _PARTS_OF_ONE_SPLIT
    folds = tuning_folds(data, parts, derived_seed(spec.seed, "tuning"))[: spec.folds]
    candidates, n_folds = spec.candidates(), len(folds)
    started = time.perf_counter()
    values = np.empty((len(candidates), n_folds, 2))
    for step, (index, fold) in enumerate(np.ndindex(values.shape[:2])):
        train, held_out = folds[fold]
        model = spec.build_model(data, backend=backend, **candidates[index])
        with progress.part(step, len(candidates) * n_folds):
            fit_on(model, data, train)
        metrics = assess(model, data, X[held_out], y[held_out])["metrics"]
        values[index, fold] = metrics[usual.field], metrics[metric.field]
    valued = ~np.isnan(values).any(axis=(0, 2))
    if not valued.any():
        raise UsageError(
            f"no fold gives a {metric.title}: it needs two classes in a fold, and a model that inherits predict and "
            "predict_proba; tune by another, such as metric=balanced_accuracy"
        )
    usual_scores, scores = values[:, valued].mean(axis=1).T
    unit = y.std() if metric in (RMSE, MAE) else 1  # Rounding must not tie the errors of a tiny target.
    return {
        "chosen": candidates[int((metric.sign * scores / unit).round(12).argmax())],
        "metric": metric.name,
        "candidates": [
            {"options": options, usual.name: float(usual_value), metric.name: float(value)}
            for options, usual_value, value in zip(candidates, usual_scores, scores, strict=True)
        ],
        "folds": n_folds,
        "circuits": backend.usage.circuits,
        "shots": backend.usage.shots,
        "seconds": time.perf_counter() - started,
    }
