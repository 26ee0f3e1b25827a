"""The baselines on a continuous target."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import TransformedTargetRegressor
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from qbench import UsageError, load_dataset, load_model
from qbench.basics.seeds import stream

STATE = int(stream(0, "model").integers(2**32))


def standardised(regressor):
    return TransformedTargetRegressor(regressor, transformer=StandardScaler())


def forecast(name, data, **options):
    model = load_model(name, task="regression", **options)
    return model.fit(data.X_train, data.y_train, series=data.series).predict(data.X_test)


PEERS = {
    "svm": ({"C": 3}, standardised(SVR(C=3))),
    "logistic": ({"C": 0.1}, Ridge(alpha=10)),
    "mlp": (
        {"tolerance": 1.0},
        standardised(MLPRegressor(hidden_layer_sizes=(64,), learning_rate_init=0.01, tol=1.0, random_state=0)),
    ),
    "boosting": ({"trees": 9}, HistGradientBoostingRegressor(max_iter=9, max_depth=4, min_samples_leaf=5)),
    "forest": ({"trees": 5}, standardised(RandomForestRegressor(5, random_state=STATE))),
    "knn": ({}, KNeighborsRegressor()),
    "kernel-ridge": ({}, standardised(KernelRidge(0.1, kernel="rbf"))),
    "autoregression": ({}, LinearRegression()),
    "majority": ({}, DummyRegressor()),
    "mean": ({}, DummyRegressor()),
}


@pytest.mark.parametrize("name", PEERS)
def test_predictions_are_scikit_learns_on_the_same_split(name):
    data, (options, peer) = load_dataset("friedman", rows=100), PEERS[name]
    due = make_pipeline(StandardScaler(), peer).fit(data.X_train, data.y_train).predict(data.X_test)
    np.testing.assert_allclose(forecast(name, data, **options), due, rtol=1e-6)


@pytest.mark.parametrize("dataset", ["sunspots", "lorenz"])
def test_persistence_repeats_the_targets_last_value(dataset):
    data = load_dataset(dataset)
    np.testing.assert_array_equal(forecast("persistence", data), data.series.last_test)
    with pytest.raises(UsageError, match="own units"):
        forecast("persistence", data, scaling="standard")


@pytest.mark.parametrize("dataset", ["friedman", "narma"])
def test_persistence_says_when_it_has_nothing_to_repeat(dataset):
    data = load_dataset(dataset)
    model = load_model("persistence").fit(data.X_train, data.y_train, series=data.series)
    np.testing.assert_allclose(model.predict(data.X_test), data.y_train.mean())
    assert [adapter["name"] for adapter in model.adapters_] == ["mean"]


def test_an_echo_state_network_remembers_products_that_a_line_cannot():
    X = np.random.default_rng(0).uniform(-1, 1, (400, 3))
    y, series = X[:, 0] * X[:, 2], replace(load_dataset("sunspots").series, window=3, lags=())

    def r2(name, **options):
        return load_model(name, **options).fit(X[:300], y[:300], series=series).score(X[300:], y[300:])

    assert r2("esn") > 0.95
    assert max(r2("autoregression"), r2("esn", spectral_radius=0)) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("table", ["airfoil", "concrete", "fish-toxicity", "wine-red"])
def test_the_forest_is_near_its_published_error(table, reference_data):
    """These tables are whole and unchanged. On airfoil the two sources differ by a fifth, so their range counts."""
    scores = pd.read_csv(reference_data / "tables/published-scores.csv")
    published = scores.query("name == @table and model in ('ranger', 'RF (default)') and metric == 'rmse'").value
    rows = pd.read_csv(reference_data / f"tables/regression/{table}.csv.gz")
    X, y = pd.get_dummies(rows.drop(columns="target")).to_numpy(float), rows.target
    predicted = cross_val_predict(load_model("forest", task="regression", trees=30), X, y, cv=KFold(10))
    assert 0.85 * published.min() < root_mean_squared_error(y, predicted) < 1.15 * published.max()


@pytest.mark.parametrize(("factor", "offset"), [(1e-18, 0), (1, 1e12)])
def test_a_forest_does_not_depend_on_the_targets_units(factor, offset):
    data = load_dataset("friedman", rows=200)
    moved = forecast("forest", replace(data, y_train=data.y_train * factor + offset), trees=20)
    assert (
        root_mean_squared_error((moved - offset) / factor, forecast("forest", data, trees=20)) < 0.1 * data.y_test.std()
    )
