"""Figures of what trained classifiers predict: confusion matrices, decision boundaries and representations."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.ndimage import gaussian_filter

from qbench.analysis.comparison import Entry, Leaderboard
from qbench.report import style
from qbench.report.style import Plot
from qbench.store.record import Record
from qbench.tables.cautions import judged

_MOST_PANELS = 6
_MOST_NAMED_CLASSES = 12
_MOST_DRAWN_CLASSES = 20


def confusion_matrices(board: Leaderboard) -> Iterator[Plot]:
    if not board.ranked or board.metric.task != "classification":
        return
    names = board.ranked[0].configuration.first_run["data"]["class_names"]
    entries = style.leading(board.ranked, _MOST_PANELS if len(names) <= 5 else 4)
    caption = "Per cent of each true class, over the test parts of all seeds."
    caption += style.left_out(len(entries), len(board.ranked))
    yield Plot("confusion", "Confusion matrices", caption, partial(_draw_confusion, entries, names))


def _draw_confusion(entries: Sequence[Entry], names: Sequence[str]) -> Figure:
    small = len(names) <= 5
    figure, all_axes = style.panels(
        len(entries), (2.15 if small else 3.4) + style.title_height(entries), 3 if small else 2
    )
    for axes, entry in zip(all_axes, entries, strict=True):
        runs = entry.configuration.runs.values()
        counts = np.sum([judged(run)["confusion_matrix"] for run in runs], axis=0)
        shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=100, interpolation="none")
        axes.set(title=style.fitted(entry.label, 28), xlabel="predicted", ylabel="true")
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0, labelsize=7)
        if len(names) > _MOST_NAMED_CLASSES:
            figure.colorbar(image, ax=axes, shrink=0.7)
            continue
        ticks = [style.fitted(name, 12, 1) for name in names]
        slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(range(len(names)), ticks, **(slant if max(map(len, ticks)) * len(names) > 22 else {}))
        axes.set_yticks(range(len(names)), ticks)
        for row, column in np.argwhere(counts):
            share = shares[row, column]
            text, colour = f"{share:.0f}" if share >= 1 else "<1", "white" if share > 55 else "#222222"
            axes.text(column, row, text, ha="center", va="center", color=colour, size=8 if small else 6.5)
    return figure


def boundaries(board: Leaderboard) -> Iterator[Plot]:
    caption = "The predicted class across the plane, with the test rows in the colour of their true class."
    return _views(board, "boundary", "Decision boundaries", caption, _draw_boundary)


def representations(board: Leaderboard) -> Iterator[Plot]:
    caption = "The first two principal components of what the model makes of the test rows, coloured by true class."
    return _views(board, "map", "Learned representations", caption, _draw_map)


def _views(
    board: Leaderboard, view: str, title: str, caption: str, draw: Callable[[Axes, Record], None]
) -> Iterator[Plot]:
    def seeds(entry: Entry) -> list[int]:
        return [seed for seed, run in entry.configuration.runs.items() if view in run["views"]]

    # A view is exact, so a model's diagnostics would fill the figure with near copies of it, and it is no picture of
    # a truncated run.
    having = [e for e in board.ranked if seeds(e) and not (e.diagnostic or e.configuration.truncation)]
    if board.metric.task == "classification" and (entries := style.leading(having, _MOST_PANELS)):
        runs = {entry: entry.configuration.runs[min(seeds(entry))] for entry in entries}
        caption += " Each is of the first seed, and is computed exactly, without shots or noise."
        caption += style.left_out(len(entries), len(having))
        yield Plot(view, title, caption, partial(_draw_views, runs, draw))


def _draw_views(runs: dict[Entry, Record], draw: Callable[[Axes, Record], None]) -> Figure:
    names = next(iter(runs.values()))["data"]["class_names"][:_MOST_DRAWN_CLASSES]
    height = 2.2 if len(runs) in (3, 5, 6) else 2.8
    figure, all_axes = style.panels(
        len(runs), height + style.title_height(runs), extra=0.1 + 0.18 * -(-len(names) // 4)
    )
    for axes, (entry, run) in zip(all_axes, runs.items(), strict=True):
        draw(axes, run)
        axes.set_title(style.fitted(f"{entry.label}, seed {run['spec']['seed']}", 28))
        axes.locator_params(nbins=4)
    marks = [Line2D([], [], linestyle="none", **look) for look in style.looks(len(names))]
    figure.legend(marks, [style.fitted(name, 16, 1) for name in names], loc="outside lower center", ncols=4)
    return figure


def _draw_boundary(axes: Axes, run: Record) -> None:
    view, names = run["views"]["boundary"], run["data"]["feature_names"] or ("x0", "x1")
    classes, looks = np.array(view["classes"]), style.looks(len(run["data"]["class_names"]))
    sides = zip(view["limits"], classes.shape[::-1], strict=True)
    x, y = (np.linspace(start, stop, size) for (start, stop), size in sides)
    # Blurring by less than a cell rounds off the grid's steps.
    shares = {label: gaussian_filter((classes == label) * 1.0, 0.7, mode="nearest") for label in np.unique(classes)}
    for label, share in shares.items():
        lead = share - np.max([0 * share, *(other for key, other in shares.items() if key != label)], axis=0)
        pale = tuple(0.8 + 0.2 * np.array(to_rgb(looks[label]["color"])))
        axes.contourf(x, y, lead, [0, 2], colors=[pale])
    _scatter(axes, view, looks)
    axes.spines[:].set_visible(True)
    axes.set(xlim=view["limits"][0], ylim=view["limits"][1])
    across, up = (name.replace("_", " ") for name in names[:2])
    axes.set(xlabel=style.fitted(across, 30, 1), ylabel=style.fitted(up, 26, 1))


def _draw_map(axes: Axes, run: Record) -> None:
    view = run["views"]["map"]
    _scatter(axes, view, style.looks(len(run["data"]["class_names"])))
    first, second = (f"PC{index + 1} ({share or 0:.0%} of variance)" for index, share in enumerate(view["explained"]))
    axes.set(xlabel=first, ylabel=second)


def _scatter(axes: Axes, view: dict[str, Any], looks: Sequence[dict[str, Any]]) -> None:
    points, labels = np.array(view["points"], dtype=float), np.array(view["labels"])
    for label in np.unique(labels):
        x, y = points[labels == label].T
        axes.plot(x, y, linestyle="none", markersize=3.6, markeredgecolor="white", markeredgewidth=0.35, **looks[label])
