"""A layer's classical augmentation (Eq. 2), and its contrastive training (Eqs. 6 and 7)."""

import numpy as np
from numpy.typing import NDArray

from qbench import Adam
from qbench_iqfm.dense import affine, one_thread
from qbench_iqfm.products import products_for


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

    A triplet is the rows of an anchor, a positive and a negative. Row −1 is the fixed `anchor`.
    """
    from qbench_iqfm.kernels import contrast

    weights = adam.weights
    products = products_for(g, weights.shape[1])
    # Cosines ignore the factor π, so h goes without it.
    h, by_z = np.zeros((2, products.rows + 1, weights.shape[1]), np.float32)
    if anchor is not None:
        h[-1] = anchor
    own_h, own_by_z = h[:-1], by_z[:-1]
    margins = np.empty(len(triplets))
    with one_thread():
        for _ in range(steps):
            np.tanh(products.forward(weights, own_h), out=own_h)
            contrast(h, triplets, temperature, by_z, margins)
            adam.step(products.backward(own_by_z))
    return float(np.logaddexp(0, margins).mean())
