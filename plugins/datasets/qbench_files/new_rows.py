"""Reading rows to predict, for a model that was trained earlier: by name, and as its training file was read."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.after_split import one_hot
from qbench_files.columns.numbers import Cells, flags
from qbench_files.columns.words import codes_among
from qbench_files.options import FORM_OPTIONS, FileOptions
from qbench_files.readers.formats import read_tables
from qbench_files.readers.purpose import Purpose
from qbench_files.series.clock import time_columns
from qbench_files.series.steps import find_steps
from qbench_files.table import Table, counted, listed, plain

Reading = Mapping[str, Any]


@dataclass(frozen=True)
class NewRows:
    X: NDArray[Any]
    """The file's rows; of a series, its steps in order of time."""
    places: NDArray[Any]
    """Where each of the file's rows is in `X`."""
    ids: dict[str, list[str]]
    """The column to carry through, if any, under its name."""


def read_new_rows(
    options: FileOptions, names: Sequence[str], reading: Reading, id: str | None, series: bool
) -> NewRows:
    table, columns = _table_with(options, names, reading, id)
    cells = Cells(table, options.decimal, [*reading.get("gaps", ()), *(options.gaps or ())])
    notes, places = list(table.notes), np.arange(len(table.lines))
    if table.states is not None:
        X: NDArray[Any] = np.asarray(table.states, dtype=np.complex128)
    else:
        X = _features(cells, names, columns, reading)
    if (empty := np.isnan(X).all(axis=1)).any():
        notes.append(
            f"warning: in {counted(int(empty.sum()), 'row')} all that the model needs is missing, and is filled from "
            f"the {'steps before' if series else 'training rows'}; the first is {table.place(int(empty.argmax()))}"
        )
    if series:
        X, places, more = _in_time(X, cells, columns, options, reading.get("time", {}))
        notes += more
    for note in notes:
        if note.startswith("warning: "):
            warnings.warn(note.removeprefix("warning: "), stacklevel=1)
    return NewRows(X, places, {} if id is None else _ids(table, id))


def _in_time(
    X: NDArray[Any], cells: Cells, features: list[int], options: FileOptions, trained: Reading
) -> tuple[NDArray[Any], NDArray[Any], list[str]]:
    table, clock = cells.table, list[int]()
    if trained.get("columns") != [] or options.time != "auto":
        known = [table.named(name) for name in trained.get("columns", ())]
        clock = [column for column in known if column is not None]
        if not clock or None in known or options.time != "auto":
            table, clock = time_columns(table, options.time, features)
    parts = [[(replace(cells, table=table), column)] for column in clock]
    steps = find_steps(parts, len(X), options.dayfirst, trained)
    return steps.spread(X), steps.places, steps.notes


def _ids(table: Table, word: str) -> dict[str, list[str]]:
    if table.index is not None and word == "index" and table.named(word) is None:
        name, cells = word, table.index
    else:
        _refuse_namesakes(table, [word], {})
        column = table.find(word, "the id column", "")
        name, cells = table.names[column], table.columns[column]
    if pa.types.is_string(cells.type):
        return {name: cells.to_pylist()}
    return {name: ["" if value is None else str(value).removesuffix(".0") for value in cells.to_pylist()]}


def _features(cells: Cells, names: Sequence[str], columns: list[int], reading: Reading) -> NDArray[Any]:
    numeric = [column for name, column in zip(names, columns, strict=True) if name not in reading.get("text", {})]
    marks = reading.get("marks", ())
    as_trained = cells.decimal is None and bool(marks) and _has_the_same_style(cells, numeric, reading)
    by_mark = {None: cells, **{mark: replace(cells, decimal=mark) for mark in marks if as_trained}}
    blocks = []
    for name, column in zip(names, columns, strict=True):
        if text := reading.get("text", {}).get(name):
            blocks.append(_encoded(replace(cells, decimal=cells.decimal or reading["decimal"]), column, text))
        else:
            mark = _trained_mark(name, reading) if as_trained else None
            blocks.append(_numbers(by_mark[mark], column)[:, None])
    return np.hstack(blocks)


def _has_the_same_style(cells: Cells, numeric: list[int], reading: Reading) -> bool:
    """A few rows seldom show what 1,234 means. It means what it did in training, unless they show another style."""
    if proved := cells.marks_in([cells.table.columns[column] for column in numeric]):
        return proved <= set(reading["marks"])
    if len(cells.table.names) > 1:
        return bool(cells.table.semicolons == reading["semicolons"])
    # Alone on its line, 1,234 may well have a decimal comma, unless training had such numbers too.
    column = cells.table.columns[0]
    has_commas = pa.types.is_string(column.type) and flags(pc.match_substring(column, ",")).any()
    return not has_commas or "comma" in reading["marks"] or bool(reading["column_marks"])


def _trained_mark(name: str, reading: Reading) -> Any:
    marks = reading["marks"]
    return reading["column_marks"].get(name) or reading["decimal"] or (marks[0] if len(marks) == 1 else None)


def _table_with(
    options: FileOptions, names: Sequence[str], reading: Reading, id: str | None
) -> tuple[Table, list[int]]:
    """Read in the first of these ways that finds the columns: as in training, as detected, or with a header on top."""
    unset = [name for name in FORM_OPTIONS if getattr(options, name) == getattr(FileOptions, name)]
    ways = [{name: value for name, value in reading.get("form", {}).items() if name in unset}, {}]
    ways += [{"header": 1}] if "header" in unset else []
    purpose = Purpose(
        in_order=True,
        labelled=False,
        names=names,
        headerless=len(reading.get("unnamed") or ()),
        units=reading.get("units", ()),
        decimal_comma=len(names) == 1 and (options.decimal == "comma" or "comma" in reading.get("marks", ())),
        id=id,
    )
    errors: dict[str, UsageError] = {}
    for way in ways:
        if repr(way) not in errors:
            try:
                table = read_tables(options.path, replace(options, **way), purpose)[-1]
                return _with_columns(table, names, reading)
            except UsageError as error:
                errors[repr(way)] = error
    raise next((error for error in errors.values() if isinstance(error, _MissingError)), errors["{}"])


class _MissingError(UsageError):
    """The table could be read, which says more than a failure to read it in some other way."""


def _with_columns(table: Table, names: Sequence[str], reading: Reading) -> tuple[Table, list[int]]:
    if (table.states is None) != bool(names):
        kind = "features" if names else "quantum states, as complex rows of an .npz file"
        raise _MissingError(f"the model was trained on {kind}, which {table.source} does not hold")
    if table.is_libsvm and reading.get("libsvm"):  # An index that no row uses is zero throughout.
        absent = [name for name in names if name not in table.names]
        zeros = [pa.array(np.zeros(len(table.lines)))] * len(absent)
        table = replace(table, names=[*table.names, *absent], columns=[*table.columns, *zeros])
    elif (unnamed := reading.get("unnamed")) and not table.has_header and not table.is_arrays:
        known = unnamed if len(table.names) == len(unnamed) else [n for n in unnamed if n != reading["target"]]
        if len(table.names) != len(known):
            raise _MissingError(
                f"{table.source} has {counted(len(table.names), 'column')} and no header; give it the {len(unnamed)} "
                "of the training file in their order, with or without the target"
            )
        table = replace(table, names=known)
    _refuse_namesakes(table, names, reading.get("namesakes", {}))
    found = {name: table.named(name) for name in names}
    if missing := [name for name, column in found.items() if column is None]:
        close = get_close_matches(missing[0], [name for name in table.names if name not in names], n=1)
        fix = f"is {close[0]!r} meant? Rename it" if close else f"its columns are {listed(table.names, 20)}"
        raise _MissingError(
            f"{table.source} has no column {listed(list(map(repr, missing)))}, which the model needs; "
            + (fix if table.has_header or table.is_arrays else "give it a header with the names")
        )
    columns = [column for column in found.values() if column is not None]
    for column in columns:
        if (kind := table.columns[column].type) not in (pa.string(), pa.float64()):
            raise _MissingError(f"column {table.names[column]!r} of {table.source} holds values of type {kind}")
    return table, columns


def _refuse_namesakes(table: Table, needed: Sequence[str], trained: Mapping[str, list[str]]) -> None:
    """Columns that share a name are told apart only if the training file had just the same ones."""
    wanted = set(map(plain, needed))
    for word, names in table.namesakes().items():
        is_as_trained = names == trained.get(word) or (len(set(names)) == len(names) and set(names) <= set(needed))
        if word in wanted and not is_as_trained:
            raise _MissingError(
                f"{table.source} has {len(names)} columns named {names[0]!r}; rename or remove all but the right one"
            )


def _numbers(cells: Cells, column: int) -> NDArray[np.float64]:
    values, words = cells.numbers(column)
    if (faults := words | np.isinf(values)).any():
        row = int(faults.argmax())
        setting = cells.table.advice.adding("gaps", str(cells.table.columns[column][row].as_py()))
        raise UsageError(
            f"{cells.table.cell(row, column)} is no finite number, as the model needs there; mend it, or set "
            f"{setting} if it marks a gap"
        )
    return values


def _encoded(cells: Cells, column: int, text: Reading) -> NDArray[np.float64]:
    known = text["values"]
    codes, unseen = codes_among(known, cells, column, categorical=text["categorical"], match_case=text["match_case"])
    if unseen:
        warnings.warn(
            f"column {cells.table.names[column]!r} has values that no training row had, which count as gaps: "
            + listed(list(map(repr, unseen))),
            stacklevel=1,
        )
    return one_hot(codes[:, None], np.arange(len(known)))
