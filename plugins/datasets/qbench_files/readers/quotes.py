"""Single quotes around the fields of a text file, told apart from apostrophes."""

import csv
import re
from collections import Counter
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

# Inside the quotes, another must be escaped, doubled or within a word.
_WRAPPED = r"^'(?:[^']|\\'|''|[^\s',;]'[^\s',;])*'$"
_SNIFFED_ROWS = 100


def unwrapped(cells: pa.Array) -> pa.Array:
    """Trimmed cells, without the single quotes that enclose a whole one."""
    if not pc.any(pc.starts_with(cells, "'")).as_py():
        return cells
    inside = pc.replace_substring_regex(pc.utf8_slice_codeunits(cells, 1, -1), r"\\'|''", "'")
    return pc.if_else(pc.match_substring_regex(cells, _WRAPPED), pc.utf8_trim_whitespace(inside), cells)


def with_double_quotes(data: bytes, mark: str) -> bytes:
    """Put double quotes around the single-quoted fields that hold the separator, so that it does not part them."""
    m = re.escape(mark).encode()
    # Only a field's first opening quote is tried, since trying each would take quadratic time.
    left_open = rb"(?<![^%s\n])(?>(?:[^%s\n]*? )??')[^%s\n]*+(?<!.')%s" % (m, m, m, m)
    if b"'" not in data or not re.search(left_open, data):
        return data
    double = rb'(?<![^%s\n]) *+"(?:[^"]|"")*+"' % m
    end = rb" *+(?:%s|$)" % m if mark != " " else rb"(?: |$)"
    single = rb"'((?:[^'\\\n]|\\.|''(?!%s)|''(?=')|(?<![%s ])'(?!%s))*+)'(?=%s)" % (end, m, end, end)
    fields, records = re.compile(rb"%s|(?<![^%s]) *+%s" % (double, m, single)), re.compile(rb"(?:%s|[^\n])++" % double)

    def field(found: re.Match[bytes]) -> bytes:
        if found[1] is None or mark.encode() not in found[1]:
            return found[0]
        return b'"%s"' % re.sub(rb"\\'|''", b"'", found[1]).replace(b'"', b'""')

    def width(record: bytes) -> int:
        try:
            return len(next(csv.reader([record.decode()], delimiter=mark)))
        except csv.Error:
            return 0  # Parsing the file says what is wrong with it.

    # 'tis,4,dogs' could be one field or three. The other rows tell which.
    head = [found[0] for found in islice(records.finditer(data), _SNIFFED_ROWS)]
    readings = [Counter(width(fields.sub(field, record)) for record in head), Counter(map(width, head))]
    usual = max((pair for widths in readings for pair in widths.items()), key=lambda p: p[1] * (p[0] > 1))[0]

    def record(found: re.Match[bytes]) -> bytes:
        return fields.sub(field, found[0]) if b"'" in found[0] and width(found[0]) != usual else found[0]

    return records.sub(record, data)
