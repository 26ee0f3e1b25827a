"""Standings as tables: one to read, or one with every field."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from rich.cells import cell_len

from qbench.analysis.across import sentences
from qbench.analysis.across.head_to_head import head_to_head
from qbench.analysis.across.planned import PARTS, Comparison, in_units
from qbench.analysis.across.sentences import FRAGILE, interval_of, signed
from qbench.analysis.across.standings import Standings
from qbench.basics.metrics import Metric
from qbench.tables.formats import Numeral, Table, figure, has_units, heading, render
from qbench.tables.rows import grouped

OWN = " *"
WIDTH = 100
_LONG_ONLY = ("mean rank", "rank interval", "elo interval", "W/T/L", "not told from")
# Where long names leave no room, these go in turn.
_DISPENSABLE = ("QPU time", "elo", "kind")
_COUNTS: dict[float, str] = {1: "", 1e3: "k", 1e6: "M", 1e9: "G"}
_TIMES: dict[float, str] = {1: "s", 60: "min", 3600: "h", 86400: "d"}


def rendered(boards: Iterable[Standings], style: str) -> str:
    if style not in ("csv", "json"):
        return "\n\n".join(render(table, style) for board in boards for table in _tables(board, style == "table"))
    rows = [fields for board in boards for fields in board.fields()]
    if style == "csv":  # A column for each task.
        rows = list(map(_flat, rows))
    return render(Table(list(dict.fromkeys(name for row in rows for name in row)), rows), style)


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    nested = {"score": row.pop("scores"), "confirmation": row.pop("confirmation") or {}}
    nested |= {f"against.{each.pop('against')}": each for each in row.pop("comparisons")}
    return row | {f"{prefix}.{name}": value for prefix, inner in nested.items() for name, value in inner.items()}


def _tables(board: Standings, short: bool) -> list[Table]:
    """In a terminal, the lesser tables have only the user's rows, if there are any, and the answer comes last."""
    main, rows = standings_table(board, short), None
    if short and board.question.brought and any(entrant.shipped for entrant in board.entrants):
        rows = [row for row, e in enumerate(board.entrants) if not e.shipped or row in board.rivals]
    tables = [replace(main, notes=()), *lesser_tables(board, rows), *head_to_head(board)]
    tables[-1] = replace(tables[-1], notes=[*main.notes, *sentences.answers(board)])
    return list(map(_fitted, tables)) if short else tables


def _fitted(table: Table) -> Table:
    """To `WIDTH`. Names that are still too long go on in the next line."""

    def excess(table: Table) -> int:
        return sum(max(map(cell_len, column)) + 2 for column in zip(*table.cells(), strict=True)) - 2 - WIDTH

    for name in _DISPENSABLE:
        if excess(table) > 0:
            table = replace(table, columns=[column for column in table.columns if column != name])
    if (over := excess(table)) <= 0:
        return table
    key, rows = "model" if "model" in table.columns else "task", []
    room = max(16, max(cell_len(row[key]) for row in table.rows) - over)
    for row in table.rows:
        first, *more = textwrap.wrap(row[key], room, subsequent_indent="  ", break_on_hyphens=False) or [""]
        rows += [{**row, key: first}, *({key: line} for line in more)]
    return replace(table, rows=rows)


def marked_labels(board: Standings) -> list[str]:
    """With what was not exact. Among shipped rows, the user's own have a star."""
    mixed, labels = any(entrant.shipped for entrant in board.entrants), []
    for entrant in board.entrants:
        some = f"{len(board.tasks) - len(entrant.skipped)} of {len(board.tasks)} tasks" * bool(entrant.skipped)
        mark = "reference" if entrant.reference else ", ".join(filter(None, (entrant.approximations, some)))
        own = mixed and not (entrant.shipped or entrant.reference or entrant.bundle)
        labels.append(entrant.label + f" ({mark})" * bool(mark) + OWN * own)
    return labels


def mean_title(metric: Metric) -> str:
    return f"{'geometric ' * has_units(metric)}mean {metric.title}"


def standings_table(board: Standings, short: bool = False) -> Table:
    labels = marked_labels(board)
    rows = [_readable(board, row, labels[row], fields) for row, fields in enumerate(board.fields())]
    # Without a reference, mean ranks are all that there is.
    hidden = (_LONG_ONLY if board.comparisons else _LONG_ONLY[2:]) if short else ()
    notes = [
        *sentences.failures(board),
        *sentences.on_comparisons(board),
        *sentences.on_ranks(board, pairs=not short),
        *sentences.remarks(board),
        *board.notes,
    ]
    return _table([{name: row[name] for name in row if name not in hidden} for row in rows], board.title, notes)


def lesser_tables(board: Standings, rows: Sequence[int] | None = None) -> Iterator[Table]:
    """The other rivals, the real and the generated tasks apart, and the costs."""
    labels, rows = marked_labels(board), rows or range(len(board.entrants))

    def against(rival: int) -> dict[str, Comparison]:
        return {labels[row]: board.comparisons[row, rival] for row in rows if (row, rival) in board.comparisons}

    for rival in board.rivals[1:]:
        if others := [{"model": label, **_compared(each, board.metric)} for label, each in against(rival).items()]:
            yield _table(others, f"Against {board.entrants[rival].label}")
    for rival in board.rivals[:1]:
        if apart := [{"model": label, **_apart(c, board.metric)} for label, c in against(rival).items() if c.parts]:
            counts = f"{len(board.tasks) - len(board.generated)} real and the {len(board.generated)} generated tasks"
            yield _table(apart, f"Against {board.entrants[rival].label}, on the {counts}")
    yield _table([{"model": labels[row], **_costs(board, row)} for row in rows], "Size and cost of one run")


def scores_table(board: Standings) -> Table:
    rows = [
        {"model": label}
        | {
            f"{task} ": figure(entrant.score_on(task), board.metric) or ("failed" if entrant.results[task] else None)
            for task in board.tasks  # The space keeps a task's name apart from "model".
        }
        for entrant, label in zip(board.entrants, marked_labels(board), strict=True)
    ]
    return _table(rows, f"On each task: {heading(board.metric)}")


def _table(rows: Sequence[dict[str, Any]], title: str, notes: Sequence[str] = ()) -> Table:
    """Columns that would be empty are left out."""
    return Table([name for name in rows[0] if any(row[name] is not None for row in rows)], rows, title, notes)


def _readable(board: Standings, row: int, label: str, fields: dict[str, Any]) -> dict[str, Any]:
    metric, reference = board.metric, next(iter(board.rivals), -1)
    compared = _compared(board.comparisons.get((row, reference)), metric)
    low, high = fields["elo_low"], fields["elo_high"]
    return {
        "rank": fields["rank"],
        "model": label,
        "kind": fields["kind"],
        "mean rank": Numeral(f"{fields['mean_rank']:.1f}"),
        "rank interval": Numeral(f"{fields['mean_rank_low']:.1f} to {fields['mean_rank_high']:.1f}"),
        heading(metric, mean_title(metric) if metric.task == "regression" else "score"): figure(
            fields["mean_score"], metric
        ),
        **(compared | {"verdict": "reference"} if row == reference and board.comparisons else compared),
        "elo": Numeral(f"{fields['elo']:.0f}") if board.entrants[1:] else None,
        "elo interval": None if low is None or low == high else Numeral(f"{low:.0f} to {high:.0f}"),
        "W/T/L": None if fields["wins"] is None else Numeral("{wins}/{ties}/{losses}".format(**fields)),
        "failed": len(fields["failed_tasks"]) or None,
        "not told from": _spans(board, row) if board.different.any() else None,
    }


def _compared(comparison: Comparison | None, metric: Metric) -> dict[str, Any]:
    return {
        "diff.": comparison and signed(in_units(comparison.overall, metric)[0], metric),
        "95 % interval": comparison and interval_of(comparison.overall, metric),
        "verdict": comparison and comparison.overall.verdict + FRAGILE * (comparison.holds_by_family is False),
    }


def _apart(comparison: Comparison, metric: Metric) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for part in PARTS:
        found = comparison.parts[part]
        short = "gen." if part == "generated" else part
        cells |= {short: signed(in_units(found, metric)[0], metric), f"{short} interval": interval_of(found, metric)}
        cells[f"{short} verdict"] = found.verdict
    return cells


def _costs(board: Standings, row: int) -> dict[str, Any]:
    costs = board.entrants[row].costs()
    return {
        "parameters": costs["parameters"],
        "qubits": costs["qubits"] or None,
        "depth": costs["depth"],
        "2-qubit gates": costs["two_qubit_gates"],
        "circuits": _rough(costs["circuits"], _COUNTS) if costs["circuits"] else None,
        "shots": _rough(costs["shots"], _COUNTS) if costs["shots"] else None,
        "truncation": board.entrants[row].truncation or None,
        "QPU time": _rough(costs["qpu_seconds"], _TIMES) if costs["circuits"] else None,
        "CPU time": _rough(costs["cpu_seconds"], _TIMES) if costs["cpu_seconds"] else None,
    }


def _spans(board: Standings, row: int) -> str:
    if not (alike := board.alike(row)):
        return "none"
    stretches = grouped(enumerate(sorted([row, *alike])), lambda pair: pair[1] - pair[0]).values()
    ends = [(board.places[run[0][1]], board.places[run[-1][1]]) for run in stretches if run[1:] or run[0][1] != row]
    return ",".join(dict.fromkeys(f"{first}–{last}" if last > first else str(first) for first, last in ends))


def _rough(value: float, units: dict[float, str]) -> Numeral:
    """Two digits, in the largest unit that fits."""
    size = max((size for size in units if value / size >= 0.995), default=1)  # 999 k rounds to 1 M
    return Numeral(f"{float(f'{value / size:.2g}'):,g} {units[size]}".rstrip())
