"""The kernel for probabilities and exact parities."""

from typing import Any

from numba import types

from qbench_native.kernels.blocks import evolve, read_out, state_at
from qbench_native.kernels.compiling import kernel
from qbench_native.kernels.lanes import aligned_cells
from qbench_native.program import Program


@kernel(types.float64[:, ::1])
def measure(program: Program, workspace: Any, angles: Any, states: Any, result: Any) -> None:
    cells = aligned_cells(workspace)
    state, scratch = state_at(program, cells, 0), state_at(program, cells, 1)
    for row in range(0, len(result), program.rows):
        rows = min(program.rows, len(result) - row)
        evolve(program, cells, state, angles, states, row, rows)
        read_out(program, cells, state, scratch, result, row, rows)
