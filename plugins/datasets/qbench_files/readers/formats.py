"""Opens a file as the format that its content shows, whatever its name."""

import lzma
import re
import tarfile
import zipfile
import zlib
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import IO

import pyarrow as pa

from qbench import UsageError
from qbench_files.limits import check_bytes, check_packing, check_rows
from qbench_files.options import FileOptions
from qbench_files.readers.archives import ZIP_MARKS, peek, unpack, zip_format
from qbench_files.readers.arff import is_arff, read_arff
from qbench_files.readers.binary import read_npz, read_parquet
from qbench_files.readers.decoding import shows_utf8, to_utf8
from qbench_files.readers.delimited import read_delimited
from qbench_files.readers.libsvm import is_libsvm, read_libsvm
from qbench_files.readers.purpose import Purpose
from qbench_files.readers.sheet_size import check_sheets
from qbench_files.readers.workbook import read_workbook
from qbench_files.table import Table

_DAMAGE = (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, tarfile.TarError)
_REFUSED = {
    rb"\x80[\x02-\x05]": "is a pickle, which could run code and is never read; save it as CSV, Parquet or .npz",
    rb"\x93NUMPY": "is a single array; save the features and labels together with numpy.savez(path, X=X, y=y)",
    rb"\x1f\x9d|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18": (
        "is an archive other than gzip, bzip2, xz, zip or tar; unpack it, and give the table inside"
    ),
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "is a web page or XML, not a table; save it as CSV or .xlsx",
    rb'\s*(\{\s*"|\[\s*[\[{])': "is JSON, not a table; save it as CSV or Parquet",
    rb"version https://git-lfs": "is a Git LFS pointer; fetch the file with `git lfs pull`",
}


def read_tables(name: str, options: FileOptions, purpose: Purpose, *, is_test: bool = False) -> list[Table]:
    """The file's table; an .npz file may hold two, for training and test."""
    path = Path(name).expanduser()
    if path.is_dir():
        raise UsageError(f"{name} is a folder; give the path of a file in it")
    if not path.is_file():
        close = get_close_matches(path.name, [other.name for other in path.parent.glob("*")], n=1)
        hint = f"did you mean {str(path.with_name(close[0]))!r}?" if close else f"looked in {path.parent.resolve()}"
        raise UsageError(f"there is no file {name!r}; {hint}")
    try:
        check_bytes(path.name, size := path.stat().st_size)
        with path.open("rb") as file:
            content, archives = unpack(file, path.name, size)
            tables = _read(content, path.name, size, options, is_test, purpose)
    except UsageError:
        raise
    except PermissionError:
        raise UsageError(f"{name} may not be read; close any program that locks it, or change its mode") from None
    except MemoryError:
        raise UsageError(f"{name} does not fit in the memory; save fewer rows or columns") from None
    except (*_DAMAGE, pa.ArrowException) as error:
        raise UsageError(f"{name} is damaged or cut short ({error}); save or copy it again") from error
    packing = [f"unpacked from {' and '.join(archives)}"] if archives else []
    return [replace(table, form=[*packing, *table.form]) for table in tables]


def _read(
    file: IO[bytes], source: str, packed: int, options: FileOptions, is_test: bool, purpose: Purpose
) -> list[Table]:
    start = peek(file)
    for pattern, refusal in _REFUSED.items():
        if re.match(pattern, start[:64]):
            raise UsageError(f"{source} {refusal}")
    if start.startswith(b"PAR1\x15"):
        return [read_parquet(file, source, purpose)]
    if start.startswith(ZIP_MARKS):
        with zipfile.ZipFile(file) as archive:
            check_packing(source, packed, sum(member.file_size for member in archive.infolist()))
            if zip_format(archive.namelist()) == "npz":
                file.seek(0)
                return read_npz(file, source, options.target_name, purpose)
            check_sheets(archive, source)
        file.seek(0)
    elif not start.startswith(b"\xd0\xcf\x11\xe0"):  # The mark of .xls.
        return [_read_text(file.read(), source, options, is_test, purpose)]
    sheet, header = options.sheet_of(is_test=is_test), options.header_of(is_test=is_test)
    return [read_workbook(file, source, sheet, header, purpose)]


def _read_text(data: bytes, source: str, options: FileOptions, is_test: bool, purpose: Purpose) -> Table:
    # Of two files, only one may need the encoding that is given.
    is_spared = options.encoding is not None and (options.test is not None or not purpose.labelled) and shows_utf8(data)
    data, notes = to_utf8(data, source, None if is_spared else options.encoding)
    check_rows(source, data.count(b"\n"))
    if is_arff(data):
        table = read_arff(data, source)
    elif is_libsvm(data, options.separator):
        table = read_libsvm(data, source)
    else:
        table = read_delimited(data, source, options.separator, options.header_of(is_test=is_test), purpose)
    return replace(table, notes=[*notes, *table.notes])
