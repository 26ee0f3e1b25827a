"""The angles of a call as one checked matrix, however they were given."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from autograd.builtins import DictBox, SequenceBox
from autograd.numpy import array as traced_array
from autograd.tracer import Box

from qbench.basics.arrays import Floats
from qbench.circuit.circuit import Circuit
from qbench.errors import UsageError, suggest

PLAIN_NUMPY = "write `import autograd.numpy as np` in place of `import numpy as np`"


class Traced(NamedTuple):
    """An array that autograd is following, and the columns that it fills: in every row alike if it is `shared`."""

    box: Any
    start: int
    stop: int
    shared: bool


def checked_angles(circuit: Circuit, angles: Any) -> tuple[Floats, list[Traced]]:
    """The matrix of plain numbers, and the parts of it that are being differentiated."""
    traced: list[Traced] = []
    if type(angles) is dict or (type(angles) is not np.ndarray and isinstance(angles, Mapping | DictBox)):
        matrix = _from_blocks(circuit, angles, traced)
    else:
        box, matrix = _unboxed(np.empty((1, 0)) if angles is None else angles, "angles")
        if matrix.ndim != 2 or matrix.shape[1] < circuit.n_params:
            given = "none" if angles is None else f"shape {matrix.shape}"
            by_name = f", or a dict of {', '.join(circuit.blocks)}" * bool(circuit.blocks)
            raise UsageError(f"this circuit needs angles of shape (rows, {circuit.n_params}){by_name}, but got {given}")
        if box is not None:
            traced.append(Traced(box, 0, matrix.shape[1], len(matrix) == 1))
    if not _surely_finite(matrix) and len(bad := np.argwhere(~np.isfinite(matrix))):
        row, column = bad[0]
        raise NonFiniteAngle(f"angles[{row}, {column}] is {matrix[row, column]}; every angle must be finite")
    return matrix, traced


class NonFiniteAngle(UsageError):
    """Training tells this from other mistakes, since there it means that the weights have diverged."""


def _from_blocks(circuit: Circuit, angles: Any, traced: list[Traced]) -> Floats:
    blocks, parts, rows, filled = circuit.blocks, [], 1, 0
    if len(angles) != len(blocks):
        raise _wrong_names(circuit, angles)
    for name, (start, stop, shape) in blocks.items():
        if name not in angles:
            raise _wrong_names(circuit, angles)
        box, values = _unboxed(angles[name], name)
        count = 1 if values.shape == shape else len(values) if values.ndim and values.shape[1:] == shape else -1
        if count < 0:
            per_row = ", ".join(map(str, ["rows", *shape])) + "," * (not shape)
            raise UsageError(
                f"the angles {name!r} have shape {values.shape}; give {shape} to share them among all rows, "
                f"or ({per_row}) for each row its own"
            )
        if count != 1:
            if rows not in (1, count):
                raise UsageError(f"the angles {name!r} have {count} rows and others {rows}; give as many of each")
            rows = count
        if box is not None:
            traced.append(Traced(box, start, stop, count == 1))
        parts.append((start, stop, values.reshape(count, stop - start)))
        filled += stop - start
    if filled < circuit.n_params:
        raise UsageError(
            "some of the circuit's columns have no name; reserve all with circuit.params, or give a matrix"
        )
    if len(parts) == 1:
        return parts[0][2]
    matrix = np.empty((rows, filled))
    for start, stop, values in parts:
        matrix[:, start:stop] = values
    return matrix


def _wrong_names(circuit: Circuit, angles: Any) -> UsageError:
    if not circuit.blocks:
        return UsageError("angles by name need a circuit that reserves them with circuit.params(name, shape)")
    for name in angles.keys():  # noqa: SIM118 - autograd's dict is no iterable of keys in every version.
        if name not in circuit.blocks:
            return UsageError(f"the circuit has no params named {name!r}; {suggest(str(name), circuit.blocks)}")
    name = next(name for name in circuit.blocks if name not in angles)
    return UsageError(f"the angles lack {name!r}, of shape {circuit.blocks[name].shape}; give all the circuit's params")


def _unboxed(given: Any, name: str) -> tuple[Any, Floats]:
    """The box that autograd put the array in, if any, and its numbers."""
    if type(given) is np.ndarray and given.dtype == np.float64:
        return None, given
    box = None
    if isinstance(given, SequenceBox) or (isinstance(given, list | tuple) and _holds_box(given)):
        given = traced_array(list(given))
    if isinstance(given, Box):
        box, given = given, given._value
        if isinstance(given, Box):
            raise UsageError("a backend gives first derivatives only; take finite differences of those for more")
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise UsageError(f"{name} must be a matrix whose rows have one length") from error
    if values.dtype != np.float64:
        if values.dtype == object and _holds_box(values.flat):
            raise UsageError(f"plain NumPy built {name!r} from weights, and lost their derivatives; {PLAIN_NUMPY}")
        if values.dtype.kind not in "fiub":
            raise UsageError(f"angles must be real numbers, not {values.dtype}")
        values = values.astype(np.float64)
    return box, values


def _holds_box(items: Any) -> bool:
    return any(isinstance(item, Box) or (isinstance(item, list | tuple) and _holds_box(item)) for item in items)


def _surely_finite(matrix: Floats) -> bool:
    """A sum finds any NaN or infinity without an array of flags as large as the input."""
    if matrix.size <= 2**14:
        return math.isfinite(np.vdot(matrix, matrix))  # Quicker than a reduction, and it never warns.
    with np.errstate(over="ignore", invalid="ignore"):
        return math.isfinite(matrix.sum())
