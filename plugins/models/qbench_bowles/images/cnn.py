"""Two convolutions, each with max-pooling, then a dense layer of ReLU units."""

import math
from typing import Any, ClassVar

import autograd.numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from qbench import option
from qbench_bowles.common import STUDY
from qbench_bowles.images.pictures import RATES, ImageModel

_CHANNELS, _DENSE = (32, 64), 128
_TRUNCATED_DEVIATION = 0.87962566103423978  # of a standard normal that is cut off at ±2


class Convolutional(ImageModel):
    """The network, on maps of shape (rows, height, width, channels) that `embed` makes."""

    kernel_size: int = option(3, "The side of the classical convolutions' kernels.", ge=1)

    packages = ("numba",)
    pools_round_up: ClassVar[bool] = False

    def map_shape(self, n_features: int) -> tuple[int, int, int]:
        return (*self.picture_shape(n_features), 1)

    def initial_weights(self, n_features: int) -> dict[str, Any]:
        *sides, channels = self.map_shape(n_features)
        pooled = math.prod(math.ceil(side / 4) if self.pools_round_up else side // 4 for side in sides)
        shapes = {
            "first": (self.kernel_size**2 * channels, _CHANNELS[0]),
            "second": (self.kernel_size**2 * _CHANNELS[0], _CHANNELS[1]),
            "dense": (pooled * _CHANNELS[1], _DENSE),
            "last": (_DENSE,) if self.n_classes_ == 2 else (_DENSE, self.n_classes_),
        }
        weights: dict[str, Any] = {}
        for name, shape in shapes.items():  # LeCun's truncated normal
            normal = ndtri(self.rng_.uniform(ndtr(-2), ndtr(2), shape)) / _TRUNCATED_DEVIATION
            weights |= {name: normal / math.sqrt(shape[0]), f"{name}_bias": np.zeros(shape[1:])}
        return weights

    def forward(self, weights: Any, X: NDArray) -> Any:
        from qbench_bowles.images.convolution import convolved_and_pooled

        maps = X
        for name in ("first", "second"):
            maps = convolved_and_pooled(maps, weights[name], self.kernel_size, self.pools_round_up)
            maps = maps + weights[f"{name}_bias"]
        hidden = np.reshape(maps, (len(X), -1)) @ weights["dense"] + weights["dense_bias"]
        return (hidden * (hidden > 0)) @ weights["last"] + weights["last_bias"]


class CNN(Convolutional):
    """Convolutional neural network: the classical baseline for images."""

    citation = STUDY
    search_space: ClassVar = {"kernel_size": (2, 3, 5), "learning_rate": RATES}
    classical = True

    scaling = "pixelwise"

    def embed(self, X: NDArray) -> NDArray:
        return self.pictures(X)[..., None]
