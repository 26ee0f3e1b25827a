"""What the classical layers share. They train in single precision, and keep their bias as a last row of weights."""

from contextlib import AbstractContextManager
from functools import cache
from importlib import import_module
from types import ModuleType

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

_SMALL = 512


def initial_weights(inputs: int, outputs: int, rng: np.random.Generator) -> NDArray:
    return (rng.uniform(-1, 1, (inputs + 1, outputs)) / np.sqrt(inputs)).astype(np.float32)


def affine(rows: NDArray, weights: NDArray) -> NDArray:
    """In the precision of the rows."""
    result = product(rows, weights[:-1])
    result += weights[-1]
    return result


def product(left: NDArray, right: NDArray, transposed: bool = False) -> NDArray:
    """In single precision BLAS rounds differently on different processors, so it gets only large products."""
    if left.dtype != np.float32 or right.dtype != np.float32 or max(*left.shape, *right.shape) > _SMALL:
        return (left.T if transposed else left) @ right
    result = np.empty((left.shape[transposed], right.shape[1]), np.float32)
    kernels().product(np.ascontiguousarray(left), transposed, np.ascontiguousarray(right), result)
    return result


def one_thread() -> AbstractContextManager:
    """BLAS rounds differently on different numbers of threads, and training would magnify that."""
    return _controller().limit(limits=1, user_api="blas")


@cache
def kernels() -> ModuleType:
    return import_module("qbench_iqfm.kernels")


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
