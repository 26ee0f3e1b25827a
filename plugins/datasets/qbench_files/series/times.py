"""From a column of dates or times to a moment for each row."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import takewhile
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.columns.numbers import Cells
from qbench_files.spelling import DATE, PERIOD, TIME_OF_DAY, is_gap
from qbench_files.table import Table, plain

_DAY_AND_MONTH = r"^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)(?!\d)"
_REWRITES = (
    (r"^(\d{4})[/.M](\d\d?)$", r"\1-\2"),
    (r"^(\d\d?)[-/.](\d{4})$", r"\2-\1"),
    (r"^(\d{4})[ -]?Q([1-4])$", r"\1Q\2"),
    (r"^Q([1-4])[ -/]?(\d{4})$", r"\2Q\1"),
    (r"^([A-Za-z]{3,})[- ](\d\d)$", r"1-\1-\2"),  # A spreadsheet's Jan-24 is a month.
)
_WEEK = r"^(\d{4})[- ]?W(\d\d)$"
_UNITS = ("year", "month", "day", "hour", "minute", "second")


def calendar_columns(table: Table, among: Sequence[int]) -> list[int]:
    """Those named year and month, and then day, hour and so on, as far as they go."""
    named = {plain(table.names[column]): column for column in among}
    found = [named[unit] for unit in takewhile(named.__contains__, _UNITS)]
    return found if len(found) > 1 else []


def are_dates(table: Table, column: int, *patterns: re.Pattern[str]) -> bool:
    cells = table.columns[column]
    if not pa.types.is_string(cells.type):
        return False
    words = [word for word in cells[:50].to_pylist() if not is_gap(word)]
    fitting = sum(any(pattern.fullmatch(word) for pattern in patterns or (DATE, PERIOD)) for word in words)
    return fitting > len(words) / 2 or (not patterns and table.declared.get(table.names[column]) == "date")


def read_times(columns: Sequence[tuple[Cells, int]], dayfirst: bool | None) -> dict[bool | None, NDArray[Any]]:
    """Numbers or datetime64 from one column, or from a date's and a time of day's, under each `dayfirst` that fits."""
    import pandas as pd

    cells, column = columns[0]
    table = cells.table
    if calendar_columns(table, [each for _, each in columns]):
        return {None: _joined(cells, [each for _, each in columns])}
    if not are_dates(table, column):
        values, words = cells.numbers(column)
        if not words.any() or np.isfinite(values).mean() > 0.5:
            _refuse(table, column, ~np.isfinite(values))
            return {None: _as_dates(values)}
    texts = pd.Series(table.columns[column].to_pylist(), dtype=object)
    _refuse(table, column, texts.map(is_gap).to_numpy(dtype=bool))
    if are_dates(table, column, TIME_OF_DAY):
        texts = "1970-01-01 " + texts
    for pattern, replacement in _REWRITES:
        texts = texts.str.replace(pattern, replacement, regex=True)
    texts = texts.str.replace(_WEEK, _monday, regex=True)
    for _, other in columns[1:]:
        texts += " " + pd.Series(table.columns[other].to_pylist(), dtype=object)
    ways: list[bool | None] = [None]
    if texts.str.match(_DAY_AND_MONTH).any():
        ways = [True, False] if dayfirst is None else [dayfirst]
    readings = {way: _parsed(texts if way is None else _year_first(texts, way)) for way in ways}
    _refuse(table, column, min((np.isnat(times) for times in readings.values()), key=np.sum))
    return {way: times for way, times in readings.items() if not np.isnat(times).any()}


def _joined(cells: Cells, columns: Sequence[int]) -> NDArray[Any]:
    import pandas as pd

    parts: dict[str, Any] = {"day": 1}
    for unit, column in zip(_UNITS, columns, strict=False):
        values, words = cells.numbers(column)
        if unit == "month" and words.any():
            names = pd.Series(cells.table.columns[column].to_pylist()).str[:3]
            values = pd.to_datetime(names, format="%b", errors="coerce").dt.month.to_numpy(dtype=float)
        least = 1000 if unit == "year" else 0
        _refuse(cells.table, column, ~((values >= least) & (values < 10_000) & (values == np.round(values))))
        parts[unit] = values
    times = np.array(pd.to_datetime(pd.DataFrame(parts), errors="coerce"), dtype="datetime64[us]")
    _refuse(cells.table, columns[:3][-1], np.isnat(times))
    return times


def _monday(week: re.Match[str]) -> str:
    try:
        return date.fromisocalendar(int(week[1]), int(week[2]), 1).isoformat()
    except ValueError:
        return "no date"


def _year_first(texts: Any, dayfirst: bool) -> Any:
    short = [int(year) for year in texts.str.extract(_DAY_AND_MONTH)[2].dropna().unique() if len(year) == 2]
    # As in POSIX, 69 is 1969 and 68 is 2068, unless that tears the series apart.
    pivot = min((69, 30), key=lambda pivot: np.ptp((np.array(short or [0]) - pivot) % 100))

    def rewritten(found: re.Match[str]) -> str:
        day, month = (found[1], found[2]) if dayfirst else (found[2], found[1])
        year = int(found[3]) + (0 if len(found[3]) == 4 else 2000 if int(found[3]) < pivot else 1900)
        return f"{year:04}-{month:0>2}-{day:0>2}" if int(month) <= 12 else "no date"

    return texts.str.replace(_DAY_AND_MONTH, rewritten, regex=True)


def _parsed(texts: Any) -> NDArray[Any]:
    import pandas as pd

    def parse(some: Any, form: str) -> NDArray[Any]:
        times = pd.to_datetime(some, format=form, errors="coerce", utc=True)
        return np.array(times.dt.tz_localize(None), dtype="datetime64[us]")

    texts = texts.where(texts.str.contains(r"\d") & ~texts.str.startswith("no date"))  # pandas would take "today".
    times = parse(texts, "ISO8601")
    if (others := np.isnat(times)).any():
        times[others] = parse(texts[others], "mixed")
    return times


def _as_dates(values: NDArray[np.float64]) -> NDArray[Any]:
    """Whole numbers such as 20240131 and 202401 are dates; other numbers stay."""
    import pandas as pd

    if (values != np.round(values)).any() or np.abs(values).max() > 2**53:
        return values
    for form, scale in (("%Y%m%d", 10**4), ("%Y%m", 10**2)):
        if ((values >= 1500 * scale) & (values < 2200 * scale)).all():
            dates = pd.to_datetime(values.astype(int).astype(str), format=form, errors="coerce")
            if not dates.isna().any():
                return np.array(dates, dtype="datetime64[us]")
    return values.astype(np.int64)


def _refuse(table: Table, column: int, faults: NDArray[np.bool_]) -> None:
    if faults.any():
        row = int(faults.argmax())
        fault = "is missing" if is_gap(str(table.columns[column][row].as_py() or "")) else "is no date or time"
        raise UsageError(
            f"{table.cell(row, column)} {fault}, and each row of a series needs its time; write it as 2024-01-31 or "
            "2024-01-31 18:30, or remove the row; dataset.time names another column, or none"
        )
