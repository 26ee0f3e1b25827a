"""The summary of a sweep, and the listing of one that is only planned."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import click

from qbench.basics.metrics import R2, default_metric
from qbench.basics.paths import DEFAULT_STORE
from qbench.cli.output import add_row, print_json, printable, show, table
from qbench.spec.spec import Spec
from qbench.store.record import Record, task_of
from qbench.sweep.many_runs import Outcome
from qbench.sweep.planning import Planned
from qbench.tables import cautions
from qbench.tables.approximations import TRUNCATED_NOTE
from qbench.tables.identity import Devices, devices_of
from qbench.tables.labels import Step, data_label_of, label_of, narrowing_steps
from qbench.tables.references import reference_note

_MOST_ROWS = 60
_MOST_FAILURES = 10
_KINDS = ("new", "stored", "failed")


@dataclass
class _Configuration:
    example: Record
    counts: Counter[str] = field(default_factory=Counter)
    scores: list[float] = field(default_factory=list)
    showings: list[cautions.Showing] = field(default_factory=list)
    steps: set[Step] = field(default_factory=set)
    repeats: list[float | None] = field(default_factory=list)

    @property
    def names(self) -> tuple[str, str]:
        return label_of(self.example, self.steps), data_label_of(self.example)

    def mean(self, name: str) -> str:
        return _mean([getattr(showing, name) for showing in self.showings])


class Tally:
    """Keeps a few numbers of each outcome, not its record, so that a large sweep stays small."""

    def __init__(self, specs: Sequence[Spec]) -> None:
        self._configurations: dict[str, dict[Devices, _Configuration]] = {_key(spec): {} for spec in specs}
        self._failures: dict[str, list[Spec]] = {}

    @property
    def failed(self) -> int:
        return sum(map(len, self._failures.values()))

    def add(self, outcome: Outcome) -> None:
        by_devices, record = self._configurations[_key(outcome.spec)], outcome.record
        configuration = by_devices.setdefault(devices_of(record), _Configuration(_outline(record)))
        if record["status"] != "ok":
            configuration.counts["failed"] += 1
            self._failures.setdefault(record["error"]["message"], []).append(outcome.spec)
            return
        if not configuration.showings:
            configuration.example = _outline(record)
        configuration.counts["stored" if outcome.reused else "new"] += 1
        configuration.scores.append(record["metrics"][default_metric(task_of(record)).field])
        configuration.showings.append(cautions.showing_of(record))
        configuration.steps |= narrowing_steps(record)
        configuration.repeats.append(cautions.repeated_share(record))

    def show_table(self, out: Path) -> None:
        rows = [row for by_devices in self._configurations.values() for row in by_devices.values()]
        shown, tables = rows[:_MOST_ROWS], []
        for task in dict.fromkeys(task_of(row.example) for row in shown):
            tables += ["", _table([row for row in shown if task_of(row.example) == task])]
        more = [f"… and {len(rows) - _MOST_ROWS:,} more configurations"] if len(rows) > _MOST_ROWS else []
        counts = sum((row.counts for row in rows), Counter[str]())
        totals = ", ".join(f"{counts[kind]:,} {kind}" for kind in _KINDS)
        show(*tables[1:], *more, "", *_cautions(shown), f"{counts.total():,} runs in {out}: {totals}")
        if counts["new"] + counts["stored"]:
            where = "" if out == Path(DEFAULT_STORE) else f" --out {shlex.quote(str(out))}"
            show("Next: " + ", ".join(f"qbench {name}{where}" for name in ("results", "compare", "report")))

    def show_failures(self) -> None:
        """On standard error: each distinct message, with a command that repeats one such run."""
        lines = []
        for message, specs in list(self._failures.items())[:_MOST_FAILURES]:
            others = f"  (and {len(specs) - 1:,} more)" if len(specs) > 1 else ""
            lines += [f"failed: {message}", f"  {specs[0].command()}{others}"]
        if len(self._failures) > _MOST_FAILURES:
            lines.append("… and others: qbench results status=failed")
        lines.append(f"{self.failed:,} failed. Repeat the command to try them again; --debug shows tracebacks.")
        click.echo(printable("\n".join(lines)), err=True)


def _table(rows: Sequence[_Configuration]) -> Any:
    """Of configurations that share a task."""
    evaluated = any(row.showings and row.example["evaluation"] for row in rows)
    uneven = any(showing.uneven for row in rows for showing in row.showings)
    title = f"test {default_metric(task_of(rows[0].example)).title}"
    figures = [title, "s.d.", *["on eval_backend"] * evaluated, *["majority", "balanced"] * uneven, "runs", *_KINDS]
    grid = table("configuration", "dataset", *figures, numeric=tuple(range(2, 2 + len(figures))))
    for row in rows:
        add_row(
            grid,
            *row.names,
            _mean(row.scores),
            f"{stdev(row.scores):.4f}" if len(row.scores) > 1 else "-",
            *[row.mean("score") if row.example["evaluation"] else "-"] * evaluated,
            *[row.mean("chance"), row.mean("balanced_accuracy")] * uneven,
            row.counts.total(),
            *(row.counts[kind] for kind in _KINDS),
        )
    return grid


def show_plan(runs: Sequence[Planned], force: bool, as_json: bool) -> None:
    """One line a run. Not a rich table, which would take a minute to lay out 100,000 rows."""
    lines, previous, command, words = [], None, "", ""
    for run in runs:
        if (key := _key(run.spec)) != previous:
            previous, command = key, run.spec.command().rpartition("=")[0]
            words = shlex.join(run.spec.settings()[:-1])
        if as_json:
            typed = f"{command}={run.spec.seed}"
            print_json({"id": run.run_id, "state": run.state, "spec": run.spec.as_dict(), "command": typed})
        else:
            lines.append(f"{run.state:8}{words} seed={run.spec.seed}")
    if not as_json:
        counts = Counter(run.state for run in runs)
        due = len(runs) - (0 if force else counts["stored"])
        states = ", ".join(f"{count:,} {state}" for state, count in sorted(counts.items()))
        lines += ["", f"{len(runs):,} run{'s' * (len(runs) != 1)}: {states}; {due:,} would run"]
        click.echo(printable("\n".join(lines)))


def _key(spec: Spec) -> str:
    return repr((spec.model, spec.backend, spec.dataset, spec.eval_backend, spec.options))


def _outline(record: Record) -> Record:
    """The record without its bulk."""
    model = {name: value for name, value in record["model"].items() if name not in ("learned", "circuit")}
    return {
        **record,
        "model": model,
        "history": [],
        "views": {},
        "predictions": None,
        "references": {},
        "environment": {},
    }


def _cautions(rows: Sequence[_Configuration]) -> list[str]:
    good = [row for row in rows if row.showings]
    notes = [
        line for row in good for line in cautions.warning(" on ".join(row.names), cautions.faults_of(row.showings))
    ]
    if any(len(row.showings) % (row.example["data"].get("folds") or 1) for row in good):
        notes.append("Some rows lack folds: each seed tests one fold, and seed=0..K-1 is a cross-validation of K.")
    notes += [remark for row in good for remark in cautions.model_remarks(row.example)]
    for label, row in {row.names[1]: row for row in good}.items():
        means = {name: fmean(each.references[name] for each in row.showings) for name in row.showings[0].references}
        notes += [*reference_note(label, means, R2), *cautions.data_remarks(label, row.example, row.repeats)]
    notes += [TRUNCATED_NOTE] * any(showing.truncations for row in good for showing in row.showings)
    return list(dict.fromkeys(notes))


def _mean(values: Sequence[float]) -> str:
    return f"{fmean(values):.4f}" if values else "-"
