"""Writing to the terminal. Text from users and files is shown as text, never obeyed."""

import json
import re
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """The text with its control characters spelled out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(text))


def console(stderr: bool = False) -> "Console":
    """A console that reads no markup, and that folds no line when it writes to a file or a pipe."""
    from rich.console import Console

    plain = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not plain.is_terminal:
        plain.width = 10_000
    return plain


def table(*headers: str, numeric: tuple[int, ...] = ()) -> "Table":
    """A table without rules; `numeric` columns align right. Add rows with `add_row`."""
    from rich.table import Table

    grid = Table(box=None, pad_edge=False, header_style="bold", show_header=any(headers))
    for index, header in enumerate(headers):
        grid.add_column(printable(header), justify="right" if index in numeric else "left", overflow="fold")
    return grid


def add_row(grid: "Table", *cells: object) -> None:
    grid.add_row(*map(printable, cells))


def show(*items: Any) -> None:
    """Print texts and tables, each on lines of its own, without the padding that ends a table's rows."""
    target = console()
    with target.capture() as captured:
        for item in items:
            target.print(printable(item), soft_wrap=True) if isinstance(item, str) else target.print(item)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, allow_nan=False))
