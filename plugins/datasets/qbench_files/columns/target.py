"""The target column, and whether it holds classes or amounts."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.columns.features import is_numeric
from qbench_files.columns.numbers import Cells
from qbench_files.columns.words import Words, read_words
from qbench_files.options import FileOptions
from qbench_files.spelling import GAPS
from qbench_files.table import Table, counted, listed

_MOST_CLASSES = 1000
_MOST_RARE_CLASSES = 20
_OTHER = "choose another column with dataset.target"
_SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|summe|gesamt|mean|average|avg)\b.{0,20}")
Parts = Sequence[tuple[Cells, int]]


@dataclass(frozen=True)
class Target:
    y: NDArray[Any]
    known: NDArray[np.bool_]
    """Which rows have a target."""
    classes: Words | None
    """None for a regression."""
    notes: list[str]

    def __str__(self) -> str:
        if self.classes:
            return listed(self.classes.names)
        return f"numbers from {self.y[self.known].min():g} to {self.y[self.known].max():g}, for a regression"


def read_target(parts: Parts, options: FileOptions, *, categorical: bool) -> Target:
    cells, column = parts[0]
    declared = cells.table.declared.get(cells.table.names[column], "")
    if options.task == "regression" or options.window:
        if categorical:
            raise UsageError(f"{_named(parts)} holds amounts in a regression; take it out of dataset.categorical")
        return _amounts(parts, options)
    categorical = categorical or declared.endswith("nominal")
    may_regress = options.task is None and not categorical and _has_numbers(cells, column)
    if may_regress and pc.count_distinct(cells.table.columns[column]).as_py() > 10 * _MOST_CLASSES:
        return _amounts(parts, options)  # Spelling out so many values as classes would be slow.
    classes = read_words(parts, categorical=categorical, match_case=options.match_case or declared == "cased nominal")
    sizes = np.bincount(classes.codes[classes.codes >= 0])
    # Counts such as ages repeat like classes, but many values with a lone one could not be split as classes.
    are_counts = len(sizes) > _MOST_RARE_CLASSES and sizes.min() == 1 and len(parts) == 1 and options.classes is None
    if may_regress and (are_counts or _are_too_many(classes) or _are_fractions(classes)):
        return _amounts(parts, options)
    return Target(classes.codes, classes.codes >= 0, classes, _check_classes(parts, classes, categorical))


def _named(parts: Parts) -> str:
    cells, column = parts[0]
    return f"the target of {cells.table.source}, column {cells.table.names[column]!r},"


def _has_numbers(cells: Cells, column: int) -> bool:
    values, words = replace(cells, decimal=cells.decimal or "point", decided={}).numbers(column)
    return is_numeric(values[~np.isnan(values)], cells.table.columns[column].filter(words))


def _are_too_many(classes: Words) -> bool:
    return len(classes.names) > min(_MOST_CLASSES, max(10, (classes.codes >= 0).sum() / 2))


def _are_fractions(classes: Words) -> bool:
    if not classes.are_numbers or len(classes.names) <= max(1, min(10, (classes.codes >= 0).sum() / 2)):
        return False
    return not all(value.is_integer() for value in map(float, classes.names) if math.isfinite(value))


def _amounts(parts: Parts, options: FileOptions) -> Target:
    found, notes = [], []
    for cells, column in parts:
        table, (values, words) = cells.table, cells.numbers(column)
        if (faults := words | np.isinf(values)).any():
            row = int(faults.argmax())
            gaps = table.advice.adding("gaps", str(table.columns[column][row].as_py()))
            raise UsageError(
                f"{table.cell(row, column)} is {'text' if words[row] else 'infinite'}, and the target of a regression "
                f"must be a finite number; mend it, or set {gaps} to leave such rows out, or {_OTHER}"
            )
        if (missing := np.isnan(values)).all():
            raise UsageError(f"{table.source} has no value in any row of the target {table.names[column]!r}; {_OTHER}")
        if missing.any() and not options.window:
            notes.append(_left_out(table, missing, "target"))
        for row in _summary_rows(table, values):
            values = np.where(np.arange(len(values)) == row, np.nan, values)
            notes.append(f"warning: {table.place(row)} sums up the rows above it, and is left out")
        found.append(values)
    y = np.concatenate(found)
    if np.nanmin(y) == np.nanmax(y):
        raise UsageError(
            f"{_named(parts)} is constant, {np.nanmin(y):g} in every row, so there is nothing to predict; {_OTHER}"
        )
    return Target(y, ~np.isnan(y), None, notes)


def _summary_rows(table: Table, values: NDArray[np.float64]) -> list[int]:
    """Last rows of totals or means would pass for samples, since their targets are numbers like any other."""
    rows, named = np.flatnonzero(~np.isnan(values)).tolist(), list[int]()
    texts = [cells for cells in table.columns if pa.types.is_string(cells.type)]
    while len(rows) > 2 and any(_SUMMARY.fullmatch(cells[rows[-1]].as_py()) for cells in texts):
        named.insert(0, rows.pop())
    summaries = [values[rows].sum(), values[rows].mean()]
    return named if np.isclose(values[named][:, None], summaries, rtol=1e-3).any() else []


def _left_out(table: Table, missing: NDArray[np.bool_], what: str) -> str:
    first = table.place(int(missing.argmax()))
    return f"warning: left out {counted(int(missing.sum()), 'row')} with no {what}, the first at {first}"


def _check_classes(parts: Parts, classes: Words, categorical: bool) -> list[str]:
    """Gives the warnings."""
    table, column = parts[0][0].table, parts[0][1]
    target, other = _named(parts), _OTHER
    count, rows = len(classes.names), int((classes.codes >= 0).sum())
    if not count:
        raise UsageError(f"{target} is empty; {other}")
    if count == 1:
        if classes.are_numbers:
            raise UsageError(
                f"{target} is constant, {classes.names[0]} in every row, so there is nothing to predict; {other}"
            )
        if classes.merged:
            other = f"set dataset.match_case=true to part {' from '.join(classes.merged[0])}, or {other}"
        raise UsageError(f"{target} has the one class {classes.names[0]!r}, and a classifier needs two; {other}")
    if classes.are_numbers and not categorical and not all(math.isfinite(float(name)) for name in classes.names):
        raise UsageError(f"{target} has an infinite value; mend it, or {other}")
    if _are_too_many(classes) and not categorical:
        other = f"set dataset.task=regression, or {other}" if classes.are_numbers else other
        raise UsageError(f"{target} has {count:,} different values in {rows:,} rows, too many for classes; {other}")
    notes = []
    if classes.merged:
        groups = listed([" = ".join(group) for group in classes.merged], 3)
        notes.append(f"labels that differ in letter case are one class ({groups}); dataset.match_case=true parts them")
    if classes.matched:
        notes.append(f"test labels matched despite a final full stop, case or spaces: {classes.matches()}")
    start = 0
    for cells, index in parts:
        missing = classes.codes[start : start + len(cells.table.lines)] < 0
        start += len(cells.table.lines)
        if missing.all():
            raise UsageError(f"{cells.table.source} has no class in any row of column {cells.table.names[index]!r}")
        if missing.any():
            first = cells.table.columns[index][int(missing.argmax())].as_py()
            option = table.advice.adding("categorical", table.names[column])
            may_be_class = first in GAPS and first not in cells.gaps and not categorical
            hint = f"; if {first!r} is a class, set {option}" if may_be_class else ""
            notes.append(_left_out(cells.table, missing, "class") + hint)
    return notes
