"""The compiled loops that apply one site's factors to every row, and take derivatives back through them.

A site is (rows, 2, left bond, right bond). A factor's term becomes the first index of each bond that its gate crosses.
`steps` has a row for each factor: its terms, by how much the left and the right bond grow, and its angle's column.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])


def _compiled(function: F) -> F:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # There is nowhere to keep a cache.
        return cast(F, numba.njit(**options)(function))


@_compiled
def _mixed(parts: Any, term: int, fixed: float, cosine: float, sine: float) -> Any:
    return (
        fixed * parts[0, term, 0, 0] + cosine * parts[1, term, 0, 0] + sine * parts[2, term, 0, 0],
        fixed * parts[0, term, 0, 1] + cosine * parts[1, term, 0, 1] + sine * parts[2, term, 0, 1],
        fixed * parts[0, term, 1, 0] + cosine * parts[1, term, 1, 0] + sine * parts[2, term, 1, 0],
        fixed * parts[0, term, 1, 1] + cosine * parts[1, term, 1, 1] + sine * parts[2, term, 1, 1],
    )


@_compiled
def _forward(steps: Any, parts: Any, frequencies: Any, angles: Any, site: Any, stack: Any) -> int:
    """Leaves one row's site on the stack, after each factor that grows it. Returns where the last one starts."""
    _, left, right = site.shape
    start = 0
    for index, value in enumerate(site.flat):
        stack[index] = value
    for step in range(len(steps)):
        terms, by_left, by_right, column = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        phase = frequencies[step] * angles[column] if column >= 0 else 0.0
        cosine, sine = np.cos(phase), np.sin(phase)
        half, grown = left * right, left * by_left * right * by_right
        end = start if terms == 1 else start + 2 * half
        if by_left > 1 and by_right > 1:
            for index in range(end, end + 2 * grown):
                stack[index] = 0
        for term in range(terms):
            a, b, c, d = _mixed(parts[step], term, 1.0, cosine, sine)
            for line in range(left):
                source = start + line * right
                target = end + ((term % by_left * left + line) * by_right + term % by_right) * right
                for index in range(right):
                    zero, one = stack[np.uint64(source + index)], stack[np.uint64(source + half + index)]
                    stack[np.uint64(target + index)] = a * zero + b * one
                    stack[np.uint64(target + grown + index)] = c * zero + d * one
        start, left, right = end, left * by_left, right * by_right
    return start


@_compiled
def apply_factors(steps: Any, parts: Any, frequencies: Any, angles: Any, site: Any, stack: Any, out: Any) -> None:
    """`out` is (rows, entries of the grown site), and `stack` has room for twice a row of it."""
    for row in range(len(site)):
        start = _forward(steps, parts, frequencies, angles[row], site[row], stack)
        for index in range(out.shape[1]):
            out[row, index] = stack[np.uint64(start + index)]


@_compiled
def add_gradient(
    steps: Any,
    parts: Any,
    frequencies: Any,
    angles: Any,
    site: Any,
    stack: Any,
    back: Any,
    given: Any,
    scales: Any,
    gradient: Any,
) -> None:
    """Adds the derivatives of 2 Re ⟨grown site|given⟩, scaled, to `gradient`. `back` is a second stack."""
    for row in range(len(site)):
        end = _forward(steps, parts, frequencies, angles[row], site[row], stack)
        for index, value in enumerate(given[row].flat):
            back[end + index] = value
        _, _, left, right = given.shape
        for step in range(len(steps) - 1, -1, -1):
            terms, by_left, by_right, column = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
            frequency = frequencies[step]
            phase = frequency * angles[row, column] if column >= 0 else 0.0
            cosine, sine = np.cos(phase), np.sin(phase)
            grown, left, right = left * right, left // by_left, right // by_right
            half, slope = left * right, 0.0
            start = end if terms == 1 else end - 2 * half
            for term in range(terms):
                a, b, c, d = _mixed(parts[step], term, 1.0, cosine, sine)
                a, b, c, d = a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()
                da, db, dc, dd = _mixed(parts[step], term, 0.0, -frequency * sine, frequency * cosine)
                for line in range(left):
                    source = start + line * right
                    target = end + ((term % by_left * left + line) * by_right + term % by_right) * right
                    for index in range(right):
                        first, second = np.uint64(source + index), np.uint64(source + half + index)
                        upper, lower = back[np.uint64(target + index)], back[np.uint64(target + grown + index)]
                        zero, one = stack[first], stack[second]
                        if terms == 1:  # A unitary ran in place, so it is undone.
                            zero, one = a * zero + b * one, c * zero + d * one
                            stack[first], stack[second] = zero, one
                        if column >= 0:
                            slope += ((da * zero + db * one).conjugate() * upper).real
                            slope += ((dc * zero + dd * one).conjugate() * lower).real
                        if term == 0:
                            back[first], back[second] = a * upper + b * lower, c * upper + d * lower
                        else:
                            back[first] += a * upper + b * lower
                            back[second] += c * upper + d * lower
            if column >= 0:
                gradient[row, column] += 2 * scales[row] * slope
            end = start


@_compiled
def sparse_product(matrices: Any, blocks: Any, out: Any) -> None:
    """`matrices @ blocks`, for small matrices of mostly zeros, on which BLAS is slow. One matrix may serve all rows."""
    for row in range(len(blocks)):
        matrix = matrices[row % len(matrices)]
        for i in range(matrix.shape[0]):
            for index in range(out.shape[2]):
                out[row, i, index] = 0
            for j in range(matrix.shape[1]):
                entry = matrix[i, j]
                if entry != 0:
                    for index in range(out.shape[2]):
                        out[row, i, index] += entry * blocks[row, j, index]
