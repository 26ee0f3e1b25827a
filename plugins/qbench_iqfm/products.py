"""The two matrix products of an inner epoch, with features that are laid out once for all of them."""

import numpy as np
from numpy.typing import NDArray

from qbench_iqfm.dense import has_small_kernel

_SMALL = 10**6  # The most multiplications in a product that OpenBLAS counts as small.
_TILE, _STRETCH, _WIDEST = 12, 1152, 64


class Products:
    """Holds A = [g, 1] / 2 in single precision."""

    def __init__(self, g: NDArray, rows: int, columns: int) -> None:
        self.rows, self._inputs = rows, g.shape[1] + 1
        self._matrix = np.zeros((rows, columns), np.float32)
        np.multiply(g, 0.5, out=self._matrix[: len(g), : g.shape[1]])
        self._matrix[: len(g), g.shape[1]] = 0.5

    def forward(self, weights: NDArray, out: NDArray) -> NDArray:
        """A @ weights."""
        return np.matmul(self._matrix, weights, out=out)

    def backward(self, by_z: NDArray) -> NDArray:
        """Aᵀ @ by_z."""
        return self._matrix.T @ by_z


class TiledProducts(Products):
    """The same in small tiles, with rows of zeros to fill the last.

    BLAS copies a large matrix before each product, which for a narrow layer takes longer than the arithmetic.
    """

    def __init__(self, g: NDArray) -> None:
        stretches = -(-len(g) // _STRETCH)
        super().__init__(g, _rounded_up(len(g), stretches * _TILE), _rounded_up(g.shape[1] + 1, _TILE // 2))
        self._row_tiles = self._matrix[:, : self._inputs].reshape(-1, _TILE, self._inputs)
        transposed = self._matrix.reshape(stretches, self.rows // stretches, -1).transpose(0, 2, 1).copy()
        self._column_tiles = transposed.reshape(stretches, -1, _TILE // 2, self.rows // stretches)

    def forward(self, weights: NDArray, out: NDArray) -> NDArray:
        np.matmul(self._row_tiles, weights, out=out.reshape(-1, _TILE, out.shape[1]))
        return out

    def backward(self, by_z: NDArray) -> NDArray:
        parts = self._column_tiles @ by_z.reshape(len(self._column_tiles), 1, -1, by_z.shape[1])
        return parts.sum(axis=0).reshape(-1, by_z.shape[1])[: self._inputs]


def products_for(g: NDArray, width: int) -> Products:
    per_row = (g.shape[1] + 1) * width
    if width <= _WIDEST and _TILE * per_row <= _SMALL < len(g) * per_row and has_small_kernel():
        return TiledProducts(g)
    return Products(g, len(g), g.shape[1] + 1)


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple
