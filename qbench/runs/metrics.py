"""How well predictions match labels."""

from typing import Any

import numpy as np

from qbench.arrays import Array


def score(labels: Array, predicted: Array, n_classes: int) -> tuple[dict[str, float], list[list[int]]]:
    """The metrics of the test part, and its confusion matrix, with true classes as rows.

    With two classes the second is the positive one; with more, each rate is the mean over the classes that
    occur in the labels or the predictions. A rate with nothing to count is 0.
    """
    confusion = np.bincount(labels * n_classes + predicted, minlength=n_classes**2).reshape(n_classes, -1)
    hits, actual, called = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    others = len(labels) - actual
    counted: Any = [1] if n_classes == 2 else actual + called > 0

    def rate(count: Array, total: Array) -> float:
        return float((count / np.maximum(total, 1))[counted].mean())

    metrics = {
        "test_accuracy": float(hits.sum() / len(labels)),
        "precision": rate(hits, called),
        "recall": rate(hits, actual),
        "specificity": rate(others - (called - hits), others),
        "false_positive_rate": rate(called - hits, others),
        "f1": rate(2 * hits, actual + called),
    }
    return metrics, confusion.tolist()
