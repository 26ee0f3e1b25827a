"""What every format is read into: named columns whose cells are not yet interpreted."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import pyarrow as pa
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.advice import Advice

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\u200b\ufeff]")


def tidy(text: str) -> str:
    """Text with its accents composed, single spaces, and no terminal colours or padding."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def plain(name: str) -> str:
    return " ".join(re.sub(r"[-_]", " ", tidy(name).casefold()).lstrip("#").split())


@dataclass(frozen=True, kw_only=True)
class Table:
    source: str
    """The file, as messages name it."""
    names: list[str]
    columns: list[pa.Array]
    """Trimmed text with no nulls, or numbers where the format stores them as such."""
    lines: NDArray[Any]
    """The place of each row in the file."""
    unit: str = "row"
    has_header: bool = True
    semicolons: bool = False
    """Semicolons hint at a country where a point groups thousands."""
    target: int | None = None
    """The target column, if the format itself sets it apart."""
    is_arrays: bool = False
    """The option `target` named an array, and no column."""
    is_libsvm: bool = False
    declared: dict[str, str] = field(default_factory=dict)
    """The kind that the file states for a column: numeric, nominal, cased nominal, string or date."""
    states: NDArray[Any] | None = None
    form: list[str] = field(default_factory=list)
    """How the file was saved, in a few words each."""
    notes: list[str] = field(default_factory=list)
    advice: Advice = field(default_factory=Advice)
    units: Sequence[str] = ()
    """The row below the header that was skipped."""
    renamed: dict[str, str] = field(default_factory=dict)
    """For each column that repeats an earlier one's name, that name."""
    index: pa.Array | None = None
    """The unnamed first column that was skipped, as pandas and R save it."""

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"

    def cell(self, row: int, column: int) -> str:
        """The start of a message about one cell."""
        return f"{self.place(row)}, column {self.names[column]!r}: {self.columns[column][int(row)].as_py()!r}"

    def with_rows(self, keep: NDArray[Any]) -> "Table":
        if keep.all():
            return self
        return replace(
            self,
            columns=[column.filter(keep) for column in self.columns],
            lines=self.lines[keep],
            states=None if self.states is None else self.states[keep],
            index=None if self.index is None else self.index.filter(keep),
        )

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: index for index, name in reversed(list(enumerate(self.names)))}

    def named(self, word: str) -> int | None:
        """The column of this name, whatever its letter case and spacing."""
        if word in self._positions:
            return self._positions[word]
        matches = [index for index, name in enumerate(self.names) if plain(name) == plain(word)]
        return matches[0] if len(matches) == 1 else None

    def namesakes(self) -> dict[str, list[str]]:
        """The columns that share a name with another, by its plain form."""
        found = defaultdict(list)
        for name in self.names:
            found[plain(self.renamed.get(name, name))].append(name)
        return {word: names for word, names in found.items() if len(names) > 1}

    def find(self, word: str, option: str, prefix: str = "dataset.") -> int:
        """The column that an option means: by name, or else by position from 0, or from -1 at the end."""
        if (index := self.named(word)) is not None:
            return index
        if re.fullmatch(r"-?\d+", word) and -len(self.names) <= int(word) < len(self.names):
            return int(word) % len(self.names)
        close = get_close_matches(word, self.names, n=1) if self.has_header else []
        hint = f"did you mean {close[0]!r}?" if close else f"its columns are {listed(self.names, 40)}"
        origin = "" if self.has_header or self.is_arrays else " (no header was found; dataset.header=LINE names one)"
        raise UsageError(f"{prefix}{option}: {self.source} has no column {word!r}{origin}; {hint}")
