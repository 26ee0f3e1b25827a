"""Models ranked over tasks, and which of them can be told apart."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from qbench.analysis.across import elo, ranks
from qbench.analysis.across.entrants import Entrant, Result
from qbench.analysis.across.planned import Comparison, Question, compared, comparison_fields
from qbench.analysis.across.variants import Source, data_sets_among
from qbench.basics.arrays import Array, Floats
from qbench.basics.metrics import Metric
from qbench.errors import UsageError, suggest
from qbench.tables.formats import has_units
from qbench.tables.references import REFERENCES, reference_note

References = Mapping[str, Mapping[str, float]]
"""For each task that is a series, the scores of persistence and of the autoregression."""


class Standings:
    """Every array has a row for each of `entrants`, which are in the order of their mean ranks."""

    def __init__(
        self,
        title: str,
        tasks: Mapping[str, Source],
        entrants: Sequence[Entrant],
        metric: Metric,
        notes: Sequence[str],
        references: References,
        question: Question,
    ) -> None:
        self.title, self.tasks, self.metric, self.notes = title, list(tasks), metric, list(notes)
        self.data_sets = data_sets_among(tasks)
        """The tasks of each. Every mean and test counts a data set once."""
        if all(references.get(task) for task in tasks):
            entrants = [*entrants, *_reference_rows(references, {entrant.label for entrant in entrants})]
        else:
            self.notes += [line for task in references for line in reference_note(task, references[task], metric)]
        scores = np.array([[entrant.score_on(task) for task in tasks] for entrant in entrants], dtype=float)
        # Errors in the units of different targets compare only as ratios.
        comparable = np.log(scores.clip(np.finfo(float).tiny)) if has_units(metric) else scores
        merits = np.where(np.isnan(scores), -np.inf, metric.sign * comparable)
        merits[np.array([[not entrant.results[task] for task in tasks] for entrant in entrants])] = np.nan
        places = ranks.ranks_of(merits)
        means = np.nanmean(self._by_data_set(places), axis=1)
        order = sorted(range(len(entrants)), key=lambda row: (round(means[row], 9), entrants[row].label))
        self.entrants = [entrants[row] for row in order]
        self.scores: Floats = scores[order]
        """On each task, the mean over seeds; NaN where a run failed, or the model does not take the task."""
        self._merits, self.ranks = merits[order], places[order]
        self.mean_ranks = means[order]
        self.places = [1 + int((self.mean_ranks < mean - 1e-9).sum()) for mean in self.mean_ranks]
        self.intervals = ranks.rank_intervals(self._by_data_set(self.ranks))
        whole = np.array([not entrant.skipped for entrant in self.entrants])
        self.friedman_p = ranks.friedman(ranks.ranks_of(self._by_data_set(self._merits)[whole]))
        self.p_adjusted = ranks.pairwise(self._by_data_set(self._merits))
        self.different = ranks.told_apart(self.friedman_p, self.p_adjusted)
        self._classical = [row for row, entrant in enumerate(self.entrants) if entrant.classical and whole[row]]
        self.baseline = next(iter(self._classical), None)
        """The row of the best classical model."""
        self.question, labels = question, [entrant.label for entrant in self.entrants]
        for label in question.against:
            if label not in labels:
                raise UsageError(f"{title} has no row {label!r} to compare with; {suggest(label, labels)}")
        self.rivals = list(dict.fromkeys(map(labels.index, question.against))) or self._classical[:1]
        """The rows that the others are compared with. The first is the reference."""
        self.brought = [label for label in labels if question.brought is None or label in question.brought]
        self.generated = list(question.generated) or [task for task in tasks if tasks[task].generated]
        self._families = question.families or {task: str(tasks[task].settings["dataset"]) for task in self.generated}
        self.confirmation: Standings | None = None
        """Some of the rows again, on fresh seeds."""
        self.task_of_run: dict[str, str] = {}
        """By record id, for a store's runs that were made for these tasks."""

    def mean_score(self, row: int) -> float | None:
        if np.isnan(self.scores[row]).all():
            return None
        mean = self.metric.sign * np.nanmean(self._by_data_set(self._filled[[row]]))
        return float(np.exp(mean) if has_units(self.metric) else mean)

    @cached_property
    def _filled(self) -> Floats:
        """A failed task counts as the worst score that any model had there, so failing on hard ones gains nothing."""
        worst = np.where(np.isfinite(self._merits), self._merits, np.inf).min(axis=0)
        return np.where(np.isfinite(worst), np.maximum(self._merits, worst), np.nan)

    def _by_data_set(self, values: Array) -> Floats:
        """The means of the values that are not NaN."""
        columns = [list(map(self.tasks.index, each)) for each in self.data_sets]
        sums = np.column_stack([np.nansum(values[:, each], axis=1) for each in columns])
        counts = np.column_stack([(~np.isnan(values[:, each])).sum(axis=1) for each in columns])
        return np.asarray(sums / np.where(counts, counts, np.nan))

    def leads(self, row: int, rival: int) -> Floats:
        """On each task; NaN where one of the two does not take it."""
        return np.asarray((self._filled[row] - self._filled[rival]).round(10))

    @cached_property
    def comparisons(self) -> dict[tuple[int, int], Comparison]:
        """By row and rival."""
        firsts = [tasks[0] for tasks in self.data_sets]
        families = np.array([self._families.get(task, f"task {task}") for task in firsts])
        generated, failed = np.isin(firsts, self.generated), self._by_data_set(np.isneginf(self._merits)) > 0
        # A rival that was picked for being the best could have been any of the classical rows.
        rivals = len(self.rivals) if self.question.against else len(self._classical)
        brought = [row for row, entrant in enumerate(self.entrants) if entrant.label in self.brought]
        found = {}
        for rival in self.rivals:
            for row in (row for row in range(len(self.entrants)) if row != rival):
                count = rivals * (len(set(brought) - {rival}) if row in brought else 1)
                leads = self._by_data_set(self.leads(row, rival)[None])[0]
                failures = failed[row], failed[rival]
                if comparison := compared(leads, failures, families, generated, count, has_units(self.metric)):
                    found[row, rival] = comparison
        return found

    @cached_property
    def elo(self) -> Floats:
        """Each row's rating, and the ends of its interval."""
        return elo.ratings(self._by_data_set(self._merits), next(iter(self.rivals), None))

    def comparison_fields(self, row: int, rival: int | None) -> dict[str, Any]:
        if rival is None:
            return comparison_fields(None, None, self.metric)
        return comparison_fields(self.comparisons.get((row, rival)), self.entrants[rival].label, self.metric)

    def fields(self) -> list[dict[str, Any]]:
        return [self._fields_of(row, entrant) for row, entrant in enumerate(self.entrants)]

    def _fields_of(self, row: int, entrant: Entrant) -> dict[str, Any]:
        return {
            "model": entrant.label,
            "rank": self.places[row],
            "mean_rank": float(self.mean_ranks[row]),
            "mean_rank_low": float(self.intervals[row, 0]),
            "mean_rank_high": float(self.intervals[row, 1]),
            "mean_score": self.mean_score(row),
            "metric": self.metric.name,
            "classical": entrant.classical,
            "kind": entrant.kind,
            "shipped": entrant.shipped,
            "bundle": entrant.bundle or None,
            "built_in": entrant.built_in,
            "tuned": entrant.candidates > 0,
            "candidates": entrant.candidates,
            **self._against_baseline(row),
            "friedman_p": self.friedman_p,
            "not_told_from": [other.label for other in map(self.entrants.__getitem__, self.alike(row))],
            **entrant.costs(),
            "tasks": len(self.tasks),
            "failed_tasks": [task for task in self.tasks if any(run.error for run in entrant.results[task])],
            "scores": {task: entrant.score_on(task) for task in self.tasks},
            "board": self.title,
            "command": entrant.command,
            "data_sets": len(self.data_sets),
            "reference": entrant.reference,
            "approximations": entrant.approximations or None,
            "truncation": entrant.truncation,
            "skipped_tasks": entrant.skipped,
            **self.comparison_fields(row, next(iter(self.rivals), None)),
            **{
                name: None if np.isnan(value) else float(value)
                for name, value in zip(("elo", "elo_low", "elo_high"), self.elo[row], strict=True)
            },
            "comparisons": [self.comparison_fields(row, rival) for rival in self.rivals[1:] if rival != row],
            "confirmation": self.confirmed(row),
        }

    def confirmed(self, row: int) -> dict[str, Any] | None:
        """The row's comparison with the reference on fresh seeds, if it had one."""
        if not (again := self.confirmation) or not (self.rivals and again.rivals):
            return None
        first, labels = self.comparisons.get((row, self.rivals[0])), [entrant.label for entrant in again.entrants]
        if not first or (label := self.entrants[row].label) not in labels:
            return None
        if not (second := again.comparisons.get((labels.index(label), again.rivals[0]))):
            return None
        verdict = first.overall.verdict
        confirmed = verdict != "undecided" and second.overall.supports(verdict)
        return {"confirmed": confirmed, **again.comparison_fields(labels.index(label), again.rivals[0])}

    def alike(self, row: int) -> list[int]:
        """The other rows that this one cannot be told from."""
        return [other for other in range(len(self.entrants)) if other != row and not self.different[row, other]]

    def _against_baseline(self, row: int) -> dict[str, Any]:
        fields = dict.fromkeys(("baseline", "wins", "ties", "losses", "p_adjusted"))
        if self.baseline is not None:
            fields["baseline"] = self.entrants[self.baseline].label
        if self.baseline not in (None, row):
            leads = ranks.leads(self._merits[row], self._merits[self.baseline])
            fields |= {
                "wins": int((leads > 0).sum()),
                "ties": int((leads == 0).sum()),
                "losses": int((leads < 0).sum()),
            }
            fields["p_adjusted"] = float(self.p_adjusted[row, self.baseline])
        return fields


def _reference_rows(references: References, taken: set[str]) -> list[Entrant]:
    results = {name: {task: [Result(references[task][name])] for task in references} for name in REFERENCES}
    return [Entrant(name, name, results[name], True, False, 0, reference=True) for name in results if name not in taken]
