"""The records that bear on one audit: the whole model's runs, and the others that its checks asked for."""

import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from statistics import fmean
from typing import Any

from qbench.analysis.comparison import Leaderboard, leaderboards
from qbench.analysis.estimates import difference_of, mean_of
from qbench.analysis.families import is_ablated
from qbench.analysis.statistics import LEVEL, Design, Estimate, accuracy_estimate, difference_estimate
from qbench.auditing.comparison import ScoreComparison, Units
from qbench.basics.metrics import ACCURACY, Metric, default_metric, metric_named
from qbench.basics.options import as_text
from qbench.experiment.probes.absence import NOT_RUN, NoResult, allowing, duration
from qbench.experiment.probes.running import BY_METRIC, KIND
from qbench.store.record import Record, task_of
from qbench.tables.cautions import metrics_of
from qbench.tables.configurations import Configuration, configurations_of
from qbench.tables.formats import counted
from qbench.tables.rows import grouped

MARGIN = 2.0
Outcome = Mapping[str, Any] | float
"""A record, or what `FittedRun.outcome` gave. Release 0.2 stored a bare accuracy."""


@dataclass(eq=False)
class AuditRuns:
    """All that a check may read of one audited configuration, and the statistics and words that checks share."""

    _whole: Configuration
    _others: Sequence[Configuration]
    margin_points: float = MARGIN
    _judge: Callable[[str], Any] | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        """The model's."""
        return self._whole.model

    @property
    def records(self) -> list[Record]:
        """The whole model's good runs, in the order of their seeds."""
        return list(self._whole.runs.values())

    @property
    def task(self) -> str:
        """`classification` or `regression`."""
        return task_of(self._whole.first_run)

    @property
    def metric(self) -> Metric:
        """What the audit goes by: its `name`, its `title`, and its `sign`, which is −1 if lower is better."""
        return self._whole.metric

    @property
    def point(self) -> float:
        """One point, in the metric's units."""
        return self._units.point

    @property
    def margin(self) -> float:
        """`--margin`, in the metric's units."""
        return self.margin_points * self.point

    @property
    def classical(self) -> bool:
        """Whether the model is a classical baseline itself."""
        return self._whole.classical

    @property
    def ran_circuits(self) -> bool:
        """Whether any of its runs did."""
        return any(self._whole.costs("circuits"))

    @cached_property
    def chance(self) -> float | None:
        """What the best constant answer scores, where the metric has such a level."""
        if self.task == "regression":
            return fmean(self.score(run["references"]["mean"]) for run in self.records)
        if self.metric == ACCURACY:
            return self._whole.chance
        classes = len(self._whole.first_run["data"]["class_names"])
        return {"balanced_accuracy": 1 / classes, "roc_auc": 0.5, "mcc": 0.0}.get(self.metric.name)

    def result(self, check: str) -> Any:
        """The `AuditResult` of one of the checks that this one `needs`."""
        assert self._judge is not None
        return self._judge(check)

    def runs_with(self, settings: Mapping[str, Any]) -> list[Record]:
        """The records, failed ones too, that these settings of `other_runs` made with the audit's seeds."""
        if "model" not in settings:
            wanted = (self._whole.settings | dict(settings), self._whole.code)
            fitting = [c for c in self._others if (c.settings, c.code) == wanted]
        else:
            typed = {key: as_text(value) for key, value in settings.items() if key != "model"}
            named = (c for c in self._others if c.model == settings["model"] and c.settings["eval_backend"] is None)
            fitting = [c for c in named if {k: v for k, v in c.typed.items() if not k.startswith("dataset.")} == typed]
        best = max(fitting, key=lambda c: (len(c.shared_seeds(self._whole)), c.newest["created"]), default=None)
        return [run for run in best.records if run["spec"]["seed"] in self._whole.runs] if best else []

    def probes(self, name: str) -> list[dict[str, Any]]:
        """The probe of each seed that has it. If none has, this raises `NoResult` with the reason."""
        asked = self._asked(name)
        if taken := [probe for probe in asked if "skipped" not in probe and "inapplicable" not in probe]:
            return taken
        if not asked:
            raise NoResult.unmeasured()
        if all("inapplicable" in probe for probe in asked):
            raise NoResult.inapplicable(asked[0]["inapplicable"])
        if needed := next((probe["needs_seconds"] for probe in asked if "needs_seconds" in probe), 0):
            raise NoResult.too_long(needed)
        raise NoResult(NOT_RUN, next(probe["skipped"] for probe in asked if "skipped" in probe))

    def gaps(self, name: str) -> str:
        """A sentence on the seeds in which a probe was cut short, with a space before it; or nothing."""
        asked = [probe for probe in self._asked(name) if "inapplicable" not in probe]
        if not (short := [probe for probe in asked if "skipped" in probe or "needs_seconds" in probe]):
            return ""
        needed = max(probe.get("needs_seconds", 0) for probe in short)
        reason = f"for lack of time; {allowing(needed)}" if needed else f"by an error: {short[0]['skipped']}"
        return f" In {len(short)} of {len(asked)} seeds it was cut short {reason}."

    def score(self, outcome: Outcome) -> float:
        """The metric's value in a record, or in what `FittedRun.outcome` gave."""
        if not isinstance(outcome, Mapping):
            if self.metric != ACCURACY:
                raise NoResult.unmeasured()
            return outcome
        value = (metrics_of(dict(outcome)) if "status" in outcome else outcome["metrics"]).get(self.metric.field)
        if value is None:
            raise NoResult.inapplicable(f"its outputs give no {self.metric.title}; choose another metric")
        return float(value)

    def interval(self, outcomes: Sequence[Outcome], rows: int) -> tuple[float, float] | None:
        """Of the mean score of a probe's outcomes on so many test rows, at 95 %."""
        if len(outcomes) < 2:
            return None
        if runs := self._as_runs(outcomes):
            estimate = mean_of(runs, self._design(rows), self.metric)
        else:
            estimate = accuracy_estimate(list(map(self.score, outcomes)), self._design(rows), self.metric)
        return estimate.interval(self.metric.least, self.metric.most)

    def compare(self, ours: Sequence[Outcome], theirs: Sequence[Outcome], rows: int | None = None) -> ScoreComparison:
        """Outcomes that are paired by their order, on so many test rows; by default on all."""
        scores, sides = [list(map(self.score, side)) for side in (ours, theirs)], self._as_runs([*ours, *theirs])
        design = self._design(rows)

        @cache
        def estimate(times: int) -> Estimate:
            if sides:
                return difference_of(sides[: len(ours)] * times, sides[len(ours) :] * times, design, self.metric)
            return difference_estimate(scores[0] * times, scores[1] * times, design, self.metric)

        identical = all(map(_same_outputs, ours, theirs))
        score, other = map(fmean, scores)
        return ScoreComparison(score, other, len(ours), self.margin, identical, self._units, estimate)

    def compare_with(self, records: Iterable[Record]) -> ScoreComparison:
        """The whole model against the good ones among these runs, seed by seed, as `qbench compare` tests it."""
        good = [run for run in records if run["status"] == "ok"]
        return self.compare([self._whole.runs[run["spec"]["seed"]] for run in good], good)

    def compare_with_best(self, records: Sequence[Record]) -> tuple[ScoreComparison, str, dict[str, float]]:
        """Against the best of these classical models, adjusted for that choice; its name; and each one's score."""
        (board,) = leaderboards([*self.records, *records], None, self.metric)
        ours = next(entry for entry in board.ranked if not entry.configuration.classical)
        assert board.baseline is not None
        best = board.baseline.configuration
        compared = self.compare_with(best.runs.values())
        if ours.p_value is not None and (p := ours.p_adjusted) is not None:
            level = LEVEL * ours.p_value / p if 0 < p < 1 else LEVEL / board.family
            compared = replace(compared, _adjusted=(p, level))
        return (
            compared,
            best.model,
            {e.configuration.model: e.configuration.mean for e in board.ranked if e is not ours},
        )

    def text(self, score: float) -> str:
        """A score in words: "91.7 %", or "R² 0.873"."""
        return self._units.score(score)

    def labelled(self, score: Any, prefix: str = "") -> dict[str, Any]:
        """For `figures`: a score, or a list of them, as `score`, and also as `accuracy` if that is what it is."""
        return {f"{prefix}{name}": score for name in ["score", *["accuracy"] * (self.metric == ACCURACY)]}

    @staticmethod
    def duration(seconds: float) -> str:
        """A time in words: "3.3 h"."""
        return duration(seconds)

    @cached_property
    def _board(self) -> Leaderboard:
        return leaderboards(self._whole.records, None, self.metric, references=False)[0]

    @property
    def _model_label(self) -> str:
        return self._board.entries[0].label

    @property
    def _title(self) -> str:
        whole, data = self._whole, self._whole.first_run["data"]
        failed = f", and {len(whole.failures)} that failed" if whole.failures else ""
        rows = f"{data['train_rows']:,} training and {data['test_rows']:,} test rows"
        title = f"{self._model_label} on {self._board.label}: {counted(len(whole.runs), 'seed')}{failed}, {rows}"
        fixed = self._design(None).kind == "fixed" and len(whole.runs) > 1
        return title + ", the same in every seed" * fixed + f"; by {self.metric.title}" * (not self.metric.is_default)

    @property
    def _command(self) -> str:
        words = shlex.split(self._whole.command().replace("qbench run", "qbench audit", 1))
        words += [f"metric={self.metric.name}"] * (not self.metric.is_default and "metric" not in self._whole.typed)
        words += [f"--margin={self.margin_points:g}"] * (self.margin_points != MARGIN)
        return shlex.join(word for word in words if word != "backend=native")

    @cached_property
    def _units(self) -> Units:
        in_units = self.task == "regression" and self.metric.sign < 0
        return Units(
            self.metric, fmean(run["data"]["target_spread"] for run in self.records) / 100 if in_units else 0.01
        )

    def _design(self, rows: int | None) -> Design:
        assert self._board.design is not None
        return replace(self._board.design, test_rows=rows) if rows else self._board.design

    def _asked(self, name: str) -> list[dict[str, Any]]:
        return [run["probes"][name] for run in self.records if name in run["probes"]]

    def _as_runs(self, outcomes: Sequence[Any]) -> list[Record] | None:
        """As records, if each has what the variance over test rows is taken from."""
        if not all(isinstance(each, Mapping) and ("status" in each or "predictions" in each) for each in outcomes):
            return None
        return [each if "status" in each else {**self._whole.runs[each["seed"]], **each} for each in outcomes]


def _same_outputs(ours: Outcome, theirs: Outcome) -> bool:
    """Equal classes could be luck. Equal probabilities, or equal numbers, are not."""
    stored = [each.get("predictions") if isinstance(each, Mapping) else None for each in (ours, theirs)]
    telling = stored[0] and ("probabilities" in stored[0] or "f" in stored[0]["predicted"]["dtype"])
    return bool(telling and stored[0] == stored[1])


def audits_in(records: Iterable[Record], margin: float = MARGIN, metric: str | None = None) -> list[AuditRuns]:
    """One for each configuration that was audited, and each metric that it was audited by, or just this one."""
    found = []
    for alike in grouped(configurations_of(records), lambda c: c.data_key).values():
        for c in alike:
            audited = [run for run in c.records if KIND in run.get("probes", ()) or run["status"] != "ok"]
            if not is_ablated(c) and any(run["status"] == "ok" for run in audited):
                for each in _metrics_of(audited) if metric is None else [metric]:
                    chosen = metric_named(each) if each else default_metric(c.task)
                    found.append(AuditRuns(replace(c, records=audited, metric=chosen), alike, margin))
    return sorted(found, key=lambda runs: (runs._board.label, runs._model_label))


def _metrics_of(records: Iterable[Record]) -> list[str]:
    names = {name for run in records for name in run.get("probes", ()) if name.startswith(BY_METRIC)}
    return sorted(name.removeprefix(BY_METRIC) for name in names) or [""]
