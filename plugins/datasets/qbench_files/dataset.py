"""The data set `file`."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qbench import Dataset, Samples, Split, UsageError
from qbench_files.options import FileOptions

if TYPE_CHECKING:
    from qbench_files.content import Content
    from qbench_files.new_rows import NewRows


class File(FileOptions):
    """Your own CSV, Excel, Parquet, ARFF, libsvm or .npz file, packed or not; dataset=PATH is short for it.

    A column is given by its name, or by its position from 0. How the file was saved is detected, and the summary
    says what was read.
    """

    packages = ("pyarrow", "python-calamine")

    def read(self) -> Samples:
        """Every row, with the chosen columns. A text column holds codes here, which `load` encodes."""
        return self._content.samples

    def fingerprint(self) -> str:
        return self._fingerprint

    def load(self) -> Split:
        from qbench_files.after_split import encode_text, warn_of_shared_rows

        content = self._content
        if self.scale_all_rows and (text := list(content.categories)):
            has_numbers = len(text) < content.samples.X.shape[1]
            drop = f", or set {content.advice.adding('drop', *text)}" if has_numbers else ""
            raise UsageError(f"dataset.scale_all_rows needs numbers, and {text[0]!r} is text; do not scale{drop}")
        shared = {f.name: getattr(self, f.name) for f in fields(Dataset) if f.name not in ("features", "groups")}
        try:
            split = _Chosen(source=self, **shared).load()
        except UsageError as error:
            if content.could_regress and str(error).startswith("class "):
                raise UsageError(f"{error}; or, if the numbers are amounts, set dataset.task=regression") from None
            raise
        return warn_of_shared_rows(encode_text(split, content))

    def new_rows(
        self, columns: Sequence[str], reading: Mapping[str, Any], id: str | None = None, *, series: bool = False
    ) -> "NewRows":
        """This file's rows, which need no target, as features by the recipe of an earlier split."""
        from qbench_files.new_rows import read_new_rows

        return read_new_rows(self, columns, reading, id, series)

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
    """A file's rows for the base class to split. Its features and groups were chosen as it was read."""

    source: Any

    def read(self) -> Samples:
        samples: Samples = self.source.read()
        return samples

    def fingerprint(self) -> str:
        return str(self.source.fingerprint())
