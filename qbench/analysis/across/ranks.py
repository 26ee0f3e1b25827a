"""Statistics over tasks, after Demšar (JMLR 7, 2006). docs/ranking.md gives the reasons.

`scores` has a row for each model and a column for each task. Higher is better, and a failure is minus infinity.
NaN is a task that the model does not take.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, permutations

import numpy as np
from scipy.special import chdtrc, stdtrit

from qbench.analysis.statistics import LEVEL, holm
from qbench.basics.arrays import Array, Floats

_DIGITS = 10  # Means of the same scores in another order must tie.
# For so many models, the most tasks for which Friedman's test counts every outcome. Two need no limit.
_MOST_COUNTED = {3: 40, 4: 15, 5: 10, 6: 6, 7: 4, 8: 3}


def ranks_of(scores: Floats) -> Floats:
    """Within each column, 1 for the highest. Equal scores share the mean of their places."""
    scores = scores.round(_DIGITS)
    places = (scores > scores[:, None]).sum(axis=1) + ((scores == scores[:, None]).sum(axis=1) + 1) / 2
    return np.where(np.isnan(scores), np.nan, places)


def rank_intervals(ranks: Floats) -> Floats:
    """A 95 % t interval for each model's mean rank on further tasks like these, as (models, 2)."""
    ends = []
    for taken in (row[~np.isnan(row)] for row in ranks):
        reach, tasks = np.inf, len(taken)
        if tasks > 1:
            # The same rank on every task is no certainty: one task could have put it a place away.
            reach = stdtrit(tasks - 1, 1 - LEVEL / 2) * np.sqrt(max(taken.var(ddof=1), 1 / tasks) / tasks)
        ends.append([taken.mean() - reach, taken.mean() + reach])
    return np.clip(ends, 1, len(ranks))


def friedman(ranks: Floats) -> float:
    """The p-value of "all the models are equally good": exact where the tasks are few, and else by χ², with ties."""
    centred = ranks - (len(ranks) + 1) / 2
    if not (spread := (centred**2).sum()):
        return 1.0
    telling = (2 * centred[:, centred.any(axis=0)]).astype(int)
    if len(ranks) == 2:
        return signed_rank(telling[0].astype(float))  # With differences of one size, that is the sign test.
    if telling.shape[1] == 1:
        return 1.0
    if telling.shape[1] <= _MOST_COUNTED.get(len(ranks), 0):
        squares, chances = _squared_rank_sums(tuple(sorted(map(tuple, np.sort(telling, axis=0).T.tolist()))))
        return min(1.0, float(chances[squares >= (telling.sum(axis=1) ** 2).sum()].sum()))
    return float(chdtrc(len(ranks) - 1, (len(ranks) - 1) * (centred.sum(axis=1) ** 2).sum() / spread))


@lru_cache(maxsize=256)
def _squared_rank_sums(tasks: tuple[tuple[int, ...], ...]) -> tuple[Array, Floats]:
    """Each sum of the models' squared rank sums, and its chance, when every task deals its ranks out at random."""
    *deals, last = (np.array(list(set(permutations(ranks)))) for ranks in tasks[1:])
    sums, chances = np.array(tasks[:1]), np.ones(1)
    digits = (4 * len(tasks) * len(tasks[0])) ** np.arange(len(tasks[0]))
    for deal in deals:
        # Which model has which sum does not matter, and forgetting it leaves far fewer cases.
        grown = np.sort((sums[:, None] + deal).reshape(-1, sums.shape[1]), axis=1)
        _, first, case = np.unique(grown @ digits, return_index=True, return_inverse=True)
        sums, chances = grown[first], np.bincount(case, np.repeat(chances, len(deal))) / len(deal)
    totals = np.zeros(len(tasks[0]) * (len(tasks) * len(tasks[0])) ** 2)
    for start in range(0, len(sums), step := 1 + 2**20 // len(last)):
        part = sums[start : start + step]
        squares = (part**2).sum(axis=1)[:, None] + (last[0] ** 2).sum() + (2.0 * part @ last.T).astype(int)
        totals += np.bincount(squares.ravel(), np.repeat(chances[start : start + step], len(last)), len(totals))
    return np.flatnonzero(totals), totals[totals > 0] / len(last)


def leads(ours: Floats, theirs: Floats) -> Floats:
    """How far ahead we are on each task. A failure is further behind than any score, and two failures tie."""
    return np.asarray(np.subtract(ours, theirs, out=np.zeros(len(ours)), where=ours != theirs).round(_DIGITS))


def signed_rank(differences: Floats) -> float:
    """The two-sided p-value of Wilcoxon's test: exact, also with ties. Differences of zero are left out."""
    differences = differences[abs(differences) > 0]
    doubled = (2 * ranks_of(-abs(differences)[:, None])[:, 0]).astype(int)
    smaller = min(doubled[differences > 0].sum(), doubled[differences < 0].sum())
    return min(1.0, 2 * float(_chance_of_at_most(tuple(sorted(doubled.tolist())))[smaller]))


@lru_cache(maxsize=256)
def _chance_of_at_most(ranks: tuple[int, ...]) -> Floats:
    """For each sum, when every rank is counted or not by the toss of a coin."""
    chances = np.zeros(sum(ranks) + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] = chances[rank:] + chances[:-rank]
        chances /= 2
    return chances.cumsum()


def pairwise(scores: Floats) -> Floats:
    """The matrix of signed-rank p-values, Holm-adjusted for all the pairs."""
    pairs = list(combinations(range(len(scores)), 2))
    adjusted = np.ones((len(scores), len(scores)))
    for (a, b), p in zip(pairs, holm([signed_rank(leads(*scores[[a, b]])) for a, b in pairs], len(pairs)), strict=True):
        adjusted[a, b] = adjusted[b, a] = p
    return adjusted


def told_apart(friedman_p: float, adjusted: Floats) -> Array:
    """Which pairs are called different: none, unless the Friedman test finds some difference."""
    return (adjusted < LEVEL) & (friedman_p < LEVEL)


def fewest_tasks(models: int) -> int:
    """With fewer, not even a model that wins every task can be told from the others."""
    return int(np.log2(max(models * (models - 1), 2) / LEVEL)) + 1


def stretches(different: Sequence[Sequence[bool]] | Array) -> list[tuple[int, int]]:
    """The first and last of each longest run of neighbours in which no two differ."""
    matrix, found = np.asarray(different), list[tuple[int, int]]()
    for first in range(len(matrix)):
        last = first
        while last + 1 < len(matrix) and not matrix[first : last + 1, last + 1].any():
            last += 1
        if last > (found[-1][1] if found else 0) and last > first:
            found.append((first, last))
    return found
