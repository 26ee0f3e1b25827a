"""The sparse format of libsvm and SVMlight: a class, then index:value for each feature that is not zero."""

import io
import re
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from qbench import UsageError
from qbench_files import limits
from qbench_files.table import Table, counted

_LINE = re.compile(rb"\s*+(?:#[^\n]*+|([^#\n]{1,2000})[^\n]*+|$)")
_LABEL = re.compile(rb"[^:,;|]+|[-+\d,]+")
_TARGETS = re.compile(rb"[-+\d,.]+")
_PAIR = re.compile(rb"(?i)(?:qid|sid|cost):\S+|-?\d+:([-+]?(\d++\.?\d*+|\.\d+)(e[-+]?\d+)?|[-+]?inf|nan|\?)")
_WITH_COMMAS = re.compile(rb"[-+\d.]+([,; ]+\d+:[-+\d.eE]+(,\d+(?![\d:]))?)++")
_EXTRAS = re.compile(rb"(?i)(?<!\S)(qid|sid|cost):(\S+)")
_DAY = re.compile(rb"\d{4}-\d\d-\d\d$|\d\d?[-/.]\d\d?[-/.]\d\d+$")
_SNIFFED_LINES = 100
_FORM = "a line is a class and then index:value pairs, parted by spaces and in rising order, as in `1 2:0.5 7:1`"


def is_libsvm(data: bytes, separator: str | None) -> bool:
    """Whether the first lines are, or else most of them: a faulty one must not make the file a table of words."""
    # The last of many fields may be cut short, and a lone field may be a class whose features are all zero.
    rows = list(islice((line[1].split()[:20] for line in _LINE.finditer(data) if line[1]), _SNIFFED_LINES))
    if sum(bool(row and _DAY.search(row[0])) for row in rows) > len(rows) / 2:
        return False  # After a date, 12:30 is no pair.
    if rows and all(_WITH_COMMAS.fullmatch(b" ".join(row).rstrip(b",;")) for row in rows):
        return True  # To be refused as libsvm, if it has commas, rather than read as words.
    fits = [
        bool(_LABEL.fullmatch(first) or _PAIR.fullmatch(first) or (len(others) > 1 and _TARGETS.fullmatch(first)))
        and bool(_PAIR.fullmatch(others[0]))
        and sum(b":" in field for field in others) == len(others)
        for first, *others in rows
        if others
    ]
    has_table_rows = any(len(row) == 1 and not _LABEL.fullmatch(row[0]) for row in rows[1:])
    return any(fits) and not has_table_rows and (all(fits) or (separator is None and sum(fits) >= len(fits) / 2))


def read_libsvm(data: bytes, source: str) -> Table:
    """The class is the first column, and the feature of index 7 is called x7."""
    from sklearn.datasets import load_svmlight_file

    labels, rows, lines = _split_lines(data, source)
    extras = [
        (name.lower().decode(), value) for row in rows if _may_have_extras(row) for name, value in _EXTRAS.findall(row)
    ]
    rows = [_EXTRAS.sub(b"", row) if _may_have_extras(row) else row for row in rows]
    weighted = sum(name == "cost" and value not in (b"1", b"1.0") for name, value in extras)
    try:
        # The classes are kept as they are written, so the parser gets a zero for each.
        X, _ = load_svmlight_file(io.BytesIO(b"".join(b"0 %s\n" % row for row in rows)), zero_based=True)
    except (ValueError, OverflowError):
        for line, row in zip(lines, rows, strict=True):
            _check_pairs(row, f"{source}, line {line}")
        raise
    first = 0 if (X.indices == 0).any() else 1
    limits.check_sparse(source, X.shape[0], X.shape[1] - first)
    return Table(
        source=source,
        names=["label", *(f"x{index}" for index in range(first, X.shape[1]))],
        columns=[pa.array(labels, pa.string()), *map(pa.array, X.toarray(order="F").T[first:])],
        lines=np.array(lines),
        unit="line",
        target=0,
        is_libsvm=True,
        form=["libsvm", *(f"{name} skipped" for name in sorted({name for name, _ in extras}))],
        notes=[f"warning: {source} gives {counted(weighted, 'row')} a cost, which is not used"] if weighted else [],
    )


def _may_have_extras(row: bytes) -> bool:
    return any(end in row for end in (b"d:", b"t:", b"D:", b"T:"))


def widen(tables: list[Table]) -> list[Table]:
    """Give the files the same features: an index that one of them never uses is zero throughout it."""
    if not all(table.is_libsvm for table in tables):
        raise UsageError(
            f"of {tables[0].source} and {tables[1].source} only one is libsvm, so their columns cannot be matched; "
            "save both in one format"
        )
    names = ["label", *sorted({name for table in tables for name in table.names[1:]}, key=lambda name: int(name[1:]))]
    rows = sum(len(table.lines) for table in tables)
    limits.check_sparse(" with ".join(table.source for table in tables), rows, len(names) - 1)
    widened = []
    for table in tables:
        own, zeros = dict(zip(table.names, table.columns, strict=True)), pa.array(np.zeros(len(table.lines)))
        widened.append(replace(table, names=names, columns=[own.get(name, zeros) for name in names]))
    return widened


def _split_lines(data: bytes, source: str) -> tuple[list[bytes], list[bytes], list[int]]:
    """Each row's class, its pairs, and its line."""
    labels, rows, lines = [], [], []
    total, widest = data.count(b"\n"), 0
    for line, text in enumerate(io.BytesIO(data), 1):
        if not (fields := text.partition(b"#")[0].strip().split(None, 1)):
            continue
        label, row = fields[0], fields[1] if len(fields) > 1 else b""
        if b":" in label:
            raise UsageError(f"{source}, line {line} has no class that stands alone; in a libsvm file {_FORM}")
        if b"," in label:
            raise UsageError(
                f"{source}, line {line} has several classes or targets ({label[:40].decode(errors='replace')}), as "
                "multi-label libsvm files do; keep one for each row"
            )
        last = row.rpartition(b":")[0][-20:].split()[-1:]
        if last and last[0].isdigit() and int(last[0]) > widest:
            widest = int(last[0])
            _check_index(widest, f"{source}, line {line}")
            limits.check_sparse(source, total, widest)
        labels.append(label)
        rows.append(row.replace(b":?", b":nan"))
        lines.append(line)
    return labels, rows, lines


def _check_index(index: int, place: str) -> None:
    if index > limits.MAX_COLUMNS:
        raise UsageError(
            f"{place} has the libsvm index {index:,}, and the limit is {limits.MAX_COLUMNS:,} columns; number the "
            "features that occur from 1, and keep no more than that"
        )


def _check_pairs(row: bytes, place: str) -> None:
    """The parser does not say where a fault is."""
    last = -1
    for pair in row.split():
        index = pair.partition(b":")[0]
        if not (_PAIR.fullmatch(pair) and index.isdigit() and int(index[:20]) > last):
            raise UsageError(f"{place}: {pair[:40].decode(errors='replace')!r} does not fit a libsvm file; {_FORM}")
        _check_index(last := int(index[:20]), place)
