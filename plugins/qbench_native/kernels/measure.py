"""The kernel for probabilities and exact parities."""

from typing import Any

from numba import types

from qbench_native.kernels.blocks import evolve, read_out, state_at
from qbench_native.kernels.compiling import helper, kernel
from qbench_native.kernels.lanes import Cells, aligned_cells, doubles, fma, splat
from qbench_native.program import LANE_BITS, Program


@helper
def _read_bloch_vectors(program: Program, state: Cells, value: Cells, result: Any, row: int, rows: int) -> None:
    """One pass for each qubit serves all the bases. The picks of one qubit follow each other."""
    stride, bit, zero = program.stride, 0, splat(0.0)
    half_x = half_y = z = zero
    for pick in program.picks:
        if pick.address >> LANE_BITS != bit:
            bit = pick.address >> LANE_BITS
            half_x = half_y = upper = lower = zero
            i = 0
            for _ in range(program.size // 2):
                pr, qr = state[i], state[i + bit]
                pi, qi = (state[i + stride], state[i + bit + stride]) if program.planes == 2 else (zero, zero)
                half_x, half_y = half_x + fma(pr, qr, pi * qi), half_y + fma(pr, qi, -pi * qr)
                upper, lower = upper + fma(pr, pr, pi * pi), lower + fma(qr, qr, qi * qi)
                i = ((i | bit) + 1) & ~bit
            z = upper - lower
        value[0] = fma(half_x, splat(2 * pick.x), fma(half_y, splat(2 * pick.y), z * splat(pick.z)))
        for lane in range(rows):
            result[row + lane, pick.column] = doubles(value)[lane]


@kernel(types.float64[:, ::1])
def measure(program: Program, workspace: Any, angles: Any, states: Any, result: Any) -> None:
    cells = aligned_cells(workspace)
    state, scratch = state_at(program, cells, 0), state_at(program, cells, 1)
    for row in range(0, len(result), program.rows):
        rows = min(program.rows, len(result) - row)
        evolve(program, cells, state, angles, states, row, rows)
        if len(program.bases):
            read_out(program, cells, state, scratch, result, row, rows)
        else:
            _read_bloch_vectors(program, state, cells + program.spare, result, row, rows)
