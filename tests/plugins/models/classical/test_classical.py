import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from qbench import load_dataset, load_model
from qbench_classical.descent import run_epoch

MODELS = ["svm", "logistic", "mlp", "perceptron"]
X, Y = load_iris(return_X_y=True)
PENALTY = {"alpha": 1 / 3, "solver": "lbfgs"} if hasattr(LogisticRegression(), "alpha") else {"C": 3}


@pytest.mark.parametrize("name", ["iris", "wine", "breast-cancer", "cluster-ising"])
def test_the_defaults_beat_the_majority_class(name):
    data = load_dataset(name, **({"test_size": 100} if name == "cluster-ising" else {}))
    for model in MODELS:
        accuracy = load_model(model).fit(data.X_train, data.y_train).score(data.X_test, data.y_test)
        assert accuracy > np.bincount(data.y_test).max() / len(data.y_test) + 0.1, model


@pytest.mark.parametrize("y", [Y, Y == 1], ids=["three classes", "two classes"])
@pytest.mark.parametrize(
    ("name", "peer"), [("svm", SVC(C=3, break_ties=True)), ("logistic", LogisticRegression(**PENALTY))]
)
def test_predictions_are_scikit_learns_on_standardised_features(name, peer, y):
    expected = make_pipeline(StandardScaler(), clone(peer)).fit(X, y).predict(X)
    np.testing.assert_array_equal(load_model(name, C=3).fit(X, y).predict(X), expected)


@pytest.mark.parametrize("name", MODELS)
def test_a_baseline_works_in_a_grid_search_and_survives_clone_and_pickle(name):
    model = load_model(name, **({"epochs": 3} if name in ("mlp", "perceptron") else {}))
    grid = {f"{name}__scaling": ["none", "minmax"]}
    best = (
        GridSearchCV(make_pipeline(StandardScaler(), model), grid, cv=2, error_score="raise").fit(X, Y).best_estimator_
    )
    for copy in (pickle.loads(pickle.dumps(best)), clone(best).fit(X, Y)):
        np.testing.assert_array_equal(copy.decision_function(X), best.decision_function(X))


@pytest.mark.parametrize(("name", "epochs"), [("svm", 0), ("logistic", 0), ("mlp", 100), ("perceptron", 100)])
def test_a_baseline_is_recorded_as_classical_and_runs_no_circuit(cli, name, epochs):
    (record,) = cli("run", f"model={name}", "--json").objects
    assert record["model"]["classical"]
    assert record["model"]["learned"]
    assert record["resources"]["circuits"] == 0
    assert len(record["history"]) == epochs


@pytest.mark.parametrize("name", ["mlp", "perceptron"])
def test_the_seed_decides_a_networks_training(name):
    first, again, other = (load_model(name, epochs=2, seed=seed).fit(X, Y).history_ for seed in (0, 0, 1))
    assert first == again != other


def test_the_perceptron_is_2_2_1_on_two_features_and_two_classes():
    learned = load_model("perceptron", epochs=1).fit(X[:, 2:], Y == 0).learned()
    assert (learned["hidden_layer"].shape, learned["output_layer"].shape) == ((2, 2 + 1), (1, 2 + 1))


def test_a_perceptron_step_follows_the_gradient_of_the_cross_entropy():
    model = load_model("perceptron", epochs=1, scaling="none").fit(X, Y)
    start, target = model.layers_, np.eye(3)[Y]
    directions = [np.random.default_rng(0).normal(size=layer.shape) for layer in start]

    def cost(distance):
        model.layers_ = [layer + distance * direction for layer, direction in zip(start, directions, strict=True)]
        return log_loss(target[70], model.scores(X[[70]])[0], normalize=False)

    stepped = [layer.copy() for layer in start]
    assert run_epoch(X, target, np.array([70]), *stepped, 0.5) == pytest.approx(cost(0))
    moved = sum(np.sum((a - b) * direction) for a, b, direction in zip(start, stepped, directions, strict=True))
    assert moved / 0.5 == pytest.approx((cost(1e-6) - cost(-1e-6)) / 2e-6, abs=1e-7)
