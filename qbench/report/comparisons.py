"""Figures of the planned comparisons: every row's interval, and one row against one rival on each task."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from qbench.analysis.across.differences import MARGIN, Difference
from qbench.analysis.across.head_to_head import pairs_to_draw
from qbench.analysis.across.planned import in_units
from qbench.analysis.across.standings import Standings
from qbench.report import style
from qbench.report.standings import LOOKS, MOST_MODELS, add_legend, labels_of
from qbench.report.style import COLOURS, GREY, Plot
from qbench.tables.formats import has_units


def plots_of(board: Standings) -> Iterator[Plot]:
    if not board.rivals:
        return
    reference = board.rivals[0]
    if rows := [row for row in range(len(board.entrants)) if (row, reference) in board.comparisons]:
        caption = "Each row's mean over the tasks, with its 95 % interval. The grey band is the margin of equivalence."
        caption += style.left_out(min(len(rows), MOST_MODELS), len(rows), "models")
        title = f"Against {board.entrants[reference].label}"
        yield Plot("differences", title, caption, partial(_draw_intervals, board, rows[:MOST_MODELS]))
    for row, rival in pairs_to_draw(board):
        title = f"{board.entrants[row].label} against {board.entrants[rival].label}"
        caption = "The difference on each task, between means over the seeds."
        yield Plot("head-to-head", title, caption, partial(_draw_tasks, board, row, rival))


def _scale(board: Standings, rival: int) -> tuple[int, str]:
    """What differences are multiplied by, and the axis's label."""
    metric, name = board.metric, labels_of(board)[rival][0]
    if has_units(metric):
        return 100, f"{metric.title} above that of {name} (%)"
    return (100 if metric.is_share else 1), f"{metric.title} less that of {name}" + " (points)" * metric.is_share


def _draw_intervals(board: Standings, rows: list[int]) -> Figure:
    reference, labels = board.rivals[0], labels_of(board)
    rows = sorted(rows, key=lambda row: -board.comparisons[row, reference].overall.mean)
    scale, title = _scale(board, reference)
    values = scale * np.array(
        [in_units(board.comparisons[row, reference].overall, board.metric) for row in rows], float
    )
    figure, axes = style.single(1.0 + 0.16 * len(rows))
    axes.axvspan(-scale * MARGIN, scale * MARGIN, color=GREY, alpha=0.15, linewidth=0)
    axes.axvline(0, color="black", linewidth=0.7)
    least, most = min(np.nanmin(values), -scale * MARGIN), max(np.nanmax(values), scale * MARGIN)
    edges = least - 0.04 * (most - least), most + 0.04 * (most - least)
    for place, (row, (mean, *ends)) in enumerate(zip(rows, values, strict=True)):
        look = LOOKS[board.entrants[row].kind]
        axes.plot(np.where(np.isnan(ends), edges, ends), [place] * 2, color=look["color"], linewidth=1)
        axes.plot(mean, place, markersize=3.5, **look)
    axes.set_yticks(range(len(rows)), [labels[row][0] for row in rows])
    for tick, row in zip(axes.get_yticklabels(), rows, strict=True):
        tick.set(**labels[row][1])
    axes.set(xlim=edges, ylim=(len(rows) - 0.4, -0.6), xlabel=title)
    add_legend(figure, board, rows)
    return figure


def _draw_tasks(board: Standings, row: int, rival: int) -> Figure:
    by_task = zip(board.leads(row, rival), board.tasks, strict=True)
    leads = sorted(((lead, task) for lead, task in by_task if not np.isnan(lead)), reverse=True)
    scale, title = _scale(board, rival)
    figure, axes = style.single(1.0 + 0.14 * len(leads))
    for kind, colour in {"real": COLOURS[0], "generated": COLOURS[1]}.items():
        places = [i for i, (_, task) in enumerate(leads) if (task in board.generated) == (kind == "generated")]
        widths = [scale * (in_units(Difference(*[leads[i][0]] * 3), board.metric)[0] or 0) for i in places]
        if places:
            axes.barh(places, widths, color=colour, label=kind)
    axes.axvline(0, color="black", linewidth=0.7)
    axes.set_yticks(range(len(leads)), [style.fitted(task, 36, 1) for _, task in leads])
    axes.set(ylim=(len(leads) - 0.4, -0.6), xlabel=title)
    figure.legend(loc="outside lower center", ncols=2)
    return figure
