import pickle

import pytest
from sklearn.base import clone
from sklearn.linear_model import RidgeClassifier
from sklearn.neighbors import KNeighborsClassifier

import qbench

FOREST = "sklearn.ensemble.RandomForestClassifier"


def test_a_classifier_by_import_path_predicts_as_it_does_alone():
    options = {"model.n_neighbors": "9", "model.scaling": "none"}
    record = qbench.run("sklearn.neighbors:KNeighborsClassifier", options=options, out=None)
    data = qbench.load_dataset("iris")
    alone = KNeighborsClassifier(9).fit(data.X_train, data.y_train)
    assert record["metrics"]["train_accuracy"] == alone.score(data.X_train, data.y_train) < 1
    assert record["model"]["classical"]


def test_it_follows_the_seed_and_survives_clone_and_pickle():
    data = qbench.load_dataset("iris", features=[0, 1], test_size=100)
    model = qbench.load_model(FOREST, n_estimators=1, seed=1)
    predictions = [
        pickle.loads(pickle.dumps(each.fit(data.X_train, data.y_train))).predict(data.X_test).tolist()
        for each in (model, clone(model), clone(model).set_params(seed=2))
    ]
    assert predictions[0] == predictions[1] != predictions[2]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("sklearn.ensemble.Forest", {}, "failed to load"),
        ("sklearn.decomposition.PCA", {}, "scikit-learn classifier or regressor"),
        (FOREST, {"n_estimator": 3}, "did you mean 'n_estimators'"),
        (FOREST, {"n_estimators": -3}, "n_estimators"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(qbench.UsageError, match=message):
        qbench.load_model(name, **options).fit([[0], [1]], [0, 1])


def test_class_weights_go_by_the_users_labels(iris):
    X, y, weights = iris[0], iris[1] + 1, {2: 50.0}
    model = qbench.load_model(RidgeClassifier, class_weight=weights, scaling="none").fit(X, y)
    assert model.predict(X).tolist() == RidgeClassifier(class_weight=weights).fit(X, y).predict(X).tolist()
