"""The runs that an audit needs."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qbench.analysis.families import ABLATIONS
from qbench.auditing.checks import Results, chosen_checks, results_of, with_needs
from qbench.auditing.contract import AuditCheck, AuditSubject
from qbench.auditing.evidence import MARGIN, AuditRuns, audits_in
from qbench.basics.metrics import default_metric, metric_named
from qbench.errors import UsageError
from qbench.experiment.probes.absence import NoResult
from qbench.experiment.probes.running import BY_METRIC, KIND
from qbench.spec.components import find
from qbench.spec.grid import expand
from qbench.spec.spec import Spec, distinct_runs, resolve
from qbench.store.record import Record
from qbench.sweep.many_runs import Outcome
from qbench.tables.rows import grouped

ALLOWED_SECONDS = 30.0
_SEEDS = 10


class AuditPlan:
    """`specs` has the whole model's runs first, so that one which cannot train stops the audit before the rest."""

    def __init__(
        self, settings: Mapping[str, list[Any]], checks: Iterable[str], allowed_seconds: float, margin: float = MARGIN
    ) -> None:
        self._named, self._seconds, self._margin = chosen_checks(checks), allowed_seconds, margin
        self._checks = with_needs(self._named)
        if not 0 < allowed_seconds < math.inf:
            raise UsageError(f"--allow must be a number of seconds above 0, not {allowed_seconds:g}")
        if not 0 < margin < 100:
            raise UsageError(f"--margin is in points, above 0 and below 100, as in --margin 2; not {margin:g}")
        if given := [key for key in settings if key in ABLATIONS or key.startswith("eval_backend")]:
            raise UsageError(f"an audit makes its own ablations and evaluations; leave {given[0]} out")
        if len(metrics := settings.get("metric", [])) > 1:
            raise UsageError("an audit goes by one metric; repeat it for each")
        self._metric = metric_named(metrics[0]) if metrics else None
        self.whole: list[Spec] = []
        self._unplanned: dict[str, dict[str, NoResult]] = {}
        self._commands: dict[str, str] = {}
        others: list[Spec] = []
        with warnings.catch_warnings():  # Here the metric has a use even if nothing is tuned.
            warnings.filterwarnings("ignore", "metric= says")
            specs = distinct_runs(expand({"seed": list(range(_SEEDS)), **settings}))
        for runs in grouped(specs, _command).values():
            subject = self._subject(runs[0])
            self.whole += self._probed(runs, subject.metric)
            others += [spec for check in self._checks for spec in self._other_runs(check, runs, subject)]
        self.specs = [*self.whole, *{repr(spec): spec for spec in others}.values()]

    def left_out(self) -> list[str]:
        return [f"{name}: {why.verdict}: {why}" for each in self._unplanned.values() for name, why in each.items()]

    def records(self, outcomes: Iterable[Outcome], note: Callable[[Outcome], object] = bool) -> list[Record]:
        """Those of the sweep. If a model fails with every seed, its error is raised at once."""
        records, due = [], {key: len(runs) for key, runs in grouped(self.whole, _command).items()}
        for outcome in outcomes:
            records.append(outcome.record)
            note(outcome)
            if (key := _command(outcome.spec)) in due:
                self._commands[outcome.record["id"]] = key
                due[key] -= bool(outcome.error)
                if outcome.error and not due[key]:
                    raise outcome.error
        return records

    def results(self, records: Sequence[Record]) -> Iterator[tuple[AuditRuns, Results]]:
        """Of what `records` returned. A baseline among them may have been audited itself, earlier."""
        for runs in audits_in(records, self._margin, self._metric.name if self._metric else ""):
            if key := self._commands.get(runs.records[0]["id"]):
                yield runs, results_of(runs, [check.name for check in self._named], self._unplanned.get(key))

    def _subject(self, spec: Spec) -> AuditSubject:
        if spec.build("backend").metered:
            raise UsageError(
                f"backend {spec.backend!r} spends quota, which an audit never does; leave it out, or name a fake device"
            )
        data = spec.build("dataset").load()
        metric = (self._metric or default_metric(data.task)).require_task(data.task)
        return AuditSubject(find("model", spec.model)[0], data, spec.options, metric.name, self._seconds)

    def _probed(self, runs: Sequence[Spec], metric: str) -> Iterator[Spec]:
        names = [KIND, BY_METRIC + metric, *(probe for check in self._checks for probe in check.probes())]
        once = {probe for check in self._checks for probe in check.first_seed_only}
        for spec in runs:
            yield replace(spec, probes={name: self._seconds for name in names if name not in once or spec is runs[0]})

    def _other_runs(self, check: AuditCheck, runs: Sequence[Spec], subject: AuditSubject) -> Iterator[Spec]:
        first, probes = runs[0], dict.fromkeys(check.probes_of_other_runs, self._seconds)
        try:
            wanted = list(check.other_runs(subject))
        except NoResult as absent:
            self._unplanned.setdefault(_command(first), {})[check.name] = absent
            return
        data = {f"dataset.{key}": value for key, value in first.changed_options("dataset").items()}
        for settings in wanted:
            if "model" in settings:
                spec = resolve({"dataset": first.dataset, **data, **settings})
            else:
                spec = replace(first, options=first.options | dict(settings))
            yield from (replace(spec, seed=run.seed, probes=probes) for run in runs)


def _command(spec: Spec) -> str:
    return repr(replace(spec, seed=0))
