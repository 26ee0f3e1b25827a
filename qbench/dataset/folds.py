"""Folds and hold-outs: with the classes in proportion, with each group in one part, and by time for a series."""

import numpy as np

from qbench.basics.arrays import Array
from qbench.dataset.rows import Split
from qbench.errors import UsageError

Parts = tuple[Array, Array]
FEWEST_ROWS = 2
"""In any part of a regression: one row has no variance, and so no R²."""


def tuning_folds(data: Split, count: int, random_state: int) -> list[Parts]:
    """Up to `count` folds of the training rows, as the task needs them. Of a series, the latest comes first."""
    y, groups, rows = data.y_train, data.groups_train, len(data.y_train)
    units = "rows" if groups is None else "groups"
    if data.series is not None:
        gap = data.series.gap
        if (count := min(count, (rows - gap) // FEWEST_ROWS - 1)) < 1:
            raise UsageError(
                f"tuning by time needs {gap + 2 * FEWEST_ROWS} or more training rows, for two parts and the gap of "
                f"{gap} between them, and there are {rows}; lower dataset.window, or give a longer series"
            )
        return time_folds(rows, count, gap)[::-1]
    if data.task == "regression":
        if (count := min(count, rows // FEWEST_ROWS, rows if groups is None else len(np.unique(groups)))) < 2:
            least = 2 * FEWEST_ROWS if groups is None else 2
            raise UsageError(f"tuning needs {least} or more training {units}; raise dataset.train_size")
        return plain_folds(rows, groups, count, random_state)
    if (count := min(count, most_folds(y, groups))) < 2:
        raise UsageError(f"tuning needs two or more training {units} of each class; raise dataset.train_size")
    return stratified_folds(y, groups, count, random_state)


def regression_hold_out(
    rows: int, share: float, random_state: int, *, groups: Array | None = None, gap: int | None = None
) -> Parts:
    """The rows to train on, and that share to stop by. With a `gap` they are a series, whose end is held out."""
    held = int(rows * share + 1e-9)
    if held < 1 or rows - held - (gap or 0) < 1:
        raise UsageError(
            f"model.patience cannot hold out {share:g} of {rows} training rows"
            + (f" after a gap of {gap}" if gap else "")
            + "; add rows, change model.validation_size, or leave it out"
        )
    if gap is not None:
        return np.arange(rows - held - gap), np.arange(rows - held, rows)
    if groups is not None:
        return hold_out_groups(np.zeros(rows, dtype=int), groups, share, random_state)
    order = np.random.default_rng(random_state).permutation(rows)
    return np.sort(order[held:]), np.sort(order[:held])


def time_folds(rows: int, count: int, gap: int) -> list[Parts]:
    """Blocks of time, each with the rows that lie more than the gap before it: scikit-learn's TimeSeriesSplit."""
    size = (rows - gap) // (count + 1)
    starts = range(rows - count * size, rows, size)
    return [(np.arange(start - gap), np.arange(start, start + size)) for start in starts]


def plain_folds(rows: int, groups: Array | None, count: int, random_state: int) -> list[Parts]:
    from sklearn.model_selection import KFold

    if groups is None:
        return list(KFold(count, shuffle=True, random_state=random_state).split(np.arange(rows)))
    return stratified_folds(np.zeros(rows, dtype=int), groups, count, random_state)


def stratified_folds(labels: Array, groups: Array | None, count: int, random_state: int) -> list[Parts]:
    """For each fold, the rows outside it and the rows in it."""
    from sklearn.model_selection import StratifiedKFold

    if groups is None:
        return list(StratifiedKFold(count, shuffle=True, random_state=random_state).split(labels, labels))
    fold_of = _dealt(labels, groups, np.full(count, 1 / count), random_state)
    return [(np.flatnonzero(fold_of != fold), np.flatnonzero(fold_of == fold)) for fold in range(count)]


def most_folds(labels: Array, groups: Array | None) -> int:
    """With more folds than this, some fold would have no row of some class."""
    units = labels if groups is None else np.unique(np.column_stack([labels, groups]), axis=0)[:, 0]
    return int(np.unique(units, return_counts=True)[1].min())


def hold_out_groups(labels: Array, groups: Array, share: float, random_state: int) -> Parts:
    """The rows that stay, and whole groups that make up about this share of each class."""
    part_of = _dealt(labels, groups, np.array([1 - share, share]), random_state)
    return np.flatnonzero(part_of == 0), np.flatnonzero(part_of == 1)


def _dealt(labels: Array, groups: Array, shares: Array, random_state: int) -> Array:
    """Each row's part. Groups go in random order, each to the part that is emptiest of its classes.

    scikit-learn's StratifiedGroupKFold has only equal parts, and deals groups in an order that hardly depends on the
    seed, so repeats would test the same rows.
    """
    group_of = np.unique(groups, return_inverse=True)[1]
    table = np.zeros((group_of.max() + 1, labels.max() + 1))
    if len(table) < len(shares):
        raise UsageError(f"{len(table)} group(s) cannot fill {len(shares)} parts; use fewer folds or finer groups")
    np.add.at(table, (group_of, labels), 1)
    table /= np.maximum(table.sum(axis=0), 1)
    filled, part_of = np.zeros((len(shares), table.shape[1])), np.empty(len(table), dtype=int)
    for done, group in enumerate(np.random.default_rng(random_state).permutation(len(table))):
        fullness = (filled + table[group] / 2) @ table[group] / shares
        if (empty := ~filled.any(axis=1)).sum() >= len(table) - done:
            fullness[~empty] = np.inf
        elif (table[group] > 0)[filled[0] == 0].any():
            fullness[0] = -np.inf if shares[0] > shares[1] else fullness[0]  # Training must see every class.
        part_of[group] = fullness.argmin()
        filled[part_of[group]] += table[group]
    return np.asarray(part_of[group_of])
