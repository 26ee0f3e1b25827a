"""From one chosen column to a feature: numbers, or codes for the values of a text column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.columns.numbers import Cells
from qbench_files.columns.words import read_words
from qbench_files.spelling import DATE

_RECENT_DAYS = range(36526, 49310)  # The years 2000 to 2034.
_ID_NAME = re.compile(r"(?i:(^|[\W_])(id|index|idx|uuid)$|^id[\W_])|[a-z]I[Dd]$")


@dataclass(frozen=True)
class Feature:
    name: str
    values: NDArray[np.float64] | None
    """None if the column is left out."""
    categories: list[str] | None = None
    note: str | None = None


def read_feature(parts: Sequence[tuple[Cells, int]], *, categorical: bool, named: bool, match_case: bool) -> Feature:
    """The first table, which holds no given test row, decides what kind of column this is."""
    cells, column = parts[0]
    name = cells.table.names[column]
    advice, declared = cells.table.advice, cells.table.declared.get(name)
    if declared == "date" and not categorical:
        return left_out(cells, name, "holds dates or times", named)
    categorical = categorical or declared in ("nominal", "cased nominal", "string")
    if not categorical:
        values, words = cells.numbers(column)
        numbers = values[~np.isnan(values)]
        has_words = words.any()
        if is_numeric(numbers, cells.table.columns[column].filter(words)) or (declared and has_words):
            parsed = [(values, words), *(other.numbers(index) for other, index in parts[1:])]
            for (other, index), (part, faults) in zip(parts, parsed, strict=True):
                _check_numbers(other, index, part, faults, advice.or_drop(name))
            doubt = None if named else _doubt(name, numbers)
            drop = f"; leave it out with {advice.adding('drop', name)}" if advice.may_drop else ""
            note = doubt and f"warning: column {name!r} looks like {doubt}{drop}"
            return Feature(name, np.concatenate([part for part, _ in parsed]), note=note)
        if not has_words or _are_dates(cells.table.columns[column].filter(words)):
            return left_out(cells, name, "holds dates or times" if has_words else "is empty", named)
    found = read_words(parts, categorical=categorical, match_case=match_case or declared == "cased nominal")
    note = f"test values of column {name!r} are matched: {found.matches()}" if found.matched else None
    return Feature(name, np.where(found.codes < 0, np.nan, found.codes), found.names, note)


def left_out(cells: Cells, name: str, fault: str, named: bool) -> Feature:
    if named:
        raise UsageError(f"dataset.features: column {name!r} of {cells.table.source} {fault}; give it numbers")
    return Feature(name, None, note=f"warning: column {name!r} {fault}, and is left out")


def is_numeric(numbers: NDArray[np.float64], words: pa.Array) -> bool:
    """Mostly numbers; or many different numbers, among a few words such as "not measured"."""
    if len(numbers) >= len(words):
        return len(numbers) > 0
    return len(np.unique(numbers)) > max(5, 2 * len(words.unique()))


def _check_numbers(cells: Cells, column: int, values: NDArray[np.float64], words: NDArray[np.bool_], drop: str) -> None:
    adding = cells.table.advice.adding
    if words.any():
        row = int(words.argmax())
        word, name = cells.table.columns[column][row].as_py(), cells.table.names[column]
        raise UsageError(
            f"{cells.table.cell(row, column)} is not a number, as others in the column are; mend it, or set "
            f"{adding('gaps', word)} if it marks a gap, or {adding('categorical', name)} if the "
            f"values are names{drop}"
        )
    if (infinite := np.isinf(values)).any():
        raise UsageError(
            f"{cells.table.cell(int(infinite.argmax()), column)} is infinite; give it a finite value, or set "
            f"{adding('gaps', 'inf', '-inf')} to treat infinities as gaps{drop}"
        )


def _are_dates(words: pa.Array) -> bool:
    sample = words[:50].to_pylist()
    return sum(bool(DATE.fullmatch(word)) for word in sample) > len(sample) / 2


def _doubt(name: str, numbers: NDArray[np.float64]) -> str | None:
    """What a column of whole numbers seems to be, if not a measurement."""
    if (numbers != np.round(numbers)).any():
        return None
    if _ID_NAME.search(name):
        return "an id"
    if len(numbers) < 10:
        return None
    if int(numbers.min()) in _RECENT_DAYS and int(numbers.max()) in _RECENT_DAYS:
        return "dates, saved as a spreadsheet's day numbers"
    counts_rows_or_is_long = np.ptp(numbers) < 1.5 * len(numbers) or numbers.mean() >= 100_000
    hardly_repeats = np.ptp(numbers) >= 0.8 * len(numbers) and len(np.unique(numbers)) >= 0.9 * len(numbers)
    return "an id" if hardly_repeats and counts_rows_or_is_long else None
