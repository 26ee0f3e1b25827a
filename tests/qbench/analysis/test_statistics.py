"""The statistics against textbook values, and `compare` against simulations whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from qbench.analysis.comparison import leaderboards
from qbench.analysis.statistics import Design, accuracy_estimate, benjamini_hochberg, difference_estimate, holm

OURS = [0.93, 0.80, 0.97, 0.87, 0.90, 1.00]
THEIRS = [0.80, 0.83, 0.77, 0.87, 0.73, 0.90]
ROWS, TEST_ROWS = 150, 30


def test_fresh_data_gives_the_paired_t_test():
    estimate, textbook = difference_estimate(OURS, THEIRS, Design("fresh", 120, 30)), stats.ttest_rel(OURS, THEIRS)
    assert estimate.p_value == pytest.approx(textbook.pvalue)
    assert estimate.interval(-1) == pytest.approx(tuple(textbook.confidence_interval()))


def test_resampled_data_gives_nadeau_and_bengios_test():
    t = stats.ttest_rel(OURS, THEIRS).statistic / np.sqrt(1 + 6 * 30 / 120)
    assert difference_estimate(OURS, THEIRS, Design("resampled", 120, 30)).p_value == pytest.approx(
        2 * stats.t.sf(t, 5)
    )


def test_a_perfect_score_on_one_test_part_has_about_the_binomial_interval():
    low, high = accuracy_estimate([1.0] * 50, Design("fixed", 120, 30)).interval(0)
    assert high == 1
    assert low == pytest.approx(stats.binomtest(30, 30).proportion_ci(method="wilson").low, abs=0.03)


@pytest.mark.parametrize("kind", ["resampled", "fresh", "fixed"])
def test_equal_scores_do_not_give_an_interval_of_no_width(kind):
    low, high = difference_estimate([1.0] * 5, [1.0] * 5, Design(kind, 120, 30)).interval(-1)
    assert low < -0.01 < 0.01 < high


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005], 4) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.01, 0.5], 10) == pytest.approx([0.1, 1])


def test_benjamini_hochberg():
    p_values = [0.01, 0.04, 0.03, 0.005, 0.9]
    assert benjamini_hochberg(p_values) == pytest.approx(stats.false_discovery_control(p_values))


def nearest_mean_accuracies(X, y, splits):
    """Trains a nearest-mean classifier on each split, whose first rows are its test part."""
    test, train = splits[:, :TEST_ROWS], splits[:, TEST_ROWS:]
    members = [(y[train] == label)[..., None] for label in (0, 1)]
    means = [(X[train] * member).sum(axis=1) / member.sum(axis=1) for member in members]
    first, second = (((X[test] - mean[:, None]) ** 2).sum(axis=2) for mean in means)
    return ((second < first) == y[test]).mean(axis=1).tolist()


def study(rng, signals, seeds, fixed=False):
    """One data set and its overlapping splits. Each model sees its own features, which carry its `signal`."""
    y = np.arange(ROWS) % 2
    splits = np.array([rng.permutation(ROWS) for _ in range(1 if fixed else seeds)] * (seeds if fixed else 1))
    views = {name: rng.normal(size=(ROWS, 3)) + signal * y[:, None] for name, signal in signals.items()}
    return {name: nearest_mean_accuracies(X, y, splits) for name, X in views.items()}


def verdicts(runs, accuracies, **more):
    (board,) = leaderboards([run for name, values in accuracies.items() for run in runs(name, values, **more)])
    return {entry.label: entry.verdict for entry in board.entries}


def finds_a_difference(found):
    return bool({"better", "worse"} & set(found.values()))


@pytest.mark.parametrize("seeds", [5, 20])
def test_equally_good_models_are_rarely_told_apart(runs, seeds):
    rng = np.random.default_rng(0)
    studies = [study(rng, {"quantum": 1, "classical": 1}, seeds) for _ in range(500)]
    assert np.mean([finds_a_difference(verdicts(runs, one)) for one in studies]) <= 0.065
    # The simulation is a real trap: a test that ignores the overlap falls into it.
    naive = stats.ttest_rel(*([one[name] for one in studies] for name in ("quantum", "classical")), axis=1)
    assert np.mean(naive.pvalue < 0.05) > 0.1


def test_choosing_the_best_of_many_equal_baselines_finds_no_more(runs):
    rng = np.random.default_rng(0)
    signals = dict.fromkeys(["quantum", "quantum2", *(f"classical{n}" for n in range(5))], 1)
    assert np.mean([finds_a_difference(verdicts(runs, study(rng, signals, 10))) for _ in range(200)]) <= 0.065


def test_equally_good_models_on_one_fixed_split_are_rarely_told_apart(runs):
    rng = np.random.default_rng(0)
    studies = [study(rng, {"quantum": 1, "classical": 1}, 5, fixed=True) for _ in range(300)]
    assert np.mean([finds_a_difference(verdicts(runs, one, data={"test_digest": "one"})) for one in studies]) <= 0.065


@pytest.mark.slow
def test_a_sweep_of_equally_good_diagnostics_finds_no_more(runs):
    """Each diagnostic errs independently of the others, which is the worst case."""
    rng, found = np.random.default_rng(0), []
    for _ in range(200):
        accuracies = study(rng, dict.fromkeys(["classical", *range(1, 11)], 1), 10)
        records = runs("classical", accuracies.pop("classical"))
        records += [run for n, values in accuracies.items() for run in runs("q", values, options={"backend.shots": n})]
        (board,) = leaderboards(records)
        found.append(
            [finds_a_difference({e: e.verdict for e in board.entries if e.diagnostic is d}) for d in (False, True)]
        )
    assert np.mean(found, axis=0).max() <= 0.065


def test_a_real_difference_is_found(runs):
    rng = np.random.default_rng(0)
    # The best possible accuracies are 96 % and 76 %.
    found = [verdicts(runs, study(rng, {"quantum": 2, "classical": 0.8}, 20))["quantum"] for _ in range(50)]
    assert found.count("better") >= 45
    assert "worse" not in found
