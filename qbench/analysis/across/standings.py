"""Models ranked over tasks, and which of them can be told apart."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qbench.analysis.across import ranks
from qbench.analysis.across.entrants import Entrant, Result
from qbench.analysis.across.variants import Source, data_sets_among
from qbench.basics.arrays import Floats
from qbench.basics.metrics import Metric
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
        places = ranks.ranks_of(merits)
        means = self._by_data_set(places).mean(axis=1)
        order = sorted(range(len(entrants)), key=lambda row: (round(means[row], 9), entrants[row].label))
        self.entrants = [entrants[row] for row in order]
        self.scores: Floats = scores[order]
        """On each task, the mean over seeds; NaN where a run failed."""
        self._merits, self.ranks = merits[order], places[order]
        self.mean_ranks = means[order]
        self.places = [1 + int((self.mean_ranks < mean - 1e-9).sum()) for mean in self.mean_ranks]
        self.intervals = ranks.rank_intervals(self._by_data_set(self.ranks))
        self.friedman_p = ranks.friedman(ranks.ranks_of(self._by_data_set(self._merits)))
        self.p_adjusted = ranks.pairwise(self._by_data_set(self._merits))
        self.different = ranks.told_apart(self.friedman_p, self.p_adjusted)
        self.baseline = next((row for row, entrant in enumerate(self.entrants) if entrant.classical), None)
        """The row of the best classical model."""

    def mean_score(self, row: int) -> float | None:
        """A failed task counts as the worst score that any model had there, so failing on hard ones gains nothing."""
        if np.isnan(self.scores[row]).all():
            return None
        worst = np.where(np.isfinite(self._merits), self._merits, np.inf).min(axis=0)
        merits = np.maximum(self._merits[row], worst)
        columns = ([self.tasks.index(task) for task in tasks] for tasks in self.data_sets)
        scored = [found for each in columns if len(found := merits[each][np.isfinite(worst[each])])]
        mean = self.metric.sign * np.mean([found.mean() for found in scored])
        return float(np.exp(mean) if has_units(self.metric) else mean)

    def _by_data_set(self, values: Floats) -> Floats:
        return np.column_stack([values[:, list(map(self.tasks.index, each))].mean(axis=1) for each in self.data_sets])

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
            "built_in": entrant.built_in,
            "tuned": entrant.candidates > 0,
            "candidates": entrant.candidates,
            **self._against_baseline(row),
            "friedman_p": self.friedman_p,
            "not_told_from": [other.label for other in map(self.entrants.__getitem__, self.alike(row))],
            **entrant.costs(),
            "tasks": len(self.tasks),
            "failed_tasks": [task for task in self.tasks if entrant.score_on(task) is None],
            "scores": {task: entrant.score_on(task) for task in self.tasks},
            "board": self.title,
            "command": entrant.command,
            "data_sets": len(self.data_sets),
            "reference": entrant.reference,
            "approximations": entrant.approximations or None,
            "truncation": entrant.truncation,
        }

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
