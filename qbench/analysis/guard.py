"""Whether a store got worse than an earlier one: `qbench compare --against`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean, variance
from typing import Any

from qbench.analysis.sampling import rounding_of, variance_of
from qbench.analysis.statistics import (
    LEVEL,
    Design,
    Estimate,
    difference_estimate,
    holm,
    resolution,
    row_variances,
    unit_of,
)
from qbench.basics.metrics import ACCURACY, Metric
from qbench.errors import UsageError
from qbench.store.record import Record
from qbench.tables.cautions import lack_of
from qbench.tables.configurations import Configuration, configurations_of, require_some
from qbench.tables.formats import Numeral, Table, counted, figure, heading
from qbench.tables.identity import limits_of, typed_settings, without_seed
from qbench.tables.labels import data_labels_of, labels_of
from qbench.tables.references import reference_note, reference_scores
from qbench.tables.rows import grouped

_COSTS = ("qubits", "circuits", "shots", "seconds")
_CLEAR = 2.5  # Standard errors.
_TIME_ALLOWANCE = 1.25


@dataclass(eq=False)
class Change:
    """One configuration, then and now."""

    before: Configuration
    now: Configuration
    seeds: list[int]
    faults: list[str] = field(default_factory=list)

    @property
    def metric(self) -> Metric:
        """Runs that all failed may not know their task."""
        return (self.now if self.now.runs else self.before).metric


def changes_since(
    earlier: Iterable[Record], later: Iterable[Record], judge_time: bool, metric: Metric | None = None
) -> tuple[list[Change], list[str]]:
    """The configurations that both stores have, judged; and notes on what was left out."""
    reference, stored = configurations_of(earlier, metric), configurations_of(later, metric)
    current = [max(versions, key=_age) for versions in grouped(stored, _identity).values()]
    changes = [change for now in current if (change := _change(reference, now))]
    if not changes:
        raise UsageError(
            "the two stores have no good run in common, so nothing can be compared; "
            f"repeat a command of the earlier one, such as: {reference[0].command()}"
        )
    if metric:
        _require(metric, [side for change in changes if change.seeds for side in (change.before, change.now)])
    _judge([change for change in changes if change.seeds], _COSTS if judge_time else _COSTS[:-1])
    compared = {_identity(side) for change in changes for side in (change.before, change.now)}
    notes = [
        f"Not compared, as the {side} store has no counterpart: {c.command()}"
        + "".join(f" (on {device})" for device in c.devices if device)
        for side, others in (("earlier", current), ("later", reference))
        for c in others
        if _identity(c) not in compared
    ]
    if stale := len(stored) - len(current):
        notes.append(f"Left out: {counted(stale, 'older version')} of a configuration, from other code or data.")
    return changes, notes


def _require(metric: Metric, judged: Sequence[Configuration]) -> None:
    """A guard that left out the runs which lack the metric would pass whatever they did."""
    require_some(metric, judged)
    if other := next((c for c in judged if c.metric != metric), None):
        raise UsageError(
            f"{metric.name} is a metric of {metric.task}, and {other.settings['dataset']} is a {other.task}; "
            f"leave --metric out, or guard only the others with the filter task={metric.task}"
        )
    if lack := lack_of(metric, (run for c in judged for run in c.runs.values()))[1]:
        raise UsageError(lack)


def _command(configuration: Configuration) -> str:
    """Less the place of any plugin file, which can differ between two machines, and any limit."""
    return repr(typed_settings(without_seed(configuration.newest["command"]), limits_of(configuration.newest)))


def _identity(configuration: Configuration) -> object:
    return _command(configuration), configuration.devices


def _age(configuration: Configuration) -> str:
    return str(configuration.newest["created"])


def _change(reference: Sequence[Configuration], now: Configuration) -> Change | None:
    # Matching by command lets the guard see a model whose defaults have changed.
    matches = [c for c in reference if _command(c) == _command(now) or c.settings == now.settings]
    # Another device is another experiment; but runs that all failed may never have reached one.
    matches = [c for c in matches if c.devices == now.devices or not (c.runs and now.runs)]
    if not matches:
        return None
    before = max(matches, key=lambda c: (bool(c.shared_seeds(now)), _age(c)))
    change = Change(before, now, now.shared_seeds(before))
    if newly_failed := now.failures.keys() - before.failures.keys():
        change.faults.append(f"{counted(len(newly_failed), 'run')} now failed")
    if len(change.seeds) < len(before.runs.keys() & now.runs.keys()):
        change.faults.append("data changed")
    return change if change.seeds or change.faults else None


def _judge(changes: Sequence[Change], costs: Sequence[str]) -> None:
    trials = [(change, _worsening(change.now.metric), *_loss(change)) for change in changes]
    trials += [(change, f"{cost} rose", *_cost_rise(change, cost)) for change in changes for cost in costs]
    for of_one_measure in grouped(trials, lambda trial: trial[1]).values():
        adjusted = holm([p for *_, p in of_one_measure], len(of_one_measure))
        for (change, fault, clear, _), p in zip(of_one_measure, adjusted, strict=True):
            if clear or p < LEVEL:
                change.faults.append(fault)


def _worsening(metric: Metric) -> str:
    return f"{metric.title} {'fell' if metric.sign > 0 else 'rose'}"


def _loss(change: Change) -> tuple[bool, float]:
    """Whether the loss is clear at a glance, and its p-value."""
    metric, before, now = change.now.metric, change.before.values(change.seeds), change.now.values(change.seeds)
    data = change.now.runs[change.seeds[0]]["data"]
    if metric == ACCURACY:
        _, row_noise = row_variances(fmean(before), fmean(now), data["test_rows"])
    else:
        # A regression's errors have no bound, so its own wild ones must not excuse it.
        sides = (change.before, change.before if metric.task == "regression" else change.now)
        row_noise = sum(variance_of([side.runs[s] for s in change.seeds], metric).variance for side in sides)
    loss, unit = metric.sign * (fmean(before) - fmean(now)), unit_of(metric, before)
    if metric.task == "regression" and loss <= max(
        resolution(metric, before), rounding_of(change.now.first_run, metric)
    ):
        return False, 1.0
    clear = _is_clear(loss / unit, [value / unit for value in change.before.values()], len(now), row_noise / unit**2)
    if len(now) < 2 or loss <= resolution(metric, before):
        return clear, 1.0
    # The question is about these very splits, so their overlap needs no allowance.
    return clear, difference_estimate(
        before, now, Design("fresh", data["train_rows"], data["test_rows"]), metric
    ).p_value


def _cost_rise(change: Change, cost: str) -> tuple[bool, float]:
    allowance = _TIME_ALLOWANCE if cost == "seconds" else 1
    before, now = change.before.costs(cost, change.seeds), change.now.costs(cost, change.seeds)
    rises = [new - allowance * old for old, new in zip(before, now, strict=True)]
    clear = _is_clear(fmean(rises), change.before.costs(cost), len(rises))
    if len(rises) < 2 or fmean(rises) <= 0:
        return clear, 1.0
    return clear, Estimate(fmean(rises), math.sqrt(variance(rises) / len(rises)), len(rises) - 1).p_value


def _is_clear(worsening: float, earlier: Sequence[float], pairs: int, least_noise: float = 0.0) -> bool:
    """Noise is taken from the earlier runs alone: a broken model is often erratic, which must not excuse it."""
    noise = max(2 * variance(earlier) if len(earlier) > 1 else 0.0, least_noise)
    return worsening > _CLEAR * math.sqrt(noise / pairs) + 1e-12


def changes_table(changes: Sequence[Change], notes: Sequence[str], brief: bool) -> Table:
    data_labels = data_labels_of([change.now for change in changes])
    judged, notes = [], list(notes)
    for key, group in grouped(changes, lambda change: change.now.data_key).items():
        labels, metric = labels_of([change.now for change in group]), group[0].metric
        judged += [(_fields(change, data_labels[key], labels[change.now]), change.metric) for change in group]
        by_seed = {seed: change.now.runs[seed] for change in group for seed in change.seeds}
        notes += reference_note(data_labels[key], reference_scores(by_seed.values(), metric), metric)
    judged.sort(key=lambda pair: (pair[0]["passed"], pair[0]["dataset"], pair[0]["configuration"]))
    if not brief:
        rows = [fields for fields, _ in judged]
        return Table(list(dict.fromkeys(name for row in rows for name in row)), rows)
    failed = sum(bool(change.faults) for change in changes)
    outcome = f"{failed} of {counted(len(changes), 'configuration')} failed the guard."
    rows, scores = [_readable(*pair) for pair in judged], sorted({heading(metric) for _, metric in judged})
    columns = ["dataset", "configuration", "pairs", *scores, *_COSTS, "verdict"]
    return Table(
        [name for name in columns if any(row.get(name) for row in rows)],
        rows,
        notes=[*notes, outcome if failed else "Nothing got worse."],
        caption="Changes since the earlier runs",
    )


def _fields(change: Change, dataset: str, label: str) -> dict[str, Any]:
    fields: dict[str, Any] = {"dataset": dataset, "configuration": label, "pairs": len(change.seeds)}
    for name in (change.metric.name, *_COSTS):
        for suffix, side in (("_before", change.before), ("", change.now)):
            values = side.costs(name, change.seeds) if name in _COSTS else side.values(change.seeds)
            fields[name + suffix] = fmean(values) if values else None
    verdict = ", ".join(change.faults) or "ok"
    return {**fields, "passed": not change.faults, "verdict": verdict, "command": change.now.command()}


def _readable(fields: dict[str, Any], metric: Metric) -> dict[str, Any]:
    def shift(name: str) -> Numeral | None:
        values = fields[f"{name}_before"], fields[name]
        if not any(values):
            return None
        digits = 2 if name == "seconds" else 0
        old, new = (figure(value, metric) if name == metric.name else f"{value:,.{digits}f}" for value in values)
        return Numeral(new if old == new else f"{old} -> {new}")

    return {
        **{name: fields[name] for name in ("dataset", "configuration", "pairs")},
        heading(metric): shift(metric.name),
        **{cost: shift(cost) for cost in _COSTS},
        "verdict": fields["verdict"],
    }
