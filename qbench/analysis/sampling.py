"""Sampling variance: what the draw of the test rows gives to a metric, or to its difference between two runs.

Each metric is, to first order, a mean of one value for each row: its influence. The rest is the variance of a mean.
"""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from qbench.analysis.statistics import RowVariance
from qbench.basics.arrays import Array, Floats
from qbench.basics.metrics import MAE, R2, RMSE, Metric
from qbench.experiment.metrics import rates_of, row_losses, shares_beaten
from qbench.store.predictions import Predictions, predictions_of
from qbench.store.record import Record
from qbench.tables.cautions import judged, positive_class
from qbench.tables.formats import has_units

_MOST_COSINES = 6


def variance_of(runs: Sequence[Record], metric: Metric) -> RowVariance:
    """Of one run's value, on average."""
    return _averaged([_variance(run, rows := _rows_of(run), _influences(run, rows, metric)) for run in runs])


def variance_between(ours: Sequence[Record], theirs: Sequence[Record], metric: Metric) -> RowVariance | None:
    """Of the difference within a pair of runs, on average. None unless each pair has predictions for the same rows."""
    variances = []
    for our_run, their_run in zip(ours, theirs, strict=True):
        a, b = predictions_of(judged(our_run)), predictions_of(judged(their_run))
        if a is None or b is None or our_run["data"]["test_digest"] != their_run["data"]["test_digest"]:
            return None
        ways = [_influences(our_run, a, metric) - _influences(their_run, b, metric)]
        ways += [_squared_error_gaps(a, b, metric)] if metric in (R2, RMSE) else []
        variances.append(max((_variance(our_run, a, each) for each in ways), key=lambda each: each.variance))
    return _averaged(variances)


def rounding_of(run: Record, metric: Metric) -> float:
    """The error that rounding alone can leave of a perfect fit, in the units of the target."""
    return 1e-9 * float(run["data"].get("target_spread", 0)) if has_units(metric) else 0.0


def variance_of_mean(values: Floats, groups: Array | None = None, ordered: bool = False) -> RowVariance:
    """Rows of one group are lucky together, and so are neighbours if the rows are `ordered` in time."""
    centred = values - values.mean()
    if ordered:
        return _long_run_variance(centred)
    if groups is None:
        return RowVariance(float(centred @ centred) / len(centred) ** 2)
    sums = np.bincount(np.unique(groups, return_inverse=True)[1], centred)
    return RowVariance(float(sums @ sums) / len(centred) ** 2 * len(sums) / max(len(sums) - 1, 1))


def regression_influences(targets: Floats, predicted: Floats, metric: Metric) -> Floats:
    errors = predicted - targets
    if metric == MAE:
        return np.abs(errors)
    if not (mean_square := np.mean(errors**2)):
        return np.zeros(len(errors))
    if metric == RMSE:
        return np.asarray(errors**2 / (2 * np.sqrt(mean_square)))
    deviations = (targets - targets.mean()) ** 2
    spread = deviations.mean() or np.inf
    return np.asarray((mean_square / spread * deviations - errors**2) / spread)


def _squared_error_gaps(ours: Predictions, theirs: Predictions, metric: Metric) -> Floats:
    """The influences on a difference if there is none. Those at the observed scores understate a chance difference."""
    a, b = ((rows.predicted - rows.labels) ** 2 for rows in (ours, theirs))
    return np.asarray((a - b) / ((ours.labels.var() if metric == R2 else a.mean() ** 0.5 + b.mean() ** 0.5) or np.inf))


def _long_run_variance(centred: Floats) -> RowVariance:
    """The mean power of the slowest cosines, each of which is one degree of freedom.

    Only waves much longer than the rows' memory have the variance of the mean, so a longer memory leaves fewer.
    """
    rows, squares = len(centred), float(centred @ centred)
    lags = range(1, max(rows // 16, 1) + 1)
    correlations = [float(centred[lag:] @ centred[:-lag]) / (squares or 1) for lag in lags]
    # Noise can hide a slow drift from neighbouring rows, but not from distant ones.
    # Unlike a season, it shows at every lag between.
    distant = max(min(correlations[-1], fmean(correlations)), 0.0)
    memory = max(correlations[0], distant ** (1 / len(lags)))
    count = max(int(min(_MOST_COSINES, 0.4 * rows ** (2 / 3), rows * (1 - memory) / 10)), 1)
    waves = np.cos(np.pi / rows * np.outer(np.arange(1, count + 1), np.arange(rows) + 0.5))
    return RowVariance(max(2 * float(np.mean((waves @ centred) ** 2)), squares) / rows**2, count)


def _variance(run: Record, rows: Predictions, influences: Floats) -> RowVariance:
    return variance_of_mean(influences, rows.groups, ordered=run["data"].get("series") is not None)


def _averaged(variances: Sequence[RowVariance]) -> RowVariance:
    freedoms = [each.freedom for each in variances if each.freedom]
    return RowVariance(fmean(each.variance for each in variances), fmean(freedoms) if freedoms else None)


def _rows_of(run: Record) -> Predictions:
    """A confusion matrix gives the rows too, but not their order."""
    if stored := predictions_of(judged(run)):
        return stored
    confusion = np.array(judged(run)["confusion_matrix"])
    return Predictions(*np.divmod(np.repeat(np.arange(confusion.size), confusion.ravel()), len(confusion)))


def _influences(run: Record, rows: Predictions, metric: Metric) -> Floats:
    if metric.task == "regression":
        return regression_influences(rows.labels, rows.predicted, metric)
    if metric.name == "accuracy":
        return np.asarray(rows.labels == rows.predicted, dtype=np.float64)
    if rows.probabilities is not None and metric.name == "log_loss":
        return row_losses(rows.labels, rows.probabilities)
    if rows.probabilities is not None and metric.name == "roc_auc":
        return _placements(rows.labels, rows.probabilities)
    names, positive = run["data"]["class_names"], positive_class(run)
    confusion, values = np.array(judged(run)["confusion_matrix"]), np.zeros((len(names), len(names)))
    if len(rows.labels) > 1:
        for cell in map(tuple, np.argwhere(confusion)):  # The jackknife: what the metric is without one such row.
            confusion[cell] -= 1
            values[cell] = rates_of(confusion, None if positive is None else names.index(positive))[metric.field]
            confusion[cell] += 1
    return np.asarray((1 - len(rows.labels)) * values[rows.labels, rows.predicted])


def _placements(labels: Array, probabilities: Floats) -> Floats:
    """After DeLong, DeLong and Clarke-Pearson (1988), for each class against the rest."""
    present, influences = np.unique(labels), np.zeros(len(labels))
    for label in present:
        own, scores = labels == label, probabilities[:, label]
        for side, signed in ((own, scores), (~own, -scores)):
            shares = shares_beaten(signed[side], signed[~side])
            influences[side] += (shares - shares.mean()) / side.mean()
    return influences / len(present)
