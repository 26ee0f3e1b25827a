"""Figures of the test score against an option that was swept."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qbench.analysis.comparison import Entry, Leaderboard
from qbench.report import style
from qbench.report.style import GREY, Plot
from qbench.tables.labels import approximations_in, label_of, narrowing_steps, value_text
from qbench.tables.listing import OF_THE_POSITIVE_CLASS
from qbench.tables.rows import as_words, grouped, is_number, natural

_MOST_SERIES = 8
_MOST_TICKS = 10
_AXES = {
    "shots": "shots per circuit",
    "depolarizing": "depolarizing error per gate",
    "two_qubit_depolarizing": "depolarizing error per gate on two or more qubits",
    "amplitude_damping": "amplitude damping per gate",
    "dephasing": "dephasing per gate",
    "readout_error": "read-out error per bit",
    "train_size": "training rows",
    "test_size": "test rows",
    "split_seed": "seed of the split",
}
_OWNERS = {"model": " of the model", "dataset": " of the data set", "eval_backend": " in evaluation"}
Series = list[Entry]


def option_sweeps(board: Leaderboard) -> Iterator[Plot]:
    """Options of models and backends, which vary within one leaderboard."""
    return _sweeps(board.ranked, board.baseline, of_data=False)


def data_sweeps(boards: Sequence[Leaderboard]) -> Iterator[Plot]:
    """Options of one data set, each value of which has its own leaderboard."""
    plots = _sweeps([entry for board in boards for entry in board.ranked], None, of_data=True)
    return (replace(plot, caption=f"{plot.caption} Each value has its own leaderboard.") for plot in plots)


def _sweeps(entries: Sequence[Entry], baseline: Entry | None, of_data: bool) -> Iterator[Plot]:
    keys = {key for entry in entries for key in entry.configuration.settings if "." in key}
    for key in sorted(key for key in keys if key.startswith("dataset.") == of_data):
        if series := _series(entries, key):
            shown = series[:_MOST_SERIES]
            caption = "Means over seeds, with 95 % intervals; all else is equal within a series."
            caption += style.left_out(len(shown), len(series), "series")
            title = style.against(entries[0].configuration.metric, _in_words(key))
            yield Plot(key, title, caption, partial(_draw, key, shown, baseline))


def _in_words(key: str) -> str:
    role, _, name = key.partition(".")
    words = name.replace("_", " ")
    if role == "tune":
        return f"candidates for {words}"
    if name in _AXES and role != "model":
        return _AXES[name] + (_OWNERS[role] if role == "eval_backend" else "")
    return words + _OWNERS.get(role, "")


def _series(entries: Sequence[Entry], key: str) -> list[Series]:
    """Sets of configurations that differ in this option alone; the longest first."""

    def rest(entry: Entry) -> str:
        c = entry.configuration
        devices = None if key.endswith(".device") else c.devices
        return repr((c.code, devices, [setting for setting in c.settings.items() if setting[0] != key]))

    def value(entry: Entry) -> Any:
        return natural(entry.configuration.settings[key])

    def affected(entry: Entry) -> bool:
        c = entry.configuration
        # No backend's option reaches a model that runs no circuit, and the positive class changes few metrics.
        idle = key.startswith(("backend.", "eval_backend.")) and not any(c.costs("circuits"))
        idle |= key == "dataset.positive" and c.metric.name not in OF_THE_POSITIVE_CLASS
        return key in c.settings and not idle

    found = []
    for group in grouped(filter(affected, entries), rest).values():
        points = grouped(sorted(group, key=value), value).values()
        # Two points at one value are two versions of the data, which no line should join.
        if len(points) == len(group) > 1:
            found.append([point for (point,) in points])
    return sorted(found, key=len, reverse=True)


def _names(series: Sequence[Series], key: str) -> list[str]:
    """Each series' label without the swept option, and with the options of the data set that set it apart."""
    firsts = [line[0].configuration for line in series]
    others = {name for c in firsts for name in c.typed if name.startswith("dataset.") and name != key}
    varied = sorted(name for name in others if len({c.typed.get(name) for c in firsts}) > 1)
    names = []
    for line, c in zip(series, firsts, strict=True):
        steps = {step for e in line for run in e.configuration.runs.values() for step in narrowing_steps(run)}
        data = as_words({name: c.typed[name] for name in varied if name in c.typed})
        names.append(f"{label_of(c.example, steps, ignored=key)} {data}".rstrip())
    return [
        f"{name} (code {c.code[:6]})" if names.count(name) > 1 else name for name, c in zip(names, firsts, strict=True)
    ]


def _draw(key: str, series: Sequence[Series], baseline: Entry | None) -> Figure:
    metric = series[0][0].configuration.metric
    unit, handles, labels = style.scale(metric), [], [style.fitted(name, 34) for name in _names(series, key)]
    labels += [style.fitted(f"{baseline.label} (baseline)", 34)] if baseline else []
    figure, axes = style.single(style.height_for(labels))
    values = {natural(value): value for line in series for value in (e.configuration.settings[key] for e in line)}
    ordered = [values[place] for place in sorted(values)]
    exact = not approximations_in(run for line in series for e in line for run in e.configuration.runs.values())
    places = dict(zip(sorted(values), _lay_out(axes, key, ordered, exact), strict=True))
    joined = all(is_number(value) or value is None for value in ordered)
    step = 0.012 * np.ptp(list(places.values()))
    for index, (line, look) in enumerate(zip(series, style.looks(len(series)), strict=True)):
        shift = step * (index - (len(series) - 1) / 2)  # Keeps the bars apart.
        x = [places[natural(entry.configuration.settings[key])] + shift for entry in line]
        means = [unit * entry.configuration.mean for entry in line]
        axes.errorbar(x, means, style.reach(line), fmt="none", color=look["color"], linewidth=0.8, alpha=0.6)
        handles += axes.plot(x, means, linestyle="-" if joined else "none", **look)
    if baseline:
        handles.append(axes.axhline(unit * baseline.configuration.mean, color=GREY, linestyle="--", linewidth=0.8))
    axes.set_ylabel(style.axis_title(metric))
    axes.margins(x=0.06 if joined else 0.25)
    axes.grid(axis="y")
    style.cap(axes, metric)
    figure.legend(handles, labels, loc="outside right upper")
    return figure


def _lay_out(axes: Axes, key: str, values: Sequence[Any], exact: bool) -> list[float]:
    """Mark the axis and place the values: on a linear or a log scale if that spreads them well, else evenly."""
    places, scale = np.arange(len(values), dtype=float), " (not to scale)" if sum(map(is_number, values)) > 2 else ""
    if all(map(is_number, values)):
        scales = {"": np.array(values, dtype=float)} | ({" (log scale)": np.log(values)} if values[0] > 0 else {})
        spread = {name: np.diff(x).min() / np.ptp(x) * (len(values) - 1) for name, x in scales.items()}
        if fitting := [name for name in scales if spread[name] > 0.3]:
            places, scale = scales[fitting[0]], fitting[0]
    every = -(-len(values) // _MOST_TICKS)
    texts = ["exact" if exact and v is None and key.endswith(".shots") else value_text(v) for v in values]
    width = 60 // len(texts[::every])
    axes.set_xticks(places[::every], [style.fitted(text, max(width, 7)) for text in texts[::every]])
    axes.set_xlabel(style.fitted(_in_words(key), 60, 1) + scale)
    return list(places)
