"""Data for the report's pictures of a trained model.

Pictures are no part of the experiment. They are drawn with exact values from the native simulator, or the model's own
if that is a wide one. They come after every count is taken, so they cost no quota and change no figure.
An ablation holds for them too.
"""

from typing import Any

import numpy as np
from sklearn.base import is_regressor

from qbench.backend.ablation import carrying
from qbench.backend.base import Backend, Usage
from qbench.dataset.rows import Split
from qbench.errors import UsageError
from qbench.model.base import Model
from qbench.model.scoring import rows_are_adapted
from qbench.spec.components import load_backend

_GRID = 48
_POINTS = 300


def views_of(model: Model, data: Split) -> dict[str, Any]:
    if is_regressor(model):
        return {}
    has_boundary = data.kind == "features" and data.X_test.shape[1] == 2
    has_map = type(model).represent is not Model.represent and not model.members_
    if not (has_boundary or has_map):
        return {}
    model.use_backend(_simulator_for(model.backend_))
    shown = np.unique(np.linspace(0, len(data.y_test) - 1, _POINTS).astype(int))
    views = {}
    try:
        if has_boundary:
            views["boundary"] = _boundary(model, data, shown)
        if has_map and (points := _map(model, data, shown)):
            views["map"] = points
    except UsageError as error:  # Such as a circuit that only hardware can hold.
        views["skipped"] = {"reason": str(error)}
    return views


def _simulator_for(backend: Backend | None) -> Backend:
    if backend is None or not backend.simulates_wide or backend.metered:
        return carrying(load_backend(), getattr(backend, "ablate", None))
    twin = backend._without_shots()
    vars(twin)["usage"] = Usage()
    return twin


def _boundary(model: Model, data: Split, shown: Any) -> dict[str, Any]:
    everything = np.vstack([data.X_train, data.X_test])
    low, high = np.nanmin(everything, axis=0), np.nanmax(everything, axis=0)
    margin = np.where(high > low, 0.05 * (high - low), 0.5)
    limits = np.stack([low - margin, high + margin], axis=1)
    x, y = np.meshgrid(*(np.linspace(start, stop, _GRID) for start, stop in limits))
    classes = model.predict(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    return {"limits": limits, "classes": classes, "points": data.X_test[shown], "labels": data.y_test[shown]}


def _map(model: Model, data: Split, shown: Any) -> dict[str, Any] | None:
    """The first two principal components, from the rows' inner products: far quicker than an SVD for so few."""
    from scipy.linalg import eigh

    with rows_are_adapted():
        vectors = model.represent(model._adapted(data.X_test[shown]))
    if vectors is None or min(vectors.shape) < 2:
        return None
    centred = vectors - np.mean(vectors, axis=0, dtype=np.float64)
    gram = centred @ centred.T
    squares, directions = eigh(gram, subset_by_index=[len(gram) - 2, len(gram) - 1])
    squares = squares[::-1].clip(0)
    points = (directions[:, ::-1] * np.sqrt(squares)).round(4)
    return {"points": points, "labels": data.y_test[shown], "explained": squares / (np.trace(gram) or 1)}
