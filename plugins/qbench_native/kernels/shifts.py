"""The kernel for parameter shift: eight shifted circuits of one row at a time, from where they differ."""

from typing import Any

from numba import types

from qbench_native.kernels.arithmetic import dot
from qbench_native.kernels.blocks import copy_state, evolve, read_out, start_state, state_at
from qbench_native.kernels.coefficients import load_factors, multiply_factors
from qbench_native.kernels.compiling import helper, kernel, table
from qbench_native.kernels.lanes import Cells, aligned_cells, doubles, fma
from qbench_native.kernels.passes import run
from qbench_native.program import FACTOR_CELLS, LANES, VARIANT, Program


@helper
def _shift(cells: Cells, weights: Cells, variant: Any, lane: int) -> None:
    own = doubles(cells + FACTOR_CELLS * variant.factor)
    cos, sin = own[lane], own[LANES + lane]
    own[lane] = cos * variant.cos - sin * variant.sin
    own[LANES + lane] = sin * variant.cos + cos * variant.sin
    for index, weight in enumerate((variant.plain_re, variant.plain_im, variant.shifted_re, variant.shifted_im)):
        doubles(weights + index)[lane] = weight


@helper
def _mirror(program: Program, weights: Cells, plain: Cells, shifted: Cells, mirror: Cells) -> None:
    ar, ai, br, bi = weights[0], weights[1], weights[2], weights[3]
    stride = program.stride
    for i in range(program.size):
        if program.planes == 1:
            mirror[i] = fma(ar, plain[i], br * shifted[i])
        else:
            xr, xi, yr, yi = plain[i], plain[i + stride], shifted[i], shifted[i + stride]
            mirror[i] = dot(ar, xr, -ai, xi, br, yr, -bi, yi)
            mirror[i + stride] = dot(ar, xi, ai, xr, br, yi, bi, yr)


@kernel(table(VARIANT), types.float64[:, :, ::1])
def shifts(program: Program, workspace: Any, angles: Any, states: Any, variants: Any, result: Any) -> None:
    cells, operations, factors = aligned_cells(workspace), program.operations, program.factors
    plain, prefix = state_at(program, cells, 0), state_at(program, cells, 1)
    shifted, mirror = state_at(program, cells, 2), state_at(program, cells, 3)
    scratch, weights = state_at(program, cells, 4), cells + program.spare
    for row in range(len(result)):
        evolve(program, cells, plain, angles, states, row, 1)
        start_state(program, prefix, states, row, 1)
        done = 0
        for first in range(0, len(variants), LANES):
            count = min(LANES, len(variants) - first)
            start, stop = variants[first].operation, variants[first + count - 1].operation + 1
            run(operations, done, start, cells, prefix, program.stride)
            done = start
            for lane in range(LANES):
                _shift(cells, weights, variants[first + min(lane, count - 1)], lane)
            multiply_factors(operations, start, stop, factors, cells, False)
            copy_state(program, prefix, shifted)
            run(operations, start, program.shared, cells, shifted, program.stride)
            _mirror(program, weights, plain, shifted, mirror)
            read_out(program, cells, shifted, scratch, result[row], 1 + 2 * first, count)
            read_out(program, cells, mirror, scratch, result[row], 1 + 2 * first + LANES, count)
            # Back to the unshifted gates.
            load_factors(factors, operations[start].start, operations[stop - 1].stop, cells, angles, row, 1, False)
            multiply_factors(operations, start, stop, factors, cells, False)
        read_out(program, cells, plain, scratch, result[row], 0, 1)
