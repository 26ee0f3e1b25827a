"""The rows of a file as the steps of a series: which column is the time, and whether it runs evenly."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.columns.numbers import Cells, flags
from qbench_files.columns.times import are_dates, read_times
from qbench_files.options import FileOptions
from qbench_files.spelling import TIME_OF_DAY
from qbench_files.table import Table, counted, plain

_TIME = re.compile(r"(t|time|date|datetime|timestamp|time ?step|step)( ?[(\[].*| m?s)?")
_CALENDAR = re.compile(r"year|quarter|month|week|day|hour|period|index|epoch")
_SLACK = 0.11
"""How far from a whole number of steps two times may be: months differ in length."""


@dataclass(frozen=True)
class Steps:
    places: NDArray[Any]
    """Each row's step, from 0. A time that the file skips is a step with no row."""
    times: NDArray[Any] | None = None
    name: str = "step"
    notes: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=lambda: {"columns": []})

    @property
    def count(self) -> int:
        return int(self.places.max()) + 1

    def spread(self, values: NDArray[Any]) -> NDArray[np.float64]:
        spread = np.full((self.count, *values.shape[1:]), np.nan)
        spread[self.places] = values
        return spread


def with_time(tables: list[Table], options: FileOptions) -> tuple[list[Table], list[int]]:
    """The tables without the rows that are no steps, and the first one's columns of time."""
    first = tables[0]
    if first.states is not None:
        raise UsageError(f"{first.source} holds quantum states, not a series; leave dataset.window out")
    target = None if first.is_arrays or options.target_name is None else first.named(options.target_name)
    taken = [column for column in (first.target if target is None else target,) if column is not None]
    found = [time_columns(_without_margins(table), options.time, taken) for table in tables]
    return [_without_remarks(table, clock) for table, clock in found], found[0][1]


def _filled(table: Table) -> NDArray[np.bool_]:
    return np.array([flags(pc.not_equal(c, "") if pa.types.is_string(c.type) else c.is_valid()) for c in table.columns])


def _without_margins(table: Table) -> Table:
    filled = _filled(table).any(axis=0)
    return table.with_rows(np.logical_or.accumulate(filled) & np.logical_or.accumulate(filled[::-1])[::-1])


def _without_remarks(table: Table, clock: list[int]) -> Table:
    """Where rows have times, a blank one is no step; nor is a footnote or a row of totals at the end."""
    if not clock:
        return table
    filled = _filled(table)
    keep, notes = filled.any(axis=0), []
    for row in range(len(keep) - 1, 0, -1):
        text = table.columns[clock[0]][row].as_py()
        is_note = isinstance(text, str) and re.match(r"\W*[^\W\d]{2}", text) and not are_dates(_cell(text), 0)
        if keep[row] and not is_note:
            break
        notes += [f"warning: {table.cell(row, clock[0])} is no time, so the row is left out"] if keep[row] else []
        keep[row] = False
        if len(notes) > 3:
            return table.with_rows(filled.any(axis=0))  # Reading the times says what is wrong.
    return replace(table.with_rows(keep), notes=[*table.notes, *notes])


def _cell(text: str) -> Table:
    return Table(source="", names=[""], columns=[pa.array([text])], lines=np.arange(1))


def time_columns(table: Table, choice: str | None, taken: Sequence[int]) -> tuple[Table, list[int]]:
    """The column that gives the time, and one with its time of day. A saved index of dates becomes a column."""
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
        found = found or [column for column in free if len(table.names) > 1 and _counts_time(table, column)]
    is_date = bool(found) and found[0] in dates and found[0] not in hours
    has_hours = is_date and any(":" in text for text in table.columns[found[0]][:50].to_pylist())
    return table, found[:1] + (hours[:1] if is_date and not has_hours else [])


def _counts_time(table: Table, column: int) -> bool:
    """By its name; or a first column that rises evenly."""
    name = plain(table.names[column])
    if table.columns[column].type not in (pa.string(), pa.float64()):
        return False
    values = Cells(table, "point", ()).numbers(column)[0]
    if len(rises := np.diff(values[np.isfinite(values)])) < 2:
        return False
    if _TIME.fullmatch(name) or _CALENDAR.fullmatch(name):
        distinct = len(np.unique(values)) > 0.9 * len(values)
        return bool(distinct or _TIME.fullmatch(name)) and bool(column == 0 or abs(np.sign(rises).mean()) > 0.5)
    return column == 0 and not table.is_libsvm and bool(rises[0] > 0 and np.allclose(rises, rises[0]))


def find_steps(
    clock: Sequence[Sequence[tuple[Cells, int]]], rows: int, dayfirst: bool | None, trained: Mapping[str, Any] = {}
) -> Steps:
    """`clock` has each column of time, as its parts in the training and the test file."""
    if not clock:
        return Steps(np.arange(rows), notes=["no column of times, so each row is one step after the row above it"])
    parts = [(cells.table, column) for cells, column in clock[0]]
    origins = [(table, row, column) for table, column in parts for row in range(len(table.lines))]
    name = parts[0][0].names[parts[0][1]]
    readings = [read_times(columns, dayfirst) for columns in zip(*clock, strict=True)]
    way, times = _settled(readings, parts[0], trained.get("dayfirst"))
    if len({part.dtype.kind == "M" for part in times}) > 1:
        raise UsageError(f"column {name!r} has dates in one file and numbers in the other; write them alike")
    notes, orders, start = [], [], 0
    for (table, _), part in zip(parts, times, strict=True):
        is_reversed = bool((part[1:] < part[:-1]).mean() > 0.5) if len(part) > 1 else False
        notes += [f"warning: {table.source} has its latest row first, and is read from the end"] * is_reversed
        orders.append(start + np.arange(len(part))[:: -1 if is_reversed else 1])
        start += len(part)
    order = np.concatenate(orders)
    ordered = np.concatenate(times)[order]

    def pair(place: int) -> tuple[str, str]:
        """Of the row after this place, its cell; and of the row at it, its time and where it is."""
        (table, row, column), (other, before, index) = origins[order[place + 1]], origins[order[place]]
        return table.cell(row, column), f"{other.columns[index][before].as_py()!r} at {other.place(before)}"

    _check_rising(ordered, pair)
    ticks, unit = _ticks(ordered, trained.get("unit"))
    step, lengths = _spacing(ticks, trained.get("step") if trained.get("unit") == unit else None)
    if lengths is None:
        lengths = np.ones(len(ticks) - 1, dtype=int)
        cell, before = pair(int(np.abs(np.diff(ticks) - step).argmax()))
        how = "spaced as in training" if trained.get("step") else "evenly spaced"
        notes.append(f"warning: the times are not {how}, and each row counts as one step; {cell} follows {before}")
    elif (lengths > 1).any():
        cell, before = pair(int((lengths > 1).argmax()))
        notes.append(
            f"warning: the series skips {counted(int((lengths - 1).sum()), 'time')}, which count as gaps; first where "
            f"{cell} follows {before}"
        )
    places = np.empty(rows, dtype=int)
    places[order] = np.concatenate([[0], np.cumsum(lengths)])
    every = _with_skipped(ordered, places[order])
    ends = np.datetime_as_string(ordered[[0, -1]], unit="auto") if ordered.dtype.kind == "M" else ordered[[0, -1]]
    notes.insert(0, f"time {name!r}: {ends[0]} to {ends[1]}" + (", on weekdays" if unit == "weekdays" else ""))
    columns = [column[0][0].table.names[column[0][1]] for column in clock]
    return Steps(places, every, name, notes, {"columns": columns, "dayfirst": way, "unit": unit, "step": step})


def _with_skipped(times: NDArray[Any], places: NDArray[Any]) -> NDArray[Any]:
    """A time for every step."""
    if places[-1] < len(times):
        return times
    is_date = times.dtype.kind == "M"
    offsets = np.interp(np.arange(places[-1] + 1), places, (times - times[0]).astype(float))
    every = times[0] + (offsets.astype(np.int64).astype("timedelta64[us]") if is_date else offsets)
    every = every.astype(times.dtype) if (offsets == np.round(offsets)).all() else every
    every[places] = times
    return np.asarray(every)


def _settled(
    readings: list[dict[bool | None, NDArray[Any]]], first: tuple[Table, int], trained: bool | None
) -> tuple[bool | None, list[NDArray[Any]]]:
    """01/02/2024 is read as in training, or else in the one way that gives even steps."""
    ways = [way for way in (True, False) if all(way in each or None in each for each in readings)]
    times = {way: [each[way if way in each else None] for each in readings] for way in ways}
    if all(None in each for each in readings):
        return None, times[True]
    if len(ways) > 1 and trained is None:
        rises = {way: np.abs(np.diff(np.concatenate(times[way]).astype(np.int64))) for way in ways}
        ways = [way for way in ways if len(rises[way]) and rises[way].max() <= 5 * np.median(rises[way])]
    if len(ways) == 1 or trained in ways:
        way = ways[0] if len(ways) == 1 else bool(trained)
        return way, times[way]
    raise UsageError(
        f"{first[0].cell(min(1, len(first[0].lines) - 1), first[1])} may have the day or the month first; say which "
        "with dataset.dayfirst=true or dataset.dayfirst=false"
    )


def _check_rising(times: NDArray[Any], pair: Any) -> None:
    if (repeats := times[1:] == times[:-1]).any():
        cell, before = pair(int(repeats.argmax()))
        raise UsageError(
            f"{cell} repeats the time {before}; keep one row for each time, with each series in a column of its own, "
            "or set dataset.time=none to take the rows as they come"
        )
    if (falls := times[1:] < times[:-1]).any():
        cell, before = pair(int(falls.argmax()))
        fault = "is out of order" if len(np.unique(times)) == len(times) else "is out of order, and some times repeat"
        raise UsageError(
            f"{cell} {fault}: it comes after {before}; sort the rows by time, with one row for each, or set "
            "dataset.time=none to take them as they come"
        )


def _ticks(times: NDArray[Any], trained: str | None) -> tuple[NDArray[np.float64], str]:
    """The times as numbers from 0, and their unit. Daily data with no weekends counts in weekdays."""
    if times.dtype.kind != "M":
        return (times - times[0]).astype(float), "numbers"
    seconds, days = (times - times[0]) / np.timedelta64(1, "s"), times.astype("datetime64[D]")
    rises = np.diff(days).astype(int)
    is_daily = len(rises) > 5 and rises.min() == 1 == np.median(rises)
    if np.is_busday(days).all() and (trained == "weekdays" if trained else is_daily):
        return np.busday_count(days[0], days).astype(float), "weekdays"
    return seconds, "seconds"


def _spacing(ticks: NDArray[np.float64], step: float | None) -> tuple[float, NDArray[Any] | None]:
    """The usual time between two rows, and each one's in those steps, unless they are uneven or mostly missing."""
    if not len(rises := np.diff(ticks)):
        return step or 1.0, np.arange(0)
    if step is None:
        usual = np.quantile(rises, 0.5, method="lower")
        step = float(rises[np.abs(rises / usual - 1) <= _SLACK].mean())
    lengths = np.rint(rises / step)
    is_even = lengths.min() >= 1 and np.abs(rises / step - lengths).max() <= _SLACK and lengths.mean() < 2
    return step, lengths.astype(int) if is_even else None
