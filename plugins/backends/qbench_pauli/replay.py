"""The arithmetic of a propagation, replayed on many rows at once, and its derivatives.

Each string's coefficient has a slot. A graph is a list of operations, each on some pairs of slots.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qbench_pauli.compiling import kernel

Floats = NDArray[np.float64]

ROTATE, SCALE, ADD, DROP_HEAVY, DROP_SMALL = range(5)
OPERATION = np.dtype([(name, "i8") for name in ("kind", "start", "stop", "column", "uses")] + [("number", "f8")])
"""It acts on each (i, j) of `pairs[start:stop]`.

ROTATE turns i towards j, by an angle as in a step. SCALE multiplies i by `number`. ADD adds `number` times i to j.
A drop empties i, and counts the loss.
"""
HEAVY_SIZES, SMALL_SIZES, SMALL_SQUARES, SMALL_TYPICAL = LOSSES = range(4)
"""The rows of `lost`: sums over the dropped strings. The last adds up each cut's squares over its sizes."""


@kernel
def forward(
    operations: NDArray[Any],
    pairs: NDArray[np.int32],
    angles: Floats,
    wanted: NDArray[np.int64],
    values: Floats,
    slopes: Floats,
    kept: Floats,
    lost: Floats,
    scratch: Floats,
) -> None:
    """Update `values`, (slots, rows), given `angles`, (columns, rows). `wanted` is -1 for a column that is not.

    Unless they are empty, `slopes` follows the square of each coefficient's largest derivative, which a cut then
    counts as lost too, and `kept` gets what `backward` needs.
    """
    rows, filled = values.shape[1], 0
    cos, sin = scratch[0], scratch[1]
    for operation in operations:
        number, column = operation.number, operation.column
        if operation.kind == ROTATE:
            for row in range(rows):
                angle = number * angles[column, row] if column >= 0 else number
                cos[row], sin[row] = math.cos(angle), math.sin(angle)
            varies = column >= 0 and wanted[column] >= 0
            own = number * number * operation.uses if varies else 0.0
            for pair in range(operation.start, operation.stop):
                i, j = pairs[pair, 0], pairs[pair, 1]
                first, second = values[i], values[j]
                for row in range(rows):
                    a, b = first[row], second[row]
                    first[row], second[row] = cos[row] * a - sin[row] * b, cos[row] * b + sin[row] * a
                if len(slopes):
                    for row in range(rows):
                        a, b, stays, moves = slopes[i, row], slopes[j, row], cos[row] ** 2, sin[row] ** 2
                        slopes[i, row] = max(stays * a + moves * b, own * second[row] * second[row])
                        slopes[j, row] = max(stays * b + moves * a, own * first[row] * first[row])
                if varies and len(kept):
                    for row in range(rows):
                        kept[filled, row], kept[filled + 1, row] = first[row], second[row]
                    filled += 2
            continue
        squares, sizes = scratch[0], scratch[1]
        for row in range(rows):
            squares[row], sizes[row] = 0, 0
        for pair in range(operation.start, operation.stop):
            i, j = pairs[pair, 0], pairs[pair, 1]
            if operation.kind == ADD:
                for row in range(rows):
                    values[j, row] += number * values[i, row]
                for row in range(rows if len(slopes) else 0):
                    slopes[j, row] += number * number * slopes[i, row]
                continue
            if operation.kind != SCALE:
                for row in range(rows):
                    square = values[i, row] * values[i, row] + (slopes[i, row] if len(slopes) else 0.0)
                    squares[row] += square
                    sizes[row] += math.sqrt(square)
            for row in range(rows):
                values[i, row] *= number
            for row in range(rows if len(slopes) else 0):
                slopes[i, row] *= number * number
        for row in range(rows):
            if operation.kind == DROP_HEAVY:
                lost[HEAVY_SIZES, row] += sizes[row]
            elif sizes[row]:
                lost[SMALL_SIZES, row] += sizes[row]
                lost[SMALL_SQUARES, row] += squares[row]
                lost[SMALL_TYPICAL, row] += squares[row] / sizes[row]


@kernel
def backward(
    operations: NDArray[Any],
    pairs: NDArray[np.int32],
    angles: Floats,
    wanted: NDArray[np.int64],
    worth: Floats,
    kept: Floats,
    gradient: Floats,
    scratch: Floats,
) -> None:
    """Add to `gradient`, (wanted columns, rows). `worth` starts as the derivative by each final coefficient."""
    rows, filled = worth.shape[1], len(kept)
    cos, sin = scratch[0], scratch[1]
    for index in range(len(operations) - 1, -1, -1):
        operation = operations[index]
        number, column = operation.number, operation.column
        for row in range(rows if operation.kind == ROTATE else 0):
            angle = number * angles[column, row] if column >= 0 else number
            cos[row], sin[row] = math.cos(angle), math.sin(angle)
        for pair in range(operation.stop - 1, operation.start - 1, -1):
            first, second = worth[pairs[pair, 0]], worth[pairs[pair, 1]]
            if operation.kind == ROTATE:
                if column >= 0 and wanted[column] >= 0:
                    filled -= 2
                    total = gradient[wanted[column]]
                    for row in range(rows):
                        total[row] += number * (second[row] * kept[filled, row] - first[row] * kept[filled + 1, row])
                for row in range(rows):
                    a, b = first[row], second[row]
                    first[row], second[row] = cos[row] * a + sin[row] * b, cos[row] * b - sin[row] * a
            elif operation.kind == ADD:
                for row in range(rows):
                    first[row] += number * second[row]
            else:
                for row in range(rows):
                    first[row] *= number
