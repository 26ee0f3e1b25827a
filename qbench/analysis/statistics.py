"""How far a mean over seeds can be trusted. docs/analysis.md gives the reasons for each formula."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from qbench.basics.metrics import ACCURACY, Metric
from qbench.tables.formats import has_units

LEVEL = 0.05
_LAST_BITS = 1e-6


@dataclass(frozen=True)
class Design:
    """What changes from seed to seed, besides the model's own random choices."""

    kind: Literal["resampled", "fresh", "fixed", "folds"]
    """New splits of the same rows; new rows; the same test rows every time; or the folds of a cross-validation."""
    other_rows: int
    """Those that could have been test rows but are not: as a rule, the training rows."""
    test_rows: int
    test_groups: int | None = None
    """How many independent units the test rows are, if they come in groups."""
    splits: float = math.inf
    """How many different splits there can be, however many seeds."""
    series: bool = False
    """Whether the rows are in the order of time, so that neighbours are not independent."""

    def share(self, seeds: int) -> float:
        """The variance of a mean, as a share of the variance between seeds (Nadeau and Bengio, 2003)."""
        return 1 / seeds + (self.test_rows / self.other_rows if self.kind in ("resampled", "folds") else 0)


class RowVariance(NamedTuple):
    """What the draw of the test rows adds to the variance of a score."""

    variance: float
    freedom: float | None = None
    """None if the rows, or their groups, are independent."""


@dataclass(frozen=True)
class Estimate:
    mean: float
    error: float
    freedom: float

    def interval(self, lowest: float, highest: float = 1.0) -> tuple[float, float]:
        reach = float(stdtrit(self.freedom, 1 - LEVEL / 2)) * self.error
        return max(self.mean - reach, lowest), min(self.mean + reach, highest)

    @property
    def p_value(self) -> float:
        """Two-sided, against a true mean of 0."""
        if not self.error:
            return 0.0 if self.mean else 1.0
        return float(2 * stdtr(self.freedom, -abs(self.mean) / self.error))


def accuracy_estimate(
    values: Sequence[float], design: Design, metric: Metric = ACCURACY, luck: float | RowVariance = 0
) -> Estimate:
    """Needs two or more seeds. `luck` is what the test rows add to the variance; for accuracy, only groups need it."""
    rows = design.test_rows / (1 if design.kind == "fixed" else design.share(len(values)))
    # Two more rows right and two wrong (Agresti and Coull), so that a perfect score is not a certain one.
    rate = ((float(np.mean(values)) if metric == ACCURACY else 1) * rows + 2) / (rows + 4)
    least = rate * (1 - rate) / design.test_rows * _range(metric) ** 2
    return _estimate(values, design, _at_least(least, luck))


def difference_estimate(
    ours: Sequence[float],
    theirs: Sequence[float],
    design: Design,
    metric: Metric = ACCURACY,
    luck: float | RowVariance | None = None,
) -> Estimate:
    """Of values that are paired by seed. Needs two or more seeds.

    `luck` is what fixed test rows add to the variance. Without it, that is the most that two such accuracies allow.
    """
    unit = unit_of(metric, [*ours, *theirs])
    differences = unit * (np.subtract(ours, theirs) / unit).round(12)
    if metric.task == "regression":
        # One row can change such a score by any amount, so only the rows themselves say how steady it is.
        return _estimate(differences.tolist(), design, _at_least(resolution(metric, [*ours, *theirs]) ** 2, luck or 0))
    span = _range(metric)
    gap = abs(float(differences.mean())) / span if span else 0.0
    # Equal scores in every seed are no certainty: one row in one seed could have differed.
    one_row = 1 / (len(ours) * design.test_rows)
    least = span**2 * max(row_variances(share, 0, design.test_rows)[0] for share in (gap, one_row))
    if luck is None:
        luck = row_variances(float(np.mean(ours)), float(np.mean(theirs)), design.test_rows)[1]
    return _estimate(differences.tolist(), design, _at_least(least, luck if design.kind == "fixed" else 0))


def unit_of(metric: Metric, values: Sequence[float]) -> float:
    """What to divide by before rounding: the user's units may make every error tiny."""
    return (max(values, default=0) if has_units(metric) else 0) or 1.0


def resolution(metric: Metric, values: Sequence[float]) -> float:
    """A smaller change may be no more than the last bits of the scores, which differ steadily between machines."""
    return _LAST_BITS * unit_of(metric, values) if metric.task == "regression" or metric.name == "log_loss" else 0.0


def _at_least(least: float, luck: float | RowVariance) -> RowVariance:
    variance, freedom = luck if isinstance(luck, RowVariance) else (luck, None)
    return RowVariance(max(variance, least), freedom)


def _range(metric: Metric) -> float:
    """The scale of what one row can change; 0 where there is no such bound."""
    return span if math.isfinite(span := metric.most - metric.least) else 0.0


def row_variances(ours: float, theirs: float, test_rows: int) -> tuple[float, float]:
    """Bounds on the variance that the draw of test rows gives to a difference of two accuracies.

    It grows with the rows that just one model gets right: at least the gap, at most all errors of both.
    """
    gap = abs(ours - theirs)
    return gap * (1 - gap) / test_rows, max(min(ours + theirs, 2 - ours - theirs) - gap**2, 0) / test_rows


def _estimate(values: Sequence[float], design: Design, rows: RowVariance) -> Estimate:
    seeds, mean, variance = len(values), float(np.mean(values)), float(np.var(values, ddof=1))
    if design.kind != "fixed":
        # Seeds that agree by luck do not make the test rows any less of a sample.
        return Estimate(
            mean, math.sqrt(max(variance, rows.variance) * design.share(seeds)), min(seeds, design.splits) - 1
        )
    # More seeds average out the model's luck, but never that of the one test part.
    units = rows.freedom or max((design.test_groups or design.test_rows) - 1, 1)
    parts = [(variance / seeds, seeds - 1), (rows.variance, units)]
    total = sum(part for part, _ in parts)
    welch = total**2 / sum(part**2 / freedom for part, freedom in parts) if total else seeds - 1
    return Estimate(mean, math.sqrt(total), welch)


def holm(p_values: Sequence[float], family: int) -> list[float]:
    """Holm's adjusted p-values, as part of `family` tests of which the others are taken to have found nothing."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values)):
        highest = max(highest, (family - rank) * p_values[index])
        adjusted[index] = min(highest, 1.0)
    return adjusted


def benjamini_hochberg(p_values: Sequence[float]) -> list[float]:
    """Adjusted p-values that bound the share of false findings; so, where nothing differs, the chance of any."""
    adjusted, lowest = [1.0] * len(p_values), 1.0
    for rank, index in reversed(list(enumerate(np.argsort(p_values), start=1))):
        adjusted[index] = lowest = min(lowest, p_values[index] * len(p_values) / rank)
    return adjusted
