"""Published figures beside measured ones."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qbench.claims.verdicts import Verdict
from qbench.report import style
from qbench.report.style import COLOURS, GREY, Plot
from qbench.tables.formats import Numeral, Table, percent
from qbench.tables.rows import grouped

MOST_ROWS = 24
_MOST_SERIES = 24
_MARKS: dict[str, dict[str, Any]] = {
    "published": {"color": COLOURS[1], "marker": "D"},
    "measured": {"color": COLOURS[0], "marker": "o"},
    "svm on the same splits": {"color": GREY, "marker": "|", "markersize": 9, "markeredgewidth": 1.3},
}


def claims_table(verdicts: Sequence[Verdict]) -> Table:
    rows = [
        {
            "claim": verdict["claim"],
            "published": _amount(verdict, verdict["published"], verdict["published_sd"]),
            "measured": _amount(verdict, verdict["measured"], verdict["measured_sd"]),
            "seeds": verdict["runs"],
            "percentile": None if verdict["percentile"] is None else round(verdict["percentile"]),
            "svm": None if verdict["svm"] is None else _amount(verdict, verdict["svm"], None),
            "verdict": verdict["verdict"],
            "assuming": "; ".join(verdict["assumptions"]) or None,
        }
        for verdict in verdicts
    ]
    return Table([name for name in rows[0] if any(row[name] is not None for row in rows)], rows)


def _is_rate(verdict: Verdict) -> bool:
    return not verdict["metric"].startswith("history.") or verdict["metric"].endswith("accuracy")


def _amount(verdict: Verdict, mean: float, sd: float | None) -> Numeral:
    numbers = [value for value in (mean, sd) if value is not None]
    if _is_rate(verdict):
        return Numeral(" ± ".join(str(percent(value)) for value in numbers) + " %")
    return Numeral(" ± ".join(f"{value:.3g}" for value in numbers))


def side_by_side(verdicts: Sequence[Verdict]) -> Iterator[Plot]:
    """Rates only: a loss has no place on their axis."""
    rates = [verdict for verdict in verdicts if _is_rate(verdict)]
    kept = sorted(rates, key=lambda verdict: not verdict["headline"])[:MOST_ROWS]
    if shown := [verdict for verdict in rates if verdict in kept]:
        caption = "Bars are one standard deviation, and small dots our single seeds. "
        caption += "A star marks a verdict that rests on an assumption, which the table states."
        caption += style.left_out(len(shown), len(verdicts), "claims")
        yield Plot("published", "Published and measured", caption, partial(_draw, shown))


def _draw(verdicts: Sequence[Verdict]) -> Figure:
    figure, axes = style.single(0.9 + 0.36 * len(verdicts))
    published, measured, svm = _MARKS.values()
    for row, verdict in enumerate(verdicts):
        values = 100 * np.array(verdict["values"])
        heights = row + 0.17 + np.linspace(-0.13, 0.13, len(values))
        axes.plot(values, heights, "o", color=measured["color"], alpha=0.3, markersize=2.4, markeredgewidth=0)
        for name, shift, look in (("published", -0.17, published), ("measured", 0.17, measured)):
            axes.errorbar(100 * verdict[name], row + shift, xerr=100 * (verdict[f"{name}_sd"] or 0), **look)
        if verdict["svm"] is not None:
            axes.plot(100 * verdict["svm"], row, **svm)
        if row % 2:
            axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    rows = range(len(verdicts))
    axes.set_yticks(rows, [style.fitted(verdict["claim"], 42) for verdict in verdicts])
    axes.set(ylim=(len(verdicts) - 0.5, -0.5), xlabel="per cent")
    words = axes.secondary_yaxis("right")
    words.set_yticks(rows, [verdict["verdict"] + "*" * bool(verdict["assumptions"]) for verdict in verdicts])
    words.spines[:].set_visible(False)
    for side in (axes, words):
        side.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    names = list(_MARKS)[: 3 if any(verdict["svm"] is not None for verdict in verdicts) else 2]
    marks = [Line2D([], [], linestyle="none", **_MARKS[name]) for name in names]
    figure.legend(marks, names, loc="outside upper center", ncols=3)
    return figure


def scatter(verdicts: Sequence[Verdict], tag: str) -> Iterator[Plot]:
    """For more claims than can have a row each. Those that share the tag's value look alike."""
    if series := grouped(filter(_is_rate, verdicts), lambda verdict: verdict["tags"][tag]):
        shown = dict(list(series.items())[:_MOST_SERIES])
        caption = "Each point is a claim, and on the line the two agree. A filled point is a match."
        caption += style.left_out(sum(map(len, shown.values())), len(verdicts), "claims")
        yield Plot("published", "Measured against published", caption, partial(_draw_scatter, shown))


def _draw_scatter(series: dict[str, list[Verdict]]) -> Figure:
    labels = [style.fitted(name, 40, 1) for name in series]
    figure, axes = style.single(max(4.6, style.height_for(labels)))
    handles = []
    for index, members in enumerate(series.values()):
        # Colours and markers come round at different rates, so no two series look alike.
        look: dict[str, Any] = {"color": COLOURS[index % len(COLOURS)], "marker": style.MARKERS[index % 7]}
        look |= {"linestyle": "none", "markersize": 4, "markeredgewidth": 0.7}
        points = 100 * np.array([(verdict["published"], verdict["measured"]) for verdict in members])
        matches = np.array([verdict["verdict"] == "matches" for verdict in members])
        axes.plot(*points[matches].T, alpha=0.7, **look)
        axes.plot(*points[~matches].T, markerfacecolor="none", **look)
        handles.append(Line2D([], [], **look))
    ends = (*axes.get_xlim(), *axes.get_ylim())
    span = min(ends), max(ends)
    axes.plot(span, span, color=GREY, linewidth=0.6, zorder=0)
    axes.set(xlim=span, ylim=span, xlabel="published (%)", ylabel="measured (%)")
    axes.grid()
    figure.legend(handles, labels, loc="outside right upper")
    return figure
