"""`qbench.Adam` in single precision, to the last bit, for compiled loops. Importing this module imports numba.

A narrow layer's step is too short for NumPy's eleven calls.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

_FLUSH_EVERY = 50
_TINY = float(np.finfo(np.float32).tiny)


class Adam(NamedTuple):
    weights: NDArray
    sums: NDArray
    squares: NDArray
    steps: NDArray
    learning_rate: float
    weight_decay: float


def adam_on(weights: NDArray, learning_rate: float, weight_decay: float = 0.0) -> Adam:
    moments = np.zeros_like(weights), np.zeros_like(weights)
    return Adam(weights, *moments, np.zeros(1), float(learning_rate), weight_decay)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def step(adam: Adam, gradient: NDArray) -> None:
    """The gradient may have more rows and columns than the weights."""
    single = np.float32
    adam.steps[0] += 1
    root = math.sqrt((1 - math.pow(0.999, adam.steps[0])) / 0.001)
    rate = single(adam.learning_rate * root * 0.1 / (1 - math.pow(0.9, adam.steps[0])))
    floor, decay = single(1e-8 * root), single(adam.weight_decay)
    for row in range(len(adam.weights)):
        weights, sums, squares, given = adam.weights[row], adam.sums[row], adam.squares[row], gradient[row]
        for j in range(len(weights)):
            slope = weights[j] * decay + given[j]
            sums[j] = sums[j] * single(0.9) + slope
            squares[j] = squares[j] * single(0.999) + slope * slope
            weights[j] -= sums[j] / (np.sqrt(squares[j]) + floor) * rate
        if adam.steps[0] % _FLUSH_EVERY == 0:
            # These decay towards the denormal numbers, on which many processors are very slow.
            for j in range(len(weights)):
                sums[j] = 0 if abs(sums[j]) < single(_TINY**0.35) else sums[j]
                squares[j] = 0 if squares[j] < single(_TINY**0.8) else squares[j]
                weights[j] = 0 if decay and abs(weights[j]) < single(_TINY**0.25) else weights[j]
