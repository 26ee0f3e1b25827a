"""Exact overlaps: the states as rows of a matrix, and BLAS for their products."""

import numpy as np

from qbench import Plan
from qbench_native.running import Floats, program_for, run

# Rows go in blocks, which bounds the memory for their states and products.
_BLOCK_BYTES = 2**27
_BLOCK_ROWS = 2048
# The derivatives of a batch's overlaps with itself need the same states and products again.
_KEPT, _KEPT_BYTES = "native last overlaps", 2**22


def overlaps(plan: Plan, a: Floats, b: Floats | None) -> Floats:
    """|<a|b>|² for each pair of rows; without `b`, for `a` with itself."""
    program, others = program_for(plan, "amplitudes"), a if b is None else b
    result = np.empty((len(a), len(others)))
    for rows in _blocks(plan, len(a)):
        left = run(program, a[rows])
        for columns in _blocks(plan, len(others)):
            if b is None and columns.start < rows.start:
                result[rows, columns] = result[columns, rows].T
                continue
            right = left if b is None and columns == rows else run(program, others[columns])
            real, imaginary = _products(plan, left, right)
            if b is None and len(left) == len(a) and left.nbytes + 2 * real.nbytes <= _KEPT_BYTES:
                plan.cache[_KEPT] = a.tobytes(), left, real, imaginary
            np.square(real, out=result[rows, columns])
            if imaginary is not None:
                result[rows, columns] += np.square(imaginary)
    if b is None:
        np.fill_diagonal(result, 1)
    return result


def overlap_slopes(plan: Plan, a: Floats, b: Floats, columns: tuple[int, ...], weights: Floats) -> Floats:
    """The derivatives of sum(weights × overlaps) by these columns of `a`, with `b` held still even if it is `a`."""
    result = np.zeros((len(a), len(columns)))
    if not columns:
        return result
    program, size = program_for(plan, "amplitudes"), 2**plan.circuit.n_qubits
    angles, states, *products = plan.cache.pop(_KEPT, (None, None))
    known = b is a and angles is not None and angles == a.tobytes() and len(states) == len(a)
    for rows in _blocks(plan, len(a)):
        left = states if known else run(program, a[rows])
        costates = np.zeros_like(left)
        for others in _blocks(plan, len(b)):
            right = left if b is a and others == rows else run(program, b[others])
            real, imaginary = products if known else _products(plan, left, right)
            costates += (real * weights[rows, others]) @ right
            if imaginary is not None:
                crossed = (imaginary * weights[rows, others]) @ right
                costates[:, :size] += crossed[:, size:]
                costates[:, size:] -= crossed[:, :size]
        result[rows] = 2 * run(program_for(plan, "amplitudes", columns), a[rows], weights=costates)
    return result


def _blocks(plan: Plan, rows: int) -> list[slice]:
    step = max(1, min(_BLOCK_ROWS, _BLOCK_BYTES // (16 << plan.circuit.n_qubits)))
    return [slice(start, start + step) for start in range(0, rows, step)]


def _products(plan: Plan, left: Floats, right: Floats) -> tuple[Floats, Floats | None]:
    """The real and imaginary parts of <left|right>. Complex states take three real products in place of four."""
    size = 2**plan.circuit.n_qubits
    if left.shape[1] == size:
        return left @ right.T, None
    (a, b), (c, d) = np.hsplit(left, 2), np.hsplit(right, 2)
    if right is left:
        crossed, both = a @ b.T, a + b
        real = both @ both.T  # NumPy sees that this is symmetric, and computes half of it.
        turned = crossed.T.copy()
        real -= crossed + turned
        return real, np.subtract(crossed, turned, out=turned)
    real, second, imaginary = a @ c.T, b @ d.T, (a - b) @ (c + d).T
    imaginary += second - real
    real += second
    return real, imaginary
