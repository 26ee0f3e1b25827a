"""The kernel for exact gradients: once forward, then once back for each parity."""

from typing import Any

from numba import types

from qbench_native.kernels.arithmetic import sign
from qbench_native.kernels.backward import undo_matrix, undo_table
from qbench_native.kernels.blocks import copy_state, evolve, state_at
from qbench_native.kernels.compiling import helper, kernel
from qbench_native.kernels.lanes import Cells, aligned_cells, doubles, fma, splat
from qbench_native.kernels.passes import permute, run
from qbench_native.program import DIAGONAL, EXCHANGE, FACTOR_CELLS, LANE_BITS, LANES, SWAP, Program


@helper
def _start_costate(program: Program, state: Cells, costate: Cells, address: int, value: Cells) -> None:
    """λ = Zψ for the Z product on these address bits, and <λ|ψ> in `value`."""
    for lane in range(LANES):
        doubles(value)[lane] = sign(lane & address)
    signs, total = value[0], splat(0.0)
    for plane in range(program.planes):
        psi, target = state + plane * program.stride, costate + plane * program.stride
        for i in range(program.size):
            target[i] = psi[i] * signs * splat(sign(i & (address >> LANE_BITS)))
            total = fma(target[i], psi[i], total)
    value[0] = total


@helper
def _run_back(program: Program, start: int, stop: int, cells: Cells, state: Cells) -> None:
    stride, gap = program.stride, program.planes * program.stride
    for index in range(stop - 1, start - 1, -1):
        operation = program.operations[index]
        if operation.kind == DIAGONAL:
            undo_table(operation, program.factors, cells, state, gap, stride, cells + program.spare)
        elif operation.kind in (SWAP, EXCHANGE):
            permute(operation, state, stride)
            permute(operation, state + gap, stride)
        else:
            undo_matrix(operation, program.factors, cells, state, gap, stride)


@helper
def _first_wanted(program: Program, places: Any) -> int:
    """The first operation with a wanted column: there is no need to go back further."""
    for index in range(program.shared):
        for factor in range(program.operations[index].start, program.operations[index].stop):
            column = program.factors[factor].column
            if column >= 0 and places[column] >= 0:
                return index
    return program.shared


@helper
def _collect(cell: Cells, lanes: int, wide: bool, column: Any) -> None:
    """Add a cell to a column of the rows' results. A wide row is the sum of the lanes that took part."""
    values = doubles(cell)
    if wide:
        for lane in range(LANES):
            if lane & lanes == lanes:
                column[0] += values[lane]
    else:
        for lane in range(len(column)):
            column[lane] += values[lane]


@kernel(types.int64[::1], types.int64[::1], types.float64[:, ::1], types.float64[:, :, ::1])
def adjoint(
    program: Program,
    workspace: Any,
    angles: Any,
    states: Any,
    columns: Any,
    places: Any,
    values: Any,
    jacobian: Any,
) -> None:
    """Adds to `values` and `jacobian`. `places` is scratch, with an entry for each column of angles."""
    for column in range(len(places)):
        places[column] = -1
    for place in range(len(columns)):
        places[columns[place]] = place
    cells, wide, earliest = aligned_cells(workspace), program.rows == 1, _first_wanted(program, places)
    state, costate = state_at(program, cells, 0), state_at(program, cells, 1)
    final = state_at(program, cells, 2) if len(program.picks) > 1 else state
    for row in range(0, len(values), program.rows):
        rows = min(program.rows, len(values) - row)
        evolve(program, cells, final, angles, states, row, rows)
        for basis in program.bases:
            for index in range(basis.first, basis.last):
                pick = program.picks[index]
                if len(program.picks) > 1:
                    copy_state(program, final, state)
                run(program.operations, basis.start, basis.turned, cells, state, program.stride)
                _start_costate(program, state, costate, pick.address, cells + program.spare)
                _collect(cells + program.spare, 0, wide, values[row : row + rows, pick.column])
                _run_back(program, basis.start, basis.turned, cells, state)
                _run_back(program, earliest, program.shared, cells, state)
                for number in range(len(program.factors)):
                    factor = program.factors[number]
                    if factor.column >= 0 and places[factor.column] >= 0:
                        slopes = jacobian[row : row + rows, pick.column, places[factor.column]]
                        _collect(cells + (FACTOR_CELLS * number + 2), factor.lanes, wide, slopes)
