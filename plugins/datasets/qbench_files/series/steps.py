"""The rows of a file as the steps of a series: in order of time, and evenly spaced."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qbench import Samples, UsageError
from qbench_files.columns.numbers import Cells
from qbench_files.options import FileOptions
from qbench_files.series.times import read_times
from qbench_files.table import Table, counted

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


def as_series(samples: Samples, steps: Steps, options: FileOptions) -> Samples:
    is_test = samples.is_test
    return replace(
        samples,
        X=steps.spread(samples.X),
        y=steps.spread(samples.y),
        is_test=None if is_test is None else np.arange(steps.count) >= steps.places[is_test].min(),
        groups=None,
        window=options.window,
        horizon=options.horizon,
        times=steps.times,
        time_name=steps.name,
        notes=[*samples.notes, *steps.notes],
    )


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
        """For a message: the time after this place in the order, and the time at it."""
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
    if len(ways) > 1 and all(map(np.array_equal, times[True], times[False])):
        return trained, times[True]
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


def _check_rising(times: NDArray[Any], pair: Callable[[int], tuple[str, str]]) -> None:
    if (repeats := times[1:] == times[:-1]).any():
        cell, before = pair(int(repeats.argmax()))
        raise UsageError(
            f"{cell} repeats the time {before}; keep one row for each time, with each series in a column of its own, "
            "or set dataset.time=none to take the rows as they come"
        )
    if (falls := times[1:] < times[:-1]).any():
        cell, before = pair(int(falls.argmax()))
        fix = "sort the rows by time, or set dataset.time=none to take them as they come"
        if len(np.unique(times)) < len(times):
            fix = "times repeat too, so sort the rows and keep one for each, with each series in a column of its own"
        raise UsageError(f"{cell} is out of order: it comes after {before}; {fix}")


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
