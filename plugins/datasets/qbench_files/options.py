"""What a user can say about a file."""

from dataclasses import MISSING, replace
from typing import Any, Literal, cast

from qbench import Dataset, UsageError, option
from qbench_files.advice import Choice

FORM_OPTIONS = ("header", "separator", "encoding", "sheet")


class FileOptions(Dataset):
    """The options of the data set `file`, which its readers consult."""

    path: str = option(cast(str, MISSING), "The file to read.")
    target: str | list[str] | None = option(
        None, "The column to predict; none takes the last. In an .npz file, the array."
    )
    task: Literal["classification", "regression"] | None = option(
        None, "Whether the target holds classes or amounts; none tells from its values.", since="0.3"
    )
    window: int | None = option(
        None, "Reads the file as a time series, of which a model sees this many steps at once.", ge=1, since="0.3"
    )
    horizon: int = option(1, "How many steps ahead a series is forecast.", ge=1, since="0.3")
    time: str | None = option(
        "auto", "A series' column of dates or times; none takes the rows as they come.", since="0.3"
    )
    dayfirst: bool | None = option(None, "Whether 01/02/2024 is in February; none tells from the dates.", since="0.3")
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
    test_header: Literal["same", "auto"] | int | None = option(
        "same", "The header's line in the test file, if it differs.", ge=1, since="0.2"
    )
    test_sheet: str | None = option(
        None, "The test file's sheet, if it differs; auto takes the first that holds a table.", since="0.2"
    )

    @property
    def target_name(self) -> str | None:
        if not isinstance(self.target, list):
            return self.target
        if len(self.target) > 1:
            raise UsageError(
                f"dataset.target names several targets ({', '.join(self.target)}), and qbench predicts one; give each "
                "a run of its own, with the others in dataset.drop"
            )
        return next(iter(self.target), None)

    def header_of(self, *, is_test: bool) -> Choice[Any]:
        return self._choice("header", "same", is_test)

    def sheet_of(self, *, is_test: bool) -> Choice[Any]:
        choice = self._choice("sheet", None, is_test)
        return replace(choice, value=None) if is_test and self.test_sheet == "auto" else choice

    def _choice(self, name: str, same: str | None, is_test: bool) -> Choice[Any]:
        value, for_test = getattr(self, name), getattr(self, f"test_{name}")
        if is_test:
            return Choice(value if for_test == same else for_test, f"dataset.test_{name}")
        reaches_test = self.test is not None and for_test == same
        return Choice(value, f"dataset.{name}", f"dataset.test_{name}=auto" if reaches_test else "")
