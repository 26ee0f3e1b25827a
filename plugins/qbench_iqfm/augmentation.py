"""A layer's classical augmentation (Eq. 2), and its contrastive training (Eqs. 6 and 7)."""

import numpy as np
from numpy.typing import NDArray

from qbench import Adam
from qbench_iqfm.dense import affine, one_thread


def augment(g: NDArray, weights: NDArray) -> NDArray:
    """h = π·tanh(Wg / 2)."""
    with one_thread():
        h = affine(g, weights)
    h /= 2
    np.tanh(h, out=h)
    h *= np.pi
    return h


def train_layer(
    adam: Adam, g: NDArray, triplets: NDArray, anchor: NDArray | None, steps: int, temperature: float
) -> float:
    """The inner epochs, on features that stay as measured. Returns the cost before the last step.

    A triplet is the rows of an anchor, a positive and a negative. Row `len(g)` is the fixed `anchor`.
    """
    from qbench_iqfm.kernels import contrast

    weights = adam.weights
    halves = np.empty((len(g), len(weights)), np.float32)
    np.multiply(g, 0.5, out=halves[:, :-1])
    halves[:, -1] = 0.5
    # Cosines ignore the factor π, so h goes without it.
    h, by_z = np.zeros((2, len(g) + 1, weights.shape[1]), np.float32)
    if anchor is not None:
        h[-1] = anchor
    own_h, own_by_z = h[:-1], by_z[:-1]
    margins, gradient = np.empty(len(triplets)), np.empty_like(weights)
    with one_thread():
        for _ in range(steps):
            np.tanh(np.matmul(halves, weights, out=own_h), out=own_h)
            contrast(h, triplets, temperature, by_z, margins)
            adam.step(np.matmul(halves.T, own_by_z, out=gradient))
    return float(np.logaddexp(0, margins).mean())
