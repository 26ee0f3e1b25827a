"""Which column of a series gives the time, and which rows are steps."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pyarrow as pa

from qbench import UsageError
from qbench_files.columns.numbers import Cells
from qbench_files.options import FileOptions
from qbench_files.readers.layout import filled_cells
from qbench_files.series.times import are_dates, calendar_columns
from qbench_files.spelling import DATE, PERIOD, TIME_OF_DAY, is_gap
from qbench_files.table import Table, plain

_TIME = re.compile(r"(t|time|date|datetime|timestamp|time ?step|step)( ?[(\[].*| m?s)?")
_MOST_FOOTNOTES = 6
_CALENDAR = re.compile(r"year|quarter|month|week|day|hour|period|index|epoch")


def check_series_options(options: FileOptions) -> None:
    if options.window is None:
        for name in ("horizon", "time", "dayfirst"):
            if getattr(options, name) not in (getattr(FileOptions, name), None):
                raise UsageError(f"dataset.{name} is for a series; set dataset.window=STEPS too, or leave it out")
    elif options.task == "classification":
        raise UsageError("dataset.window makes a regression of a series; leave it or dataset.task out")
    elif options.groups is not None:
        raise UsageError("a series is split by time; leave dataset.groups out, and give each series its own column")


def with_time(tables: list[Table], options: FileOptions) -> tuple[list[Table], list[int]]:
    """The tables without the rows that are no steps, and the first one's columns of time."""
    first = tables[0]
    if first.states is not None:
        raise UsageError(f"{first.source} holds quantum states, not a series; leave dataset.window out")
    target = None if first.is_arrays or options.target_name is None else first.named(options.target_name)
    taken = [column for column in (first.target if target is None else target,) if column is not None]
    found = [time_columns(_without_margins(table), options.time, taken) for table in tables]
    return [_without_remarks(table, clock) for table, clock in found], found[0][1]


def _without_margins(table: Table) -> Table:
    filled = np.logical_or.reduce(filled_cells(table))
    return table.with_rows(np.logical_or.accumulate(filled) & np.logical_or.accumulate(filled[::-1])[::-1])


def _without_remarks(table: Table, clock: list[int]) -> Table:
    """Where rows have times, a blank one is no step; nor are units at the start, or footnotes and totals at the end."""
    if not clock:
        return table
    table = table.with_rows(np.logical_or.reduce(filled_cells(table)))
    first = [cells[0].as_py() for cells in table.columns]
    start = int(not any(re.search(r"\d", str(cell)) for cell in first))
    ending = [str(cell) for cell in table.columns[clock[0]][-_MOST_FOOTNOTES:].to_pylist()]
    stop = len(table.lines) - len(list(takewhile(_is_remark, reversed(ending))))
    rows = np.arange(len(table.lines))
    if not (keep := (start <= rows) & (rows < stop)).any() or stop == len(rows) - _MOST_FOOTNOTES:
        return table  # Reading the times says what is wrong.
    notes = [f"warning: {table.cell(row, clock[0])} is no time, so the row is left out" for row in rows[~keep]]
    return replace(table.with_rows(keep), notes=[*table.notes, *notes])


def _is_remark(text: str) -> bool:
    return bool(re.match(r"\W*[^\W\d]{2}", text)) and not (
        is_gap(text) or DATE.fullmatch(text) or PERIOD.fullmatch(text)
    )


def time_columns(table: Table, choice: str | None, taken: Sequence[int]) -> tuple[Table, list[int]]:
    """The time's column and one with its time of day, or a year's, a month's and so on. An index becomes a column."""
    if choice is None:
        return table, []
    if choice == "auto" and table.index is not None:
        indexed = replace(table, names=[*table.names, "index"], columns=[*table.columns, table.index])
        if are_dates(indexed, len(table.names)):
            return indexed, [len(table.names)]
    free = [column for column in range(len(table.names)) if column not in taken]
    dates = [column for column in free if are_dates(table, column)]
    hours = [column for column in dates if are_dates(table, column, TIME_OF_DAY)]
    if choice != "auto":
        found = [table.find(choice, "time")]
    else:
        found = [column for column in dates if column not in hours] or hours
        if not found and len(table.names) > 1:
            found = [column for column in free if _counts_time(table, column)]
            found.sort(key=lambda column: not _has_time_name(table, column))
            calendar = calendar_columns(table, free)
            if calendar and (not found or _tell_rows_apart(table, calendar)):
                return table, calendar
    is_date = bool(found) and found[0] in dates and found[0] not in hours
    has_hours = is_date and any(":" in text for text in table.columns[found[0]][:50].to_pylist())
    return table, found[:1] + (hours[:1] if is_date and not has_hours else [])


def _has_time_name(table: Table, column: int) -> bool:
    name = plain(table.names[column])
    return bool(_TIME.fullmatch(name) or _CALENDAR.fullmatch(name))


def _tell_rows_apart(table: Table, columns: list[int]) -> bool:
    return len(set(zip(*(table.columns[column].to_pylist() for column in columns), strict=True))) == len(table.lines)


def _counts_time(table: Table, column: int) -> bool:
    """By its name; or a first column that rises or falls evenly."""
    name = plain(table.names[column])
    if table.columns[column].type not in (pa.string(), pa.float64()):
        return False
    values = Cells(table, "point", ()).numbers(column)[0]
    if len(rises := np.diff(values[np.isfinite(values)])) < 2:
        return False
    if _has_time_name(table, column):
        distinct = len(np.unique(values)) > 0.9 * len(values)
        return bool(distinct or _TIME.fullmatch(name)) and bool(column == 0 or abs(np.sign(rises).mean()) > 0.5)
    return column == 0 and not table.is_libsvm and bool(rises[0] != 0 and np.allclose(rises, rises[0]))
