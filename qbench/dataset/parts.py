"""Which rows are for training and which for the test: a drawn split, a given one, a fold, or the end of a series.

A regression has no `class_names`, and its `labels` are all 0.
"""

import math
from collections.abc import Sequence

import numpy as np

from qbench.basics.arrays import Array
from qbench.dataset.folds import FEWEST_ROWS, Parts, hold_out_groups, plain_folds, stratified_folds, time_folds
from qbench.dataset.options import SplitOptions
from qbench.errors import UsageError

_DEFAULT_TEST_FRACTION = 0.2


def given_parts(options: SplitOptions, labels: Array, groups: Array | None, is_test: Array, random_state: int) -> Parts:
    if groups is not None and len(shared := np.intersect1d(groups[is_test], groups[~is_test])):
        raise UsageError(
            f"{len(shared):,} group(s) have rows in both the given training and test part; split them afresh with "
            "dataset.resplit=true"
        )
    return (
        _subsample(np.flatnonzero(~is_test), labels, options.train_size, "train_size", random_state),
        _subsample(np.flatnonzero(is_test), labels, options.test_size, "test_size", random_state),
    )


def fold_parts(
    options: SplitOptions,
    labels: Array,
    groups: Array | None,
    class_names: Sequence[str],
    fold: tuple[int, int],
    random_state: int,
) -> Parts:
    """`fold` is its place from 0, and how many there are."""
    place, count = fold
    _check_folds(options, len(labels), None if class_names else count)
    if not class_names:
        train, test = plain_folds(len(labels), groups, count, random_state)[place]
        return _subsample(train, labels, options.train_size, "train_size", random_state), test
    if (sizes := np.bincount(labels, minlength=len(class_names))).min() < count:
        raise UsageError(
            f"class {class_names[int(sizes.argmin())]!r} has {sizes.min()} row(s), too few for {count} folds; lower "
            "dataset.folds, or leave the class out with dataset.classes"
        )
    train, test = stratified_folds(labels, groups, count, random_state)[place]
    return _subsample(train, labels, options.train_size, "train_size", random_state), test


def _check_folds(options: SplitOptions, rows: int, blocks: int | None) -> None:
    if options.test_size is not None:
        raise UsageError("with dataset.folds, each fold is a test part in turn; leave dataset.test_size out")
    if blocks and rows < FEWEST_ROWS * blocks:
        raise UsageError(f"there are too few rows to give each fold {FEWEST_ROWS}; lower dataset.folds")


def time_parts(options: SplitOptions, total: int, gap: int, fold: tuple[int, int] | None) -> Parts:
    """The test rows are the last, or a block of time. The training rows end a gap before them."""
    if fold:
        _check_folds(options, total - gap, fold[1] + 1)
        train, test = time_folds(total, fold[1], gap)[fold[0]]
    else:
        n_test = max(math.ceil(_DEFAULT_TEST_FRACTION * total), FEWEST_ROWS)
        if options.test_size is not None:
            n_test = _row_count(options.test_size, total, "test_size", 0)
        elif options.train_size is not None:
            n_train = _row_count(options.train_size, total, "train_size", 0)
            n_test = max(min(n_test, total - gap - n_train), FEWEST_ROWS)
        if total - n_test - gap < FEWEST_ROWS:
            raise UsageError(
                f"the series gives {total:,} row(s), too few for {n_test:,} test rows, a gap of {gap:,} before them, "
                "and training rows; lower dataset.window, dataset.horizon or dataset.test_size, or give a longer series"
            )
        train, test = np.arange(total - n_test - gap), np.arange(total - n_test, total)
    size = options.train_size
    if size is not None and size < 1 and not fold:
        size = _row_count(size, total, "train_size", 0)  # A share is of all rows, as in a drawn split.
    return stretch(train, size, "train_size"), test


def stretch(rows: Array, size: float | None, name: str) -> Array:
    """The latest training rows of a series, or its earliest test rows."""
    count = len(rows) if size is None else _row_count(size, len(rows), name, 0)
    return rows[len(rows) - count :] if name == "train_size" else rows[:count]


def _row_count(size: float, total: int, name: str, n_classes: int) -> int:
    if size >= 1 and size != int(size):
        raise UsageError(f"dataset.{name} must be a whole number of rows or a fraction below 1, not {size}")
    # Fractions round as in train_test_split.
    count = int(size) if size >= 1 else (math.ceil if name == "test_size" else math.floor)(size * total)
    if not (n_classes or FEWEST_ROWS) <= count <= total:
        least = f"{n_classes}, one for each class," if n_classes else FEWEST_ROWS
        raise UsageError(
            f"dataset.{name}={size} gives {count} rows; it must give from {least} to the {total} that there are"
        )
    return count


def drawn_parts(
    options: SplitOptions, labels: Array, groups: Array | None, class_names: Sequence[str], random_state: int
) -> Parts:
    from sklearn.model_selection import train_test_split

    train_size, test_size = options.train_size, options.test_size
    total, n_classes = len(labels), len(class_names)
    counts = np.bincount(labels, minlength=n_classes)
    if class_names and counts.min() < 2:
        raise UsageError(
            f"class {class_names[int(counts.argmin())]!r} has {counts.min()} row(s), too few to split into training "
            "and test; add rows, or leave it out with dataset.classes"
        )
    n_train = None if train_size is None else _row_count(train_size, total, "train_size", n_classes)
    if test_size is None:
        usual = max(math.ceil(_DEFAULT_TEST_FRACTION * total), n_classes or FEWEST_ROWS)
        n_test = min(usual, total - (n_train or 0))
    else:
        n_test = _row_count(test_size, total, "test_size", n_classes)
    n_train = total - n_test if n_train is None else n_train
    if not class_names and (n_train + n_test > total or min(n_train, n_test) < FEWEST_ROWS):
        raise UsageError(
            f"{total} row(s) cannot give {max(n_train, 0)} training and {n_test} test rows, and each part needs "
            f"{FEWEST_ROWS} or more; add rows, or change dataset.train_size or dataset.test_size"
        )
    if n_train + n_test > total or min(n_train, n_test) < n_classes:
        raise UsageError(
            f"{total} rows of {n_classes} classes cannot give {n_train} training and {n_test} test rows with "
            "every class in both; change dataset.train_size or dataset.test_size"
        )
    if groups is not None:
        train, test = hold_out_groups(labels, groups, n_test / total, random_state)
        size = None if train_size is None else min(n_train, len(train))
        return _subsample(train, labels, size, "train_size", random_state), test
    strata = labels if class_names else None
    train, test = train_test_split(
        np.arange(total), train_size=n_train, test_size=n_test, stratify=strata, random_state=random_state
    )
    return train, test


def _subsample(rows: Array, labels: Array, size: float | None, name: str, random_state: int) -> Array:
    """Some rows of a given part, with each class in proportion."""
    from sklearn.utils import resample

    if not len(rows):
        raise UsageError(f"the {name.removesuffix('_size')} part has no rows of the chosen classes")
    n_classes = len(np.unique(labels[rows])) if labels.any() else 0
    count = len(rows) if size is None else _row_count(size, len(rows), name, n_classes)
    if count == len(rows):
        return rows
    return np.asarray(resample(rows, n_samples=count, replace=False, stratify=labels[rows], random_state=random_state))
