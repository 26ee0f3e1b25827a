"""A convolution with max-pooling, and its derivatives. Importing this module imports numba.

On small maps most of a window is padding, so only the part inside is multiplied. In the loops a line of a map or of a
kernel has its columns and channels on one axis, which makes that part a slice.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from autograd.extend import defvjp_argnums, primitive
from autograd.tracer import getval
from numpy.typing import NDArray

from qbench_bowles.simd import SIZE, compiled, helper, load, store, times_plus


def convolved_and_pooled(maps: Any, kernels: Any, size: int, round_up: bool) -> Any:
    """Maps are (rows, height, width, channels), and kernels (size² × channels, outputs).

    `round_up` keeps an odd last line or column.
    """
    rows, height, width, _ = maps.shape
    lines = np.ascontiguousarray(getval(maps), float).reshape(rows, height, -1)
    taps = np.ascontiguousarray(getval(kernels), float).reshape(size, -1, kernels.shape[1])
    # The first two axes are the place in a pool.
    convolved = np.zeros((2, 2, rows, (height + round_up) // 2, (width + round_up) // 2, kernels.shape[1]))
    convolved[1, :, :, height // 2 :] = convolved[:, 1, :, :, width // 2 :] = -np.inf
    _convolve(lines, taps, convolved)
    return _pooled(maps, kernels, (lines, taps, convolved))


@primitive
def _pooled(maps: NDArray, kernels: NDArray, arrays: tuple[NDArray, ...]) -> NDArray:
    return arrays[-1].max(axis=(0, 1))


def _pooled_rule(argnums: tuple[int, ...], pooled: NDArray, arguments: tuple, _: Any) -> Callable[[NDArray], list]:
    maps, kernels, (lines, taps, convolved) = arguments

    def rule(slope: NDArray) -> list[NDArray]:
        spread = (convolved == pooled).astype(float)
        spread *= slope / spread.sum(axis=(0, 1))  # Equal maxima share their pool's derivative.
        by_lines, by_taps = np.zeros(lines.shape if 0 in argnums else (0, 0, 0)), np.zeros(taps.shape)
        transposed = _transposed(taps, *maps.shape[1:]) if 0 in argnums else by_lines
        _convolve_back(lines, transposed, spread, by_lines, by_taps)
        return [by_taps.reshape(kernels.shape) if argnum else by_lines.reshape(maps.shape) for argnum in argnums]

    return rule


defvjp_argnums(_pooled, _pooled_rule)


def _transposed(taps: NDArray, height: int, width: int, channels: int) -> NDArray:
    """Each line of the kernels, as far as it ever meets the map."""
    out, centre = np.empty((len(taps), taps.shape[2], taps.shape[1])), (len(taps) - 1) // 2
    down = slice(max(0, centre + 1 - height), centre + height)
    across = slice(max(0, centre + 1 - width) * channels, (centre + width) * channels)
    out[down, :, across] = taps[down, across].transpose(0, 2, 1)
    return out


@helper
def _inside(centre: int, size: int, channels: int, length: int) -> tuple[int, int, int]:
    """Where a window starts and ends on a line of this length, and how far the kernel's places are ahead."""
    first = centre - (size - 1) // 2
    return max(first, 0) * channels, min(first + size, length) * channels, -first * channels


@compiled
def _convolve(lines: NDArray, taps: NDArray, out: NDArray) -> None:
    size, channels = len(taps), taps.shape[1] // len(taps)
    height, width = lines.shape[1], lines.shape[2] // channels
    for y in range(min(height, 2 * out.shape[3])):
        top, bottom, down = _inside(y, size, 1, height)
        for x in range(min(width, 2 * out.shape[4])):
            start, end, ahead = _inside(x, size, channels, width)
            for line in range(top, bottom):
                _add_product(
                    out[y & 1, x & 1, :, y >> 1, x >> 1],
                    lines[:, line, start:end],
                    taps[line + down, start + ahead : end + ahead],
                )


@compiled
def _convolve_back(lines: NDArray, transposed: NDArray, slope: NDArray, by_lines: NDArray, by_taps: NDArray) -> None:
    size, channels = len(by_taps), by_taps.shape[1] // len(by_taps)
    height, width = lines.shape[1], lines.shape[2] // channels
    for y in range(min(height, 2 * slope.shape[3])):
        top, bottom, down = _inside(y, size, 1, height)
        for x in range(min(width, 2 * slope.shape[4])):
            start, end, ahead = _inside(x, size, channels, width)
            given, used = slope[y & 1, x & 1, :, y >> 1, x >> 1], slice(start + ahead, end + ahead)
            for line in range(top, bottom):
                _add_product(by_taps[line + down, used], lines[:, line, start:end].T, given)
                if len(by_lines):
                    _add_product(by_lines[:, line, start:end], given, transposed[line + down, :, used])


@helper
def _add_product(out: NDArray, left: NDArray, right: NDArray) -> None:
    """out += left @ right, four rows at a time. Each row of `out` and `right` is contiguous."""
    last, by_row, by_term = len(out) - 1, out.strides[0] // 8, right.strides[0] // 8
    whole = out.shape[1] // SIZE * SIZE
    for column in range(whole, out.shape[1]):
        for p in range(len(out)):
            for k in range(len(right)):
                out[p, column] += left[p, k] * right[k, column]
    for column in range(0, whole, SIZE):
        for p in range(0, len(out), 4):
            q, r, s = min(p + 1, last), min(p + 2, last), min(p + 3, last)
            a, b = load(out, p * by_row + column), load(out, q * by_row + column)
            c, d = load(out, r * by_row + column), load(out, s * by_row + column)
            for k in range(len(right)):
                v = load(right, k * by_term + column)
                a, b = times_plus(left[p, k], v, a), times_plus(left[q, k], v, b)
                c, d = times_plus(left[r, k], v, c), times_plus(left[s, k], v, d)
            for row, sums in ((p, a), (q, b), (r, c), (s, d)):
                store(out, row * by_row + column, sums)
