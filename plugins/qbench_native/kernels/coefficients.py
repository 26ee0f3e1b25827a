"""From a block's angles to the matrices and tables of phases that its operations apply."""

from typing import Any

from qbench_native.kernels.arithmetic import cos_and_sin, sign, turn
from qbench_native.kernels.compiling import helper
from qbench_native.kernels.lanes import Cells, doubles, splat
from qbench_native.program import DIAGONAL, FACTOR_CELLS, LANES, PHASE, RX, RY, RZ


@helper
def load_factors(
    factors: Any, start: int, stop: int, cells: Cells, angles: Any, row: int, rows: int, constants: bool
) -> None:
    """The cosines and sines of these factors for `rows` rows. The lanes left over repeat the last."""
    # All the angles go first: a cell that was just written lane by lane is slow to read whole.
    for index in range(start, stop):
        column, values = factors[index].column, doubles(cells + FACTOR_CELLS * index)
        if column >= 0:
            for lane in range(LANES):
                values[lane] = angles[row + min(lane, rows - 1), column]
    for index in range(start, stop):
        factor, own = factors[index], cells + FACTOR_CELLS * index
        if factor.column >= 0:
            cos_and_sin(own, 1.0 if factor.axis == PHASE else 0.5)
        elif constants:
            own[0], own[1] = splat(factor.cos), splat(factor.sin)
        if factor.lanes:
            for lane in range(LANES):
                if lane & factor.lanes != factor.lanes:
                    doubles(own)[lane], doubles(own)[LANES + lane] = 1.0, 0.0


@helper
def multiply_factors(operations: Any, start: int, stop: int, factors: Any, cells: Cells, constants: bool) -> None:
    """The matrices and tables of these operations, from their loaded factors."""
    for index in range(start, stop):
        operation = operations[index]
        if operation.varies or (constants and operation.stop > operation.start):
            if operation.kind == DIAGONAL:
                _build_table(operation, factors, cells)
            else:
                _build_matrix(operation, factors, cells)


@helper
def _build_matrix(operation: Any, factors: Any, cells: Cells) -> None:
    """Row by row, each entry as its real and imaginary part."""
    for column in range(2):
        xr, xi, yr, yi = splat(1.0 - column), splat(0.0), splat(column), splat(0.0)
        for index in range(operation.start, operation.stop):
            axis, cos, sin = factors[index].axis, cells[FACTOR_CELLS * index], cells[FACTOR_CELLS * index + 1]
            if axis == RX:
                xi, yr = turn(xi, yr, cos, sin)
                yi, xr = turn(yi, xr, cos, sin)
            elif axis == RY:
                xr, yr = turn(xr, yr, cos, sin)
                xi, yi = turn(xi, yi, cos, sin)
            else:
                yr, yi = turn(yr, yi, cos, sin)
                if axis == RZ:
                    xr, xi = turn(xr, xi, cos, -sin)
        entries = cells + (operation.cell + 2 * column)
        entries[0], entries[1], entries[4], entries[5] = xr, xi, yr, yi


@helper
def _build_table(operation: Any, factors: Any, cells: Cells) -> None:
    """The table doubles only when a factor needs another bit, so most factors meet few entries."""
    table = cells + operation.cell
    table[0], table[1] = splat(1.0), splat(0.0)
    size = 1
    for index in range(operation.start, operation.stop):
        factor = factors[index]
        while size < factor.span:
            for cell in range(2 * size):
                table[2 * size + cell] = table[cell]
            size *= 2
        cos, sin = cells[FACTOR_CELLS * index], cells[FACTOR_CELLS * index + 1]
        if factor.axis == RZ:
            sin = -sin
        entry = controls = factor.controls
        parity = factor.parity
        while entry < size:
            phase = table + 2 * entry
            phase[0], phase[1] = turn(phase[0], phase[1], cos, sin * splat(sign(entry & parity)))
            entry = (entry + 1) | controls
