"""The planned comparison: one model's mean difference from another over data sets. docs/ranking.md has the reasons."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from qbench.analysis.statistics import LEVEL
from qbench.basics.arrays import Array, Floats

MARGIN = 0.02
"""Two models are equivalent if the whole interval lies within this of 0."""
_RESAMPLES = 2000


@dataclass(frozen=True)
class Difference:
    """Above 0 is better, whatever the metric. An end that cannot be known is infinite."""

    mean: float
    low: float
    high: float
    of_logs: bool = False
    """Whether it is between the logs of two errors. The margin is then on their ratio."""

    @property
    def within_margin(self) -> bool:
        least, most = (-math.log1p(MARGIN), -math.log1p(-MARGIN)) if self.of_logs else (-MARGIN, MARGIN)
        return least < self.low and self.high < most

    @property
    def verdict(self) -> str:
        if self.low > 0:
            return "better"
        if self.high < 0:
            return "worse"
        return "equivalent" if self.within_margin else "undecided"

    def supports(self, verdict: str) -> bool:
        """A small gain that is certain is also an equivalence."""
        return verdict in (self.verdict, "undecided") or (verdict == "equivalent" and self.within_margin)


def mean_difference(leads: Floats, comparisons: int = 1) -> Difference:
    """A paired t interval, with Bonferroni's correction for so many comparisons."""
    error = leads.std(ddof=1) / math.sqrt(len(leads)) if len(leads) > 1 else math.inf
    return _interval(leads, error, len(leads), comparisons)


def family_difference(leads: Floats, families: Array, comparisons: int = 1) -> Difference:
    """The same mean, with the standard error of a cluster bootstrap, which draws whole families."""
    _, family = np.unique(families, return_inverse=True)
    sums, sizes = np.bincount(family, leads), np.bincount(family)
    if (count := len(sizes)) < 2:
        return _interval(leads, math.inf, count, comparisons)
    effective = sizes.sum() ** 2 / (sizes**2).sum()  # A few large families outweigh many small ones.
    drawn = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    means = sums[drawn].sum(axis=1) / sizes[drawn].sum(axis=1)
    return _interval(leads, means.std() * math.sqrt(count / (count - 1)), effective, comparisons)


def _interval(leads: Floats, error: float, units: float, comparisons: int) -> Difference:
    # Equal differences everywhere are no certainty: one data set could have differed by the margin.
    mean, error = float(leads.mean()), max(float(error), MARGIN / len(leads))
    t = float(stdtrit(max(units - 1, 1), 1 - LEVEL / 2 / comparisons))
    # A model that is mostly level and now and then far behind makes a t interval too short on that side. So that end
    # alone moves out, by the first term of the Cornish–Fisher expansion.
    skewness = float(((leads - mean) ** 3).mean() / leads.std() ** 3) if leads.std() > 1e-9 else 0.0
    shift = skewness * (2 * ndtri(1 - LEVEL / 2 / comparisons) ** 2 + 1) / (6 * math.sqrt(len(leads)))
    return Difference(mean, mean - (t - min(float(shift), 0)) * error, mean + (t + max(float(shift), 0)) * error)
