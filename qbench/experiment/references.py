"""The forecasts that any regression must beat. They take no time, so every record has them on its own split."""

from typing import Any

import numpy as np

from qbench.adapters.features import Impute
from qbench.basics.arrays import Floats
from qbench.dataset.rows import Split
from qbench.experiment.metrics import regression_scores
from qbench.store.predictions import Predictions


def references_of(data: Split) -> dict[str, dict[str, Any]]:
    """The record's `references`. Each is what the model of that name predicts."""
    predicted = {"mean": np.full(len(data.y_test), data.y_train.mean())}
    if data.series:
        lags = data.series.lags
        predicted["persistence"] = data.series.last_test if lags else predicted["mean"]
        predicted["autoregression"] = _least_squares(data)
    return {
        name: {
            "metrics": regression_scores(data.y_test, values),
            "predictions": Predictions(data.y_test, values, None, data.test_rows, data.groups_test).packed(),
        }
        for name, values in predicted.items()
    }


def _least_squares(data: Split) -> Floats:
    medians = Impute(data.X_train).medians
    train, test = (np.where(np.isnan(X), medians, X) for X in (data.X_train, data.X_test))
    centre, scale, mean = train.mean(axis=0), train.std(axis=0), data.y_train.mean()
    scale[scale == 0] = 1
    weights = np.linalg.lstsq((train - centre) / scale, data.y_train - mean)[0]
    return np.asarray((test - centre) / scale @ weights + mean)
