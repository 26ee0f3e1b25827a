"""Excel and OpenDocument workbooks."""

import re
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from qbench import UsageError
from qbench_files.advice import Choice
from qbench_files.readers.layout import HEAD_ROWS, Header, find_layout, finish
from qbench_files.readers.purpose import Purpose
from qbench_files.spelling import EITHER_WAY, is_number
from qbench_files.table import Table, listed


def read_workbook(file: IO[bytes], source: str, sheet: Choice[str | None], header: Header, purpose: Purpose) -> Table:
    try:
        with CalamineWorkbook.from_filelike(file) as book:
            name, grid, notes = _choose_sheet(book, sheet, source)
    except CalamineError as error:
        raise UsageError(
            f"{source} cannot be read as a workbook ({error}); save it again as .xlsx, with no password"
        ) from None
    filled = ((number, cells) for number, row in enumerate(grid, 1) if any(cells := list(map(_text, row))))
    layout = find_layout(dict(islice(filled, HEAD_ROWS)), header, source, "row", purpose)
    columns = [_column(cells) for cells in zip(*grid[layout.first_line - 1 :], strict=True)]
    return finish(
        Table(
            source=source,
            names=layout.header or [""] * len(columns),
            columns=columns,
            lines=np.arange(layout.first_line, len(grid) + 1),
            has_header=layout.header is not None,
            form=[f"sheet {name!r}", *layout.form],
            notes=[*notes, *layout.notes],
            units=layout.units,
        ),
        purpose,
    )


def _choose_sheet(book: Any, choice: Choice[str | None], source: str) -> tuple[str, list[list[Any]], list[str]]:
    """The named sheet, or else the first visible one that holds a table rather than notes."""
    if (wanted := choice.value) is not None:
        matches = [name for name in book.sheet_names if name.strip().casefold() == wanted.strip().casefold()]
        if not matches:
            raise UsageError(
                f"{source} has no sheet {wanted!r}; it has {listed(book.sheet_names, 40)}; name one, as in "
                f"{choice.setting(book.sheet_names[0])}"
            )
        return matches[0], book.get_sheet_by_name(matches[0]).to_python(skip_empty_area=False), []
    sheets = [
        book.get_sheet_by_name(about.name)
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    if not sheets:
        raise UsageError(f"{source} shows no sheet of cells; {choice.option} names one of {listed(book.sheet_names)}")
    tables = [sheet for sheet in sheets if _is_table(sheet)] or [max(sheets, key=lambda s: s.height * s.width)]
    notes = []
    if others := [repr(sheet.name) for sheet in tables[1:]]:
        setting = choice.setting(tables[1].name)
        notes.append(f"warning: {source} has more tables, in {listed(others)}; {setting} chooses another")
    return tables[0].name, tables[0].to_python(skip_empty_area=False), notes


def _is_table(sheet: Any) -> bool:
    rows = [[cell for cell in map(_text, row) if cell] for row in sheet.to_python(nrows=50)] if sheet.height else []
    return sum(len(cells) > 1 and any(map(is_number, cells)) for cells in rows) >= 4


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value).strip()
    text = repr(value).removesuffix(".0")
    # The extra zero keeps a true number from being taken for text with a thousands mark.
    return text + "0" if re.match(EITHER_WAY, text) else text


def _column(cells: tuple[Any, ...]) -> pa.Array:
    values = np.array(cells, dtype=object)
    is_empty = values == ""
    kinds = set(map(type, values[~is_empty]))
    if kinds <= {float, int}:
        return pa.array(np.where(is_empty, np.nan, values).astype(float), mask=is_empty)
    if kinds == {str}:
        return pc.utf8_trim_whitespace(pa.array(cells, pa.string()))
    return pa.array(list(map(_text, cells)), pa.string())
