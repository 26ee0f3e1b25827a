"""Each loss as one operation for autograd, which would otherwise follow a dozen."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from autograd.tracer import Box
from scipy.special import expit

from qbench.backend.autodiff import with_rule
from qbench.basics.arrays import Array
from qbench.model.scoring import one_output

_identity, _row_numbers = cache(np.eye), lru_cache(maxsize=16)(np.arange)
_SIGNS = np.array([1.0, -1.0])
_DOUBLED_LEAD = np.array([-2.0, 2.0])


def cross_entropy(logits: Any, y: Array) -> Any:
    """Each row's loss. `logits` is (rows, classes), or for two classes (rows,): the second's lead."""
    traced = isinstance(logits, Box)
    values = logits._value if traced else logits
    if values.ndim == 1:
        signs = _SIGNS.take(y)
        margins = signs * values
        losses = np.logaddexp(0.0, margins)
        return with_rule(losses, lambda shares: [signs * expit(margins) * shares], [logits]) if traced else losses
    if values.shape[1] == 2:  # NumPy is slow to reduce a short axis.
        logs = values - np.logaddexp(values[:, :1], values[:, 1:])
    else:
        logs = values - np.logaddexp.reduce(values, 1, keepdims=True)
    losses = -logs[_row_numbers(len(y)), y]
    if not traced:
        return losses
    errors = np.exp(logs) - _identity(values.shape[1]).take(y, 0)
    return with_rule(losses, lambda shares: [errors * shares[:, None]], [logits])


def squared_error(outputs: Any, y: Array) -> Any:
    """Each row's loss. `outputs` has one number a row, or two, of which the second's lead counts."""
    traced = isinstance(outputs, Box)
    values = outputs._value if traced else outputs
    errors = one_output(values) - y
    if not traced:
        return errors * errors
    if values.ndim == 1:
        return with_rule(errors * errors, lambda shares: [2 * errors * shares], [outputs])
    factors = _DOUBLED_LEAD[-values.shape[1] :]
    return with_rule(errors * errors, lambda shares: [(errors * shares)[:, None] * factors], [outputs])
