"""An audit's page: its conclusion, its findings, and one figure with the differences and the curves."""

from collections.abc import Callable, Sequence
from functools import partial
from string import ascii_lowercase
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from qbench.auditing.checks import Results, for_readers, results_of
from qbench.auditing.contract import AuditCurve
from qbench.auditing.evidence import AuditRuns
from qbench.report import style
from qbench.report.sections import Section
from qbench.report.style import COLOURS, GREY, Plot
from qbench.tables.formats import Table

_LEGEND: dict[str, Any] = {"frameon": True, "edgecolor": "none", "framealpha": 0.9, "fontsize": 7}
_METHOD = (
    "A difference is the model's mean test {metric} less that of what it is compared with, on the same splits. Each "
    "check has a two-sided paired t-test of its own, which allows for splits that overlap (Nadeau and Bengio, 2003) "
    'or stay the same. "Equivalent" rests on two one-sided tests within a margin of {margin}. "Undecided" does not '
    "mean equal: the interval shows what is not ruled out. No finding here shows a quantum advantage."
)


def audit_section(runs: AuditRuns, results: Results | None = None) -> Section:
    first, rest = for_readers(runs, results_of(runs) if results is None else results)
    panels: list[tuple[str, Callable[[Axes], None]]] = []
    if compared := {each.against or name: each.comparison for name, each in rest.items() if each.comparison}:
        caption = "The model's lead over each alternative, with its 95 % interval. The band is the margin."
        panels.append((caption, partial(_differences, compared, runs)))
    panels += [(curve.caption, partial(_curve, curve)) for each in rest.values() for curve in each.curves]
    caption = " ".join(f"({letter}) {text}" for letter, (text, _) in zip(ascii_lowercase, panels, strict=False))
    plots = [Plot("audit", "The audit in curves", caption, partial(_draw, [draw for _, draw in panels]))]
    rows = [
        {"check": name, "verdict": each.word or each.verdict, "finding": each.finding} for name, each in rest.items()
    ]
    method = _METHOD.format(metric=runs.metric.title, margin=runs._units.amount(runs.margin, ""))
    return Section(
        f"Audit of {runs.name} on {runs._board.label}",
        Table(["check", "verdict", "finding"], rows, notes=[method]) if rows else None,
        plots=plots if panels else (),
        remarks=[runs._title, *[f"Made by {runs._command}"] * (not rows)],
        command=runs._command,
        leads=[(f"{name.capitalize()}: {each.word or each.verdict}", each.finding) for name, each in first.items()],
    )


def _draw(panels: Sequence[Callable[[Axes], None]]) -> Figure:
    figure, grid = style.panels(len(panels), 1.75, columns=2)
    for letter, axes, draw in zip(ascii_lowercase, grid, panels, strict=False):
        draw(axes)
        axes.set_title(f"({letter})", loc="left")
        axes.grid(True)
    return figure


def _differences(compared: dict[str, Any], runs: AuditRuns, axes: Axes) -> None:
    unit = runs.metric.sign / runs.point
    for place, each in enumerate(compared.values()):
        clear = each.verdict in ("better", "worse")
        colour = COLOURS[each.lead < 0] if clear else GREY
        if each.interval:
            axes.plot(unit * np.array(each.interval), [place] * 2, color=colour)
        axes.plot(unit * each.difference, place, "o", color=colour, markerfacecolor=colour if clear else "white")
    axes.axvline(0, color="black", linewidth=0.6)
    axes.axvspan(-runs.margin_points, runs.margin_points, color=GREY, alpha=0.15, lw=0)
    axes.set_yticks(range(len(compared)), [style.fitted(label, 22, 1) for label in compared])
    axes.set(ylim=(len(compared) - 0.5, -0.5), xlabel=f"lead in test {runs.metric.title} (points)")


def _curve(curve: AuditCurve, axes: Axes) -> None:
    axes.plot(curve.x, curve.y, "o-", color=COLOURS[0], markersize=3)
    if curve.band is not None:
        axes.fill_between(curve.x, *np.transpose(curve.band), color=COLOURS[0], alpha=0.15, lw=0)
    looks = ({"color": c, "linestyle": d} for c, d in zip((GREY, *COLOURS[1:]), ("--", "-.", ":") * 4, strict=False))
    lines: list[tuple[Callable[..., Any], Any]] = [
        (axes.axhline, curve.levels),
        (partial(axes.plot, curve.x), curve.others),
        (axes.axvline, curve.marks),
    ]
    for draw, values in lines:
        for label, value in values.items():
            if value is not None:
                draw(value, linewidth=0.9, label=label, **next(looks, {}))
    axes.set(xlabel=curve.x_label, ylabel=curve.y_label)
    for axis, scale, is_log in ((axes.xaxis, "xscale", curve.log_x), (axes.yaxis, "yscale", curve.log_y)):
        if is_log:
            axes.set(**{scale: "log"})
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            axis.set_minor_formatter(NullFormatter())
    if all(isinstance(value, int) for value in curve.x) and max(curve.x) <= 64:
        axes.set_xticks(curve.x)
    if curve.y_label.endswith("(%)"):
        style.cap_at_100(axes)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(**_LEGEND)
