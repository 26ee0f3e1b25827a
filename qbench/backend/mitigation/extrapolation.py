"""From values at several noise factors to the value at zero noise, in closed form and for many values at once."""

from functools import cache
from typing import Literal

import numpy as np

from qbench.basics.arrays import Array, Floats

Fit = Literal["exponential", "quadratic", "linear"]

_ROUNDING = 1e-12
_SIGMAS = 3
_FURTHEST = 1.1  # No value is beyond ±1, but a sound fit overshoots it a little.


def extrapolated(values: Floats, factors: tuple[int, ...], fit: Fit, sigma: float) -> tuple[Floats, int]:
    """The values at factor 0, and how many of them come from a straight line because the fit was unstable.

    `values` is (factors, ...), with factors rising. They lie within ±1, decay to 0, and have sampling error `sigma`.
    """
    flat = values.reshape(len(factors), -1)
    result, fallbacks = polynomial_weights(factors, 1) @ flat, 0
    if fit != "linear":
        fitted, stable = (_exponential if fit == "exponential" else _quadratic)(flat, factors, sigma)
        result = np.where(stable, fitted, result)
        fallbacks = int(np.count_nonzero(~stable & (np.abs(flat).max(axis=0) > _ROUNDING)))
    return result.reshape(values.shape[1:]), fallbacks


@cache
def polynomial_weights(factors: tuple[int, ...], degree: int) -> Floats:
    """The weight of each factor's value in the least-squares polynomial's value at 0."""
    return np.asarray(np.linalg.pinv(np.vander(np.array(factors, float), degree + 1))[-1])


def _quadratic(values: Floats, factors: tuple[int, ...], sigma: float) -> tuple[Floats, Array]:
    weights = polynomial_weights(factors, 2)
    fitted = weights @ values
    return fitted, np.abs(fitted) <= _FURTHEST + _SIGMAS * sigma * np.linalg.norm(weights)


def _exponential(values: Floats, factors: tuple[int, ...], sigma: float) -> tuple[Floats, Array]:
    """A line through the logarithms, weighted by their precision. Values that are lost in the noise get no weight."""
    floor, sign = _SIGMAS * sigma + _ROUNDING, np.sign(values[0])
    sizes, x = values * sign, np.array(factors, float)[:, None]
    weights, logs = np.where(sizes > floor, sizes**2, 0), np.log(np.maximum(sizes, floor))
    decays = (sizes[:2].min(axis=0) > floor) & (sizes.min(axis=0) > -floor) & (sizes[-1] < sizes[0] + 2 * floor)
    with np.errstate(all="ignore"):
        weights /= weights.sum(axis=0)
        middle = (weights * x).sum(axis=0)
        spread = weights * (x - middle)
        slope = (spread * logs).sum(axis=0) / (spread * (x - middle)).sum(axis=0)
        fitted = np.exp((weights * logs).sum(axis=0) - slope * middle)
        return sign * fitted, decays & (fitted <= _FURTHEST + 2 * floor)


def walsh(values: Floats) -> Floats:
    """From the chances of outcomes to the parities of all subsets of their bits. And back, but for a factor."""
    shape = values.shape
    for bit in range(shape[-1].bit_length() - 1):
        halves = values.reshape(-1, 2, 2**bit)
        values = np.stack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]], axis=1)
    return values.reshape(shape)


def nearest_distribution(estimates: Floats) -> Floats:
    """The probabilities at the least Euclidean distance, along the last axis."""
    falling = -np.sort(-estimates, axis=-1)
    shifts = (falling.cumsum(axis=-1) - 1) / np.arange(1, estimates.shape[-1] + 1)
    return np.asarray(np.maximum(estimates - shifts.max(axis=-1, keepdims=True), 0))
