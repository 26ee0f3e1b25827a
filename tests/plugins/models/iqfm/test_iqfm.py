import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from qbench import UsageError, load_backend, load_dataset, load_model

SMALL = {"layers": 2, "epochs": 10, "inner_epochs": 20, "learning_rate": 0.005, "readout_epochs": 150}


@pytest.fixture(scope="module")
def sets():
    return {
        "features": load_dataset("iris"),
        "states": load_dataset("cluster-ising", qubits=6, test_size=100),
        "images": load_dataset("digits", classes=["0", "1", "7"], train_size=90, test_size=60),
    }


def fitted(data, name="iqfm", **options):
    return load_model(name, **SMALL | options).fit(data.X_train, data.y_train, image_shape=data.image_shape)


@pytest.mark.parametrize("kind", ["features", "states", "images"])
@pytest.mark.parametrize("training", ["contrastive", "untrained", "one-step"])
@pytest.mark.parametrize("name", ["iqfm", "iqfm-classical"])
def test_every_mode_learns(sets, name, training, kind):
    data = sets[kind]
    model = fitted(data, name, training=training)
    assert model.history_[-1]["loss"] < model.history_[0]["loss"]
    assert model.score(data.X_test, data.y_test) > 0.7


def test_contrastive_training_draws_each_class_together(sets):
    data = sets["states"]

    def separation(training):
        h = fitted(data, training=training, readout_epochs=1).represent(data.X_test)
        assert h.shape == (100, 2 * 4 * 6)
        cosines, same = np.corrcoef(h), data.y_test[:, None] == data.y_test
        return cosines[same].mean() - cosines[~same].mean()

    assert separation("contrastive") > 2 * separation("untrained") > 0


@pytest.mark.parametrize("shots", [None, 20])
@pytest.mark.parametrize(
    ("kind", "options", "circuits_a_row"),
    [
        ("states", {}, 1 + 3 * 2),
        ("states", {"inner_epochs": 7}, 1 + 3 * 2),
        ("states", {"remeasure": True}, 3 * 3),
        ("states", {"training": "untrained"}, 3),
        ("states", {"training": "one-step"}, 2 * (1 + 3 * 2)),
        ("features", {"width": 32}, 3 * 3 * 2),
    ],
)
def test_training_measures_each_row_once_for_each_layer_and_outer_epoch(sets, kind, options, circuits_a_row, shots):
    backend = load_backend(shots=shots)
    fitted(sets[kind], backend=backend, **{"layers": 3, "epochs": 3, "inner_epochs": 1, "readout_epochs": 1} | options)
    assert backend.usage.circuits == 4 * len(sets[kind].y_train) * circuits_a_row


def test_the_readout_trains_on_what_prediction_gives_it(sets):
    data = sets["states"]
    model, one_more = fitted(data, readout_epochs=20), fitted(data, readout_epochs=21)
    loss = -model.scores(data.X_train)[np.arange(80), data.y_train].mean()
    assert loss == pytest.approx(one_more.learned()["readout_loss"], rel=1e-4)


def test_a_seed_decides_every_bit_whatever_the_threads():
    data = load_dataset("digits", train_size=1000, test_size=20)

    def scores(threads, seed):
        with threadpool_limits(threads):
            model = fitted(data, width=64, layers=1, epochs=1, inner_epochs=3, readout_epochs=3, seed=seed)
            return model.decision_function(data.X_test)

    np.testing.assert_array_equal(scores(1, 0), scores(2, 0))
    assert not np.array_equal(scores(1, 0), scores(1, 1))


def test_patience_stops_the_readout_and_keeps_its_best_weights():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(40, 5)), np.arange(40) % 2
    model = load_model("iqfm", training="untrained", patience=4, readout_batch_size=10).fit(X, y)
    assert len(model.history_) < 500
    best = clone(model).set_params(readout_epochs=len(model.history_) - 4).fit(X, y)
    np.testing.assert_array_equal(model.decision_function(X), best.decision_function(X))
    with pytest.raises(UsageError, match="five or more"):
        model.fit(X[:4], y[:4])


def test_a_width_that_fills_no_circuit_is_refused(sets):
    with pytest.raises(UsageError, match="multiple of 16"):
        fitted(sets["features"], width=20)


@pytest.mark.parametrize("name", ["iqfm", "iqfm-classical"])
def test_it_works_in_a_search_and_survives_pickling(sets, name):
    data = sets["features"]
    pipeline = make_pipeline(StandardScaler(), load_model(name, epochs=1, readout_epochs=5))
    search = GridSearchCV(pipeline, {f"{pipeline.steps[1][0]}__layers": [1, 2]}, cv=2, error_score="raise")
    restored = pickle.loads(pickle.dumps(search.fit(data.X_train, data.y_train)))
    np.testing.assert_array_equal(restored.decision_function(data.X_test), search.decision_function(data.X_test))


@pytest.mark.parametrize(
    ("training", "due"), [("contrastive", 8 + 6 + 50), ("untrained", 50), ("one-step", 12 + 6)], ids=str
)
def test_only_trained_weights_count_as_parameters(training, due):
    # Layers of 3 (or 3 + 2 labels) → 2 → 2, and a read-out of 4 → 4 → 4 → 2, each with its bias.
    model = load_model("iqfm-classical", training=training, layers=1, width=2, epochs=1, readout_epochs=1)
    assert model.fit(np.eye(4, 3), [0, 1, 0, 1]).learned()["parameters"] == due
