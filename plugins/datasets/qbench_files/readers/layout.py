"""Where a table starts among a file's first rows, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.advice import Choice
from qbench_files.columns.numbers import flags
from qbench_files.readers.purpose import Purpose
from qbench_files.spelling import is_gap, is_number
from qbench_files.table import Table, counted, tidy

HEAD_ROWS = 500
_UNIT = re.compile(r"\[\D.*\]|\(\D.*\)")
Header = Choice[int | Literal["auto"] | None]
Rows = dict[int, list[str]]
"""Trimmed cells by line number, for the lines that are not blank."""


@dataclass(frozen=True)
class Layout:
    header: list[str] | None
    first_line: int
    """Where the rows of data start."""
    form: list[str]
    units: Sequence[str] = ()
    notes: Sequence[str] = ()


def find_layout(rows: Rows, header: Header, source: str, unit: str, purpose: Purpose) -> Layout:
    if not rows:
        raise UsageError(f"{source} is empty; it needs a row for each sample, with its features and its target")
    head = _Head(rows, header)
    if isinstance(header.value, int) and header.value not in rows:
        raise UsageError(
            f"the header is to be on {unit} {header.value}, but in {source} that is blank or past the table's start; "
            f"set {header.setting('auto')}"
        )
    if not purpose.labelled:
        return _layout_of_new_rows(head, source, unit, purpose)
    units: Sequence[str] = ()
    line = head.header_line(source, unit) if header.value == "auto" else header.value
    if line is None:
        first = next(
            (line for line in rows if head.is_wide(line) or head.fits(line) or head.label_recurs(line)), min(rows)
        )
    else:
        below = [other for other in rows if other > line]
        if not below:
            raise UsageError(f"{source} has a header and no rows of data; export it again with its rows")
        # A row of units has words where all the other rows have numbers.
        has_units = len(below) > 1 and head.is_wordy(below[0]) and not head.label_recurs(below[0])
        first, units = (below[1], rows[below[0]]) if has_units else (below[0], ())
    form = ["no header" if line is None else f"header on {unit} {line}"]
    if skipped := [other for other in rows if other < first and other != line]:
        form.append(f"{counted(len(skipped), unit)} of titles or units skipped")
    return Layout(None if line is None else rows[line], first, form, units)


def _layout_of_new_rows(head: "_Head", source: str, unit: str, purpose: Purpose) -> Layout:
    """No row may be guessed away: the header is the one with the model's columns, and all below it are rows."""
    rows, line = head.rows, head.header.value
    if line == "auto":
        line = next((line for line, cells in rows.items() if purpose.is_header(cells)), None)
        if line is None and not purpose.headerless:
            line = head.header_line(source, unit)
    if line is None:
        return Layout(None, 1, [])
    first, below = line + 1, min((other for other in rows if other > line), default=line)
    words = [cell for cell in rows[below] if cell]
    are_known = bool(purpose.units) and set(words) <= set(purpose.units) and head.is_wordy(below)
    if line < below < max(rows) and (are_known or all(map(_UNIT.fullmatch, words))):
        first = below + 1
    above = [other for other in rows if other < line and head.is_wide(other) and head.fits(other)]
    notes = [f"warning: {source}, {unit} {other} is above the header, so it is no row" for other in above[:1]]
    return Layout(rows[line], first, [], notes=notes)


class _Head:
    """Judges the first rows by the kind of cell that the later ones have in each column."""

    def __init__(self, rows: Rows, header: Header) -> None:
        self.rows, self.header = rows, header
        later = list(rows.values())[len(rows) // 2 :][-30:]
        self.width = max(sum(map(bool, cells)) for cells in later)
        self.numeric: list[int] = []
        self.textual: list[int] = []
        for column in range(max(map(len, later))):
            if cells := [row[column] for row in later if column < len(row) and not is_gap(row[column])]:
                (self.numeric if sum(map(is_number, cells)) > len(cells) / 2 else self.textual).append(column)

    def cell(self, line: int, column: int) -> str:
        return self.rows[line][column] if column < len(self.rows[line]) else ""

    def numbers_and_words(self, line: int) -> tuple[list[str], int]:
        """What a row has in the columns of numbers."""
        cells = [cell for column in self.numeric if not is_gap(cell := self.cell(line, column))]
        numbers = [cell for cell in cells if is_number(cell)]
        return numbers, len(cells) - len(numbers)

    def filled(self, line: int) -> int:
        return sum(map(bool, self.rows[line]))

    def is_wide(self, line: int) -> bool:
        return self.filled(line) > self.width / 2

    def is_wordy(self, line: int) -> bool:
        numbers, words = self.numbers_and_words(line)
        return bool(words and not numbers)

    def fits(self, line: int) -> bool:
        numbers, words = self.numbers_and_words(line)
        return bool(numbers and not words)

    def recurrences(self, line: int) -> list[bool]:
        """For each column of a few repeated words, whether this row's word is among them."""
        found = []
        for column in self.textual:
            below = Counter(tidy(self.cell(other, column)).casefold() for other in self.rows if other > line)
            if not is_gap(word := tidy(self.cell(line, column)).casefold()) and len(below) <= below.total() / 2:
                found.append(word in below)
        return found

    def label_recurs(self, line: int) -> bool:
        return any(self.recurrences(line))

    def header_line(self, source: str, unit: str) -> int | None:
        wide = [line for line in self.rows if self.is_wide(line)]
        if not self.numeric:
            line = next(line for line in wide if self.filled(line) >= self.width - 1)
            recurring = self.recurrences(line)
            return None if sum(recurring) > len(recurring) / 2 else line
        full = (line for line in wide if self.filled(line) >= self.width and self.fits(line))
        first_fit = next(full, max(self.rows) + 1)
        if wordy := [line for line in wide if line < first_fit and self.is_wordy(line)]:
            # Group names and units repeat or leave holes, and a blank line sets a title block apart.
            blanks_above = {line: line - index for index, line in enumerate(self.rows)}
            line = max(wordy, key=lambda line: (len(set(self.rows[line]) - {""}), blanks_above[line], -line))
            if len(self.numeric) == 1 and (recurring := self.recurrences(line)) and all(recurring):
                raise self._unclear(line, source, unit)
            return line
        return wide[0] if self._is_header_of_numbers(wide[0], source, unit) else None

    def _is_header_of_numbers(self, line: int, source: str, unit: str) -> bool:
        """Columns may be named by position, year or wavelength."""
        numbers, words = self.numbers_and_words(line)
        recurring = self.recurrences(line)
        if any(recurring):
            return False
        plain = [float(number) for number in numbers if re.fullmatch(r"\d+(\.\d+)?", number)]
        rising = len(plain) == len(numbers) > 1 and all(a < b for a, b in pairwise(plain))
        are_new = not any(
            self.cell(other, column) == self.cell(line, column)
            for column in self.numeric
            for other in self.rows
            if other > line
        )
        positions = len(numbers) > 1 and any(numbers == [str(i + n) for i in range(len(numbers))] for n in (0, 1))
        has_fractions = any("." in self.cell(other, column) for other in self.rows for column in self.numeric)
        if (rising and (words or (recurring and are_new))) or (positions and (has_fractions or len(numbers) > 4)):
            return True
        if words or recurring or (positions and len(numbers) > 2):
            raise self._unclear(line, source, unit)
        return False

    def _unclear(self, line: int, source: str, unit: str) -> UsageError:
        cells = enumerate(self.rows[line])
        column = next((column for column, cell in cells if not is_gap(cell) and not is_number(cell)), 0)
        return UsageError(
            f"{source}, {unit} {line}, column {column}: {self.cell(line, column)!r} may be a column's name or "
            f"data; set {self.header.setting(line)} if this {unit} is the header, or {self.header.setting('none')}"
        )


def filled_cells(table: Table) -> list[NDArray[np.bool_]]:
    return [flags(pc.not_equal(c, "") if pa.types.is_string(c.type) else c.is_valid()) for c in table.columns]


def finish(table: Table, purpose: Purpose) -> Table:
    """Remove blank rows, blank margins and a saved row index, and give each column a name of its own."""
    filled = filled_cells(table)
    if table.columns and not purpose.in_order:
        table = table.with_rows(np.logical_or.reduce(filled))
    if not table.columns or not len(table.lines):
        raise UsageError(f"{table.source} has no rows of data; export it again with its rows")
    names = [re.sub(r"^Unnamed: [\d.]+$|^__index_level_\d+__$", "", tidy(name)) for name in table.names]
    names[0] = re.sub(r"^#\s*(?=\S)", "", names[0])  # As numpy.savetxt writes a header.
    kept = [index for index, name in enumerate(names) if name or filled[index].any()]
    if not kept:
        raise UsageError(f"{table.source} has no named column and no value; export it again with its rows")
    form, row_names = list(table.form), None
    if not table.has_header:
        # In a few new rows, a column may be empty and no margin.
        is_whole = purpose.headerless - 1 <= len(names) <= purpose.headerless
        kept = list(range(len(names)) if is_whole else range(kept[0], kept[-1] + 1))
    fewest = 1 if purpose.in_order else 2
    while table.has_header and len(kept) > fewest and not names[kept[0]] and _is_index(table.columns[kept[0]]):
        row_names = table.columns[kept.pop(0)]
        form.append("unnamed index column skipped")
    while table.has_header and len(kept) > fewest and not names[kept[-1]] and filled[kept[-1]].mean() < 0.5:
        kept.pop()
        form.append("remarks beside the table skipped")
    seen: Counter[str] = Counter()
    unique, renamed = [], dict[str, str]()
    for position, index in enumerate(kept):
        name = names[index] or f"x{position}"
        unique.append(f"{name}.{seen[name]}" if seen[name] else name)
        renamed |= {unique[-1]: name} if seen[name] else {}
        seen[name] += 1
    columns = [table.columns[index] for index in kept]
    return replace(table, names=unique, columns=columns, form=form, renamed=renamed, index=row_names)


def _is_index(column: pa.Array) -> bool:
    cells = column.cast(pa.string())
    if flags(pc.utf8_is_digit(cells)).all():
        return True
    return len(cells.unique()) == len(cells) and not all(map(is_number, cells[:20].fill_null("").to_pylist()))
