"""From a model's scores to class probabilities or a target, and the guard on methods that take adapted rows."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, Literal

import numpy as np
from scipy.special import softmax

from qbench.basics.arrays import Floats

ScoreKind = Literal["logits", "probabilities"]
_adapted = ContextVar("adapted", default=False)


def as_probabilities(scores: Floats, kind: ScoreKind | None) -> Floats:
    """Rows that add up to 1, with the classes in the order of their scores. Each row is treated alone."""
    if kind is None:
        look_like_them = (scores >= -1e-9).all(axis=1) & (np.abs(scores.sum(axis=1) - 1) < 1e-9)
        return np.where(look_like_them[:, None], scores.clip(0, 1), as_probabilities(scores, "logits"))
    if kind == "logits":
        return np.asarray(softmax(np.nan_to_num(scores, posinf=1e300, neginf=-1e300), axis=1))
    if scores.shape[1] == 2:  # From the lead alone, so that rows rank as in decision_function.
        second = ((1 + scores[:, 1] - scores[:, 0]) / 2).clip(0, 1)
        return np.column_stack([1 - second, second])
    return normalised(scores)


def one_output(scores: Floats) -> Floats:
    """A regression's number for each row: the only one, or of two the second's lead."""
    if scores.ndim == 1:
        return scores
    return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores[:, 0]


def normalised(shares: Floats) -> Floats:
    shares = np.maximum(shares, 1e-300)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


@contextmanager
def rows_are_adapted() -> Iterator[None]:
    token = _adapted.set(True)
    try:
        yield
    finally:
        _adapted.reset(token)


def warning_of_raw_rows(method: Callable[..., Any]) -> Callable[..., Any]:
    """The method, with a warning for an outside caller, whose rows have most likely skipped the adapters."""

    @wraps(method)
    def guarded(model: Any, *arguments: Any, **keywords: Any) -> Any:
        _warn_of_raw_rows(model, method.__name__)
        with rows_are_adapted():
            return method(model, *arguments, **keywords)

    vars(guarded)["guards_rows"] = True
    return guarded


def _warn_of_raw_rows(model: Any, method: str) -> None:
    # Apart from the guard, which is pickled by value with a script's class, and could not take a ContextVar along.
    if not _adapted.get() and (adapters := getattr(model, "adapters_", None)):
        warnings.warn(
            f"{method}(X) skips the model's adapters ({', '.join(each['name'] for each in adapters)}), "
            "so it is wrong for raw rows; for those call predict(X), decision_function(X) or predict_proba(X)",
            stacklevel=3,
        )
