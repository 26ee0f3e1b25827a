"""What a file is read for, which decides what counts as a row."""

from collections.abc import Sequence
from dataclasses import dataclass

from qbench_files.table import plain


@dataclass(frozen=True, kw_only=True)
class Purpose:
    in_order: bool = False
    """A row's place matters, as in a series: a row of gaps stays, and one column is enough."""
    labelled: bool = True
    """False for rows to predict, of which the fields below say what is known from training."""
    names: Sequence[str] = ()
    headerless: int = 0
    """How many columns the training file had, if it had no header."""
    units: Sequence[str] = ()
    """The row below the training file's header that was no data."""
    decimal_comma: bool = False
    id: str | None = None
    """A column to carry through with all its digits."""

    def is_header(self, cells: Sequence[str]) -> bool:
        return bool(self.names) and set(map(plain, self.names)) <= set(map(plain, cells))
