"""Whether a report shows the tables' numbers. It is read as rows of cells, whichever release laid it out."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from qbench.publishing.table_rows import LEADERBOARD, TableRow
from qbench.tables.formats import one_line
from qbench.tables.rows import grouped

_TAG = re.compile(r"<[^<>]*>")
_NUMBER = re.compile(r"[-+]?\d[\d,]{0,30}(?:\.(\d{1,30}))?(?:e([-+]\d\d))?")
_Cells = list[str]


def with_cells(rows: Sequence[TableRow], page: str) -> list[TableRow]:
    """Each row with `cells`: for each number that the page shows, the place of its cell in the page's row."""
    by_cell = _rows_by_cell(page)

    def cells_of(row: TableRow) -> dict[str, int]:
        found = (_places(row["numbers"], cells) for cells in by_cell.get(_text(row["label"]), ()))
        first = next(iter(row["numbers"]))
        return max((places for places in found if first in places), key=len, default={})

    return [row | {"cells": cells_of(row)} for row in rows]


def report_faults(rows: Sequence[TableRow], page: str) -> Iterator[str]:
    by_cell = _rows_by_cell(page)
    fitting = []
    for row in rows:
        lines, places = by_cell.get(_text(row["label"]), ()), row["cells"]
        if row["kind"] == LEADERBOARD and lines and row["numbers"]["mean"] is not None and "mean" not in places:
            fitting.append((row, frozenset[int]()))
        elif places:
            fitting.append((row, frozenset(id(cells) for cells in lines if _fits(row["numbers"], places, cells))))
    # Rows with equal numbers need a line each.
    for (_, _, lines_found), alike in grouped(
        fitting, lambda pair: (pair[0]["kind"], pair[0]["label"], pair[1])
    ).items():
        if len(lines_found) < len(alike):
            tables = " or ".join(repr(row["table"]) for row, _ in alike)
            yield f"report.html does not show the numbers of row {alike[0][0]['label']!r} in table {tables}"


def _rows_by_cell(page: str) -> dict[str, list[_Cells]]:
    found = defaultdict(list)
    for line in page.split("<tr")[1:]:
        parts = line.partition("</tr>")[0].replace("<th", "<td").split("<td")[1:]
        cells = [" ".join(html.unescape(_TAG.sub("", "<" + part)).split()) for part in parts]
        for cell in set(cells):
            found[cell].append(cells)
    return found


def _text(label: str) -> str:
    return " ".join(one_line(label).split())


def _places(numbers: dict[str, Any], cells: _Cells) -> dict[str, int]:
    shown = {name: [place for place, cell in enumerate(cells) if _shows(cell, x)] for name, x in numbers.items()}
    return {name: places[0] for name, places in shown.items() if places and not name.startswith("metrics.")}


def _fits(numbers: dict[str, Any], places: dict[str, int], cells: _Cells) -> bool:
    return all(0 <= place < len(cells) and _shows(cells[place], numbers[name]) for name, place in places.items())


def _shows(cell: str, value: Any) -> bool:
    """As it is or in per cent, and rounded to any decimals."""
    if not isinstance(value, float):
        return value is not None and cell.rstrip(" †") == str(value)
    if not cell[:1].isdigit() and cell[:1] not in "+-":
        return False
    for match in _NUMBER.finditer(cell):
        if match[1] or match[2] or abs(value) >= 999:
            reach = 0.5000001 * 10.0 ** (int(match[2] or 0) - len(match[1] or ""))
            if any(abs(float(match[0].replace(",", "")) - value * scale) <= reach for scale in (1, 100)):
                return True
    return False
