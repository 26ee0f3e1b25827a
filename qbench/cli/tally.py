"""The summary of a sweep, and the listing of one that is only planned."""

import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, stdev

import click

from qbench.cli.output import add_row, print_json, printable, show, table
from qbench.options import as_text
from qbench.paths import DEFAULT_STORE
from qbench.runs.planning import Planned
from qbench.runs.spec import Spec
from qbench.runs.sweep import Outcome

_MOST_ROWS = 60
_MOST_FAILURES = 10
_KINDS = ("new", "stored", "failed")


@dataclass
class _Configuration:
    spec: Spec
    counts: Counter[str] = field(default_factory=Counter)
    accuracies: list[float] = field(default_factory=list)
    evaluations: list[float] = field(default_factory=list)


class Tally:
    """Keeps a few numbers of each outcome, not its record, so that a large sweep stays small."""

    def __init__(self, specs: Sequence[Spec]) -> None:
        self._configurations = {_key(spec): _Configuration(spec) for spec in specs}
        self._failures: dict[str, list[Spec]] = {}

    @property
    def failed(self) -> int:
        return sum(map(len, self._failures.values()))

    def add(self, outcome: Outcome) -> None:
        configuration, record = self._configurations[_key(outcome.spec)], outcome.record
        if record["status"] != "ok":
            configuration.counts["failed"] += 1
            self._failures.setdefault(record["error"]["message"], []).append(outcome.spec)
            return
        configuration.counts["stored" if outcome.reused else "new"] += 1
        configuration.accuracies.append(record["metrics"]["test_accuracy"])
        if record["evaluation"]:
            configuration.evaluations.append(record["evaluation"]["metrics"]["test_accuracy"])

    def show_table(self, out: Path) -> None:
        rows = list(self._configurations.values())
        columns = _telling_columns([row.spec for row in rows])
        evaluated = any(row.evaluations for row in rows)
        figures = ["test accuracy", "s.d.", *["on eval_backend"] * evaluated, "runs", *_KINDS]
        grid = table(*columns, *figures, numeric=tuple(range(len(columns), len(columns) + len(figures))))
        for row in rows[:_MOST_ROWS]:
            settings = _settings(row.spec)
            add_row(
                grid,
                *(settings.get(column, "") for column in columns),
                _mean(row.accuracies),
                f"{stdev(row.accuracies):.4f}" if len(row.accuracies) > 1 else "-",
                *[_mean(row.evaluations)] * evaluated,
                row.counts.total(),
                *(row.counts[kind] for kind in _KINDS),
            )
        more = [f"… and {len(rows) - _MOST_ROWS:,} more configurations"] if len(rows) > _MOST_ROWS else []
        counts = sum((row.counts for row in rows), Counter[str]())
        totals = ", ".join(f"{counts[kind]:,} {kind}" for kind in _KINDS)
        show(grid, *more, "", f"{counts.total():,} runs in {out}: {totals}")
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


def _settings(spec: Spec) -> dict[str, str]:
    names = {role: name for role, name in spec.as_dict().items() if role not in ("seed", "options")}
    return names | {key: as_text(value) for key, value in spec.options.items()}


def _telling_columns(specs: Sequence[Spec]) -> list[str]:
    """The model, the data set, and each setting that tells two configurations apart."""
    values: dict[tuple[str, str], set[str]] = {}
    for settings in map(_settings, specs):
        for key, text in settings.items():
            # Two components' defaults may differ, but the names tell those apart already.
            owner = settings.get(key.partition(".")[0], "") if "." in key else ""
            values.setdefault((key, owner), set()).add(text)
    varying = [key for (key, _), texts in values.items() if len(texts) > 1]
    return list(dict.fromkeys(["model", "dataset", *varying]))


def _mean(values: Sequence[float]) -> str:
    return f"{fmean(values):.4f}" if values else "-"
