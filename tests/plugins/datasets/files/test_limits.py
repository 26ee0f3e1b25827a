"""A file past a limit is refused by that limit's name."""

import bz2
import gzip
import lzma
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

import qbench
from qbench_files import limits

GOOD = b"1.5,a\n2.5,b\n" * 6
WIDE = 100_001


def refused(message):
    return pytest.raises(qbench.UsageError, match=re.escape(message))


@pytest.mark.parametrize("mark", [",", ";", "\t", "|", "  ", '","'])
@pytest.mark.parametrize("above", [b"", b"A title\n", GOOD * 100], ids=["first", "title", "rows"])
def test_too_many_columns(mark, above, read):
    quote = '"' * mark.startswith('"')
    with refused("over 100,000 columns"):
        read(above + f"{quote}{mark.join('1' * WIDE)}{quote}\n".encode() * 2)


@pytest.mark.parametrize("pairs", ["1000000000:1", "1000000000:1 2:1", f"{10**30}:1", f"{10**12}:1 2:1"])
def test_a_far_libsvm_index(pairs, read):
    with refused("line 2 has the libsvm index"):
        read(f"1 1:1\n0 {pairs}\n")


def test_sparse_files_count_their_zeros(read, save):
    arff = "@relation r\n" + "".join(f"@attribute a{i} real\n" for i in range(2000)) + "@data\n" + "{0 1}\n" * 60_000
    for content in (arff, "1 2000:1\n" * 60_000):
        with refused("60,000 rows of 2,000 columns once its zeros are filled in"):
            read(content)
    with refused("data.csv with test.csv stands for 60,002 rows of 2,000 columns"):
        read("1 1:1\n" * 60_000, test=save("1 2000:1\n" * 2, "test.csv"))


def test_an_endless_line(read):
    with refused("a line of 17 MB, and the limit is 16 MB"):
        read(gzip.compress(b"a" * 17_000_000))


def test_too_many_attributes_or_rows(monkeypatch, read):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 5)
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    with refused("over 5 columns"):
        read("".join(f"@attribute a{i} real\n" for i in range(6)))
    with refused("12 rows, and the limit is 10"):
        read(GOOD)


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_ARCHIVE_BYTES", "the limit for an archive"), ("ANY_PACKING_BYTES", "200 times its")]
)
def test_archives_count_unpacked(limit, message, monkeypatch, read, zipped):
    monkeypatch.setattr(limits, limit, 100_000)
    for pack in (gzip.compress, bz2.compress, lzma.compress, lambda content: zipped({"a": content})):
        for packed in (pack(bytes(500_000)), pack(gzip.compress(bytes(500_000)))):
            with refused(message):
                read(packed)


def test_nested_archives(read, zipped):
    packed = gzip.compress(zipped({"a": bz2.compress(GOOD)}))
    assert len(read(packed).y) == 12
    with refused("past the limit of 3"):
        read(zipped({"a": packed}))


def test_the_limit_on_bytes_counts_them_unpacked(monkeypatch, save, save_book):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    np.savez_compressed("data.npz", X=np.zeros((9000, 2)), y=np.zeros(9000))
    pd.DataFrame({"v": np.zeros(9000)}).to_parquet("data.parquet", use_dictionary=False)
    pyarrow.parquet.write_table(pa.table({"v": ["x" * 1000] * 100}), "text.parquet")
    pyarrow.parquet.write_table(pa.table({"v": [[0] * 9000]}), "list.parquet")
    book = save_book(data=[[1, 1]] * 400)
    for path in (save(GOOD * 400), "data.npz", "data.parquet", "text.parquet", "list.parquet", book):
        with refused("GB of data, and the limit is"):
            qbench.load_dataset(path)


@pytest.mark.parametrize(
    ("kind", "shape", "message"),
    [
        ("<f8", (10**9, 4), "1,000,000,000 rows of 4 columns, and the limit is 200,000,000 values"),
        ("<f8", (2, 10**6), "over 100,000 columns"),
        ("|i1", (10**8, 1), "100,000,000 rows, and the limit"),
        ("<U100000000", (10, 1), "4.0 GB of data"),
    ],
)
def test_an_array_past_a_limit_is_refused_from_its_header(kind, shape, message):
    with zipfile.ZipFile("data.npz", "w") as archive, archive.open("X.npy", "w") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": kind, "fortran_order": False, "shape": shape})
    with refused(message):
        qbench.load_dataset("data.npz")


def test_arrays_that_pack_too_well(monkeypatch):
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 100_000)
    np.savez_compressed("data.npz", X=np.zeros((1000, 200)), y=np.arange(1000) % 2)
    with refused("200 times its size"):
        qbench.load_dataset("data.npz")


def rewritten(path, zipped, changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in changes.items():
        parts = {name: re.sub(old, new, text) for name, text in parts.items()}
    return zipped(parts)


@pytest.mark.parametrize(
    ("cell", "changes", "message"),
    [
        ("XFD20000", {}, "20,000 rows of 16,384 columns"),
        ("XFD20000", {'ref="A1:XFD20000"': 'ref="A1:B2"'}, "20,000 rows of 16,384 columns"),
        ("Z1000000", {"<dimension[^>]*>": ""}, "nearly all empty"),
        ("A1000000", {'<c r="A1000000"': "<c/>" * 300 + "<c"}, "1,000,000 rows of 301 columns"),
    ],
)
def test_a_far_cell_does_not_fill_the_memory(cell, changes, message, read, zipped):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[cell] = 1
    book.save("data.xlsx")
    with refused(message):
        read(rewritten("data.xlsx", zipped, changes))


def test_a_far_cell_early_in_a_sheet(read, zipped, save_book):
    path = save_book(data=[[1, 2]] * 500)
    with refused("999,999 rows of 702 columns"):
        read(rewritten(path, zipped, {'r="B1"': 'r="ZZ999999"'}))


def test_one_long_text_in_every_cell(monkeypatch, read, zipped):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    cells = "".join(f'<row r="{i}"><c r="A{i}" t="s"><v>1</v></c></row>' for i in range(1, 100))
    parts = {
        "[Content_Types].xml": "",
        "xl/sharedStrings.xml": f"<sst><si><t>a</t></si><si><t>{'x' * 30_000}</t></si></sst>",
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{cells}</sheetData></worksheet>",
    }
    with refused("GB of data, and the limit is"):
        read(zipped(parts))


def test_long_odd_values_do_not_hang(read):
    """A pattern that started afresh at each of these characters would take minutes."""
    arff = "@relation r\n@attribute s string\n@attribute c {x,y}\n@data\nb,y\n"
    assert read(arff + "a" + '\\"' * 100_000 + ",x\n").y.tolist() == [1, 0]
    assert read("s,c\nb,y\nb,x\nb,y\n" + "' " * 60_000 + ",x\n", header=1).y.tolist() == [1, 0, 1, 0]
    with refused("line 3"):
        read("1 1:2\n-1 1:3\n1 2:" + "1" * 200_000 + "!\n")
