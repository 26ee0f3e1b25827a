"""The loops of contrastive training. Importing this module imports numba.

BLAS would copy the features before each product, which for a narrow layer takes longer than the arithmetic. Here they
are laid out once for all the inner epochs. Every other matrix has whole vectors of columns.
"""

import math
from typing import Any

import numba
import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from qbench_iqfm.adam import Adam, step
from qbench_iqfm.vectors import SIZE, clip, load, load_one, over, repeat, store, times, times_plus, total

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")
_inlined = numba.njit(forceinline=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)

TILE = 6
"""Rows of a product that are summed together; their sums fill the registers of AVX2."""
_DEPTH, _TILES = 288, 32  # The part of a product that stays in the caches.


def _tanh_fraction() -> tuple[tuple[float, ...], ...]:
    """tanh(x) / x as a ratio of polynomials in x², highest power first, from Lambert's continued fraction."""
    above, below = Polynomial([0]), Polynomial([1])
    for odd in range(27, 1, -2):
        above, below = Polynomial([0, 1]) * below, odd * below + above
    return tuple(tuple((part.coef[::-1] / below.coef[0]).tolist()) for part in (below, below + above))


_ABOVE, _BELOW = _tanh_fraction()
_SATURATED = 8.5  # From here on tanh is 1 in single precision.


@_compiled
def lay_out(g: NDArray, by_rows: NDArray, by_columns: NDArray) -> None:
    """Writes A = [g, 1] / 2 and its transpose as tiles of rows, each of shape (columns, TILE)."""
    rows, columns = g.shape
    for row in range(rows):
        tile, place = divmod(row, TILE)
        for first in range(len(by_columns)):
            for offset in range(min(TILE, columns + 1 - first * TILE)):
                column = first * TILE + offset
                value = g[row, column] / 2 if column < columns else 0.5
                by_rows[tile, column, place] = by_columns[first, row, offset] = value


@_compiled
def multiply(tiles: NDArray, right: NDArray, out: NDArray) -> None:
    """The matrix of these tiles times the first rows of `right`, into the first rows of `out`."""
    count, depth, _ = tiles.shape
    width = right.shape[1]
    panel = np.empty(_DEPTH * SIZE, np.float32)
    for first in range(0, count, _TILES):
        for start in range(0, depth, _DEPTH):
            terms = min(_DEPTH, depth - start)
            for column in range(0, width, SIZE):
                for k in range(terms):
                    store(panel, k * SIZE, load(right, (start + k) * width + column))
                for tile in range(first, min(first + _TILES, count)):
                    source, target = (tile * depth + start) * TILE, tile * TILE * width + column
                    _multiply_tile(tiles, source, panel, terms, out, target, width, start > 0)


@_compiled
def product(left: NDArray, transposed: bool, right: NDArray, out: NDArray) -> None:
    """`left`, or its transpose, times `right`. Each sum runs in the order of its terms, on every processor."""
    (rows, columns), depth = out.shape, len(right)
    by_row, by_term = (1, rows) if transposed else (depth, 1)
    panel, tile = np.zeros((depth, SIZE), np.float32), np.empty((TILE, SIZE), np.float32)
    for column in range(0, columns, SIZE):
        width = min(SIZE, columns - column)
        for k in range(depth):
            for j in range(width):
                panel[k, j] = right[k, column + j]
        for row in range(0, rows, TILE):
            last = (rows - 1) * by_row
            at = row * by_row
            p, q, r = at, min(at + by_row, last), min(at + 2 * by_row, last)
            s, t, u = min(at + 3 * by_row, last), min(at + 4 * by_row, last), min(at + 5 * by_row, last)
            a = b = c = d = e = f = repeat(0)
            for k in range(depth):
                v, on = load(panel, k * SIZE), k * by_term
                a, b = times_plus(load_one(left, p + on), v, a), times_plus(load_one(left, q + on), v, b)
                c, d = times_plus(load_one(left, r + on), v, c), times_plus(load_one(left, s + on), v, d)
                e, f = times_plus(load_one(left, t + on), v, e), times_plus(load_one(left, u + on), v, f)
            whole = width == SIZE and row + TILE <= rows
            target, place, stride = (out, row * columns + column, columns) if whole else (tile, 0, SIZE)
            for sums in (a, b, c, d, e, f):
                store(target, place, sums)
                place += stride
            for i in range(0 if whole else min(TILE, rows - row)):
                for j in range(width):
                    out[row + i, column + j] = tile[i, j]


@_inlined
def _multiply_tile(
    tiles: NDArray, source: int, panel: NDArray, terms: int, out: NDArray, target: int, width: int, adds: bool
) -> None:
    a = b = c = d = e = f = repeat(0)
    for k in range(terms):
        v, at = load(panel, k * SIZE), source + k * TILE
        a, b = times_plus(load_one(tiles, at), v, a), times_plus(load_one(tiles, at + 1), v, b)
        c, d = times_plus(load_one(tiles, at + 2), v, c), times_plus(load_one(tiles, at + 3), v, d)
        e, f = times_plus(load_one(tiles, at + 4), v, e), times_plus(load_one(tiles, at + 5), v, f)
    for sums in (a, b, c, d, e, f):
        store(out, target, times_plus(repeat(1), load(out, target), sums) if adds else sums)
        target += width


@_inlined
def _tanh(x: Any) -> Any:
    x = clip(x, repeat(-_SATURATED), repeat(_SATURATED))
    square, above, below = times(x, x), repeat(0), repeat(0)
    for coefficient in _ABOVE:
        above = times_plus(above, square, repeat(coefficient))
    for coefficient in _BELOW:
        below = times_plus(below, square, repeat(coefficient))
    return over(times(x, above), below)


@_compiled
def contrast(h: NDArray, triplets: NDArray, temperature: float, gradient: NDArray, margins: NDArray) -> None:
    """Eq. 7. Turns z into h = tanh(z), but for the last row, which is a fixed anchor.

    Fills in each triplet's exponent, and the mean cost's gradient by z.
    """
    rows, width = h.shape
    inverse = np.empty(rows, np.float32)  # of each row's norm
    radial = np.zeros(rows, np.float32)  # the part of its gradient along the row, which a cosine ignores
    for row in range(rows):
        squares = repeat(1e-12 / SIZE)
        for j in range(row * width, (row + 1) * width, SIZE):
            value = _tanh(load(h, j)) if row < rows - 1 else load(h, j)
            squares = times_plus(value, value, squares)
            store(h, j, value)
            store(gradient, j, repeat(0))
        inverse[row] = np.float32(1) / np.sqrt(total(squares))
    # Three short loops let the processor work on several triplets at once.
    cosines, weights = np.empty((len(triplets), 2), np.float32), np.empty(len(triplets), np.float32)
    for t in range(len(triplets)):
        a, p, n = triplets[t, 0] if triplets[t, 0] >= 0 else rows - 1, triplets[t, 1], triplets[t, 2]
        nears = fars = repeat(0)
        for j in range(0, width, SIZE):
            anchor = load(h, a * width + j)
            nears = times_plus(anchor, load(h, p * width + j), nears)
            fars = times_plus(anchor, load(h, n * width + j), fars)
        near, far = total(nears) * inverse[a] * inverse[p], total(fars) * inverse[a] * inverse[n]
        cosines[t, 0], cosines[t, 1], margins[t] = near, far, (far - near) / temperature
    for t in range(len(triplets)):
        # The floor keeps the smallest weights clear of the denormal numbers.
        weights[t] = 1 / (temperature * len(triplets) * (1 + math.exp(min(-margins[t], 40.0))))
    for t in range(len(triplets)):
        a, p, n = triplets[t, 0] if triplets[t, 0] >= 0 else rows - 1, triplets[t, 1], triplets[t, 2]
        near, far, weight = cosines[t, 0], cosines[t, 1], weights[t]
        radial[a] += weight * (far - near)
        radial[p] -= weight * near
        radial[n] += weight * far
        by_a, by_p, by_n = weight * inverse[a], weight * inverse[p], weight * inverse[n]
        for j in range(0, width, SIZE):
            at_a, at_p, at_n = a * width + j, p * width + j, n * width + j
            pushed = times_plus(repeat(by_n), load(h, at_n), load(gradient, at_a))
            store(gradient, at_a, times_plus(repeat(-by_p), load(h, at_p), pushed))
            store(gradient, at_p, times_plus(repeat(-by_a), load(h, at_a), load(gradient, at_p)))
            store(gradient, at_n, times_plus(repeat(by_a), load(h, at_a), load(gradient, at_n)))
    for row in range(rows):
        scale, along = repeat(-inverse[row]), repeat(-radial[row] * inverse[row])
        for j in range(row * width, (row + 1) * width, SIZE):
            value = load(h, j)
            slope = times(scale, times_plus(value, value, repeat(-1)))
            store(gradient, j, times(slope, times_plus(along, value, load(gradient, j))))


@_compiled
def descend(adam: Adam, tiles: tuple, arrays: tuple, triplets: NDArray, temperature: float, steps: int) -> NDArray:
    """The inner epochs. Returns each triplet's exponent before the last one."""
    (by_rows, by_columns), (weights, gradient, h, by_z), margins = tiles, arrays, np.empty(len(triplets))
    for _ in range(steps):
        for row in range(len(adam.weights)):
            for j in range(adam.weights.shape[1]):
                weights[row, j] = adam.weights[row, j]
        multiply(by_rows, weights, h)
        contrast(h, triplets, temperature, by_z, margins)
        multiply(by_columns, by_z, gradient)
        step(adam, gradient)
    return margins


@_compiled
def rectify(values: NDArray, bias: NDArray) -> None:
    """Adds the bias, and applies ReLU."""
    for row in range(len(values)):
        for j in range(len(bias)):
            value = values[row, j] + bias[j]
            values[row, j] = 0 if value < 0 else value


@_compiled
def through_relu(error: NDArray, outputs: NDArray, by_bias: NDArray) -> None:
    """Takes the error back through the ReLU that gave these outputs, and adds up its rows."""
    for row in range(len(error)):
        for j in range(len(by_bias)):
            error[row, j] *= np.float32(outputs[row, j] > 0)
            by_bias[j] += error[row, j]


@_compiled
def rotate(images: NDArray, chosen: NDArray, angles: NDArray, background: float, out: NDArray) -> None:
    """Turns the chosen images anticlockwise about their centres, taking each pixel from the nearest one."""
    _, height, width = images.shape
    middle_y, middle_x = (height - 1) / 2, (width - 1) / 2
    for k in range(len(chosen)):
        cos, sin = math.cos(angles[k]), math.sin(angles[k])
        for row in range(height):
            for column in range(width):
                y = middle_y + 0.5 + cos * (row - middle_y) + sin * (column - middle_x)
                x = middle_x + 0.5 + cos * (column - middle_x) - sin * (row - middle_y)
                inside = 0 <= y < height and 0 <= x < width
                out[k, row, column] = images[chosen[k], int(y), int(x)] if inside else background
