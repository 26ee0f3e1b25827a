"""Elo ratings: a Bradley–Terry model of every pair on every data set, with a bootstrap over the data sets."""

import numpy as np
from scipy.special import expit

from qbench.analysis.statistics import LEVEL
from qbench.basics.arrays import Floats

ANCHOR = 1000
_POINTS = 400 / np.log(10)  # A lead of 400 is odds of 10 to 1.
_RESAMPLES, _FEWEST_TO_RESAMPLE = 200, 5


def ratings(scores: Floats, anchor: int | None) -> Floats:
    """Each model's rating and the ends of its interval, (models, 3). The ends are NaN if the data sets are too few.

    `scores` is (models, data sets); higher is better, and NaN sits out. The row `anchor`, or else the mean, has 1,000.
    """
    models, count = scores.shape
    ours = scores.round(10).T[:, :, None]
    wins = (ours > ours.swapaxes(1, 2)) + 0.5 * (ours == ours.swapaxes(1, 2))
    strengths = [_fitted(wins.sum(axis=0), np.zeros(models))]
    if count >= _FEWEST_TO_RESAMPLE:
        draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        strengths += [_fitted(np.tensordot(times, wins, 1), strengths[0]) for times in draws]
    found = np.array(strengths)
    elo = ANCHOR + _POINTS * (found - (found.mean(axis=1) if anchor is None else found[:, anchor])[:, None])
    ends = np.quantile(elo[1:], [LEVEL / 2, 1 - LEVEL / 2], axis=0) if len(elo) > 1 else np.full((2, models), np.nan)
    return np.column_stack([elo[0], np.minimum(ends[0], elo[0]), np.maximum(ends[1], elo[0])])


def _fitted(wins: Floats, start: Floats) -> Floats:
    """Log strengths by Newton's method. Each model gets one more tie, shared out, so that none is infinite."""
    wins = wins + 0.5 / max(len(wins) - 1, 1)
    games, strengths = wins + wins.T, start.copy()
    for _ in range(200):
        chances = expit(strengths[:, None] - strengths)
        weights = games * chances * (1 - chances)
        # Only differences matter, and the added 1 holds the mean still.
        step = np.linalg.solve(np.diag(weights.sum(axis=1)) - weights + 1, (wins - games * chances).sum(axis=1))
        strengths += step / max(1, np.ptp(step) / 2)
        if abs(step).max() < 1e-8:
            break
    return strengths
