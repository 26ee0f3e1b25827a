"""From all of a data set's rows to the training and test parts that its options ask for."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from qbench.basics.arrays import Array
from qbench.dataset.choosing import choose_classes, choose_features, positive_label, take_groups
from qbench.dataset.folds import FEWEST_ROWS
from qbench.dataset.options import SplitOptions, later_option
from qbench.dataset.parts import drawn_parts, fold_parts, given_parts, stretch, time_parts
from qbench.dataset.recipe import Recipe
from qbench.dataset.rows import Samples, Split
from qbench.dataset.series import Series, gap_of, lag_names, latest_known, window_ends, windows
from qbench.errors import UsageError


def make_split(options: SplitOptions, samples: Samples, random_state: int, fold: int = 0) -> Split:
    folds, column = (later_option(type(options), vars(options), name) for name in ("folds", "groups"))
    X, feature_names = choose_features(samples, options.features)
    groups = samples.groups
    if column is not None:
        groups, X, feature_names = take_groups(samples, column, X, feature_names, options.features is not None)
    is_test = None if options.resplit else samples.is_test
    if folds and is_test is not None:
        raise UsageError("this data set has a test part of its own; dataset.folds needs dataset.resplit=true")
    chosen = replace(samples, X=X, feature_names=feature_names, groups=groups, is_test=is_test)
    if feature_names != samples.feature_names:
        chosen = replace(chosen, image_shape=None)
    which = (fold, folds) if folds else None
    if samples.task == "classification":
        return _split_table(options, chosen, random_state, which)
    for name in ("classes", "positive"):
        if getattr(options, name) is not None:
            raise UsageError(f"this data set is a regression of {samples.target_name!r}; leave dataset.{name} out")
    if samples.window is None:
        return _checked_regression(_split_table(options, chosen, random_state, which), samples.y)
    return _checked_regression(_split_series(options, chosen, samples.window, which), samples.y)


def _split_table(options: SplitOptions, samples: Samples, random_state: int, fold: tuple[int, int] | None) -> Split:
    if samples.task == "regression":
        rows = np.flatnonzero(~np.isnan(samples.y))
        y, labels, class_names = samples.y[rows], np.zeros(len(rows), dtype=int), tuple[str, ...]()
    else:
        rows, labels, class_names = choose_classes(samples, options.classes)
        y = labels
    groups = None if samples.groups is None else samples.groups[rows]
    test_pool, same_split = len(labels), options.split_seed is not None and not fold
    if samples.is_test is not None:
        test_pool = int(samples.is_test[rows].sum())
        train, test = given_parts(options, labels, groups, samples.is_test[rows], random_state)
        same_split |= len(train) + len(test) == len(rows)
    elif fold:
        train, test = fold_parts(options, labels, groups, class_names, fold, random_state)
    else:
        train, test = drawn_parts(options, labels, groups, class_names, random_state)
    if missing := sorted(set(range(len(class_names))) - set(labels[train].tolist())):
        fix = "raise dataset.train_size" if groups is None else "it needs rows in more groups"
        raise UsageError(
            f"class {class_names[missing[0]]!r} has no training row; {fix}, or leave the class out with dataset.classes"
        )
    X, test_rows, columns = samples.X, rows[test], tuple(samples.feature_names or ())
    feature_names, scaling = columns, dict[str, Any]()
    if options.scale_all_rows:
        X, feature_names, scaling = _scale_all_rows(X[rows], columns, options.scale_all_rows)
        rows = np.arange(len(X))
    dtype = np.complex128 if np.iscomplexobj(X) else np.float64
    X_train = X[rows[train]].astype(dtype, copy=False)
    return Split(
        X_train=X_train,
        y_train=y[train],
        X_test=X[rows[test]].astype(dtype, copy=False),
        y_test=y[test],
        class_names=class_names,
        feature_names=feature_names,
        image_shape=samples.image_shape if feature_names == columns else None,
        notes=tuple(samples.notes),
        test_pool=test_pool,
        test_rows=test_rows,
        folds=fold[1] if fold else None,
        recipe=Recipe(columns=columns, scaling=scaling, made=X_train),
        groups_train=None if groups is None else groups[train],
        groups_test=None if groups is None else groups[test],
        positive=positive_label(options.positive, class_names),
        task=samples.task,
        target_name=samples.target_name,
        same_split=same_split,
    )


def _split_series(options: SplitOptions, samples: Samples, window: int, fold: tuple[int, int] | None) -> Split:
    if samples.groups is not None:
        raise UsageError("a series is split by time, and not by groups; leave dataset.groups out")
    if options.scale_all_rows:
        raise UsageError("dataset.scale_all_rows would let the future of a series shape its past; leave it out")
    X, y, horizon = samples.X.astype(np.float64, copy=False), samples.y, samples.horizon
    names, gap = tuple(samples.feature_names or ()), gap_of(window, horizon)
    ends = window_ends(y, window, horizon)
    if samples.is_test is None:
        train, test = (ends[part] for part in time_parts(options, len(ends), gap, fold))
    else:
        first = len(y) - samples.is_test.sum()
        if not samples.is_test[first:].all():
            raise UsageError("the test part of a series must be its end; split it afresh with dataset.resplit=true")
        train = stretch(ends[ends + horizon < first], options.train_size, "train_size")
        test = stretch(ends[ends - window + 1 >= first], options.test_size, "test_size")
    times, last = np.arange(len(y)) if samples.times is None else samples.times, latest_known(y[:, None])[:, 0]
    own = [names.index(samples.target_name)] if samples.target_name in names else []
    X_train = windows(X, train, window)
    return Split(
        X_train=X_train,
        y_train=y[train + horizon],
        X_test=windows(X, test, window),
        y_test=y[test + horizon],
        class_names=(),
        feature_names=lag_names(names, window),
        notes=tuple(samples.notes),
        test_pool=len(ends) if fold else len(test),
        test_rows=test + horizon,
        folds=fold[1] if fold else None,
        recipe=Recipe(columns=names, made=X_train, series={"window": window, "horizon": horizon}),
        task="regression",
        target_name=samples.target_name,
        same_split=not fold,
        series=Series(
            window=window,
            horizon=horizon,
            gap=gap,
            channels=len(names),
            lags=tuple(step * len(names) + place for step in range(window) for place in own),
            times_train=times[train + horizon],
            times_test=times[test + horizon],
            last_train=last[train],
            last_test=last[test],
            time_name=samples.time_name,
        ),
    )


def _checked_regression(split: Split, targets: Array) -> Split:
    name = split.target_name
    for part, y in (("training", split.y_train), ("test", split.y_test)):
        if len(y) < FEWEST_ROWS:
            shorter = ", or lower dataset.window or dataset.horizon" if split.series else ""
            raise UsageError(f"the {part} part has {len(y)} row(s), and needs {FEWEST_ROWS} or more; add rows{shorter}")
        if y.min() == y.max():
            why = "there is nothing to learn" if part == "training" else "R² has no value"
            raise UsageError(
                f"the target {name!r} is {y[0]:g} in every {part} row, so {why}; take more {part} rows, or a target "
                "that varies more"
            )
    if gaps := int(np.isnan(targets).sum()):
        return replace(split, notes=(*split.notes, f"warning: left out {gaps:,} row(s) with no target {name!r}"))
    return split


def repeated_test_rows(data: Split) -> int:
    """How many test rows have the features and the target of some training row."""
    # One column rules out most training rows at little cost.
    train, test = (X[:, X.shape[1] // 2] for X in (data.X_train, data.X_test))
    suspects = np.flatnonzero(np.isin(train, test) | np.isnan(train))
    if not len(suspects):
        return 0
    unmatched = Counter(zip(data.y_test.tolist(), (row.tobytes() for row in data.X_test), strict=True))
    return sum(unmatched.pop((data.y_train[row].item(), data.X_train[row].tobytes()), 0) for row in suspects)


def _scale_all_rows(X: Array, names: tuple[str, ...], method: str) -> tuple[Array, tuple[str, ...], dict[str, Any]]:
    """The scaled rows, their names, and the `scaling` of a recipe."""
    from sklearn.decomposition import PCA
    from sklearn.preprocessing import MinMaxScaler, normalize

    if np.iscomplexobj(X):
        raise UsageError("this data set holds quantum states, not features; leave dataset.scale_all_rows out")
    X = X.astype(np.float64)
    if method != "unit-pca2":
        sign, scaler = -1 if method == "negative" else 1, MinMaxScaler().fit(X)
        scaling = {"factor": (sign * scaler.scale_).tolist(), "offset": (sign * scaler.min_).tolist()}
        return sign * scaler.transform(X), names, scaling
    if np.isnan(X).any() or X.shape[1] < 2:
        raise UsageError("dataset.scale_all_rows=unit-pca2 needs two or more features and no gaps")
    pca = PCA(2, svd_solver="covariance_eigh")
    components = pca.fit_transform(normalize(X))
    return components, ("PC1", "PC2"), {"centre": pca.mean_.tolist(), "axes": pca.components_.tolist()}
