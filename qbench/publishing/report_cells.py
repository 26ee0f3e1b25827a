"""Whether a report shows the tables' numbers. It is read as rows of cells, whichever release laid it out."""

import html
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import Any

from qbench.publishing.table_rows import TableRow
from qbench.tables.formats import one_line
from qbench.tables.rows import grouped

_TAG = re.compile(r"<[^<>]*>")
_NUMBER = re.compile(r"[-+]?\d[\d,]{0,30}(?:\.(\d{1,30}))?(?:e([-+]\d\d))?")
_Cells = list[str]


def with_cells(rows: Sequence[TableRow], page: str) -> list[TableRow]:
    """Each row with `shown`: the places of its numbers in a line of the page, and how many lines have them there."""
    by_cell = _rows_by_cell(page)

    def shown(row: TableRow) -> Iterator[dict[str, Any]]:
        lines = by_cell.get(_text(row["label"]), ())
        # A board's scores on each task are in a table of their own.
        for group, numbers in _by_prefix(row["numbers"]).items():
            first = next(iter(numbers.values()))
            found = (_places(numbers, cells) for cells in lines if any(_shows(cell, first) for cell in cells))
            if group != "metrics" and (places := max(found, key=len, default=None)):
                yield {"places": places, "lines": sum(_fits(numbers, places, cells) for cells in lines)}

    return [row | {"shown": list(shown(row))} for row in rows]


def report_faults(rows: Sequence[TableRow], page: str, due: Collection[str]) -> Iterator[str]:
    """The means of the rows with the keys that are `due` must be there, whatever their `shown` says."""
    by_cell = _rows_by_cell(page)
    for row in rows:
        lines, numbers = by_cell.get(_text(row["label"]), ()), row["numbers"]
        hidden = row["key"] in due and not any("mean" in each["places"] and each["lines"] > 0 for each in row["shown"])
        if hidden or any(
            sum(_fits(numbers, each["places"], cells) for cells in lines) < each["lines"] for each in row["shown"]
        ):
            yield f"report.html does not show the numbers of row {row['label']!r} in table {row['table']!r}"


def _by_prefix(numbers: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {
        prefix: dict(pairs)
        for prefix, pairs in grouped(numbers.items(), lambda pair: pair[0].rpartition(".")[0]).items()
    }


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


def _places(numbers: dict[str, Any], cells: _Cells) -> dict[str, list[int]]:
    shown = {name: [place for place, cell in enumerate(cells) if _shows(cell, x)] for name, x in numbers.items()}
    return {name: places for name, places in shown.items() if places}


def _fits(numbers: dict[str, Any], places: dict[str, list[int]], cells: _Cells) -> bool:
    return all(
        each and all(0 <= at < len(cells) and _shows(cells[at], numbers[name]) for at in each)
        for name, each in places.items()
    )


def _shows(cell: str, value: Any) -> bool:
    """As it is or in per cent, and rounded to any decimals."""
    if not isinstance(value, float):
        return value is not None and cell.rstrip(" †") == str(value)
    return any(min(abs(number - value), abs(number - 100 * value)) <= reach for number, reach in _numbers_in(cell))


@lru_cache(maxsize=2**16)
def _numbers_in(cell: str) -> list[tuple[float, float]]:
    """Each with half of its last place. A small whole number is a count."""
    found = _NUMBER.finditer(cell) if _NUMBER.match(cell) else ()
    return [
        (float(match[0].replace(",", "")), 0.5000001 * 10.0 ** (int(match[2] or 0) - len(match[1] or "")))
        for match in found
        if match[1] or match[2] or "," in match[0]
    ]
