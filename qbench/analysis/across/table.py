"""Standings as tables: one to read, or one with every field."""

from collections.abc import Iterable, Iterator
from typing import Any

from qbench.analysis.across.entrants import PRICED_SHOTS, SECONDS_PER_SHOT
from qbench.analysis.across.ranks import fewest_tasks
from qbench.analysis.across.standings import Standings
from qbench.analysis.statistics import LEVEL
from qbench.basics.metrics import Metric
from qbench.tables.approximations import TRUNCATED_NOTE
from qbench.tables.cautions import warning
from qbench.tables.formats import Numeral, Table, counted, figure, has_units, heading, render
from qbench.tables.references import REFERENCES_NOTE
from qbench.tables.rows import grouped

OWN = " *"
_MOST_NAMES = 8
_MOST_FAILURES = 10
_COUNTS: dict[float, str] = {1: "", 1e3: "k", 1e6: "M", 1e9: "G"}
_TIMES: dict[float, str] = {1: "s", 60: "min", 3600: "h", 86400: "d"}


def rendered(boards: Iterable[Standings], style: str) -> str:
    if style not in ("csv", "json"):
        return "\n\n".join(render(standings_table(board), style) for board in boards)
    rows = [fields for board in boards for fields in board.fields()]
    if style == "csv":  # A column for each task.
        rows = [{**row, **{f"score.{task}": score for task, score in row["scores"].items()}} for row in rows]
    columns = dict.fromkeys(name for row in rows for name in row if (name, style) != ("scores", "csv"))
    return render(Table(list(columns), rows), style)


def marked_labels(board: Standings) -> list[str]:
    """With what was not exact. Among shipped rows, the user's own have a star."""
    mixed, labels = any(entrant.shipped for entrant in board.entrants), []
    for entrant in board.entrants:
        mark = "reference" if entrant.reference else entrant.approximations
        own = mixed and not (entrant.shipped or entrant.reference)
        labels.append(entrant.label + f" ({mark})" * bool(mark) + OWN * own)
    return labels


def mean_title(metric: Metric) -> str:
    return f"{'geometric ' * has_units(metric)}mean {metric.title}"


def standings_table(board: Standings) -> Table:
    """Columns that would be empty are left out."""
    labels = marked_labels(board)
    rows = [_readable(board, row, labels[row], fields) for row, fields in enumerate(board.fields())]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    return Table(columns, rows, board.title, [*_failures(board), *_findings(board), *_remarks(board), *board.notes])


def _readable(board: Standings, row: int, label: str, fields: dict[str, Any]) -> dict[str, Any]:
    metric, circuits = board.metric, fields["circuits"]
    record = None if fields["wins"] is None else Numeral("{wins}/{ties}/{losses}".format(**fields))
    return {
        "rank": fields["rank"],
        "model": label,
        "kind": fields["kind"],
        "mean rank": Numeral(f"{fields['mean_rank']:.1f}"),
        "95 % interval": Numeral(f"{fields['mean_rank_low']:.1f} to {fields['mean_rank_high']:.1f}"),
        heading(metric, mean_title(metric) if metric.task == "regression" else "mean score"): figure(
            fields["mean_score"], metric
        ),
        "W/T/L": record,
        "failed": len(fields["failed_tasks"]) or None,
        "qubits": fields["qubits"] or None,
        "circuits": _rough(circuits, _COUNTS) if circuits else None,
        "shots": _rough(fields["shots"], _COUNTS) if fields["shots"] else None,
        "truncation": fields["truncation"] or None,
        "QPU time": _rough(fields["qpu_seconds"], _TIMES) if circuits else None,
        "not told from": _spans(board, row) if board.different.any() else None,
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


def listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:_MOST_NAMES]) + (f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else "")


def _failures(board: Standings) -> Iterator[str]:
    failed = [entrant for entrant in board.entrants if any(run.error for run in entrant.runs)]
    for entrant in failed[:_MOST_FAILURES]:
        errors = {task: run.error for task, runs in entrant.results.items() for run in runs if run.error}
        yield f"Warning: {entrant.label} failed on {listed(errors)}, and is last there: {next(iter(errors.values()))}"
    if failed:
        yield "In a mean score, a failed task counts as the worst score that any model had on it."
    for entrant in board.entrants:
        yield from warning(entrant.label, entrant.faults)


def _findings(board: Standings) -> Iterator[str]:
    models, tasks, p = len(board.entrants), len(board.data_sets), board.friedman_p
    if models < 2:
        return
    if variants := [" + ".join(each) for each in board.data_sets if each[1:]]:
        yield f"Variants of one data set count once, by their mean, in every mean and test: {listed(variants)}."
    unit = "data set" if variants else "task"
    friedman = f"Friedman test over {counted(tasks, unit)}: p {'< 0.001' if p < 0.001 else f'= {p:.3f}'}"
    if tasks > 1:
        yield friedman + (
            ", so the models are not all equally good." if p < LEVEL else ": no evidence of any difference."
        )
    if board.different.any():
        yield (
            '"Not told from" gives the ranks of the models that a row cannot be told from, by signed-rank tests with '
            f"Holm's correction for {counted(models * (models - 1) // 2, 'pair')}. That does not make them equal."
        )
    elif tasks < fewest_tasks(models):
        yield f"No two models can be told apart: among {models}, that takes at least {fewest_tasks(models)} {unit}s."
    else:
        yield "No two models can be told apart by signed-rank tests with Holm's correction. They need not be equal."
    if board.baseline is not None:
        best = board.entrants[board.baseline]
        yield f"W/T/L counts the tasks won, tied and lost against {best.label}, the best classical model."


def _remarks(board: Standings) -> Iterator[str]:
    if names := [entrant.label for entrant in board.entrants if entrant.kind == "no circuit"]:
        yield f"Not ranked as quantum, for running no circuit of its own: {listed(names)}."
    if names := [entrant.label for entrant in board.entrants if "shots" in entrant.approximations]:
        yield f"Sampled, though no setting asked for those shots: {listed(names)}. Such a score has shot noise."
    if truncated := any(entrant.truncation for entrant in board.entrants):
        yield TRUNCATED_NOTE
    if any(entrant.reference for entrant in board.entrants):
        yield REFERENCES_NOTE
    if has_units(board.metric):
        yield "Lower is better. Each task has its own units, so means and tests go by ratios."
    if any(run.circuits for entrant in board.entrants for run in entrant.runs):
        yield (
            f"Costs are for one run, with its tuning. QPU time is a rough floor: {SECONDS_PER_SHOT * 1e3:g} ms a shot, "
            f"and {PRICED_SHOTS:,} shots for each {'circuit that drew none' if truncated else 'exact circuit'}."
        )
