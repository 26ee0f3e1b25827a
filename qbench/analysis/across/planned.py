"""Which rows of some standings are compared with which, and what each comparison finds."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qbench.analysis.across.differences import Difference, family_difference, mean_difference
from qbench.basics.arrays import Array, Floats
from qbench.basics.metrics import Metric
from qbench.tables.formats import has_units

PARTS = ("real", "generated")


@dataclass(frozen=True)
class Question:
    """What was settled before any score was seen."""

    against: Sequence[str] = ()
    """The labels of the rivals. With none, it is the best classical row."""
    brought: Collection[str] | None = None
    """The labels of the user's rows, whose intervals are corrected for their number. By default, all."""
    families: Mapping[str, str] = field(default_factory=dict)
    generated: Collection[str] = ()
    """With no families, or no generated tasks, the data itself decides which they are."""
    head_to_head: bool = False
    """Whether the user named the rivals, and so is shown each task."""


@dataclass(frozen=True)
class Comparison:
    """Of one row with one rival."""

    overall: Difference
    by_family: Difference | None
    """None where no two data sets are of one family."""
    parts: Mapping[str, Difference]
    """On the real and on the generated data sets, if there are both."""
    corrected_for: int

    @property
    def holds_by_family(self) -> bool | None:
        return self.by_family.supports(self.overall.verdict) if self.by_family else None


def compared(
    leads: Floats,
    failed: tuple[Array, Array],
    families: Array,
    generated: Array,
    comparisons: int,
    of_logs: bool = False,
) -> Comparison | None:
    """Each array has a value for each data set. A lead is NaN where one of the two does not take it.

    `failed` marks our failures and the rival's. Since nobody knows how bad a failure is, it opens that side's end.
    """

    def on(some: Array, by_family: bool = False) -> Difference:
        if by_family:
            found = family_difference(leads[some], families[some], comparisons)
        else:
            found = mean_difference(leads[some], comparisons)
        ours, theirs = (each[some].any() for each in failed)
        return Difference(found.mean, -math.inf if ours else found.low, math.inf if theirs else found.high, of_logs)

    if not (shared := np.isfinite(leads)).any():
        return None
    parts = dict(zip(PARTS, (shared & ~generated, shared & generated), strict=True))
    return Comparison(
        on(shared),
        on(shared, by_family=True) if len(set(families[shared])) < shared.sum() else None,
        {name: on(some) for name, some in parts.items()} if all(map(np.any, parts.values())) else {},
        comparisons,
    )


def in_units(difference: Difference | None, metric: Metric) -> tuple[float | None, ...]:
    """The mean and the ends as our score less theirs; for RMSE and MAE, as our error over theirs, less 1."""
    if difference is None:
        return None, None, None
    values = [metric.sign * difference.mean, *sorted(metric.sign * end for end in (difference.low, difference.high))]
    if has_units(metric):
        values = [math.expm1(min(value, 700)) if math.isfinite(value) else value for value in values]
    span = metric.most - metric.least  # Over very few data sets a t interval can pass what is possible.
    return tuple(min(max(value, -span), span) + 0.0 if math.isfinite(value) else None for value in values)


def comparison_fields(comparison: Comparison | None, against: str | None, metric: Metric) -> dict[str, Any]:
    fields: dict[str, Any] = {"against": against}
    differences = {"": comparison.overall if comparison else None}
    differences |= {f"{part}_": comparison.parts.get(part) if comparison else None for part in PARTS}
    for prefix, difference in differences.items():
        names = (f"{prefix}difference{end}" for end in ("", "_low", "_high"))
        fields |= dict(zip(names, in_units(difference, metric), strict=True))
        fields[f"{prefix}verdict"] = difference and difference.verdict
    _, fields["family_low"], fields["family_high"] = in_units(comparison.by_family if comparison else None, metric)
    fields["holds_by_family"] = comparison and comparison.holds_by_family
    fields["corrected_for"] = comparison and comparison.corrected_for
    return fields
