"""Figures of models across tasks: mean ranks, every score, and score against cost."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator, NullFormatter

from qbench.analysis.across.ranks import stretches
from qbench.analysis.across.standings import Standings
from qbench.analysis.across.table import OWN, marked_labels, mean_title
from qbench.basics.metrics import Metric
from qbench.report import style
from qbench.report.style import COLOURS, GREY, Plot
from qbench.tables.formats import has_units

LOOKS: dict[str, dict[str, Any]] = {
    "quantum": {"color": COLOURS[0], "marker": "o"},
    "classical": {"color": GREY, "marker": "s"},
    "no circuit": {"color": COLOURS[2], "marker": "D"},
    "unused circuit": {"color": COLOURS[2], "marker": "^"},
    "failed": {"color": COLOURS[3], "marker": "X"},
}
MOST_MODELS, _MOST_TASKS = 60, 40
_LETTER, _LINE = 4.4, 9.0  # A label's size, in points.


def plots_of(board: Standings) -> Iterator[Plot]:
    rows = range(min(len(board.entrants), MOST_MODELS))
    own = " Your own runs have a star." * any(label.endswith(OWN) for label in marked_labels(board))
    own += style.left_out(len(rows), len(board.entrants), "models")
    caption = (
        f"Mean ranks over {len(board.tasks)} tasks; the best is on the left. No two models under one black bar can be "
        "told apart by Holm-corrected signed-rank tests. The table has every such pair."
    )
    yield Plot("critical-difference", "Critical differences", caption + own, lambda: _draw_ranks(board, rows))
    caption = f"Each cell is a mean {board.metric.title} over seeds, and is the darker the better it ranks on its task."
    caption += " A cross is a failure." * any(run.error for entrant in board.entrants for run in entrant.runs)
    if len(board.tasks) <= _MOST_TASKS:  # More cannot be read, and the page has their table.
        yield Plot("tasks", "Models against tasks", caption + own, lambda: _draw_map(board, rows))
    cost = "circuits" if any(board.entrants[row].costs()["circuits"] for row in rows) else "cpu_seconds"
    if priced := [row for row in rows if board.entrants[row].costs()[cost] and board.mean_score(row) is not None]:
        caption = "The cost is the mean of one run, with its tuning."
        caption += " Models that run no circuit are left out." * (cost == "circuits" and len(priced) < len(rows))
        caption += " The dashed line is the best classical model." * (board.baseline is not None)
        yield Plot("cost", "Score against cost", caption + own, lambda: _draw_costs(board, priced, cost))


def labels_of(board: Standings) -> list[tuple[str, dict[str, Any]]]:
    """Each row's text, and how it is set."""
    labels = []
    for entrant, label in zip(board.entrants, marked_labels(board), strict=True):
        own = label.endswith(OWN)
        look = {"color": COLOURS[1], "weight": "bold"} if own else {"color": LOOKS[entrant.kind]["color"]}
        text = style.fitted(label.removesuffix(OWN), 200, 1)
        labels.append(((text if len(text) <= 36 else f"{text[:20]}…{text[-15:]}") + OWN * own, look))
    return labels


def add_legend(figure: Figure, board: Standings, rows: Sequence[int]) -> None:
    kinds = [kind for kind in LOOKS if any(board.entrants[row].kind == kind for row in rows)]
    handles = [Line2D([], [], linestyle="none", **LOOKS[kind]) for kind in kinds]
    figure.legend(handles, kinds, loc="outside lower center", ncols=len(kinds))


def _draw_ranks(board: Standings, rows: range) -> Figure:
    models, bars, half = len(board.entrants), stretches(board.different[: len(rows), : len(rows)]), (len(rows) + 1) // 2
    below_bars = 0.4 * len(bars) + 1
    figure, axes = style.single(0.9 + 0.165 * (below_bars + half))
    for level, (first, last) in enumerate(bars):
        ends = board.mean_ranks[[first, last]]
        axes.plot(ends, [0.7 + 0.4 * level] * 2, color="black", linewidth=1.8, solid_capstyle="projecting", zorder=3)
    margin = 0.03 * max(models - 1, 1)
    for row, (text, look) in zip(rows, labels_of(board), strict=False):
        left, mean = row < half, board.mean_ranks[row]
        edge, depth = (1 - margin, below_bars + row) if left else (models + margin, below_bars + len(rows) - 1 - row)
        axes.plot([mean, mean, edge], [0, depth, depth], color=look["color"], linewidth=0.7, clip_on=False)
        axes.plot(mean, 0, clip_on=False, markersize=3.5, zorder=4, **LOOKS[board.entrants[row].kind])
        words, gap, side = (f"{text}  {mean:.1f}", -3, "right") if left else (f"{mean:.1f}  {text}", 3, "left")
        place: dict[str, Any] = {"textcoords": "offset points", "annotation_clip": False, "ha": side, "va": "center"}
        axes.annotate(words, (edge, depth), (gap, 0), **place, **look)
    axes.set(xlim=(1 - margin, models + margin), ylim=(below_bars + half - 0.5, 0), yticks=[], xlabel="mean rank")
    axes.set_xticks([1, *(tick for tick in MaxNLocator(8, integer=True).tick_values(0, models) if 1 < tick <= models)])
    axes.xaxis.set(ticks_position="top", label_position="top")
    for side in ("top", "bottom", "left"):
        axes.spines[side].set_visible(side == "top")
    add_legend(figure, board, rows)
    return figure


def _draw_map(board: Standings, rows: range) -> Figure:
    tasks = [style.fitted(task, 28, 2) for task in board.tasks]
    scores, ranks = (values[: len(rows), : len(tasks)] for values in (board.scores, board.ranks))
    longest = max(len(line) for task in tasks for line in task.splitlines())
    figure, axes = style.single(0.45 + 0.05 * longest + 0.19 * len(rows))
    darkness = 1 - (ranks - 1) / max(len(board.entrants) - 1, 1)
    axes.pcolormesh(darkness, cmap="Blues", vmin=0, vmax=1.1, edgecolors="white", linewidth=0.5)
    for (row, column), score in np.ndenumerate(scores):
        text = "×" * bool(ranks[row, column] > 0) if np.isnan(score) else _short(score, board.metric)
        colour, size = "white" if darkness[row, column] > 0.62 else "black", 6.5 if len(tasks) <= 20 else 4
        axes.text(column + 0.5, row + 0.55, text, ha="center", va="center", color=colour, size=size)
    axes.set_xticks(np.arange(len(tasks)) + 0.5, tasks, rotation=45, ha="left", rotation_mode="anchor")
    labels = labels_of(board)[: len(rows)]
    axes.set_yticks(np.arange(len(rows)) + 0.5, [text for text, _ in labels])
    for tick, (_, look) in zip(axes.get_yticklabels(), labels, strict=True):
        tick.set(**look)
    axes.set_ylim(len(rows), 0)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    return figure


def _short(score: float, metric: Metric) -> str:
    if metric.is_share:
        return f"{100 * score:.0f}"
    return f"{score:.3g}" if has_units(metric) or abs(score) >= 100 else f"{score:.2f}"


def _draw_costs(board: Standings, rows: Sequence[int], cost: str) -> Figure:
    figure, axes = style.single(4.2)
    scale = 100 if board.metric.is_share else 1
    points = [(board.entrants[row].costs()[cost], scale * (board.mean_score(row) or 0)) for row in rows]
    for row, point in zip(rows, points, strict=True):
        axes.plot(*point, linestyle="none", **LOOKS[board.entrants[row].kind])
    if board.baseline is not None and (best := board.mean_score(board.baseline)) is not None:
        axes.axhline(scale * best, color=GREY, linestyle="--", linewidth=0.8, zorder=1)
        if board.baseline not in rows:
            name = labels_of(board)[board.baseline][0]
            axes.text(1, scale * best, name, transform=axes.get_yaxis_transform(), ha="right", va="bottom", color=GREY)
    costs = [x for x, _ in points]
    axes.set(xscale="log", ylabel=mean_title(board.metric) + " (%)" * board.metric.is_share)
    axes.set_xlabel("circuits in one run" if cost == "circuits" else "seconds for one run")
    # Whole decades, so that there are always two labelled ticks.
    axes.set_xlim(10 ** math.floor(math.log10(min(costs) / 1.5)), 10 ** math.ceil(math.log10(max(costs) * 3)))
    axes.margins(y=0.08)
    axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_formatter=NullFormatter())
    axes.grid()
    _name_points(axes, points, list(map(labels_of(board).__getitem__, rows)))
    add_legend(figure, board, rows)
    return figure


def _name_points(
    axes: Axes, points: Sequence[tuple[float, float]], labels: Sequence[tuple[str, dict[str, Any]]]
) -> None:
    """Each name goes to the nearest place where it covers the least of the marks and of the names before it."""
    axes.autoscale_view()
    size = np.array([style.WIDTH - 0.6, 3.4]) * 72  # Of the axes, roughly: they are not laid out yet.
    marks = (axes.transScale + axes.transLimits).transform(points) * size
    taken = [np.array([mark - 3, mark + 3]) for mark in marks]

    def covered(box: Any) -> float:
        overlaps = (np.minimum(box[1], other[1]) - np.maximum(box[0], other[0]) for other in taken)
        return sum(overlap.clip(0).prod() for overlap in overlaps) + 1e3 * (box[0, 0] < 0 or box[1, 0] > size[0])

    for point, mark, (text, look) in zip(points, marks, labels, strict=True):
        extent = np.array([_LETTER * len(text), _LINE])
        boxes = {
            (5 * side, _LINE * rise): mark
            + [5 * side, _LINE * rise]
            + extent * [[min(side, 0), -0.5], [max(side, 0), 0.5]]
            for rise, side in product((0, 0.6, -0.6, 1.3, -1.3, 2.2, -2.2, 3.2, -3.2), (1, -1))
        }
        offset = min(boxes, key=lambda offset: covered(boxes[offset]))
        taken.append(boxes[offset])
        line = {"arrowstyle": "-", "linewidth": 0.4, "color": GREY, "relpos": (offset[0] < 0, 0.5), "shrinkA": 0}
        place: dict[str, Any] = {
            "textcoords": "offset points",
            "ha": "left" if offset[0] > 0 else "right",
            "va": "center",
        }
        axes.annotate(text, point, offset, arrowprops=line if abs(offset[1]) > _LINE else None, size=7, **place, **look)
