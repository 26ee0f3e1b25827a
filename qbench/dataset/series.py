"""From a time series to rows: a sliding window of its past, and the target some steps ahead."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qbench.basics.arrays import Array
from qbench.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class Series:
    """What a split of a time series adds. Its rows are in order of time, and the test rows come last.

    A row's features are `window` steps, the oldest first, of all `channels`: `X.reshape(-1, window, channels)`.
    """

    window: int
    horizon: int
    """How many steps after the window's last one the target is."""
    gap: int
    """How many rows to leave out between two parts, so that no value is in both."""
    channels: int
    lags: tuple[int, ...]
    """The features that are the target's own past, the oldest first. There are none if only inputs drive it."""
    times_train: Array
    """The time of each row's target: numbers, or datetime64."""
    times_test: Array
    last_train: Array
    """The target's latest known value in each row's window, which is the persistence forecast."""
    last_test: Array
    time_name: str = "step"


def gap_of(window: int, horizon: int) -> int:
    return window + horizon - 1


def window_ends(y: Array, window: int, horizon: int) -> Array:
    """The last step of each window that has a target, and a value of the target up to there."""
    if len(y) < window + horizon:
        raise UsageError(
            f"the series has {len(y):,} steps, and one row takes {window + horizon:,}: a window of {window:,} and a "
            f"horizon of {horizon:,}; lower dataset.window or dataset.horizon, or give a longer series"
        )
    ends = np.arange(max(window - 1, int(np.isnan(y).argmin())), len(y) - horizon)
    return np.asarray(ends[~np.isnan(y[ends + horizon])])


def windows(X: Array, ends: Array, window: int) -> Array:
    """The rows that end at these steps. A gap takes the latest value before it, which a forecaster would know."""
    return np.asarray(latest_known(X)[ends[:, None] + np.arange(1 - window, 1)].reshape(len(ends), window * X.shape[1]))


def lag_names(names: Sequence[str], window: int) -> tuple[str, ...]:
    return tuple(f"{name}[t{-back or ''}]" for back in range(window - 1, -1, -1) for name in names)


def latest_known(X: Array) -> Array:
    """For each step and column its value, or else the latest before it, or else NaN."""
    steps = np.maximum.accumulate(np.where(np.isnan(X), 0, np.arange(len(X))[:, None]))
    return np.take_along_axis(X, steps, axis=0)
