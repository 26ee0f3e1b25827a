"""Figures of what regressions predict: against the truth, their residuals, and a forecast over time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qbench.analysis.comparison import Entry, Leaderboard
from qbench.report import style
from qbench.report.style import COLOURS, GREY, Plot
from qbench.store.predictions import Predictions, predictions_of
from qbench.tables.cautions import judged
from qbench.tables.formats import counted

_MOST_PANELS = 6
_MOST_POINTS = 400


class _Shown(NamedTuple):
    """One seed's test rows, as each of some configurations predicted them."""

    rows: dict[Entry, Predictions]
    target: str
    remark: str
    series: dict[str, Any] | None


def against_truth(board: Leaderboard) -> Iterator[Plot]:
    if shown := _shown(board):
        caption = "A perfect model has every test row on the dashed line." + shown.remark + _thinning(shown)
        yield Plot("predicted", "Predicted against true", caption, partial(_draw_points, shown, _against_truth))


def residuals(board: Leaderboard) -> Iterator[Plot]:
    if shown := _shown(board):
        caption = "A residual is the true value less the predicted one. A pattern is something that the model missed."
        caption += shown.remark + _thinning(shown)
        yield Plot("residuals", "Residuals", caption, partial(_draw_points, shown, _residuals))


def forecasts(board: Leaderboard) -> Iterator[Plot]:
    if (shown := _shown(board)) and (series := shown.series):
        caption = f"Each value is predicted from a window that ends {counted(series['horizon'], 'step')} before it."
        caption += shown.remark + style.left_out(_MOST_POINTS, _length(shown), "test rows, from the start")
        yield Plot("forecast", "Forecast over time", caption, partial(_draw_forecasts, shown, series))


def _shown(board: Leaderboard) -> _Shown | None:
    """The lowest of the seeds that most configurations have, so that every panel is of the same rows."""
    if board.metric.task != "regression" or not board.ranked:
        return None
    seeds = sorted({seed for entry in board.ranked for seed in entry.configuration.runs})
    seed = max(seeds, key=lambda seed: sum(seed in entry.configuration.runs for entry in board.ranked))
    entries = style.leading([entry for entry in board.ranked if seed in entry.configuration.runs], _MOST_PANELS)
    runs = {entry: entry.configuration.runs[seed] for entry in entries}
    if not (rows := {entry: found for entry, run in runs.items() if (found := predictions_of(judged(run)))}):
        return None
    remark = f" All are of seed {seed}." + style.left_out(len(rows), len(board.ranked))
    data = runs[entries[0]]["data"]
    return _Shown(rows, data.get("target") or "target", remark, data.get("series"))


def _length(shown: _Shown) -> int:
    return max(len(rows.labels) for rows in shown.rows.values())


def _thinning(shown: _Shown) -> str:
    return style.left_out(_MOST_POINTS, _length(shown), "test rows, evenly spaced")


def _colour(entry: Entry) -> str:
    return GREY if entry.configuration.classical else COLOURS[0]


def _draw_points(shown: _Shown, draw: Callable[[Axes, Predictions, str], Line2D]) -> Figure:
    count = len(shown.rows)
    figure, all_axes = style.panels(count, (2.2 if count in (3, 5, 6) else 2.8) + style.title_height(shown.rows))
    for axes, (entry, rows) in zip(all_axes, shown.rows.items(), strict=True):
        at = np.unique(np.linspace(0, len(rows.labels) - 1, _MOST_POINTS).astype(int))
        marks = draw(axes, Predictions(rows.labels[at], rows.predicted[at]), style.fitted(shown.target, 18, 1))
        marks.set(linestyle="none", marker="o", markersize=3, markeredgewidth=0, alpha=0.6, color=_colour(entry))
        axes.set_title(style.fitted(entry.label, 28))
        axes.locator_params(nbins=4)
    _share_heights(all_axes)
    return figure


def _against_truth(axes: Axes, rows: Predictions, target: str) -> Line2D:
    ends = [rows.labels.min(), rows.labels.max()]
    axes.plot(ends, ends, "--", color=COLOURS[1], linewidth=0.8, zorder=3)
    axes.set(xlabel=f"true {target}", ylabel=f"predicted {target}")
    return axes.plot(rows.labels, rows.predicted)[0]


def _residuals(axes: Axes, rows: Predictions, target: str) -> Line2D:
    axes.axhline(0, linestyle="--", color=COLOURS[1], linewidth=0.8, zorder=3)
    axes.set(xlabel=f"predicted {target}", ylabel="residual")
    return axes.plot(rows.predicted, rows.labels - rows.predicted)[0]


def _draw_forecasts(shown: _Shown, series: dict[str, Any]) -> Figure:
    figure = Figure((style.WIDTH, 0.7 + 1.2 * len(shown.rows)), layout="constrained")
    all_axes = list(figure.subplots(len(shown.rows), sharex=True, squeeze=False)[:, 0])
    dated = isinstance(series["test_times"][0], str)
    times = np.array(series["test_times"][:_MOST_POINTS], dtype="datetime64" if dated else float)
    for axes, (entry, rows) in zip(all_axes, shown.rows.items(), strict=True):
        axes.plot(times, rows.labels[:_MOST_POINTS], color="black", linewidth=0.8)
        axes.plot(times, rows.predicted[:_MOST_POINTS], color=COLOURS[1], linewidth=1.1)
        axes.set_title(style.fitted(entry.label, 100, 2), loc="left")
        axes.set_ylabel(style.fitted(shown.target, 16, 2))
        axes.locator_params(axis="y", nbins=3)
        axes.margins(x=0.01)
    all_axes[-1].set_xlabel(style.fitted(series["time_name"] or "step", 60, 1))
    if dated:
        all_axes[-1].xaxis.set_major_formatter(ConciseDateFormatter(all_axes[-1].xaxis.get_major_locator()))
    _share_heights(all_axes)
    figure.legend(all_axes[0].lines, ["true", "predicted"], loc="outside lower center", ncols=2)
    return figure


def _share_heights(all_axes: list[Axes]) -> None:
    """One scale for all the panels, but for those with errors so wild that they would flatten the others."""
    limits = np.array([axes.get_ylim() for axes in all_axes])
    spans = limits[:, 1] - limits[:, 0]
    tame = spans <= 4 * np.quantile(spans, 0.5, method="lower")
    for index in np.flatnonzero(tame):
        all_axes[index].set_ylim(limits[tame, 0].min(), limits[tame, 1].max())
