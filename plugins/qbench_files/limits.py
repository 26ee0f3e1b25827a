"""How large a file may be. Each format is measured from its index, before anything is unpacked."""

from qbench import UsageError

MAX_BYTES = 2_000_000_000
MAX_VALUES = 200_000_000


def check_bytes(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise UsageError(
            f"{source} holds {size / 1e9:,.1f} GB of data, and the limit is {MAX_BYTES / 1e9:g} GB; "
            "save a sample of its rows"
        )


def check_values(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_VALUES:
        raise UsageError(
            f"{source} holds {rows:,} rows of {columns:,} columns, and the limit is {MAX_VALUES:,} values; "
            "save fewer rows or columns"
        )
