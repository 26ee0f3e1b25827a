"""Checks on the states and columns of a backend call, and on the memory that it needs."""

import math
import operator
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from autograd.tracer import Box
from numpy.typing import ArrayLike

from qbench.basics.arrays import Floats, States
from qbench.errors import UsageError

# Wide enough for states that were stored in single precision.
NORM_TOLERANCE = 1e-6


def with_states(matrix: Floats, states: ArrayLike | None, n_qubits: int) -> tuple[Floats, States | None]:
    """Angles and states with equally many rows; a single row of either is shared, as a view, by all."""
    if states is None:
        return matrix, None
    if isinstance(states, Box):
        raise UsageError("input states cannot be differentiated, as no device could; let the weights set gates' angles")
    vectors = checked_states(states, n_qubits)
    if len(matrix) == len(vectors):
        return matrix, vectors
    if len(matrix) == 1:
        return np.broadcast_to(matrix, (len(vectors), matrix.shape[1])), vectors
    if len(vectors) == 1:
        return matrix, np.broadcast_to(vectors, (len(matrix), vectors.shape[1]))
    raise UsageError(f"angles has {len(matrix)} rows and states {len(vectors)}; give as many of each, or one")


def checked_columns(columns: Sequence[int] | None, n_columns: int) -> tuple[int, ...]:
    """The columns to differentiate by."""
    if columns is None:
        return tuple(range(n_columns))
    try:
        wanted = tuple(map(operator.index, columns))
    except TypeError as error:
        raise UsageError(f"columns must be a list of column numbers, not {columns!r}") from error
    if wanted and (min(wanted) < 0 or max(wanted) >= n_columns or len(set(wanted)) < len(wanted)):
        raise UsageError(f"columns must be distinct, from 0 to {n_columns - 1}, not {list(wanted)}")
    return wanted


def checked_states(states: ArrayLike, n_qubits: int | None = None) -> States:
    """Rows of 2**n amplitudes with norm 1, in double precision."""
    try:
        vectors = np.ascontiguousarray(states, dtype=np.complex128)
    except (TypeError, ValueError) as error:
        raise UsageError("states must be a matrix of complex amplitudes, one state a row") from error
    size = vectors.shape[-1]
    if vectors.ndim != 2 or size != 2 ** (n_qubits or max(1, size.bit_length() - 1)):
        needed = 2**n_qubits if n_qubits else "2**qubits"
        raise UsageError(f"states must have shape (rows, {needed}), not {vectors.shape}")
    parts = vectors.view(np.float64)
    squares = np.einsum("ij,ij->i", parts, parts)
    deviation = np.abs(squares - 1)
    worst = deviation.max(initial=0)
    if not worst <= 2 * NORM_TOLERANCE:
        row = int(np.argmax(~(deviation <= 2 * NORM_TOLERANCE)))
        raise UsageError(f"state {row} has norm {math.sqrt(squares[row]):.6g}, not 1; divide it by its norm")
    if worst <= 1e-12:
        return vectors
    # Only the rows that need it change, so that no result depends on the rest of its batch.
    return vectors / np.where(deviation > 1e-12, np.sqrt(squares), 1)[:, None]


def require_memory(needed: int, what: str, fix: str) -> None:
    """Refuse an allocation that would fail, or get the process killed, before making it."""
    if not fits_in_memory(needed):
        needed, available = int(needed), _available_memory()
        size = f"{needed / 2**30:,.1f} GiB" if needed < 2**60 else f"2^{needed.bit_length() - 1} bytes"
        raise UsageError(f"{what} needs {size} of memory, but {available / 2**30:.1f} GiB are free; {fix}")


def fits_in_memory(needed: int) -> bool:
    return needed <= 2**27 or needed <= _available_memory()


def _available_memory() -> int:
    import psutil

    available = int(psutil.virtual_memory().available)
    try:
        return min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):  # Not in a container, or in one with no limit.
        return available
