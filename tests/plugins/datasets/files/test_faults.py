"""Each fault has its own message, with the place and the fix."""

import pickle
import re

import pytest

import qbench

GOOD = "u,v,kind\n" + "".join(f"{i}.5,{i},{'ab'[i % 2]}\n" for i in range(12))


def refused(*parts):
    return pytest.raises(qbench.UsageError, match=".*".join(map(re.escape, parts)))


FAULTS = {
    "empty": ("", {}, ["data.csv is empty"]),
    "blank": ("\ufeff \n,,\n", {}, ["data.csv is empty"]),
    "header only": ("u,v,kind\n", {}, ["a header and no rows"]),
    "one column": ("u\n1\n2\n", {}, ["has one column"]),
    "one class": (GOOD.replace(",b", ",A"), {}, ["'kind'", "the one class", "dataset.target"]),
    "amounts as classes": (GOOD, {"target": "u", "task": "classification"}, ["'u'", "too many", "task=regression"]),
    "NUL": (GOOD.replace("3.5", "3\0.5"), {}, ["line 5 holds a NUL byte"]),
    "NUL in libsvm": ("1 1:2\n-1 2:4\x0041\n", {}, ["line 2 holds a NUL byte"]),
    "NUL in ARFF": ("@relation r\n@attribute a real\n@data\n4\x001\n", {}, ["line 4 holds a NUL byte"]),
    "NUL in UTF-16": (GOOD.replace("3.5", "3\0").encode("utf-16"), {}, ["line 5 holds a NUL byte"]),
    "small class": (GOOD + "1,1,c\n", {}, ["class 'c'", "too few to split", "dataset.classes"]),
    "infinity": (GOOD.replace("3.5", "-Inf"), {}, ["line 5, column 'u': '-Inf' is infinite", "dataset.gaps"]),
    "overflow": (GOOD.replace("3.5", "1e999"), {}, ["line 5", "is infinite"]),
    "word": (GOOD.replace("3.5", "ca. 3"), {}, ["line 5, column 'u': 'ca. 3'", "dataset.categorical=[u]"]),
    "word after long lines": (
        "\n" + GOOD.replace(",a\n", ',"a\n"\n\n', 1).replace("3.5", "x"),
        {},
        ["line 8, column 'u'"],
    ),
    "numbers among words": (GOOD + "ND,1,a\n" * 20, {}, ["line 14, column 'u'", "dataset.gaps=[ND]"]),
    "comma either way": ('v,kind\n987,a\n"1,234",b\n', {}, ["line 3, column 'v': '1,234'", "dataset.decimal"]),
    "point either way": ("v;kind\n987;a\n1.234;b\n", {}, ["line 3, column 'v': '1.234'", "dataset.decimal"]),
    "header either way": (GOOD.replace("u,v,kind", "7,3,c"), {}, ["line 1, column 2: 'c'", "dataset.header=1"]),
    "rare value or header": ("1,2,rare,9\n" + "3,4,x,9\n5,6,x,7\n" * 3, {}, ["'rare' may be a column's name"]),
    "typo or header": ("size,a\n" + "3,a\n5,b\n" * 3, {}, ["'size' may be a column's name"]),
    "long row": (GOOD.replace("3.5", "3,5"), {}, ["line 5 has 4 fields where the table has 3"]),
    "short row": (GOOD.replace("3.5,", ""), {}, ["line 5 has 2 fields"]),
    "unquoted decimal commas": (GOOD.replace(".", ","), {}, ["line 2 has 4 fields where the header has 3"]),
    "open quote": (GOOD.replace("3,b", '3,"b'), {}, ["line 5 opens a quote"]),
    "open quote early in a row": (GOOD.replace("3.5", '"3.5'), {}, ["line 5 opens a quote"]),
    "unknown target": (GOOD, {"target": "knd"}, ["dataset.target", "did you mean 'kind'?"]),
    "unknown drop": (GOOD, {"drop": ["z"]}, ["dataset.drop", "u, v, kind"]),
    "target as feature": (GOOD, {"features": ["u", "kind"]}, ["'kind' is the target"]),
    "nothing left": (GOOD, {"drop": ["u", "v"]}, ["no column of features"]),
    "header past the end": (GOOD, {"header": 99}, ["line 99", "dataset.header=auto"]),
    "unknown encoding": (GOOD, {"encoding": "klingon"}, ["unknown encoding"]),
    "wrong encoding": (GOOD.encode() + b"1,1,\xe9\n", {"encoding": "utf-8"}, ["line 14 is not utf-8"]),
    "pickle": (pickle.dumps([1]), {}, ["is a pickle"]),
    "zstd": (b"\x28\xb5\x2f\xfd\x00", {}, ["unpack it"]),
    "web page": ("<!DOCTYPE html>\n<p>Not found, sorry</p>", {}, ["web page"]),
    "binary": (bytes(range(256)), {}, ["is not a table"]),
    "cut zip": (b"PK\x03\x04abc", {}, ["damaged or cut short"]),
    "cut parquet": (b"PAR1\x15abc", {}, ["damaged or cut short"]),
    "cut xls": (b"\xd0\xcf\x11\xe0abc", {}, ["cannot be read as a workbook"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_fault(fault, load):
    content, options, message = FAULTS[fault]
    with refused(*message):
        load(content, **options)


@pytest.mark.parametrize(("header", "rows"), [(1, 12), (None, 13)])
def test_the_header_option_settles_it(header, rows, read):
    assert len(read(FAULTS["header either way"][0], header=header).y) == rows


@pytest.mark.parametrize(
    ("test", "message"),
    [
        ("u,kind\n1,a\n", "test.csv has no column 'v'"),
        ("1,a\n2,b\n", "3 columns and test.csv has 2"),
        ("u,v,kind\n1,1,c\n", "have the class 'c', and the training rows only a, b"),
        ("u,v,kind\n1,1,\n", "test.csv has no class in any row"),
        ("u,v,kind\n1,1,a\n1,x,b\n2,2,a\n3,3,a\n", "test.csv, line 3, column 'v'"),
    ],
)
def test_fault_in_the_test_file(test, message, load, save):
    with refused(message):
        load(GOOD, test=save(test, "test.csv"))


def test_a_missing_file(save):
    save(GOOD)
    with refused("there is no file 'dta.csv'; did you mean 'data.csv'?"):
        qbench.load_dataset("dta.csv")


def test_a_workbook_fault_names_the_sheets_row(save_book):
    path = save_book(data=[["Title"], [], ["u", "kind"], [1, "a"], [], ["x", "b"], [2, "a"], [3, "b"], [4, "b"]])
    with refused("row 6, column 'u': 'x'"):
        qbench.load_dataset(path)
    with refused("no sheet 'other'; it has data"):
        qbench.load_dataset(path, sheet="other")
