"""Adam's eleven passes over the weights as one, to the last bit. Importing this module imports numba."""

import math
from collections.abc import Callable
from functools import partial
from typing import cast

import numba

from qbench.basics.arrays import Floats
from qbench.model.training.optimizers import Adam


class CompiledAdam(Adam):
    """For one vector of doubles, and gradients of its length."""

    def _move(self, gradient: Floats, floor: float, rate: float) -> None:
        _move(self.weights, self._sum, self._squares, gradient, floor, rate)


def _compiled(function: Callable[..., None]) -> Callable[..., None]:
    compile_now = partial(
        numba.njit, "void(f8[::1], f8[::1], f8[::1], f8[::1], f8, f8)", error_model="numpy", _nrt=False
    )
    try:
        return cast(Callable[..., None], compile_now(cache=True)(function))
    except (RuntimeError, OSError):  # There is nowhere to keep a cache, or the disk is full.
        return cast(Callable[..., None], compile_now()(function))


@_compiled
def _move(weights: Floats, sums: Floats, squares: Floats, gradient: Floats, floor: float, rate: float) -> None:
    for j in range(len(weights)):
        total, square = sums[j] * 0.9 + gradient[j], squares[j] * 0.999 + gradient[j] * gradient[j]
        sums[j], squares[j] = total, square
        weights[j] -= total / (math.sqrt(square) + floor) * rate
