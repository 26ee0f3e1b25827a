"""How every figure looks, and what is common to drawing them."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from qbench.analysis.comparison import Entry
from qbench.analysis.families import is_ablated
from qbench.basics.metrics import Metric
from qbench.tables.formats import one_line
from qbench.tables.rows import grouped

WIDTH = 7.2
"""Inches: the text width of a two-column journal."""
# Okabe and Ito's colours, which colour-blind readers can tell apart, and three more.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#999933", "#332288", "#000000")
MARKERS = "osD^vP<>Xh"
GREY = "#666666"
_OVERHANG = 1.25
_SETTINGS = {
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "svg.hashsalt": "qbench",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 8,
    "axes.titlesize": 7.5,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#444444",
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
}


@dataclass(frozen=True)
class Plot:
    """A figure that is not drawn yet, so that those left out of a large report cost nothing."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]

    def files(self, kinds: Iterable[str]) -> dict[str, bytes]:
        with _styled():
            figure = self.draw()
            # Laying out is most of the work, so it is done once and not again for each file.
            FigureCanvasAgg(figure)
            ConstrainedLayoutEngine(h_pad=0.06, w_pad=0.06, hspace=0.05, wspace=0.03).execute(figure)
            figure.set_layout_engine(None)
            return {kind: _saved(figure, kind) for kind in kinds}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # The browser has fonts for scripts that matplotlib's lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    undated = {"CreationDate" if kind == "pdf" else "Date": None}
    figure.savefig(file, format=kind, dpi=150 if kind == "svg" else 300, metadata=undated)
    return file.getvalue()


def panels(count: int, height: float, columns: int = 3, extra: float = 0.0) -> tuple[Figure, list[Axes]]:
    """`count` axes in rows of `height` inches. Four make a square, and one alone is not stretched to full width."""
    columns = 2 if count == 4 and columns == 3 else min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH * (0.6 if count == 1 else 1), rows * height + extra), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def single(height: float) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.add_subplot()


def words_of(text: object) -> list[str]:
    """A short remark in brackets counts as one word."""
    return re.findall(r"\([^()]{1,26}\)(?!\S)|\S+", one_line(str(text)))


def fitted(text: object, width: int, lines: int = 5) -> str:
    """A user's text, folded between words and cut to fit. A word wider than a line folds after its punctuation."""
    folded = [""]
    for word in words_of(text):
        pieces = [word] if len(word) <= width * _OVERHANG else re.findall(r"[^.,/=]+[.,/=]*|[.,/=]+", word)
        for place, piece in enumerate(pieces):
            piece = piece if len(piece) <= width * _OVERHANG else piece[: width - 1] + "…"
            joined = folded[-1] + " " * (place == 0) + piece if folded[-1] else piece
            folded[-1:] = [joined] if len(joined) <= width or not folded[-1] else [folded[-1], piece]
    return "\n".join(folded[:lines]) + ("…" if len(folded) > lines else "")


def height_for(labels: Iterable[str]) -> float:
    """Inches of a figure that has these entries in a legend at its side."""
    return max(2.9, 0.3 + sum(0.06 + 0.135 * len(label.splitlines()) for label in labels))


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def cap_at_100(axes: Axes) -> None:
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, -2), min(high, 100 + 0.03 * (100 - low)))


def cap(axes: Axes, metric: Metric) -> None:
    """Ends the upright axis just beyond the best that a score can be."""
    low, high = axes.get_ylim()
    if metric.is_share:
        cap_at_100(axes)
    elif metric.task == "regression":
        axes.set_ylim(low, min(high, metric.most + 0.03 * (metric.most - low)))


def against(metric: Metric, what: str) -> str:
    return f"{metric.title[0].upper()}{metric.title[1:]} against {what}"


def title_height(entries: Iterable[Entry]) -> float:
    """Inches that the longest of their labels adds to a panel."""
    return 0.12 * max(fitted(entry.label, 28).count("\n") for entry in entries)


def looks(count: int) -> list[dict[str, Any]]:
    """A colour and a marker for each series, so that it can be told apart in grey print too."""
    return [{"color": c, "marker": m} for _, c, m in zip(range(count), cycle(COLOURS), cycle(MARKERS))]


def reach(entries: Sequence[Entry]) -> list[list[float]]:
    """How far each 95 % interval goes below and above its mean, in the units of `scale`."""
    spans = [(e.configuration.mean, *(e.interval or [e.configuration.mean] * 2)) for e in entries]
    unit = scale(entries[0].configuration.metric)
    return [[unit * max(m - low, 0) for m, low, _ in spans], [unit * max(high - m, 0) for m, _, high in spans]]


def scale(metric: Metric) -> int:
    return 100 if metric.is_share else 1


def axis_title(metric: Metric) -> str:
    return f"test {metric.title}" + " (%)" * metric.is_share + " (lower is better)" * (metric.sign < 0)


def leading(entries: Sequence[Entry], count: int) -> list[Entry]:
    """Up to `count` of the ranked entries, in their order: each model's best before any model's second.

    An ablation comes after every whole configuration of its model, however well it scores.
    """
    whole_first = sorted(entries, key=lambda entry: is_ablated(entry.configuration))
    by_model = grouped(whole_first, lambda entry: entry.configuration.model).values()
    places = {entry: place for group in by_model for place, entry in enumerate(group)}
    chosen = set(sorted(entries, key=places.__getitem__)[:count])
    return [entry for entry in entries if entry in chosen]


def left_out(shown: int, total: int, things: str = "configurations") -> str:
    return f" Shown: {shown} of {total} {things}." if shown < total else ""
