"""The passes over a state. In each, `i = (i - free) & free` steps to the next subset of the free bits."""

from typing import Any

from qbench_native.kernels.arithmetic import dot, turn
from qbench_native.kernels.compiling import helper, inlined
from qbench_native.kernels.lanes import Cells, Lanes, bit_count, fma, transposed
from qbench_native.program import BUTTERFLY, CROSS, DIAGONAL, EXCHANGE, GENERAL, REAL, SQUARE, SUM, SWAP

# A table's entries take turns within tiles of this many cells, which stay in the cache meanwhile.
TILE = 256


@helper
def run(operations: Any, start: int, stop: int, cells: Cells, state: Cells, stride: int) -> None:
    for index in range(start, stop):
        operation = operations[index]
        kind, free, count = operation.kind, operation.free, operation.count
        low, high, m = state + operation.low, state + operation.high, cells + operation.cell
        if kind == GENERAL:
            _apply_complex(low, high, stride, free, count, m)
        elif kind == REAL:
            for plane in range(operation.planes):
                _apply_real(low + plane * stride, high + plane * stride, free, count, m[0], m[2], m[4], m[6])
        elif kind == CROSS:
            # RX turns the imaginary part of each amplitude with the real part of the other.
            _apply_real(low + stride, high, free, count, m[0], m[3], -m[3], m[0])
            _apply_real(high + stride, low, free, count, m[0], m[3], -m[3], m[0])
        elif kind == DIAGONAL:
            _apply_table(operation, state, stride, m)
        elif kind in (SWAP, EXCHANGE):
            permute(operation, state, stride)
        elif kind == SQUARE:
            _square(state, stride, count, operation.planes)
        elif kind == SUM:
            i = 0
            for _ in range(count):
                low[i] = low[i] + high[i]
                i = (i - free) & free
        elif kind == BUTTERFLY:
            for i in range(count):
                low[i], high[i] = low[i] + high[i], low[i] - high[i]


@inlined
def _apply_real(x: Cells, y: Cells, free: int, count: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    i = 0
    for _ in range(count):
        x[i], y[i] = fma(a, x[i], b * y[i]), fma(c, x[i], d * y[i])
        i = (i - free) & free


@inlined
def _apply_complex(x: Cells, y: Cells, stride: int, free: int, count: int, m: Cells) -> None:
    ar, ai, br, bi, cr, ci, dr, di = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
    i = 0
    for _ in range(count):
        xr, xi, yr, yi = x[i], x[i + stride], y[i], y[i + stride]
        x[i] = dot(ar, xr, -ai, xi, br, yr, -bi, yi)
        x[i + stride] = dot(ar, xi, ai, xr, br, yi, bi, yr)
        y[i] = dot(cr, xr, -ci, xi, dr, yr, -di, yi)
        y[i + stride] = dot(cr, xi, ci, xr, dr, yi, di, yr)
        i = (i - free) & free


@inlined
def _apply_table(operation: Any, state: Cells, stride: int, table: Cells) -> None:
    bits, inner, outer = operation.high, operation.free & (TILE - 1), operation.free & -TILE
    is_complex = operation.planes == 2
    tile = offset = i = 0
    for _ in range(1 << bit_count(outer)):
        for entry in range(1 << bit_count(bits)):
            cos, sin, x = table[2 * entry], table[2 * entry + 1], state + (tile + offset)
            for _ in range(1 << bit_count(inner)):
                if is_complex:
                    x[i], x[i + stride] = turn(x[i], x[i + stride], cos, sin)
                else:
                    x[i] = x[i] * cos
                i = (i - inner) & inner
            offset = (offset - bits) & bits
        tile = (tile - outer) & outer


@helper
def permute(operation: Any, state: Cells, stride: int) -> None:
    """A swap or an exchange. Each is its own inverse."""
    free, lane = operation.free, operation.lane
    for plane in range(operation.planes):
        x, y = state + (plane * stride + operation.low), state + (plane * stride + operation.high)
        i = 0
        for _ in range(operation.count):
            if lane == 0:
                x[i], y[i] = y[i], x[i]
            elif lane == 1:
                x[i], y[i] = transposed(x[i], y[i], 1)
            elif lane == 2:
                x[i], y[i] = transposed(x[i], y[i], 2)
            else:
                x[i], y[i] = transposed(x[i], y[i], 4)
            i = (i - free) & free


@inlined
def _square(state: Cells, stride: int, size: int, planes: int) -> None:
    for i in range(size):
        square = state[i] * state[i]
        state[i] = fma(state[i + stride], state[i + stride], square) if planes == 2 else square
