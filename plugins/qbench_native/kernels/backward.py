"""The passes of the adjoint method.

Each undoes one operation on the state ψ and on the costate λ, and leaves in the third cell of each of its
factors the derivative by that factor's angle. For a rotation about P that is Im <λ|P|ψ>. The costate lies
`gap` cells after the state.
"""

from typing import Any

from qbench_native.kernels.arithmetic import dot, sign, turn
from qbench_native.kernels.compiling import helper, inlined
from qbench_native.kernels.lanes import Cells, Lanes, bit_count, fma, splat
from qbench_native.kernels.passes import TILE
from qbench_native.program import CROSS, FACTOR_CELLS, GENERAL, PHASE, RX, RY, RZ


@helper
def undo_matrix(operation: Any, factors: Any, cells: Cells, state: Cells, gap: int, stride: int) -> None:
    """One pass finds Im <λ|P|ψ> for P = I, X, Y and Z. That vector then turns back through the factors."""
    free, count = operation.free, operation.count
    low, high, m = state + operation.low, state + operation.high, cells + operation.cell
    identity = x = y = z = splat(0.0)
    if operation.kind == GENERAL:
        identity, x, y, z = _undo_complex(low, high, gap, stride, free, count, m)
    elif operation.kind == CROSS:
        x = _undo_real(low + stride, high, gap, free, count, m[0], m[3], -m[3], m[0])
        x = x + _undo_real(high + stride, low, gap, free, count, m[0], m[3], -m[3], m[0])
    else:
        for plane in range(operation.planes):
            offset = plane * stride
            y = y + _undo_real(low + offset, high + offset, gap, free, count, m[0], m[2], m[4], m[6])
    for index in range(operation.stop - 1, operation.start - 1, -1):
        axis, own = factors[index].axis, cells + FACTOR_CELLS * index
        cos, sin = own[0], -own[1]
        if axis != PHASE:
            cos, sin = turn(cos, sin, cos, sin)
        if axis == RX:
            own[2] = x
            y, z = turn(y, z, cos, sin)
        elif axis == RY:
            own[2] = y
            z, x = turn(z, x, cos, sin)
        else:
            own[2] = z if axis == RZ else z - identity
            x, y = turn(x, y, cos, sin)


@inlined
def _undo_real(x: Cells, y: Cells, gap: int, free: int, count: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    plus = minus = splat(0.0)
    i = 0
    for _ in range(count):
        p, q, u, v = x[i], y[i], x[i + gap], y[i + gap]
        plus, minus = fma(v, p, plus), fma(u, q, minus)
        x[i], y[i] = fma(a, p, c * q), fma(b, p, d * q)
        x[i + gap], y[i + gap] = fma(a, u, c * v), fma(b, u, d * v)
        i = (i - free) & free
    return plus - minus


@inlined
def _undo_complex(
    x: Cells, y: Cells, gap: int, stride: int, free: int, count: int, m: Cells
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    ar, ai, br, bi, cr, ci, dr, di = m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7]
    upper = lower = along_x = along_y = splat(0.0)
    i = 0
    for _ in range(count):
        j = i + gap
        pr, pi, qr, qi = x[i], x[i + stride], y[i], y[i + stride]
        ur, ui, vr, vi = x[j], x[j + stride], y[j], y[j + stride]
        upper, lower = fma(ur, pi, fma(-ui, pr, upper)), fma(vr, qi, fma(-vi, qr, lower))
        along_x = along_x + dot(ur, qi, -ui, qr, vr, pi, -vi, pr)
        along_y = along_y + dot(vr, pr, vi, pi, -ur, qr, -ui, qi)
        x[i], x[i + stride] = dot(ar, pr, ai, pi, cr, qr, ci, qi), dot(ar, pi, -ai, pr, cr, qi, -ci, qr)
        y[i], y[i + stride] = dot(br, pr, bi, pi, dr, qr, di, qi), dot(br, pi, -bi, pr, dr, qi, -di, qr)
        x[j], x[j + stride] = dot(ar, ur, ai, ui, cr, vr, ci, vi), dot(ar, ui, -ai, ur, cr, vi, -ci, vr)
        y[j], y[j + stride] = dot(br, ur, bi, ui, dr, vr, di, vi), dot(br, ui, -bi, ur, dr, vi, -di, vr)
        i = (i - free) & free
    return upper + lower, along_x, along_y, upper - lower


@helper
def undo_table(
    operation: Any, factors: Any, cells: Cells, state: Cells, gap: int, stride: int, overlaps: Cells
) -> None:
    """One pass finds Im <λ|ψ> within each entry of the table. Every derivative is a signed sum of those."""
    bits, inner, outer = operation.high, operation.free & (TILE - 1), operation.free & -TILE
    table, entries, is_complex = cells + operation.cell, 1 << bit_count(bits), operation.planes == 2
    tile = offset = i = 0
    for _ in range(1 << bit_count(outer)):
        for entry in range(entries):
            cos, sin, x = table[2 * entry], -table[2 * entry + 1], state + (tile + offset)
            overlap = overlaps[entry] if tile else splat(0.0)
            for _ in range(1 << bit_count(inner)):
                j = i + gap
                if is_complex:
                    pr, pi, ur, ui = x[i], x[i + stride], x[j], x[j + stride]
                    overlap = fma(ur, pi, fma(-ui, pr, overlap))
                    x[i], x[i + stride] = turn(pr, pi, cos, sin)
                    x[j], x[j + stride] = turn(ur, ui, cos, sin)
                else:
                    x[i], x[j] = x[i] * cos, x[j] * cos
                i = (i - inner) & inner
            overlaps[entry] = overlap
            offset = (offset - bits) & bits
        tile = (tile - outer) & outer
    for index in range(operation.start, operation.stop):
        factor, total = factors[index], splat(0.0)
        entry = factor.controls
        while factor.column >= 0 and entry < entries:
            total = fma(overlaps[entry], splat(sign(entry & factor.parity)), total)
            entry = (entry + 1) | factor.controls
        cells[FACTOR_CELLS * index + 2] = total * splat(-2.0) if factor.axis == PHASE else total
