"""The optimiser that the models share."""

import math

import numpy as np

from qbench.arrays import Array


class Adam:
    """Adam (Kingma and Ba, 2015) on one array, which it changes in place.

    `weight_decay` adds that multiple of the weights to the gradient, as an L2 penalty does.
    """

    def __init__(self, weights: Array, learning_rate: float, weight_decay: float = 0.0) -> None:
        self.weights = weights
        self.learning_rate = learning_rate
        self.weight_decay = weight_decay
        self._mean = np.zeros_like(weights)
        self._square = np.zeros_like(weights)
        self._steps = 0

    def step(self, gradient: Array) -> None:
        if self.weight_decay:
            gradient = gradient + self.weight_decay * self.weights
        self._steps += 1
        self._mean += 0.1 * (gradient - self._mean)
        self._square += 0.001 * (gradient * gradient - self._square)
        scale = np.sqrt(self._square) / math.sqrt(1 - 0.999**self._steps) + 1e-8
        self.weights -= self.learning_rate / (1 - 0.9**self._steps) * self._mean / scale
