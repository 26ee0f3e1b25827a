"""CSV, TSV and other text with a separator."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files import limits
from qbench_files.readers.layout import HEAD_ROWS, Header, Rows, find_layout, finish
from qbench_files.readers.purpose import Purpose
from qbench_files.readers.quotes import unwrapped, with_double_quotes
from qbench_files.spelling import is_gap, is_number
from qbench_files.table import Table, counted, listed

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
_SNIFFED_ROWS = 100
_BLOCK_BYTES = 1 << 23
_LONG_LINE = 10_000
_HEAD_CELLS = 1_000_000


def read_delimited(data: bytes, source: str, separator: str | None, header: Header, purpose: Purpose) -> Table:
    _check_size(data, source)
    if hint := re.match(rb'"?sep=([\t;,| ])"?[\t;,]*(?=\n)', data):
        separator = separator or next(name for name, mark in SEPARATORS.items() if mark == hint[1].decode())
        data = data[hint.end() :]
    if b"```" in data:
        data = re.sub(rb"(?m)^```\w*$", b"", data)
    head = b"".join(islice(io.BytesIO(data), _SNIFFED_ROWS))
    if purpose.in_order and _is_one_column(head, purpose):
        separator = "bar"  # Any mark will do that no number holds.
    elif (
        purpose.in_order
        and purpose.labelled
        and not separator
        and re.fullmatch(rb"(?:-?\d++(?:,\d++)?(?:\n++|$))++", head)
    ):
        raise UsageError(
            f"{source} may have two columns, or one with decimal commas; say which with dataset.separator=comma or "
            "dataset.decimal=comma"
        )
    separator = separator or _sniff(head, source, purpose)
    mark = SEPARATORS[separator]
    data = _evened(data, mark)
    rows = _with_row_names(_head(data, mark, source))
    layout = find_layout(rows, header, source, "line", purpose)
    body = [cells for line, cells in rows.items() if line >= layout.first_line]
    names = layout.header or []
    width = _usual_width(body) or len(names)
    needed = max(_filled_width(cells) for cells in [names, *(cells for cells in body if len(cells) == width)])
    if names and len(names) < needed:
        raise _ragged(source, layout.first_line, needed, f"the header has {len(names)}", separator)
    if width < needed:
        raise _ragged(source, layout.first_line, width, f"the header has {needed}", separator)
    limits.check_table(source, data.count(b"\n"), width)
    columns, lines = _body(data, separator, layout.first_line, width, needed, source, purpose.in_order)
    notes = list(layout.notes)
    if purpose.in_order:
        columns, lines, skipped = _without_empty_lines(data, columns, lines, layout.first_line)
        if skipped and not purpose.labelled:
            notes.append(
                f"warning: {source} has empty lines or comments among its rows, which get no prediction and no number: "
                f"line {listed(list(map(str, skipped)))}"
            )
    return finish(
        Table(
            source=source,
            names=(names + [""] * len(columns))[: len(columns)],
            columns=columns,
            lines=lines,
            unit="line",
            has_header=bool(names),
            semicolons=separator == "semicolon",
            form=["one column" if width == 1 else f"{separator}-separated", *layout.form],
            notes=notes,
            units=layout.units,
        ),
        purpose,
    )


def _is_one_column(head: bytes, purpose: Purpose) -> bool:
    """Numbers such as 1,5 look like two fields. A header of one field, or the decimal mark, shows that they are not."""
    lines = [line for raw in head.decode(errors="replace").split("\n") if (line := raw.strip(" "))]
    if len(purpose.names) == 1 and any(purpose.is_header([line]) and "\t" not in line for line in lines[:-1]):
        return True
    numbers = [is_number(line) and " " not in line for line in lines]
    if not any(numbers) or np.mean(numbers[(first := numbers.index(True)) :]) <= 0.5:
        return False
    above = [line for line in lines[:first] if not is_gap(line)]
    return not re.search("[\t;,|]", re.sub('"[^"]*"', "", above[-1])) if above else purpose.decimal_comma


def _without_empty_lines(
    data: bytes, columns: list[pa.Array], lines: NDArray[Any], first_line: int
) -> tuple[list[pa.Array], NDArray[Any], list[int]]:
    """An empty line is no row, except between those of one column. Gives too the lines among the rows that are none."""
    texts = data.split(b"\n")
    is_row = np.array([bool(texts[line - 1].strip(b" ")) for line in lines.tolist()], dtype=bool)
    if len(columns) == 1:
        is_row = np.logical_or.accumulate(is_row[::-1])[::-1]
    columns, lines = [column.filter(is_row) for column in columns], lines[is_row]
    others = np.setdiff1d(np.arange(first_line, lines.max(initial=0)), lines).tolist()
    return columns, lines, [line for line in others if texts[line - 1].strip()[:1] in (b"", b"#")]


def _check_size(data: bytes, source: str) -> None:
    """From the long lines, before their fields are parted, which is what takes time and memory."""
    widths = []
    for line in io.BytesIO(data):
        if len(line) > _LONG_LINE:
            bare = re.sub(rb'"[^"]*"', b"x", line[:_BLOCK_BYTES])
            width = max(bare.count(mark) + 1 for mark in b"\t;,|")
            width = width if width > 100 else max(width, len(bare.split(None, limits.MAX_COLUMNS)))
            limits.check_columns(source, width)
            limits.check_line(source, len(line))
            widths.append(width)
            if len(widths) == _SNIFFED_ROWS and width > 1000:
                limits.check_values(source, data.count(b"\n"), min(widths))


def _evened(data: bytes, mark: str) -> bytes:
    """Text in which one mark parts two fields, and a quote opens right after it."""
    if mark == " ":
        data = re.sub(rb"  +", b" ", data.replace(b"\t", b" "))
        data = (b"\n" + data).replace(b"\n ", b"\n").replace(b" \n", b"\n").replace(b"\n# ", b"\n#")[1:].rstrip(b" ")
        return with_double_quotes(data, mark)
    data, escaped = with_double_quotes(data, mark), re.escape(mark).encode()
    # Two quotes before a word are one that stands inside a field.
    return re.sub(rb'%s +"(?!"[^"\s%s])' % (escaped, escaped), mark.encode() + b'"', data) if b' "' in data else data


def _trimmed(record: list[str]) -> list[str]:
    cells = [cell.strip() for cell in record]
    return unwrapped(pa.array(cells)).to_pylist() if any(cell[:1] == "'" for cell in cells) else cells


def _head(data: bytes, mark: str, source: str) -> Rows:
    reader = csv.reader(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"), delimiter=mark)
    rows: Rows = {}
    line = 1
    try:
        for record in reader:
            if record and any(cells := _trimmed(record)):
                rows[line] = cells
            if len(rows) == HEAD_ROWS or (len(rows) >= 20 and len(rows) * len(record) > _HEAD_CELLS):
                break
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(source, line) from None
    return rows


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width] * min(width, 3), width), default=0)


def _filled_width(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _sniff(head: bytes, source: str, purpose: Purpose) -> str:
    """The separator that gives most rows the same number of fields; of several, the one that gives most numbers."""
    if not head.strip(b" \t\n,;|"):
        return "comma"
    scores = {}
    for name, mark in SEPARATORS.items():
        try:
            rows = list(_head(_evened(head, mark), mark, source).values())
        except UsageError:
            continue  # With this separator a field is endless.
        width = _usual_width(rows)
        if width > 1:
            agreeing = [cells for cells in rows if len(cells) == width]
            scores[name] = (len(agreeing) / len(rows), float(np.mean([is_number(cell) for cell in agreeing[-1]])))
    spaced = scores.pop("space", None)
    best = max(scores, key=scores.__getitem__, default=None)
    # Spaces also stand inside values, so they win only where no other mark will do.
    if spaced and (
        best is None
        or scores[best][0] < min(0.5, spaced[0])
        or (best == "comma" and spaced[0] >= scores[best][0] and spaced[1] > scores[best][1])
        or (best == "tab" and spaced[0] == 1 > scores[best][0])
    ):
        return "space"
    if best is None and purpose.in_order:
        return "bar"
    if best is None:
        raise UsageError(
            f"{source} has one column, and needs features and a target; part its fields with commas, semicolons, "
            "tabs, bars or spaces, or set dataset.window=STEPS if it is a series"
        )
    return best


def _with_row_names(rows: Rows) -> Rows:
    """R's write.table leaves the column of row names out of the header."""
    lines = list(rows)
    body = [rows[line] for line in lines[1:]]
    names = [cells[0] for cells in body]
    are_counted = names == [str(number) for number in range(1, len(names) + 1)]
    if (
        body
        and all(len(cells) == len(rows[lines[0]]) + 1 for cells in body)
        and (are_counted or (len(set(names)) == len(names) and not any(map(is_number, names))))
        and any(cells[-1] for cells in body)
        and not any(map(is_number, rows[lines[0]]))
    ):
        return {**rows, lines[0]: ["", *rows[lines[0]]]}
    return rows


def _body(
    data: bytes, separator: str, first_line: int, width: int, needed: int, source: str, keeps_blanks: bool
) -> tuple[list[pa.Array], NDArray[Any]]:
    """The trimmed columns, and each row's line. A row may lack or add only empty fields past the `needed` ones."""
    mark = SEPARATORS[separator]
    start = sum(map(len, islice(io.BytesIO(data), first_line - 1)))
    if start == len(data):
        return [], np.arange(0)
    uneven: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    names = list(map(str, range(width)))
    try:
        parsed = pyarrow.csv.read_csv(
            pa.py_buffer(data)[start:],
            # With threads, a row's number is unknown.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            pyarrow.csv.ParseOptions(
                delimiter=mark, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid as error:
        raise UsageError(f"{source} cannot be parsed ({error}); look for a quote that is never closed") from None
    columns = [column.combine_chunks() for column in parsed.columns]
    is_even = np.ones(len(parsed) + len(uneven), dtype=bool)
    is_even[list(uneven)] = False
    breaks = np.zeros(len(is_even), dtype=int)
    swallows_rows = np.zeros(len(is_even), dtype=bool)
    if data.count(b"\n", start) + (not data.endswith(b"\n")) > len(is_even):
        for column in columns:
            inside = pc.count_substring(column, "\n").to_numpy()
            breaks[is_even] += inside
            marks = pc.count_substring(column, mark).to_numpy()
            swallows_rows[is_even] |= (inside > 0) & (marks >= np.maximum(inside - 1, 1) * max(width - 1, 2))
        for row, text in uneven.items():
            breaks[row], swallows_rows[row] = text.count("\n"), "\n" in text and text.count('"') % 2
    lines = first_line + np.arange(len(is_even)) + np.cumsum(breaks) - breaks
    if swallows_rows.any():
        raise _open_quote(source, lines[swallows_rows.argmax()])
    mended = {}
    for row, text in uneven.items():
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=mark), [])]
        is_comment = any(cells) and cells[0].startswith("#") and not (keeps_blanks and any(map(is_number, cells)))
        if is_comment or not (cells if keeps_blanks else any(cells)):
            continue
        # A lone field is a footnote. It has no target, so it is left out later, with a warning.
        if _filled_width(cells) > needed or (any(cells) and 1 < len(cells) < needed):
            raise _ragged(source, lines[row], len(cells), f"the table has {needed}", separator)
        mended[row] = cells + [""] * width
    rows = np.concatenate([np.flatnonzero(is_even), np.array(list(mended), dtype=int)])
    if mended:
        order = np.argsort(rows)
        added = [pa.array([cells[index] for cells in mended.values()]) for index in range(len(columns))]
        columns, rows = [pa.concat_arrays(pair).take(order) for pair in zip(columns, added, strict=True)], rows[order]
    return [unwrapped(pc.utf8_trim_whitespace(column)) for column in columns], lines[rows]


def _ragged(source: str, line: int, fields: int, others: str, separator: str) -> UsageError:
    return UsageError(
        f"{source}, line {line} has {counted(fields, 'field')} where {others}; give each column a field, and quote "
        f"a value that holds a {separator}; or, if the file was misjudged, set dataset.separator or dataset.header"
    )


def _open_quote(source: str, line: int) -> UsageError:
    return UsageError(f"{source}, line {line} opens a quote that is not closed on it; close or remove the quote")
