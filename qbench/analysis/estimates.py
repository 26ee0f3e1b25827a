"""From runs to a mean score, or to a paired difference, with its error: by any metric, under any design."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from qbench.analysis.sampling import rounding_of, variance_between, variance_of
from qbench.analysis.statistics import Design, Estimate, RowVariance, accuracy_estimate, difference_estimate
from qbench.basics.metrics import ACCURACY, Metric
from qbench.store.record import Record
from qbench.tables.cautions import judged, metrics_of
from qbench.tables.rows import grouped


def design_of(runs: Sequence[Record]) -> Design:
    """Of good runs on one data set."""
    data, options = runs[0]["data"], runs[0]["spec"]["options"]
    several_seeds = len({run["spec"]["seed"] for run in runs}) > 1
    test_parts = {run["data"].get("test_digest") or run["spec"]["seed"] for run in runs}
    other_rows = data["test_pool"] - data["test_rows"] if data.get("test_pool") else data["train_rows"]
    sizes = other_rows, data["test_rows"], data.get("test_groups")
    pinned, series = options.get("dataset.split_seed") is not None, data.get("series") is not None
    fresh = len({run["data"]["fingerprint"] for run in runs}) > 1
    if (folds := data.get("folds")) and not fresh:
        rows = data["test_rows"] if series else round(data["test_pool"] / folds)
        return Design("folds", (folds - 1) * rows, rows, splits=folds if pinned or series else math.inf, series=series)
    if (not folds and (pinned or (several_seeds and len(test_parts) == 1))) or (series and not fresh):
        return Design("fixed", *sizes, series=series)
    return Design("fresh" if fresh else "resampled" if other_rows else "fixed", *sizes, series=series)


def mean_of(runs: Sequence[Record], design: Design, metric: Metric) -> Estimate:
    """Needs two or more runs."""
    plain = metric == ACCURACY and not runs[0]["data"].get("test_groups")
    design = _as_run(design, runs)
    return accuracy_estimate(_values(runs, design, metric), design, metric, 0.0 if plain else variance_of(runs, metric))


def difference_of(ours: Sequence[Record], theirs: Sequence[Record], design: Design, metric: Metric) -> Estimate:
    """Of two or more pairs of runs, each of one seed."""
    design = _as_run(design, ours)
    luck = _row_variance(ours, theirs, metric) if design.kind == "fixed" or metric.task == "regression" else None
    if luck:
        luck = luck._replace(variance=max(luck.variance, rounding_of(ours[0], metric) ** 2))
    return difference_estimate(_values(ours, design, metric), _values(theirs, design, metric), design, metric, luck)


def _as_run(design: Design, runs: Sequence[Record]) -> Design:
    """Seeds that all test one block of a series have a fixed test part."""
    return replace(design, kind="fixed") if len(_by_evidence(runs, design)) == 1 else design


def _by_evidence(runs: Sequence[Record], design: Design) -> list[list[Record]]:
    """A further round of seeds tests the same blocks of a series again, so it counts with the first."""
    if design.series and design.kind == "folds":
        return list(grouped(runs, lambda run: run["spec"]["seed"] % design.splits).values())
    return [[run] for run in runs]


def _values(runs: Sequence[Record], design: Design, metric: Metric) -> list[float]:
    return [fmean(metrics_of(judged(run))[metric.field] for run in alike) for alike in _by_evidence(runs, design)]


def _row_variance(ours: Sequence[Record], theirs: Sequence[Record], metric: Metric) -> RowVariance | None:
    """From the predictions, or without them the worst case."""
    if (known := variance_between(ours, theirs, metric)) is not None or metric == ACCURACY:
        return known
    first, second = variance_of(ours, metric), variance_of(theirs, metric)
    return first._replace(variance=(math.sqrt(first.variance) + math.sqrt(second.variance)) ** 2)
