"""How well predictions match labels or targets."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats


def score(
    labels: Array, predicted: Array, n_classes: int, positive: int | None = None
) -> tuple[dict[str, float], list[list[int]]]:
    """The metrics of the test part, and its confusion matrix, with true classes as rows."""
    confusion = np.bincount(labels * n_classes + predicted, minlength=n_classes**2).reshape(n_classes, -1)
    return rates_of(confusion, positive), confusion.tolist()


def regression_scores(targets: Floats, predicted: Floats, part: str = "test") -> dict[str, float]:
    """As in scikit-learn, R² of targets that do not vary is 1 for exact predictions, and else 0."""
    errors = predicted - targets
    squared, variance = float(np.mean(errors**2)), float(np.var(targets)) if np.ptp(targets) else 0.0
    return {
        f"{part}_r2": 1 - squared / variance if variance else float(squared == 0),
        f"{part}_rmse": math.sqrt(squared),
        f"{part}_mae": float(np.abs(errors).mean()),
    }


def rates_of(confusion: Array, positive: int | None) -> dict[str, float]:
    """The metrics that a confusion matrix gives.

    The rates are those of the `positive` class, which of two is by default the second. With none, each is the mean
    over the classes that occur in the labels or the predictions. A rate with nothing to count is 0.
    """
    hits, actual, called = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    others = actual.sum() - actual
    counted: Any = [positive] if positive is not None else [1] if len(confusion) == 2 else actual + called > 0

    def rate(count: Array, total: Array) -> float:
        return float((count / np.maximum(total, 1))[counted].mean())

    metrics = {
        "test_accuracy": float(hits.sum() / actual.sum()),
        "precision": rate(hits, called),
        "recall": rate(hits, actual),
        "specificity": rate(others - (called - hits), others),
        "false_positive_rate": rate(called - hits, others),
        "f1": rate(2 * hits, actual + called),
    }
    counts = confusion.tolist()
    return metrics | balance_of(counts) | {"mcc": matthews_of(counts)}


def balance_of(confusion: Sequence[Sequence[int]]) -> dict[str, float]:
    """The mean recall of the classes that have test rows, and the accuracy of always naming the largest."""
    sizes = list(map(sum, confusion))
    recalls = [confusion[label][label] / size for label, size in enumerate(sizes) if size]
    return {"balanced_accuracy": sum(recalls) / len(recalls), "majority_share": max(sizes) / sum(sizes)}


def matthews_of(confusion: Sequence[Sequence[int]]) -> float:
    """Matthews correlation. It is 0 if all labels, or all predictions, are one class."""
    actual, called = list(map(sum, confusion)), list(map(sum, zip(*confusion, strict=True)))
    total, hits = sum(actual), sum(row[label] for label, row in enumerate(confusion))
    spread = math.sqrt((total**2 - sum(n * n for n in actual)) * (total**2 - sum(n * n for n in called)))
    return (hits * total - sum(a * c for a, c in zip(actual, called, strict=True))) / spread if spread else 0.0


def roc_auc(labels: Array, ranking: Floats) -> float | None:
    """The mean, over the classes that have rows, of each one's area against the rest. None if only one has."""
    if len(present := np.unique(labels)) < 2:
        return None
    areas = [shares_beaten(ranking[labels == c, c], ranking[labels != c, c]).mean() for c in present]
    return float(np.mean(areas))


def shares_beaten(own: Floats, others: Floats) -> Floats:
    """For each score, the share of the others that are lower. A tie counts half."""
    others = np.sort(others)
    return (np.searchsorted(others, own, "left") + np.searchsorted(others, own, "right")) / (2 * len(others))


def log_loss(labels: Array, probabilities: Floats) -> float:
    return float(row_losses(labels, probabilities).mean())


def row_losses(labels: Array, probabilities: Floats) -> Floats:
    """As in scikit-learn, a row that is certain and wrong costs about 36, not infinity."""
    tiny = np.finfo(np.float64).eps
    return np.asarray(-np.log(probabilities[np.arange(len(labels)), labels].clip(tiny, 1 - tiny)))
