"""A block of rows on its way in and out: starting states, copies and results."""

from typing import Any

from qbench_native.kernels.arithmetic import sign
from qbench_native.kernels.coefficients import load_factors, multiply_factors
from qbench_native.kernels.compiling import helper, inlined
from qbench_native.kernels.lanes import Cells, bit_count, doubles, splat
from qbench_native.kernels.passes import run
from qbench_native.program import LANES, TABLE_QUBITS, Program


@inlined
def state_at(program: Program, cells: Cells, index: int) -> Cells:
    return cells + (program.spare + (1 << TABLE_QUBITS) + index * program.planes * program.stride)


@helper
def evolve(program: Program, cells: Cells, state: Cells, angles: Any, states: Any, row: int, rows: int) -> None:
    """Take `rows` rows through the circuit, up to where the bases part."""
    operations, factors = program.operations, program.factors
    # Constant gates are evaluated for the first block only, as are all gates if the rows share their angles.
    if row == 0 or angles.strides[0]:
        load_factors(factors, 0, len(factors), cells, angles, row, rows, row == 0)
        multiply_factors(operations, 0, len(operations), factors, cells, row == 0)
    start_state(program, state, states, row, rows)
    run(operations, 0, program.shared, cells, state, program.stride)


@helper
def start_state(program: Program, state: Cells, states: Any, row: int, rows: int) -> None:
    """|0...0>, or the input states of `rows` rows. The lanes left over repeat the last."""
    real, imaginary = doubles(state), doubles(state + program.stride)
    if not len(states):
        for plane in range(program.planes):
            for i in range(program.size):
                state[plane * program.stride + i] = splat(0.0)
        for lane in range(program.rows):
            real[lane] = 1.0
    elif program.rows == 1:
        for i in range(LANES * program.size):
            real[i], imaginary[i] = states[row, i].real, states[row, i].imag
    else:
        # A few cache lines of each row at a time: rows lie a power of two apart, and would evict each other.
        step = min(program.size, 16)
        for first in range(0, program.size, step):
            for lane in range(LANES):
                source = states[row + min(lane, rows - 1), first : first + step]
                for i in range(step):
                    address = LANES * (first + i) + lane
                    real[address], imaginary[address] = source[i].real, source[i].imag


@inlined
def copy_state(program: Program, source: Cells, target: Cells) -> None:
    for plane in range(program.planes):
        for i in range(plane * program.stride, plane * program.stride + program.size):
            target[i] = source[i]


@helper
def read_out(program: Program, cells: Cells, state: Cells, scratch: Cells, result: Any, row: int, rows: int) -> None:
    """Measure in every basis, into `rows` rows of the result. This uses the state up."""
    for index in range(len(program.bases)):
        basis, turned = program.bases[index], state
        if index < len(program.bases) - 1:
            copy_state(program, state, scratch)
            turned = scratch
        run(program.operations, basis.start, basis.stop, cells, turned, program.stride)
        values, address, lanes = doubles(turned), 0, basis.lanes
        for place in range(program.outcomes or basis.last - basis.first):
            if program.outcomes:
                column = index * program.outcomes + place
                if place:
                    address ^= program.picks[basis.first + bit_count(place ^ (place - 1)) - 1].address
            else:
                pick = program.picks[basis.first + place]
                address, column = pick.address, pick.column
            if lanes:
                total = 0.0
                for lane in range(LANES):
                    if not lane & ~lanes:
                        total += sign(lane & address) * values[address & ~lanes | lane]
                result[row, column] = total
            else:
                for lane in range(rows):
                    result[row + lane, column] = values[address + lane]
