"""The loops that NumPy cannot fuse. Importing this module imports numba."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

_compiled = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@_compiled
def contrast(h: NDArray, triplets: NDArray, temperature: float, gradient: NDArray, margins: NDArray) -> None:
    """Eq. 7 for h = tanh(z): fills in each triplet's exponent, and the mean cost's gradient by z."""
    rows, width = h.shape
    zero, one = np.float32(0), np.float32(1)
    inverse = np.empty(rows, np.float32)  # of each row's norm
    radial = np.zeros(rows, np.float32)  # the part of its gradient along the row, which a cosine ignores
    for row in range(rows):
        square = np.float32(1e-12)
        for j in range(width):
            square += h[row, j] * h[row, j]
            gradient[row, j] = zero
        inverse[row] = one / np.sqrt(square)
    for t in range(len(triplets)):
        a, p, n = triplets[t, 0], triplets[t, 1], triplets[t, 2]
        near, far = zero, zero
        for j in range(width):
            near += h[a, j] * h[p, j]
            far += h[a, j] * h[n, j]
        near *= inverse[a] * inverse[p]
        far *= inverse[a] * inverse[n]
        margins[t] = (far - near) / temperature
        # The floor keeps the smallest weights clear of the denormal numbers.
        weight = np.float32(1 / (temperature * len(triplets) * (1 + math.exp(min(-margins[t], 40.0)))))
        radial[a] += weight * (far - near)
        radial[p] -= weight * near
        radial[n] += weight * far
        by_a, by_p, by_n = weight * inverse[a], weight * inverse[p], weight * inverse[n]
        for j in range(width):
            gradient[a, j] += by_n * h[n, j] - by_p * h[p, j]
        for j in range(width):
            gradient[p, j] -= by_a * h[a, j]
        for j in range(width):
            gradient[n, j] += by_a * h[a, j]
    for row in range(rows):
        scale, along = inverse[row], radial[row] * inverse[row]
        for j in range(width):
            value = h[row, j]
            gradient[row, j] = scale * (gradient[row, j] - along * value) * (one - value * value)


@_compiled
def rotate(images: NDArray, chosen: NDArray, angles: NDArray, background: float, out: NDArray) -> None:
    """Turns the chosen images anticlockwise about their centres, taking each pixel from the nearest one."""
    _, height, width = images.shape
    middle_y, middle_x = (height - 1) / 2, (width - 1) / 2
    for k in range(len(chosen)):
        cos, sin = math.cos(angles[k]), math.sin(angles[k])
        for row in range(height):
            for column in range(width):
                y = middle_y + 0.5 + cos * (row - middle_y) + sin * (column - middle_x)
                x = middle_x + 0.5 + cos * (column - middle_x) - sin * (row - middle_y)
                inside = 0 <= y < height and 0 <= x < width
                out[k, row, column] = images[chosen[k], int(y), int(x)] if inside else background
