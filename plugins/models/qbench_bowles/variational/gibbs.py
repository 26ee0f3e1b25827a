"""Gibbs states of H = a diagonal + Σ bᵢXᵢ, without diagonalising. Importing this module imports numba.

H has n + 1 entries a row, so a Chebyshev series gives R = exp(−H/2) cheaply, and ρ ∝ R². The derivative of ⟨O⟩ by the
coefficient of any term equals that of the term's mean by ε in H + εO. So R′, by ε, gives the whole gradient.
"""

import numpy as np
from numpy.typing import NDArray

from qbench_bowles.simd import SIZE, compiled, helper, load, minus, store, times_plus, total, zeros

_WIDEST = 16.0  # Half the spectrum's width in a series. A wider one loses digits, so it is scaled and squared.
_NARROWEST = 1e-3
_SMALLEST_TERM = 1e-14


def thermal_means(diagonals: NDArray, fields: NDArray, observable: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Each row's mean of a diagonal observable, and its derivatives by H's diagonal and by the transverse fields."""
    (rows, states), side = diagonals.shape, max(len(observable), SIZE)
    low, high = diagonals.min(axis=1, keepdims=True), diagonals.max(axis=1, keepdims=True)
    radii = np.maximum((high - low) / 2 + np.abs(fields).sum(axis=1, keepdims=True), _NARROWEST)
    scale = -2 / radii  # H = its centre − radius × A, where A's spectrum is within ±1.
    doubled = (diagonals - (high + low) / 2) * scale, fields * scale, observable * scale
    squarings = np.maximum(np.frexp(radii[:, 0] / (2 * _WIDEST))[1], 0)
    exponents = np.ldexp(radii[:, 0] / 2, -squarings)
    out = np.empty(rows), np.empty((rows, states)), np.empty(fields.shape)
    memory = np.empty(4 * side**2 + SIZE)
    start = -memory.__array_interface__["data"][0] // 8 % SIZE  # No vector straddles two cache lines.
    work = memory[start : start + 4 * side**2].reshape(2, 2, side, side)
    (root, slope), row = work[0], -1
    while (row := _rows_from(row + 1, exponents, squarings, doubled, observable, work, out)) < rows:
        for _ in range(squarings[row]):
            work[0] /= root.trace()
            half = root @ slope
            root[:], slope[:] = root @ root, half + half.T
        _measure(work[0], observable, out, row)
    return out


@compiled
def _rows_from(
    first: int, exponents: NDArray, squarings: NDArray, doubled: tuple, observable: NDArray, work: NDArray, out: tuple
) -> int:
    """Stops at the first row whose series must be squared, and returns it."""
    for row in range(first, len(exponents)):
        _series(exponents[row], doubled[0][row], doubled[1][row], doubled[2][row], work)
        if squarings[row]:
            return row
        _measure(work[0], observable, out, row)
    return len(exponents)


@helper
def _series(r: float, diagonal: NDArray, fields: NDArray, direction: NDArray, work: NDArray) -> None:
    """Puts a multiple of exp(rA) = I₀(r) + 2 Σ Iₖ(r) Tₖ(A), and its derivative, in `work[0]`. The arrays give 2A.

    Clenshaw's recurrence sums it from the last term, and Miller's gives the Bessel functions in the same order.
    """
    degree, term = 0, 1.0
    while _SMALLEST_TERM < term < np.inf:
        degree += 1
        term *= r / 2 / degree
    for at in range(0, work.size, SIZE):
        store(work, at, zeros())
    bessel, above = term, 0.0
    for k in range(degree, -1, -1):
        last, out = work[1 - (k & 1)], work[k & 1]
        if k == 0:  # Twice the sum is I₀ + 2A·last − 2·out.
            for at in range(0, out.size, SIZE):
                store(out, at, times_plus(2.0, load(out, at), zeros()))
        if k < degree:
            _recur(diagonal, fields, direction, last, out)
        for i in range(len(diagonal)):
            out[0, i, i] += bessel
        bessel, above = above + 2 * k / r * bessel, bessel


@helper
def _recur(diagonal: NDArray, fields: NDArray, direction: NDArray, last: NDArray, out: NDArray) -> None:
    """out ← 2A·last − out, where each is a matrix and its derivative. Two rows at a time share the loop's overhead."""
    states, side, n = len(diagonal), out.shape[1], len(fields)
    for i in range(0, states, 2):
        for p in range(i * side, (i + 1) * side, SIZE):
            q, r, s = p + side, p + side * side, p + side + side * side
            upper, lower, by_upper, by_lower = load(last, p), load(last, q), load(last, r), load(last, s)
            a = times_plus(diagonal[i], upper, minus(load(out, p)))
            b = times_plus(diagonal[i + 1], lower, minus(load(out, q)))
            c = times_plus(diagonal[i], by_upper, times_plus(direction[i], upper, minus(load(out, r))))
            d = times_plus(diagonal[i + 1], by_lower, times_plus(direction[i + 1], lower, minus(load(out, s))))
            field, flip = fields[n - 1], states * side
            a, b = times_plus(field, lower, a), times_plus(field, upper, b)
            c, d = times_plus(field, by_lower, c), times_plus(field, by_upper, d)
            for qubit in range(n - 1):
                field, flip = fields[qubit], flip >> 1
                on = (p ^ flip) - p
                a, b = times_plus(field, load(last, p + on), a), times_plus(field, load(last, q + on), b)
                c, d = times_plus(field, load(last, r + on), c), times_plus(field, load(last, s + on), d)
            store(out, p, a)
            store(out, q, b)
            store(out, r, c)
            store(out, s, d)


@compiled
def _measure(pair: NDArray, observable: NDArray, out: tuple, row: int) -> None:
    """⟨O⟩ = Tr(ROR) / Z, and its derivative by a term T's coefficient, Tr((2R′ + ⟨O⟩R) T R) / Z."""
    (means, by_diagonal, by_field), root, slope = out, pair[0], pair[1]
    states, side = len(observable), len(root)
    weights = weighted = zeros()
    for i in range(states):
        for at in range(i * side, (i + 1) * side, SIZE):
            squares = times_plus(load(root, at), load(root, at), zeros())
            weights, weighted = times_plus(1.0, squares, weights), times_plus(observable[i], squares, weighted)
    means[row], factor = total(weighted) / total(weights), 2 / total(weights)
    for i in range(states):
        sums = zeros()
        for at in range(i * side, (i + 1) * side, SIZE):
            store(slope, at, times_plus(means[row] / 2, load(root, at), load(slope, at)))
            sums = times_plus(load(slope, at), load(root, at), sums)
        by_diagonal[row, i] = total(sums) * factor
    for qubit in range(by_field.shape[1]):
        sums, flip = zeros(), states * side >> qubit + 1
        for at in range(0, states * side, SIZE):
            sums = times_plus(load(slope, at), load(root, at ^ flip), sums)
        by_field[row, qubit] = total(sums) * factor
