"""Tables as plain text, CSV, JSON, Markdown and LaTeX. In each, a user's text stays text."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len

from qbench.basics.metrics import Metric
from qbench.basics.options import as_text

_MARKDOWN_MARKS = re.compile(r"[\\`*\[\]<>|~$&#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]")
_LATEX = str.maketrans(
    {
        **{mark: "\\" + mark for mark in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, the line break before it would take these as its arguments.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "…": r"\dots{}",
        "–": "--",
        "†": r"\dag{}",
        "²": r"\textsuperscript{2}",
    }
)


class Numeral(str):
    """Numbers that are formatted already, and align to the right."""


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Mapping[str, Any]]
    title: str = ""
    notes: Sequence[str] = ()
    caption: str = ""
    """For LaTeX, where there is no title."""

    def cells(self) -> list[list[str]]:
        """The header and the rows, as a reader sees them."""
        body = ([_cell(name, row.get(name)) for name in self.columns] for row in self.rows)
        return [list(map(one_line, self.columns)), *body]

    def numeric(self) -> list[bool]:
        return [any(type(row.get(name)) in (int, float, Numeral) for row in self.rows) for name in self.columns]


def one_line(text: str) -> str:
    """The text with line breaks, control codes and other invisible characters spelled out."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def heading(metric: Metric, title: str = "") -> str:
    return (title or metric.title) + " %" * metric.is_share


def figure(value: float | None, metric: Metric, sign: str = "") -> Numeral | None:
    """A value of the metric; or with the `sign` "+", a difference of two."""
    if value is None or metric.is_share:
        return percent(value, sign)
    if has_units(metric) or abs(value) >= 1000:
        return significant(value, sign)
    if metric.task == "regression" and sign and 0 < abs(value) < 0.0005:  # Two near-perfect fits can still differ.
        return Numeral(f"{value:+.0e}")
    return Numeral(f"{value:{sign}{'z' * (metric.task == 'regression')}.3f}")


def percent(value: float | None, sign: str = "") -> Numeral | None:
    return None if value is None else Numeral(f"{100 * value:{sign}.1f}")


def significant(value: float, sign: str = "") -> Numeral:
    """For a number whose units are the user's, and so may be of any size."""
    return Numeral(f"{value:{sign},.0f}" if 999.95 <= abs(value) < 1e9 else f"{value:{sign}#.4g}")


def has_units(metric: Metric) -> bool:
    """Whether its values are in the units of the target."""
    return metric.task == "regression" and metric.most == math.inf


def render(table: Table, style: str) -> str:
    return _STYLES[style](table)


def _cell(column: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return one_line(value or "")
    if "." in column or type(value) not in (int, float):  # An option is shown as it is typed.
        return one_line(as_text(value))
    if isinstance(value, int):
        return str(value) if column == "seed" else f"{value:,}"
    if column.endswith(("_rmse", "_mae")):
        return significant(value)
    if column.endswith("truncation"):
        return f"{value:.2g}"
    return f"{value:.2f}" if column.endswith("seconds") else f"{value:.4f}"


def _text(table: Table) -> str:
    cells, numeric = table.cells(), table.numeric()
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, right: bool) -> str:
        gap = " " * (width - cell_len(cell))
        return gap + cell if right else cell + gap

    lines = ["  ".join(map(padded, row, widths, numeric)).rstrip() for row in cells]
    return _paragraphs(one_line(table.title), "\n".join(lines), "\n".join(map(one_line, table.notes)))


def _csv(table: Table) -> str:
    def field(value: Any) -> Any:
        if value is None or type(value) in (int, float):
            return value
        text = one_line(value if isinstance(value, str) else as_text(value))
        # A spreadsheet would run such a cell as a formula. Some also start a new cell at a semicolon.
        return re.sub(r"(^|;)(?=[\s\"]*[=+\-@])", r"\1'", text)

    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(field, table.columns))
    writer.writerows([field(row.get(name)) for name in table.columns] for row in table.rows)
    return file.getvalue().removesuffix("\n")


def _json(table: Table) -> str:
    return "\n".join(json.dumps({name: row.get(name) for name in table.columns}) for row in table.rows)


def _markdown(table: Table) -> str:
    def text(cell: str) -> str:
        return cell if isinstance(cell, Numeral) else _MARKDOWN_MARKS.sub(r"\\\g<0>", one_line(cell))

    header, *body = ([text(cell) for cell in row] for row in table.cells())
    rule = ["---:" if right else "---" for right in table.numeric()]
    grid = "\n".join("| " + " | ".join(row) + " |" for row in (header, rule, *body))
    return _paragraphs(table.title and f"### {text(table.title)}", grid, *map(text, table.notes))


def _latex(table: Table) -> str:
    def text(words: str) -> str:
        return re.sub(r'(?<!\S)"(.*?)"', r"``\1''", one_line(words).translate(_LATEX))

    def cell(words: str, value: Any) -> str:
        if type(value) not in (int, float, Numeral):
            return words.translate(_LATEX)
        return words.replace("->", "→").translate(_LATEX).replace("-", "$-$").replace("→", r"$\to$")

    header, *cells = table.cells()
    values = ([row.get(name) for name in table.columns] for row in table.rows)
    body = (" & ".join(map(cell, *pair)) + r" \\" for pair in zip(cells, values, strict=True))
    alignment = "".join("r" if right else "l" for right in table.numeric())
    lines = [
        r"% Needs \usepackage{booktabs}. With graphicx too, a wide table shrinks to fit.",
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{text(table.title or table.caption)}}}",
        r"\providecommand{\resizebox}[3]{#3}\sbox0{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        " & ".join(map(text, header)) + r" \\",
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi",
        *([r"\par\smallskip\raggedright", *map(text, table.notes)] if table.notes else []),
        r"\end{table}",
    ]
    return "\n".join(lines)


def _paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))


_STYLES: dict[str, Callable[[Table], str]] = {
    "table": _text,
    "csv": _csv,
    "json": _json,
    "markdown": _markdown,
    "latex": _latex,
}
