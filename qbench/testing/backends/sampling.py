"""Checks that shots behave as independent draws from the right distribution."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtri

from qbench.basics.arrays import Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param
from qbench.testing.backends.trial import FALSE_ALARM, LOG_ODDS, Trial
from qbench.testing.checks import require

_ROWS = 256
_CHANCE = 0.3
_CIRCUIT = Circuit(1).ry(Param(0), 0)
_ANGLES = np.full((_ROWS, 1), 2 * math.asin(math.sqrt(_CHANCE)))


def _shots(trial: Trial) -> int:
    """Enough for a frequency to be close to normal, which the bounds on variance and correlation assume."""
    return max(trial.as_given.shots or 0, 200)


def _samples(trial: Trial) -> dict[str, Floats]:
    """The frequency of outcome 1 in many equal rows, asked for in several ways."""
    if not trial.cache:
        first, twin, neighbour = (trial.build(shots=_shots(trial), seed=seed) for seed in (5, 5, 6))
        calls = {"first call": first, "second call": first, "same seed": twin, "next seed": neighbour}
        samples = {name: backend.probabilities(_CIRCUIT, _ANGLES)[:, 1] for name, backend in calls.items()}
        samples["expectations"] = (1 - first.expectations(_CIRCUIT, _ANGLES, ["Z"])[:, 0]) / 2
        trial.cache.update(samples)
    return trial.cache


def _scores(trial: Trial, name: str) -> Floats:
    """Frequencies in standard deviations from their due mean."""
    return (_samples(trial)[name] - _CHANCE) / math.sqrt(_CHANCE * (1 - _CHANCE) / _shots(trial))


def unbiased(trial: Trial) -> None:
    for name in ("first call", "expectations"):
        frequencies, shots = _samples(trial)[name], _shots(trial)
        whole = np.allclose(frequencies * shots, np.round(frequencies * shots), rtol=0, atol=1e-3)
        require(whole or trial.mitigation, f"results are not whole counts divided by {shots} shots")
        mean, bound = frequencies.mean(), math.sqrt(trial.variance_gain * LOG_ODDS / (2 * _ROWS * shots))
        require(abs(mean - _CHANCE) <= bound, f"an outcome of probability {_CHANCE} has mean frequency {mean:.4f}")


def binomial_variance(trial: Trial) -> None:
    high, low = chdtri(_ROWS - 1, [FALSE_ALARM, 1 - FALSE_ALARM]) / (_ROWS - 1)
    for name in ("first call", "expectations"):
        ratio = _scores(trial, name).var(ddof=1)
        cause = "shots are ignored, or rows share one seed" if ratio < low else "too few shots are taken, or reused"
        require(
            low <= ratio <= high * trial.variance_gain, f"the variance is {ratio:.2f} times the binomial one: {cause}"
        )


def _require_uncorrelated(trial: Trial, other: str, lags: range, cause: str) -> None:
    first, second = _scores(trial, "first call"), _scores(trial, other)
    require(np.ptp(first) and np.ptp(second), "equal rows all got the same result: shots are ignored or share a seed")
    # Lags, because a simulator may seed row i with seed + i.
    worst = max(abs(np.corrcoef(first, np.roll(second, lag))[0, 1]) for lag in lags)
    require(worst <= math.sqrt(2 * LOG_ODDS / _ROWS), f"samples have a correlation of {worst:.2f}: {cause}")


def across_rows(trial: Trial) -> None:
    _require_uncorrelated(trial, "first call", range(1, _ROWS // 2), "rows share part of a random stream")


def across_calls(trial: Trial) -> None:
    _require_uncorrelated(trial, "second call", range(-2, 3), "each call restarts the stream; draw from self.rng")


def across_seeds(trial: Trial) -> None:
    _require_uncorrelated(trial, "next seed", range(-2, 3), "seeds 5 and 6 share a stream; draw from self.rng")


def repeatable(trial: Trial) -> None:
    same = np.array_equal(_samples(trial)["first call"], _samples(trial)["same seed"])
    require(same, "two backends with one seed gave different samples; draw every random number from self.rng")


CHECKS: dict[str, Callable[[Trial], None]] = {
    "shots are unbiased": unbiased,
    "shots have binomial variance": binomial_variance,
    "shots are independent across rows": across_rows,
    "shots are independent across calls": across_calls,
    "shots are independent across neighbouring seeds": across_seeds,
    "one seed gives the same shots": repeatable,
}
