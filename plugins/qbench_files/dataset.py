"""The data set `file`."""

import hashlib
from dataclasses import MISSING, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast

from qbench import Dataset, Samples, Split, UsageError, option

if TYPE_CHECKING:
    from qbench_files.content import Content


class File(Dataset):
    """Your own CSV, TSV, Excel, Parquet or .npz file; dataset=PATH is short for it.

    A column is given by its name, or by its position from 0. How the file was saved is detected, and the summary
    says what was read.
    """

    packages = ("pyarrow", "python-calamine")

    path: str = option(cast(str, MISSING), "The file to read.")
    target: str | None = option(None, "The column of classes; none takes the last. In an .npz file, the array.")
    features: list[str] | None = option(None, "The columns to keep, in this order; none takes all but the target.")
    drop: list[str] | None = option(None, "Columns to leave out.")
    test: str | None = option(None, "A file of test rows; none splits the one file.")
    categorical: list[str] | None = option(None, "Columns whose values are all names, even numbers and NA.")
    gaps: list[str] | None = option(None, "More values that mark a gap, besides an empty cell, ? and NA.")
    match_case: bool = option(False, "Keep labels and text values apart that differ only in letter case.")
    header: Literal["auto"] | int | None = option("auto", "The header's line, from 1; none if there is none.", ge=1)
    separator: Literal["comma", "semicolon", "tab", "bar", "space"] | None = option(
        None, "What parts the fields of a text file; none detects it."
    )
    decimal: Literal["point", "comma"] | None = option(None, "The decimal mark in 1,234 and 1.234; none detects it.")
    encoding: str | None = option(None, "A text file's encoding, such as cp1250; none detects it.")
    sheet: str | None = option(None, "A workbook's sheet; none takes the first that holds a table.")

    def read(self) -> Samples:
        """Every row, with the chosen columns. A text column holds codes here, which `load` encodes."""
        return self._content.samples

    def fingerprint(self) -> str:
        return self._fingerprint

    def load(self) -> Split:
        from qbench_files.after_split import encode_text, warn_of_shared_rows

        if self.scale_all_rows and (text := next(iter(self._content.categories), None)):
            raise UsageError(f"dataset.scale_all_rows needs numbers, and {text!r} is text; add it to dataset.drop")
        shared = {field.name: getattr(self, field.name) for field in fields(Dataset) if field.name != "features"}
        return warn_of_shared_rows(encode_text(_Chosen(source=self, **shared).load(), self._content))

    @cached_property
    def _content(self) -> "Content":
        from qbench_files.content import read_content

        return read_content(self)

    @cached_property
    def _fingerprint(self) -> str:
        return hashlib.sha256(repr((super().fingerprint(), self._content.categories)).encode()).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if not name.startswith("_")}


class _Chosen(Dataset):
    """A file's rows for the base class to split. The features were chosen as it was read, so as to skip the others."""

    source: Any

    def read(self) -> Samples:
        samples: Samples = self.source.read()
        return samples

    def fingerprint(self) -> str:
        return str(self.source.fingerprint())
