"""Short derivative rules for the commonest operations on real arrays.

They use only what autograd can follow in turn, which a backend does to find the columns that hold constants.
"""

import math
from collections.abc import Callable
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.core import vspace
from autograd.numpy.numpy_boxes import ArrayBox
from autograd.numpy.numpy_vjps import untake
from autograd.tracer import Box

Argnums = tuple[int, ...]
_BOTH = (0, 1)
_NUMBERS = (np.ndarray, float, int)


def _summed_to(slope: Any, argument: Any) -> Any:
    """Undo broadcasting."""
    shape = getattr(argument, "shape", ())
    if (have := slope.shape) == shape:
        return slope
    extra = len(have) - len(shape)
    if have[extra:] == shape:
        axis = 0 if extra == 1 else tuple(range(extra))
        return np.add.reduce(slope, axis) if type(slope) is np.ndarray else slope.sum(axis)
    axes = (*range(extra), *(extra + axis for axis, size in enumerate(shape) if size == 1))
    return slope.sum(axis=axes).reshape(shape)


def _add(argnums: Argnums, a: Any, b: Any, slope: Any) -> list[Any]:
    return [_summed_to(slope, a), _summed_to(slope, b)] if argnums == _BOTH else [_summed_to(slope, (a, b)[argnums[0]])]


def _subtract(argnums: Argnums, a: Any, b: Any, slope: Any) -> list[Any]:
    return [-_summed_to(slope, b) if argnum else _summed_to(slope, a) for argnum in argnums]


def _multiply(argnums: Argnums, a: Any, b: Any, slope: Any) -> list[Any]:
    if argnums == _BOTH:
        return [_summed_to(slope * b, a), _summed_to(slope * a, b)]
    return [_summed_to(slope * a, b) if argnums[0] else _summed_to(slope * b, a)]


def _divide(argnums: Argnums, a: Any, b: Any, slope: Any) -> list[Any]:
    return [_summed_to(-slope * a / b / b, b) if argnum else _summed_to(slope / b, a) for argnum in argnums]


def _square(argnums: Argnums, a: Any, power: Any, slope: Any) -> list[Any]:
    return [2 * a * slope]


def _matmul(argnums: Argnums, a: Any, b: Any, slope: Any) -> list[Any]:
    return [a.T @ slope if argnum else slope @ b.T if b.ndim == 2 else slope[:, None] * b for argnum in argnums]


def _reshape(argnums: Argnums, a: Any, shape: Any, slope: Any) -> list[Any]:
    return [slope.reshape(a.shape)]


def _broadcast_to(argnums: Argnums, a: Any, shape: Any, slope: Any) -> list[Any]:
    return [_summed_to(slope, a)]


def _slice(argnums: Argnums, a: Any, index: Any, slope: Any) -> list[Any]:
    if isinstance(slope, Box):
        return [untake(slope, index, vspace(a))]
    whole = np.zeros(a.shape)
    whole[index] = slope
    return [whole]


def eigh_rule(values: Any, vectors: Any, slopes: Any) -> list[Any]:
    """For real matrices, read from their lower triangles. Autograd's own rule multiplies without BLAS."""
    eye, transposed = np.eye(values.shape[-1]), vectors.swapaxes(-1, -2)
    inner = slopes[0][..., None] * eye
    if anp.any(slopes[1]):  # Equal eigenvalues do no harm unless the vectors are used.
        inner = inner + (transposed @ slopes[1]) * (1 - eye) / (values[..., None, :] - values[..., None] + eye)
    whole = vectors @ inner @ transposed
    return [(whole + anp.swapaxes(whole, -1, -2)) * (np.tri(len(eye)) - eye / 2)]


def _arrays(a: Any, b: Any = None, *more: Any) -> bool:
    return not more and isinstance(a, _NUMBERS) and isinstance(b, _NUMBERS)


def _is_matrix_product(a: Any, b: Any, *more: Any) -> bool:
    return not more and type(a) is type(b) is np.ndarray and a.ndim == 2 and 0 < b.ndim < 3


def _is_small_slice(a: Any, index: Any) -> bool:
    """No entry is taken twice. In a large array, autograd's rule saves the zeros."""
    parts = index if type(index) is tuple else (index,)
    return math.prod(a.shape) <= 4096 and all(part is None or type(part) in (int, slice, type(...)) for part in parts)


# For each operation: whether its rule serves these arguments, and the rule.
RULES: dict[Any, tuple[Callable[..., bool], Callable[..., list[Any]]]] = {
    anp.add: (_arrays, _add),
    anp.subtract: (_arrays, _subtract),
    anp.multiply: (_arrays, _multiply),
    anp.true_divide: (_arrays, _divide),
    anp.power: (lambda a, b, *more: not more and type(b) is int and b == 2, _square),
    **dict.fromkeys(
        [anp.matmul, anp.dot],
        (_is_matrix_product, _matmul),
    ),
    anp.numpy_wrapper.reshape: (lambda a, *shape: len(shape) == 1 and isinstance(a, np.ndarray), _reshape),
    anp.broadcast_to: (lambda a, *shape: len(shape) == 1, _broadcast_to),
    ArrayBox.__getitem__: (_is_small_slice, _slice),
}
