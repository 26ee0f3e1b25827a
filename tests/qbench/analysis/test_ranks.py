"""Run as a script, this prints the table of false alarms in docs/ranking.md."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

from qbench.analysis.across import ranks


def simulated(rng, models, tasks, ahead):
    """Accuracies on 50 rows under 3 seeds, so that ties are common. `ahead` models are better; the others are equal."""
    difficulty = rng.normal(1.5, 1, tasks)
    luck = rng.normal(size=(models, tasks)) * rng.uniform(0, 0.5, tasks)
    logits = difficulty + luck + 2 * (np.arange(models) < ahead)[:, None]
    return rng.binomial(150, 1 / (1 + np.exp(-logits))) / 150


def calls(models, tasks, ahead, trials):
    """The shares of trials with any false call, and with every better model told from every other."""
    rng, false, found = np.random.default_rng([models, tasks, ahead]), 0, 0
    for _ in range(trials):
        scores = simulated(rng, models, tasks, ahead)
        if (p := ranks.friedman(ranks.ranks_of(scores))) < 0.05:
            different = ranks.told_apart(p, ranks.pairwise(scores))
            false += different[ahead:, ahead:].any() or different[:ahead, :ahead].any()
            found += different[:ahead, ahead:].all()
    return false / trials, found / trials


@pytest.mark.parametrize(("models", "tasks", "ahead"), [(2, 16, 0), (8, 16, 0), (4, 16, 1)])
def test_equal_models_are_called_different_at_most_5_percent_of_the_time(models, tasks, ahead):
    false, found = calls(models, tasks, ahead, trials=1000)
    assert 0 < false <= 0.05
    assert found > 0.9 or not ahead


def test_ranks_and_friedman_agree_with_scipy_where_scores_tie():
    scores = np.random.default_rng(0).integers(4, size=(5, 12)) + np.arange(5)[:, None] // 3
    ours = ranks.ranks_of(scores / 10)
    assert ours == pytest.approx(stats.rankdata(-scores, axis=0))
    assert ranks.friedman(ours) == pytest.approx(stats.friedmanchisquare(*scores).pvalue)
    assert ranks.friedman(ranks.ranks_of(np.ones((3, 4)))) == 1


def test_a_clean_sweep_of_four_tasks_is_as_likely_as_four_equal_tosses():
    assert ranks.friedman(np.array([[1.0] * 4, [2.0] * 4])) == 0.125


@pytest.mark.parametrize(("models", "tasks"), [(2, 7), (3, 2), (3, 5), (4, 3), (5, 2)])
@pytest.mark.parametrize("levels", [3, 1000])
def test_friedmans_p_is_the_share_of_all_shuffles_that_are_as_extreme(models, tasks, levels):
    ours = ranks.ranks_of(np.random.default_rng(levels).integers(levels, size=(models, tasks)) * 1.0)
    sums = np.array(list(product(*map(permutations, ours.T)))).sum(axis=1)
    assert ranks.friedman(ours) == pytest.approx(np.mean((sums**2).sum(axis=1) >= (ours.sum(axis=1) ** 2).sum()))


def test_signed_ranks_agree_with_scipy_and_with_counting_every_sign():
    rng = np.random.default_rng(1)
    plain = rng.normal(0.4, 1, 20)
    assert ranks.signed_rank(plain) == pytest.approx(stats.wilcoxon(plain, method="exact").pvalue)
    tied = np.array([1, 1, -1, 2, 2, 3, -3, 5, 5, np.inf])
    signed = np.sign(tied) * stats.rankdata(abs(tied))
    sums = np.array(list(product([-1, 1], repeat=len(tied)))) @ signed
    assert ranks.signed_rank(np.append(tied, [0, 0])) == pytest.approx(np.mean(abs(sums) >= abs(signed.sum())))
    assert ranks.signed_rank(np.zeros(3)) == 1


@pytest.mark.parametrize("models", [2, 4, 32])
def test_the_fewest_tasks_are_just_enough_for_a_clean_sweep(models):
    def told(tasks):
        return ranks.pairwise(np.arange(models)[:, None] * np.arange(1.0, tasks + 1)).min() < 0.05

    assert (told(ranks.fewest_tasks(models) - 1), told(ranks.fewest_tasks(models))) == (False, True)


def test_the_interval_covers_the_true_mean_rank():
    rng = np.random.default_rng(2)
    intervals = np.array([ranks.rank_intervals(ranks.ranks_of(simulated(rng, 9, 16, 0))) for _ in range(300)])
    assert 0.93 < np.mean((intervals[..., 0] <= 5) & (intervals[..., 1] >= 5)) < 0.97


def test_a_bar_never_spans_two_models_that_differ():
    different = np.zeros((5, 5), dtype=bool)
    for a, b in [(0, 2), (1, 4), (2, 4), (3, 4)]:
        different[a, b] = different[b, a] = True
    assert ranks.stretches(different) == [(0, 1), (1, 3)]


if __name__ == "__main__":
    for case in [(2, 16, 0), (2, 40, 0), (8, 16, 0), (8, 16, 1), (8, 40, 1), (32, 16, 0), (32, 16, 1)]:
        print("{} models, {} tasks, {} ahead:".format(*case), "{:.2%} false calls".format(*calls(*case, trials=4000)))
