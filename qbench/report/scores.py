"""Figures of the test score: by configuration, and against the circuits that it cost."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullFormatter

from qbench.analysis.comparison import Entry, Leaderboard
from qbench.report import style
from qbench.report.style import COLOURS, GREY, Plot
from qbench.tables.rows import grouped

_MOST_ROWS = 20
_MOST_SERIES = 10


def ranking(board: Leaderboard) -> Iterator[Plot]:
    if sum(len(entry.configuration.runs) for entry in board.ranked) > 1:  # One number is no figure.
        entries = style.leading(board.ranked, _MOST_ROWS)
        has_floor = board.uneven and board.metric.name == "accuracy"
        majority = fmean(entries[0].configuration.scores("majority_share")) if has_floor else None
        caption = "Large marks are means and bars their 95 % intervals; small dots are single seeds."
        caption += " Classical models are grey." * any(entry.configuration.classical for entry in entries)
        caption += " The dashed line is the baseline." if board.baseline else ""
        caption += " The dotted line is the majority share." if majority else ""
        caption += style.left_out(len(entries), len(board.ranked))
        yield Plot(
            board.metric.name,
            f"Test {board.metric.title}",
            caption,
            lambda: _draw_ranking(entries, board.baseline, majority),
        )


def _draw_ranking(entries: Sequence[Entry], baseline: Entry | None, majority: float | None) -> Figure:
    metric = entries[0].configuration.metric
    unit = style.scale(metric)
    labels = [style.fitted(entry.label, 44) for entry in entries]
    figure, axes = style.single(
        0.6 + len(entries) * max(0.27, 0.05 + 0.135 * max(len(label.splitlines()) for label in labels))
    )
    for row, entry in enumerate(entries):
        colour, marker = (GREY, "s") if entry.configuration.classical else (COLOURS[0], "o")
        values = unit * np.array(entry.configuration.values())
        # Seeds often tie, so each has its own height.
        heights = row + (np.linspace(-0.28, 0.28, len(values)) if len(values) > 1 else 0)
        axes.plot(values, heights, "o", color=colour, alpha=0.3, markersize=2.6, markeredgewidth=0)
        axes.errorbar(values.mean(), row, xerr=style.reach([entry]), color=colour, marker=marker, markersize=5.5)
    if baseline:
        axes.axvline(unit * baseline.configuration.mean, color=GREY, linestyle="--", linewidth=0.8, zorder=1)
    if majority:
        axes.axvline(100 * majority, color=COLOURS[1], linestyle=":", linewidth=1.1, zorder=1)
    axes.set_yticks(range(len(entries)), labels)
    axes.set(ylim=(len(entries) - 0.4, -0.6), xlabel=style.axis_title(metric))
    low, high = axes.get_xlim()
    if metric.task == "regression":  # One vast interval must not shrink all the marks to one.
        every = [value for entry in entries for value in entry.configuration.values()]
        if room := 10 * (max(every) - min(every)):
            low, high = max(low, min(every) - room), min(high, max(every) + room)
    axes.set_xlim(low, min(high, unit * metric.most + 0.03 * (unit * metric.most - low)))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    return figure


def against_circuits(board: Leaderboard) -> Iterator[Plot]:
    entries = [e for e in board.ranked if any(e.configuration.costs("circuits")) and not e.diagnostic]
    if len({fmean(entry.configuration.costs("circuits")) for entry in entries}) > 1:  # Or there is no trade to see.
        by_label = len(entries) <= _MOST_SERIES
        series = grouped(entries, lambda entry: entry.label if by_label else entry.configuration.model)
        shown = {name: series[name] for name in sorted(list(series)[:_MOST_SERIES])}
        caption = "Circuits that hardware would execute in one run, for training and testing. Bars are 95 % intervals."
        caption += " Diagnostics are left out." * any(entry.diagnostic for entry in board.ranked)
        caption += style.left_out(len(shown), len(series), "models")
        title = style.against(board.metric, "circuits")
        yield Plot("circuits", title, caption, lambda: _draw_costs(shown, board.baseline))


def _draw_costs(series: dict[str, list[Entry]], baseline: Entry | None) -> Figure:
    metric = next(iter(series.values()))[0].configuration.metric
    unit = style.scale(metric)
    handles, labels, everything = [], [style.fitted(label, 34) for label in series], []
    labels += [style.fitted(f"{baseline.label} (baseline)", 34)] if baseline else []
    figure, axes = style.single(style.height_for(labels))
    for entries, look in zip(series.values(), style.looks(len(series)), strict=True):
        circuits = [fmean(entry.configuration.costs("circuits")) for entry in entries]
        means = [unit * entry.configuration.mean for entry in entries]
        axes.errorbar(circuits, means, style.reach(entries), fmt="none", color=look["color"], linewidth=0.8, alpha=0.6)
        handles += axes.plot(circuits, means, linestyle="none", **look)
        everything += circuits
    if baseline:
        handles.append(axes.axhline(unit * baseline.configuration.mean, color=GREY, linestyle="--", linewidth=0.8))
    axes.set(xscale="log", xlabel="circuits in one run", ylabel=style.axis_title(metric))
    # Whole decades, so that there are always two labelled ticks.
    axes.set_xlim(10 ** np.floor(np.log10(min(everything) / 1.1)), 10 ** np.ceil(np.log10(max(everything) * 1.1)))
    axes.xaxis.set(major_formatter=EngFormatter(sep=""), minor_formatter=NullFormatter())
    axes.grid()
    style.cap(axes, metric)
    figure.legend(handles, labels, loc="outside right upper")
    return figure
