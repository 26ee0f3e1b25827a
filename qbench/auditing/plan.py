"""The runs that an audit needs."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qbench.analysis.families import ABLATIONS
from qbench.auditing.checks import CHECKS, chosen_checks, findings_of
from qbench.auditing.evidence import BASELINES, BASELINES_FOR_STATES, TUNING, Evidence, audits_in
from qbench.auditing.finding import NoFinding
from qbench.dataset.rows import Split
from qbench.errors import UsageError
from qbench.model.variational import Variational
from qbench.spec.components import find
from qbench.spec.grid import expand
from qbench.spec.spec import Spec, distinct_runs, resolve
from qbench.store.record import Record
from qbench.sweep.many_runs import Outcome
from qbench.tables.rows import grouped

ALLOWED_SECONDS = 30.0
_SEEDS = 10


class Plan:
    """`specs` has the whole model's runs first, so that one which cannot train stops the audit before the rest."""

    def __init__(self, settings: Mapping[str, list[Any]], checks: Iterable[str], allowed_seconds: float) -> None:
        self.checks, self._seconds = chosen_checks(checks), allowed_seconds
        if not 0 < allowed_seconds < math.inf:
            raise UsageError(f"--allow must be a number of seconds above 0, not {allowed_seconds:g}")
        if given := [key for key in settings if key in ABLATIONS or key.startswith("eval_backend")]:
            raise UsageError(f"an audit makes its own ablations and evaluations; leave {given[0]} out")
        self.whole: list[Spec] = []
        self._unplanned: dict[str, dict[str, NoFinding]] = {}
        others: list[Spec] = []
        specs = distinct_runs(expand({"seed": list(range(_SEEDS)), **settings}))
        for runs in grouped(specs, _command).values():
            if runs[0].build("backend").metered:
                raise UsageError(
                    f"backend {runs[0].backend!r} spends quota, which an audit never does; leave it out, or name a "
                    "fake device"
                )
            self.whole += self._probed(runs)
            others += [*self._ablated(runs), *self._classical(runs)]
        self.specs = [*self.whole, *{repr(spec): spec for spec in others}.values()]

    def left_out(self) -> list[str]:
        return [f"{name}: {why.finding.finding}" for each in self._unplanned.values() for name, why in each.items()]

    def records(self, outcomes: Iterable[Outcome], note: Callable[[Outcome], object] = bool) -> list[Record]:
        """Those of the sweep. If a model fails with every seed, its error is raised at once."""
        records, due = [], {key: len(runs) for key, runs in grouped(self.whole, _command).items()}
        for outcome in outcomes:
            records.append(outcome.record)
            note(outcome)
            if outcome.error and (key := _command(outcome.spec)) in due:
                due[key] -= 1
                if not due[key]:
                    raise outcome.error
        return records

    def findings(self, records: Sequence[Record]) -> Iterator[tuple[Evidence, list[dict[str, Any]]]]:
        for evidence in audits_in(records):
            spec = evidence.whole.first_run["spec"]
            unplanned = self._unplanned.get(_data(spec["dataset"], spec["options"]))
            yield evidence, findings_of(evidence, self.checks, None if evidence.whole.classical else unplanned)

    def _probed(self, runs: Sequence[Spec]) -> Iterator[Spec]:
        names = ["kind", *(probe for name in self.checks for probe in CHECKS[name].probes)]
        for spec in runs:
            # The seeds have circuits of one shape, so one of them is priced.
            yield replace(spec, probes={name: self._seconds for name in names if name != "cost" or spec is runs[0]})

    def _ablated(self, runs: Sequence[Spec]) -> Iterator[Spec]:
        model = find("model", runs[0].model)[0]
        for name in self.checks if model.uses_backend and not model.classical else ():
            if CHECKS[name].ablates and (name != "training" or issubclass(model, Variational)):
                probes = dict.fromkeys(CHECKS[name].probes, self._seconds)
                yield from (replace(s, options=s.options | {"backend.ablate": name}, probes=probes) for s in runs)

    def _classical(self, runs: Sequence[Spec]) -> Iterator[Spec]:
        """They are tuned on the audit's own budget, or on the one that the user gave the model."""
        first = runs[0]
        if "baseline" not in self.checks or find("model", first.model)[0].classical:
            return
        data = first.build("dataset").load()
        if (seconds := _seconds_to_tune(data)) > self._seconds:
            self._unplanned[_data(first.dataset, first.options)] = {"baseline": NoFinding.too_long(seconds)}
            return
        shared = {f"dataset.{key}": value for key, value in first.changed_options("dataset").items()}
        shared |= {key: value for key, value in first.options.items() if key in (*TUNING, "metric")}
        for name in (*BASELINES, *(BASELINES_FOR_STATES if data.kind == "states" else ())):
            spec = resolve({"model": name, "dataset": first.dataset, **TUNING, **shared})
            yield from (replace(spec, seed=run.seed) for run in runs)


def _command(spec: Spec) -> str:
    return repr(replace(spec, seed=0))


def _data(name: str, options: Mapping[str, Any]) -> str:
    return repr((name, sorted(item for item in options.items() if item[0].startswith("dataset."))))


def _seconds_to_tune(data: Split) -> float:
    """A rough rule for all the classical models on one seed. Small tables have the forest's fixed cost."""
    rows, columns = data.X_train.shape
    columns = 6 * columns.bit_length() if data.kind == "states" else columns
    return 10 + rows * (3e-3 + 4e-4 * columns) + 2e-9 * rows**2 * columns
