"""How often `compare` tells two equally good regressions apart. As a script, this prints the table in docs/analysis.md.

Each model is least squares on its own noisy view of what drives the target, so neither is the better one.
"""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from qbench.analysis.estimates import design_of, difference_of
from qbench.basics.metrics import MAE, R2, RMSE
from qbench.experiment.metrics import regression_scores
from qbench.store.predictions import Predictions


def fitted(X, y, train, test, seed, data, wobble=0.0):
    X = np.column_stack([X, np.ones(len(X))])
    predicted = X[test] @ (np.linalg.lstsq(X[train], y[train])[0] + wobble)
    sizes = {"train_rows": len(train), "test_rows": len(test), "test_digest": test.tobytes(), "fingerprint": "one"}
    return {
        "spec": {"seed": seed, "options": {}},
        "data": sizes | data,
        "metrics": regression_scores(y[test], predicted),
        "predictions": Predictions(y[test], predicted).packed(),
        "evaluation": None,
    }


def table(rng, seeds, freedom=100, noises=(1, 1)):
    """150 rows, split anew by each seed. With few degrees of `freedom`, the noise has heavy tails."""
    causes = rng.normal(size=(150, 3))
    y = causes.sum(axis=1) + 0.5 * rng.standard_t(freedom, 150)
    splits = [rng.permutation(150) for _ in range(seeds)]
    views = (causes + 0.5 * noise * rng.standard_t(freedom, causes.shape) for noise in noises)
    return [[fitted(X, y, rows[30:], rows[:30], seed, {}) for seed, rows in enumerate(splits)] for X in views]


def series(rng, seeds, memory, rows, folds=None, white=0.0, noises=(1, 1)):
    """Errors with the autocorrelation `memory`, on test periods of so many `rows`. A seed only shakes the weights."""

    def wander():
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=300 + (4 + (folds or 1)) * rows))[300:]

    y, sides = wander(), []
    for X in (y + 0.5 * noise * (wander() + rng.normal(0, white, len(y))) for noise in noises):
        starts = [(4 + seed % (folds or 1)) * rows for seed in range(seeds)]
        parts = [(np.arange(start), start + np.arange(rows)) for start in starts]
        data = {"series": {}, "folds": folds}
        sides.append([fitted(X, y, *part, seed, data, rng.normal(0, 0.01, 2)) for seed, part in enumerate(parts)])
    return sides


def calls(study, trials, metrics=(R2, RMSE, MAE), **more):
    """For each metric, the share of studies in which a difference is found; and last that of a t-test over seeds."""
    rng, found = np.random.default_rng(0), []
    for _ in range(trials):
        ours, theirs = study(rng, **more)
        p_values = [difference_of(ours, theirs, design_of(ours + theirs), metric).p_value for metric in metrics]
        plain = stats.ttest_rel(*([run["metrics"]["test_r2"] for run in runs] for runs in (ours, theirs)))
        found.append([*p_values, plain.pvalue])
    return np.mean(np.array(found) < 0.05, axis=0)


CASES = {
    "a table, 5 seeds": (table, {"seeds": 5}),
    "a table, 20 seeds": (table, {"seeds": 20}),
    "a table with heavy tails, 20 seeds": (table, {"seeds": 20, "freedom": 3}),
    "a series, 200 test rows, autocorrelation 0": (series, {"seeds": 5, "memory": 0, "rows": 200}),
    "a series, 200 test rows, autocorrelation 0.9": (series, {"seeds": 5, "memory": 0.9, "rows": 200}),
    "a series, 200 test rows, autocorrelation 0.98": (series, {"seeds": 5, "memory": 0.98, "rows": 200}),
    "the same, under white noise of equal size": (series, {"seeds": 5, "memory": 0.98, "rows": 200, "white": 1}),
    "a series, 50 test rows, autocorrelation 0.9": (series, {"seeds": 5, "memory": 0.9, "rows": 50}),
    "the same in 5 folds, 20 seeds": (series, {"seeds": 20, "memory": 0.9, "rows": 50, "folds": 5}),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", [list(CASES)[index] for index in (1, 4, 8)])
def test_equal_models_are_rarely_told_apart_where_a_test_over_seeds_often_does(case):
    study, more = CASES[case]
    ours, over_seeds = calls(study, 250, [R2], **more)
    assert ours <= 0.075 < 0.2 < over_seeds


@pytest.mark.parametrize("case", [list(CASES)[index] for index in (0, 3)])
def test_a_real_difference_is_found(case):
    study, more = CASES[case]
    assert calls(study, 20, [RMSE], noises=(0.2, 3), **more)[0] >= 0.7


@pytest.mark.parametrize(("period", "rows"), [(7, 79), (11, 80)])
def test_a_season_is_not_taken_for_a_drift(period, rows):
    season = 10 * np.sin(2 * np.pi * np.arange(5 * rows) / period)
    y, parts = season + np.random.default_rng(0).normal(size=5 * rows), np.split(np.arange(5 * rows), [4 * rows])
    ours, mean = ([fitted(X, y, *parts, seed, {"series": {}}) for seed in range(5)] for X in (season, 0 * season))
    assert difference_of(ours, mean, design_of(ours + mean), R2).p_value < 0.01


if __name__ == "__main__":
    print("| data | R² | RMSE | MAE | a t-test over seeds |\n|---|--:|--:|--:|--:|")
    for name, (study, more) in CASES.items():
        print(f"| {name} |", *(f"{100 * share:.1f} % |" for share in calls(study, 1000, **more)))
