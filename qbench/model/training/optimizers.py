"""The optimiser that the models share."""

import math

import numpy as np

from qbench.basics.arrays import Array

_FLUSH_EVERY = 50


class Adam:
    """Adam (Kingma and Ba, 2015) on one array, which it changes in place and in its own precision.

    `weight_decay` adds that multiple of the weights to the gradient, as an L2 penalty does.
    """

    def __init__(self, weights: Array, learning_rate: float, weight_decay: float = 0.0) -> None:
        self.weights = weights
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        # Decaying sums of the gradients and their squares. `step` scales them to means, which saves two passes.
        self._sum = np.zeros_like(weights)
        self._squares = np.zeros_like(weights)
        self._work = np.zeros_like(weights)
        self._steps = 0

    def step(self, gradient: Array) -> None:
        work = self._work
        if self.weight_decay:
            np.multiply(self.weights, self.weight_decay, out=work)
            gradient = np.add(work, gradient, out=work)
        self._steps += 1
        root = math.sqrt((1 - 0.999**self._steps) / 0.001)
        self._move(gradient, 1e-8 * root, self.learning_rate * root * 0.1 / (1 - 0.9**self._steps))
        if self._steps % _FLUSH_EVERY == 0:
            self._flush()

    def _move(self, gradient: Array, floor: float, rate: float) -> None:
        work = self._work
        self._sum *= 0.9
        self._sum += gradient
        self._squares *= 0.999
        self._squares += np.square(gradient, out=work)
        np.sqrt(self._squares, out=work)
        work += floor
        np.divide(self._sum, work, out=work)
        work *= rate
        self.weights -= work

    def _flush(self) -> None:
        """Zero what is decaying towards the denormal numbers, on which many processors are very slow."""
        tiny = float(np.finfo(self.weights.dtype).tiny)
        self._sum[np.abs(self._sum) < tiny**0.35] = 0
        self._squares[self._squares < tiny**0.8] = 0
        if self.weight_decay:
            self.weights[np.abs(self.weights) < tiny**0.25] = 0
