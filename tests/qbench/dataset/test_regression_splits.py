import numpy as np
import pytest
from sklearn.model_selection import KFold, TimeSeriesSplit

import qbench
from qbench.dataset.folds import regression_hold_out, time_folds, tuning_folds
from qbench.testing import check_dataset

STEPS = np.arange(100.0)


def source(**fields):
    class Given(qbench.Dataset):
        def read(self):
            return qbench.Samples(**{"X": STEPS[:, None], "y": STEPS, "task": "regression", **fields})

    return Given


def ramp(window, horizon, **options):
    """Each value is its own step."""
    return source(window=window, horizon=horizon, feature_names=["y"])(**options).load()


@pytest.mark.parametrize(("window", "horizon"), [(1, 1), (4, 1), (3, 7)])
def test_no_value_is_in_two_parts_and_no_row_is_wasted(window, horizon):
    data = ramp(window, horizon)
    X, y = data.X_train, data.y_train
    assert (X[0].tolist(), data.y_test[-1]) == (list(range(window)), 99)
    np.testing.assert_array_equal(y, X[:, data.series.lags[-1]] + horizon)
    np.testing.assert_array_equal(data.series.last_test, data.y_test - horizon)
    assert data.X_test.min() == y.max() + 1
    for train, held in [*tuning_folds(data, 3, 0), regression_hold_out(len(y), 0.2, 0, gap=data.series.gap)]:
        assert X[held].min() == y[train].max() + 1


def test_folds_are_scikit_learns():
    for ours, theirs in zip(
        time_folds(50, 3, 4), TimeSeriesSplit(3, gap=4, test_size=11).split(STEPS[:50]), strict=True
    ):
        assert [part.tolist() for part in ours] == [part.tolist() for part in theirs]
    for seed, (_, test) in enumerate(KFold(4, shuffle=True, random_state=5).split(STEPS)):
        assert source()(folds=4, split_seed=5, seed=seed).load().y_test.tolist() == test.tolist()


def test_a_series_is_cross_validated_and_cut_by_time():
    folds = [ramp(3, 2, folds=3, seed=seed) for seed in range(3)]
    assert np.concatenate([fold.y_test for fold in folds]).tolist() == list(range(31, 100))
    assert all(fold.X_test.min() == fold.y_train.max() + 1 and not fold.same_split for fold in folds)
    short = ramp(3, 2, train_size=10, test_size=5)
    assert (short.y_train.tolist(), short.y_test.tolist()) == (list(range(81, 91)), list(range(95, 100)))


def test_groups_stay_together():
    data = source(groups=STEPS // 10)().load()
    assert not set(data.y_train // 10) & set(data.y_test // 10)
    for train, held in [*tuning_folds(data, 3, 0), regression_hold_out(80, 0.25, 0, groups=data.groups_train)]:
        assert not set(data.y_train[train] // 10) & set(data.y_train[held] // 10)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("iris", {}),
        ("iris", {"split_seed": 1}),
        ("moons", {}),
        ("friedman", {"folds": 3}),
        ("friedman", {"split_seed": 1}),
        ("sunspots", {}),
        ("random-walk", {}),
    ],
)
def test_a_split_says_what_the_seed_changes(name, options):
    a, b = (qbench.load_dataset(name, seed=seed, **options) for seed in (0, 1))
    assert a.same_rows == (a.fingerprint == b.fingerprint)
    assert a.same_split == np.array_equal(a.X_test, b.X_test)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"y": np.ones(100)}, "'y' is 1 in every row"),
        ({"y": np.minimum(STEPS, 50), "window": 2}, "is 50 in every test row"),
        ({"y": np.where(STEPS == 3, np.inf, STEPS)}, "infinite target 'y' in row 3"),
        ({"y": STEPS.astype(str)}, "y must be real numbers"),
        ({"y": np.ones((100, 2))}, "has 2 targets"),
        ({"task": "ranking"}, "give classification or regression"),
        ({"window": 0}, "whole numbers from 1"),
        ({"window": 2, "task": "classification"}, 'needs task="regression"'),
        ({"window": 2, "times": STEPS % 50}, "the time 0.0 in row 50, after 49.0"),
    ],
)
def test_faults(fields, message):
    with pytest.raises(qbench.QbenchError, match=message):
        source(**fields)().load()


def test_the_kit_finds_a_target_among_the_features():
    def failures(**fields):
        return [check.name for check in check_dataset(source(**fields)) if not check.passed]

    assert failures(y=STEPS**2) == failures(window=3) == []
    assert failures() == failures(X=STEPS[:, None] + 1, window=3) == ["no feature gives the target away"]
