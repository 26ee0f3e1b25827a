"""Leaderboards as tables: one to read for each data set, or one with every field."""

from collections.abc import Iterable
from statistics import fmean, stdev
from typing import Any

from qbench.analysis.comparison import TOO_FEW, Entry, Leaderboard
from qbench.analysis.families import FEWEST_SEEDS
from qbench.basics.metrics import R2, RMSE, Metric, metrics_for
from qbench.tables.approximations import mitigation_of
from qbench.tables.cautions import faults_of, metrics_of, positive_class, warning
from qbench.tables.formats import Numeral, Table, counted, figure, has_units, heading, percent
from qbench.tables.listing import OF_THE_POSITIVE_CLASS, legend_for, remarks_on
from qbench.tables.rows import grouped

COSTS = ("qubits", "circuits", "shots", "seconds")
DIAGNOSTIC = " †"
_BESIDE = {
    "classification": {name: name for name in ("balanced_accuracy", "majority_share")},
    "regression": {metric.name: metric.field for metric in metrics_for("regression")},
}
_DESIGNS = {
    "resampled": "Each seed splits the same rows anew; intervals and tests allow for the overlap (Nadeau–Bengio).",
    "folds": "Each seed is one fold of a cross-validation; intervals and tests allow for the overlap of the training "
    "rows (Nadeau–Bengio).",
    "fresh": "Each seed has its own rows, so the seeds are independent.",
    "fixed": "Every seed has the same test rows; intervals and tests add the luck of those rows, which no number of "
    "seeds removes.",
}
_SERIES_DESIGNS = {
    "folds": "Each seed tests one stretch of time after training on all before it; intervals and tests count each "
    "stretch once, and allow for the overlap of the training rows.",
    "fresh": "Each seed has its own series, so the seeds are independent.",
    "fixed": "The split goes by time and no seed changes it, so seeds are no new evidence about the data; intervals "
    "and tests rest on the one test period, and allow for its autocorrelation.",
}
_ON_METRICS = {
    "log_loss": "Lower is better. Log loss judges calibration too, and most models are not calibrated.",
    "r2": "R² is 1 for a perfect fit, and 0 for the mean of the test targets.",
}


def full_table(boards: Iterable[Leaderboard]) -> Table:
    rows = [fields_of(board, entry) for board in boards for entry in board.entries]
    return Table(list(dict.fromkeys(name for row in rows for name in row)), rows)


def fields_of(board: Leaderboard, entry: Entry) -> dict[str, Any]:
    c = entry.configuration
    values = c.values()
    low, high = entry.interval or (None, None)
    least, most = entry.difference_interval or (None, None)
    return {
        "dataset": board.label,
        "configuration": entry.label,
        "model": c.model,
        "classical": c.classical,
        "seeds": len(c.runs),
        "failed": len(c.failures),
        "mean": _mean(values),
        "sd": stdev(values) if len(values) > 1 else None,
        "low": low,
        "high": high,
        "mean_before_eval": _mean([metrics_of(run)[c.metric.field] for run in c.runs.values() if run["evaluation"]]),
        **{cost: _mean(c.costs(cost)) for cost in COSTS},
        "design": board.design and board.design.kind,
        "baseline": board.baseline and board.baseline.label,
        "pairs": entry.pairs,
        "difference": entry.difference,
        "difference_low": least,
        "difference_high": most,
        "p_value": entry.p_value,
        "p_adjusted": entry.p_adjusted,
        "verdict": entry.verdict,
        "code": c.code,
        "command": c.command(),
        **{name: _mean(c.scores(field)) for name, field in _BESIDE[c.task].items()},
        "diagnostic": entry.diagnostic,
        "device": c.devices[0],
        "eval_device": c.devices[1],
        "warnings": "; ".join(_faults(entry)) or None,
        "remarks": " ".join(remarks_on([c])) or None,
        "metric": c.metric.name,
        "task": c.task,
        "reference": c.reference,
        "truncation": c.truncation,
        "mitigation": mitigation_of(c.example),
    }


def board_table(board: Leaderboard) -> Table:
    """Columns that would be empty are left out."""
    rows = [_readable(fields_of(board, entry), board.uneven, board.metric) for entry in board.entries]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    title = f"{board.label}: {sizes_of(board)}" if board.ranked else board.label
    return Table(columns, rows, title, _notes(board))


def sizes_of(board: Leaderboard) -> str:
    data = board.ranked[0].configuration.first_run["data"]
    if data.get("folds") and data.get("series") is not None:
        return f"{data['folds']} stretches of time, each of about {data['test_rows']:,} test rows"
    if data.get("folds"):
        return f"{data['folds']}-fold cross-validation of {data['test_pool']:,} rows"
    grouping = f", the test rows from {counted(data['test_groups'], 'whole group')}" if data.get("test_groups") else ""
    return f"{'about ' * bool(grouping)}{data['train_rows']:,} training and {data['test_rows']:,} test rows{grouping}"


def _faults(entry: Entry) -> list[str]:
    """A reference is there to be beaten."""
    return [] if entry.configuration.reference else faults_of(entry.configuration.showings)


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None


def _interval(low: float | None, high: float | None, metric: Metric, sign: str = "") -> Numeral | None:
    return None if high is None else Numeral(f"{figure(low, metric, sign)} to {figure(high, metric, sign)}")


def _readable(fields: dict[str, Any], uneven: bool, metric: Metric) -> dict[str, Any]:
    p, seconds, pairs = fields["p_adjusted"], fields["seconds"], fields["pairs"]
    beside = [other for other in (R2, RMSE) if other.task == metric.task and other != metric][:1]
    return {
        "configuration": fields["configuration"],
        "seeds": fields["seeds"],
        "failed": fields["failed"] or None,
        heading(metric): figure(fields["mean"], metric),
        "s.d.": figure(fields["sd"], metric),
        "95 % interval": _interval(fields["low"], fields["high"], metric),
        "majority %": percent(fields["majority_share"]) if uneven else None,
        "balanced %": percent(fields["balanced_accuracy"]) if uneven and metric.name != "balanced_accuracy" else None,
        **{heading(other): figure(fields[other.name], other) for other in beside},
        heading(metric, "before eval"): figure(fields["mean_before_eval"], metric),
        **{cost: round(fields[cost]) if fields[cost] else None for cost in ("qubits", "circuits", "shots")},
        "seconds": None if fields["reference"] else seconds,
        "truncation": fields["truncation"] or None,
        "pairs": pairs if pairs or fields["verdict"] == TOO_FEW else None,
        "difference": figure(fields["difference"], metric, "+"),
        "its interval": _interval(fields["difference_low"], fields["difference_high"], metric, "+"),
        "p": None if p is None else Numeral("< 0.001" if p < 0.001 else f"{p:.3f}"),
        "verdict": fields["verdict"] + DIAGNOSTIC * fields["diagnostic"],
    }


def _metric_notes(board: Leaderboard) -> list[str]:
    if board.metric.name in _ON_METRICS and board.ranked:
        return [_ON_METRICS[board.metric.name]]
    if has_units(board.metric):
        return [f"Lower is better. The {board.metric.title} is in the units of the target."]
    if board.metric.name in OF_THE_POSITIVE_CLASS and board.ranked:
        name = positive_class(board.ranked[0].configuration.first_run)
        return [f"The {board.metric.title} is " + (f"for the class {name!r}." if name else "a mean over the classes.")]
    return []


def _lacks_folds(entry: Entry) -> bool:
    runs, folds = entry.configuration.runs, entry.configuration.first_run["data"].get("folds")
    return bool(folds) and len(runs) != folds * len({seed // folds for seed in runs})


def _notes(board: Leaderboard) -> list[str]:
    configurations = [entry.configuration for entry in board.entries]
    notes = [line for e in board.ranked for line in warning(e.label, _faults(e))]
    notes += remarks_on(configurations)
    notes += [board.left_out] if board.left_out else []
    notes += [*_metric_notes(board), *legend_for(configurations)]
    if board.uneven:
        notes.append(
            'The classes are uneven. "Majority" is the accuracy of always naming the largest; '
            '"balanced" is the mean of the accuracies on each class.'
        )
    if board.baseline:
        adjusted = f"; p is Holm-adjusted for {counted(board.family, 'comparison')}" if board.family > 1 else ""
        unit = "in points " * board.metric.is_share
        notes.append(f"Differences are {unit}from {board.baseline.label}, on the same splits{adjusted}.")
        baseline = board.baseline.configuration
        if baseline.classical and len(board.ranked) > 1 and not (baseline.first_run["tuning"] or baseline.reference):
            notes.append("The baseline was not tuned, which flatters its rivals; run it with tune=auto.")
    elif board.named:
        notes.append(f"No good run on this data set fits --baseline {board.named.words!r}.")
    elif board.design:
        notes.append(
            "There is no classical baseline; run model=svm,logistic on this data set with the same seeds, "
            "and name them in any filter on the model."
        )
    if any(entry.diagnostic for entry in board.entries):
        notes.append(
            "† A diagnostic: it differs from another row only in shots, noise or backend, or is ablated. "
            "Diagnostics are adjusted among themselves, and weaken no verdict between models."
        )
    if board.design and any(entry.interval for entry in board.entries):
        notes.append((_SERIES_DESIGNS if board.design.series else _DESIGNS)[board.design.kind])
    if any(_lacks_folds(entry) for entry in board.ranked):
        notes.append("Some rows lack folds: K seeds from a multiple of K make one cross-validation of K folds.")
    if any(entry.verdict == "no evidence" for entry in board.entries):
        notes.append('"No evidence" does not mean equal: these runs cannot tell the difference from luck.')
    if any(entry.verdict == TOO_FEW or len(entry.configuration.runs) < FEWEST_SEEDS for entry in board.ranked):
        notes.append(f"Some rows have too few seeds: a verdict needs {FEWEST_SEEDS} shared with the baseline.")
    if any(c.settings["eval_backend"] for c in configurations):
        notes.append(
            f'With an eval_backend, the {board.metric.title} is from there; "before eval" is from the training backend.'
        )
    if failed := sum(len(c.failures) for c in configurations):
        notes.append(f"No mean includes the {counted(failed, 'failed run')}; see qbench results status=failed.")
    alike = grouped(configurations, lambda c: repr(c.settings)).values()
    if any(len({c.devices for c in group if c.runs}) > 1 for group in alike):
        notes.append("Seeds that ran on different devices are kept apart; name one device to pool them.")
    if any("(code " in entry.label for entry in board.entries):
        notes.append("Runs made by different code are kept apart; repeat their command to bring all up to date.")
    if " (content " in board.label:
        notes.append("This data set changed between runs; each version of it has its own table.")
    if any(c.settings.get("dataset.scale_all_rows") for c in configurations):
        notes.append("The features were scaled over all rows, test rows included.")
    return notes
