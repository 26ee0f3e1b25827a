"""Adam's eleven passes over the weights as one, to the last bit. Importing this module imports numba."""

import math

import numba

from qbench.basics.arrays import Floats
from qbench.model.training.optimizers import Adam


class CompiledAdam(Adam):
    """For one vector of doubles, and gradients of its length."""

    def _move(self, gradient: Floats, floor: float, rate: float) -> None:
        _move(self.weights, self._sum, self._squares, gradient, floor, rate)


@numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
def _move(weights: Floats, sums: Floats, squares: Floats, gradient: Floats, floor: float, rate: float) -> None:
    for j in range(len(weights)):
        total, square = sums[j] * 0.9 + gradient[j], squares[j] * 0.999 + gradient[j] * gradient[j]
        sums[j], squares[j] = total, square
        weights[j] -= total / (math.sqrt(square) + floor) * rate
