"""A record's scores, computed again from its predictions."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.errors import UsageError
from qbench.experiment.metrics import log_loss, rates_of, regression_scores, score
from qbench.store.predictions import Predictions, predictions_of
from qbench.store.record import Record, task_of

_MOST_VALUES = 2**25
_SINGLE_PRECISION = 1e-6
_Range = tuple[float, float]


def is_close(stored: Any, computed: Any, tolerance: float = 1e-9) -> bool:
    if type(stored) not in (int, float) or not isinstance(computed, int | float):
        return bool(stored == computed)
    return math.isclose(stored, computed, rel_tol=tolerance, abs_tol=1e-13)


def name_of(record: Record) -> str:
    spec = record["spec"]
    return f"run {record['id']} ({spec['model']} on {spec['dataset']}, seed {spec['seed']})"


def is_of_first_release(record: Record) -> bool:
    """Such a record has a confusion matrix, but no predictions."""
    return "predictions" not in record and "limits" not in record and "roc_auc" not in record["metrics"]


def score_faults(record: Record) -> Iterator[str]:
    """Of a good run: its own scores, and those of its evaluation backend and its references."""
    parts = {"": record, **({"evaluation.": record["evaluation"]} if record["evaluation"] else {})}
    try:
        parts |= {f"references.{name}.": part for name, part in (record.get("references") or {}).items()}
        for prefix, part in parts.items():
            yield from (prefix + fault for fault in _faults(part, record))
    except (UsageError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        yield f"its predictions cannot be scored ({str(error).partition(';')[0]})"


def _faults(part: Mapping[str, Any], record: Record) -> Iterator[str]:
    data, stored = record["data"], part["metrics"]
    names, positive = data["class_names"], data.get("positive_class")
    positive = None if positive is None else names.index(positive)
    ranges: dict[str, _Range] = {}
    if is_of_first_release(record):
        computed, source = rates_of(np.array(part["confusion_matrix"]), positive), "the confusion matrix gives"
    elif not part.get("predictions"):
        yield "predictions are missing"
        return
    else:
        rows, source = _unpacked(part, data["test_rows"]), "the predictions give"
        if task_of(record) == "regression":
            computed = regression_scores(rows.labels, rows.predicted)
        else:
            if len(names) ** 2 > _MOST_VALUES or max(rows.labels.max(), rows.predicted.max()) >= len(names):
                raise ValueError("a class is out of range")
            computed, confusion = score(rows.labels, rows.predicted, len(names), positive)
            if confusion != part["confusion_matrix"]:
                yield "confusion_matrix is not that of the predictions"
            yield from _probability_faults(rows, stored)
            ranges = _ranges(rows.labels, rows.probabilities) if rows.probabilities is not None else {}
    for name, value in computed.items():
        if name in stored and not is_close(stored[name], value):
            yield f"{name} is {stored[name]}, but {source} {value:.6g}"
    for name, (low, high) in ranges.items():
        if stored.get(name) is not None and not low - 1e-9 <= stored[name] <= high + 1e-9:
            yield f"{name} is {stored[name]}, but {source} {low:.6g}" + f" to {high:.6g}" * (high - low > 1e-4)


def _unpacked(part: Mapping[str, Any], test_rows: int) -> Predictions:
    packed = {name: each for name, each in part["predictions"].items() if name not in ("rows", "groups")}
    for name, each in part["predictions"].items():
        shape = each["shape"]
        if shape[0] != test_rows or not 0 < min(shape) <= math.prod(shape) <= _MOST_VALUES:
            raise ValueError(f"{name} has the shape {shape}, for {test_rows} test rows")
    rows = predictions_of({"predictions": packed})
    if rows is None or rows.labels.ndim != 1 or rows.predicted.ndim != 1:
        raise ValueError("there is not one for each row")
    return rows


def _probability_faults(rows: Predictions, stored: Mapping[str, Any]) -> Iterator[str]:
    if rows.probabilities is None:
        claimed = (name for name in ("roc_auc", "log_loss") if stored.get(name) is not None)
        yield from (f"{name} is {stored[name]}, but there are no probabilities" for name in claimed)
        return
    of_predicted = rows.probabilities[np.arange(len(rows.predicted)), rows.predicted]
    if not (of_predicted >= rows.probabilities.max(axis=1) - _SINGLE_PRECISION).all():
        yield "predictions name a class that is not the most probable"


def _ranges(labels: Array, probabilities: Floats) -> dict[str, _Range]:
    """Probabilities are stored in single precision, so rows that tie in them may have ranked either way."""
    loss = log_loss(labels, probabilities)
    ranges = {"log_loss": (loss - _SINGLE_PRECISION, loss + _SINGLE_PRECISION)}
    if len(present := np.flatnonzero(np.bincount(labels))) < 2:
        return ranges | {"roc_auc": (math.nan, math.nan)}
    low = high = 0.0
    for label in present:
        column, is_own = probabilities[:, label], labels == label
        own, others = column[is_own], np.sort(column[~is_own])
        pairs = len(own) * len(others) * len(present)
        low += others.searchsorted(own, "left").sum() / pairs
        high += others.searchsorted(own, "right").sum() / pairs
    return ranges | {"roc_auc": (low, high)}
