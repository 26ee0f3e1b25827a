"""Checking what a data set's `read` returns."""

from dataclasses import replace
from typing import Any, get_args

import numpy as np

from qbench.backend.inputs import checked_states
from qbench.basics.arrays import Array
from qbench.basics.metrics import Task
from qbench.dataset.rows import Samples
from qbench.errors import QbenchError, UsageError


def checked_samples(samples: Any, owner: str) -> Samples:
    """The samples with names for all classes and features, and labels as indices."""
    if not isinstance(samples, Samples):
        raise QbenchError(f"data set {owner} must return qbench.Samples from read(), not {type(samples).__name__}")
    X, y = np.asarray(samples.X), np.asarray(samples.y)
    if samples.task == "regression" and y.ndim == 2 and y.shape[1] > 1:
        raise UsageError(f"data set {owner} has {y.shape[1]} targets, and a regression takes one; return y as (rows,)")
    if X.ndim != 2 or not X.size or y.shape != (len(X),) or X.dtype.kind not in "fiubc":
        raise QbenchError(
            f"data set {owner} returned X of shape {X.shape} and type {X.dtype}, and y of shape {y.shape}; "
            "X must be numbers of shape (rows, features), and y (rows,)"
        )
    features = [f"x{i}" for i in range(X.shape[1])] if samples.feature_names is None else samples.feature_names
    if np.iscomplexobj(X):
        X, features = checked_states(X), []
    elif len(features) != X.shape[1]:
        raise QbenchError(f"data set {owner} returned {len(features)} feature names for {X.shape[1]} columns")
    elif X.dtype.kind == "f" and np.isinf(X).any():
        row, column = np.argwhere(np.isinf(X))[0]
        raise UsageError(f"data set {owner} has an infinite {features[column]!r} in row {row}; use NaN for a gap")
    classes: Any = samples.class_names
    if samples.task not in get_args(Task):
        raise QbenchError(f"data set {owner} returned the task {samples.task!r}; give classification or regression")
    if samples.window is not None:
        samples = _checked_series(samples, len(y), owner)
    if samples.task == "regression":
        classes, y = (), _checked_targets(samples, y, owner)
    elif classes is None:
        classes, y = np.unique(y, return_inverse=True)
    elif y.dtype.kind not in "iub" or y.min() < 0 or y.max() >= len(classes):
        raise QbenchError(f"data set {owner} gives class_names, so y must hold indices from 0 to {len(classes) - 1}")
    is_test = None if samples.is_test is None else np.asarray(samples.is_test, dtype=bool)
    if is_test is not None and is_test.shape != y.shape:
        raise QbenchError(f"data set {owner} returned is_test of shape {is_test.shape} for {len(y)} rows")
    return replace(
        samples,
        X=X,
        y=y if samples.task == "regression" else y.astype(np.int64),
        class_names=tuple(map(str, classes)),
        feature_names=tuple(map(str, features)),
        is_test=is_test,
        groups=None if samples.groups is None else numbered_groups(samples.groups, len(y), f"data set {owner}"),
    )


def _checked_targets(samples: Samples, y: Array, owner: str) -> Array:
    name = samples.target_name
    if y.dtype.kind not in "fiub" or (samples.class_names is not None and len(samples.class_names)):
        raise QbenchError(f"data set {owner} is a regression, so y must be real numbers, with no class_names")
    y = y.astype(np.float64)
    if np.isinf(y).any():
        row = np.isinf(y).argmax()
        raise UsageError(f"data set {owner} has an infinite target {name!r} in row {row}; NaN leaves the row out")
    if not len(known := y[~np.isnan(y)]):
        raise UsageError(f"data set {owner} has no value of the target {name!r} in any row; give it some")
    if known.min() == known.max():
        raise UsageError(
            f"the target {name!r} is {known[0]:g} in every row, so there is nothing to predict; choose one that varies"
        )
    return y


def _checked_series(samples: Samples, steps: int, owner: str) -> Samples:
    sizes = (samples.window, samples.horizon)
    if samples.task != "regression" or np.iscomplexobj(samples.X):
        raise QbenchError(f'data set {owner} gives a window, so it needs task="regression" and real features')
    if not all(isinstance(size, int | np.integer) and size >= 1 for size in sizes):
        raise QbenchError(f"data set {owner} must give whole numbers from 1 as window and horizon, not {sizes}")
    times = None if samples.times is None else np.asarray(samples.times)
    if times is not None and (times.shape != (steps,) or times.dtype.kind not in "fiuM"):
        raise QbenchError(f"data set {owner} must give as times a number or a datetime64 for each of {steps} steps")
    if times is not None:
        _check_order(times, owner)
    return replace(samples, times=times, window=int(samples.window or 0), horizon=int(samples.horizon))


def _check_order(times: Array, owner: str) -> None:
    faults = ~(times[1:] > times[:-1])
    if faults.any():
        row = int(faults.argmax()) + 1
        raise UsageError(
            f"data set {owner} has the time {times[row]} in row {row}, after {times[row - 1]}; give each step a time "
            "of its own, in rising order"
        )


def numbered_groups(groups: Any, rows: int, owner: str) -> Array:
    values = np.asarray(groups)
    if values.shape != (rows,):
        raise QbenchError(f"{owner} returned groups of shape {values.shape} for {rows} rows")
    if gaps := [row for row, value in enumerate(values.tolist()) if value is None or value != value]:
        raise UsageError(f"{owner} has no group for row {gaps[0]}; give every row one")
    return np.unique(values.astype(str) if values.dtype == object else values, return_inverse=True)[1]
