"""A layer's classical augmentation (Eq. 2), and its contrastive training (Eqs. 6 and 7)."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qbench_iqfm.dense import affine

if TYPE_CHECKING:
    from qbench_iqfm.adam import Adam


def augment(g: NDArray, weights: NDArray) -> NDArray:
    """h = π·tanh(Wg / 2)."""
    h = affine(g, weights)
    h /= 2
    np.tanh(h, out=h)
    h *= np.pi
    return h


def train_layer(
    adam: "Adam", g: NDArray, triplets: NDArray, anchor: NDArray | None, steps: int, temperature: float
) -> float:
    """The inner epochs, on features that stay as measured. Returns the cost before the last step.

    A triplet is the rows of an anchor, a positive and a negative. Row −1 is the fixed `anchor`.
    """
    from qbench_iqfm.kernels import SIZE, TILE, descend, lay_out

    inputs, width = adam.weights.shape
    by_rows = np.zeros((-(-len(g) // TILE), inputs, TILE), np.float32)
    by_columns = np.zeros((-(-inputs // TILE), len(g), TILE), np.float32)
    lay_out(np.ascontiguousarray(g, np.float32), by_rows, by_columns)
    # Columns and rows of zeros fill the last vector and tile. Cosines ignore the factor π, so h goes without it.
    weights, gradient = (_zeros(TILE * len(by_columns), width, SIZE) for _ in range(2))
    h, by_z = (_zeros(TILE * len(by_rows) + 1, width, SIZE) for _ in range(2))
    if anchor is not None:
        h[-1, :width] = anchor
    margins = descend(adam, (by_rows, by_columns), (weights, gradient, h, by_z), triplets, temperature, steps)
    return float(np.logaddexp(0, margins).mean())


def _zeros(rows: int, columns: int, size: int) -> NDArray:
    """With columns rounded up to vectors of this size, none of which straddles two cache lines."""
    columns += -columns % size
    memory = np.zeros(rows * columns + size, np.float32)
    start = -memory.__array_interface__["data"][0] // memory.itemsize % size
    return memory[start : start + rows * columns].reshape(rows, columns)
