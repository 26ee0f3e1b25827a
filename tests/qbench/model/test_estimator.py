import warnings

import numpy as np
import pytest
from joblib import parallel_config
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import cross_val_score, cross_validate
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import SVC

import qbench
from qbench import load_backend, load_model
from qbench.model.scoring import as_probabilities
from qbench.registry.plugins import registry

QUICK = {"epochs": 1, "steps": 2, "readout_epochs": 2, "inner_epochs": 1}


def quick(name):
    known = load_model(name).get_params()
    return load_model(
        name, task="classification", **{option: value for option, value in QUICK.items() if known.get(option)}
    )


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    "name", [*registry().names("model"), "sklearn.svm.LinearSVC", "sklearn.neighbors.NearestCentroid"]
)
def test_every_model_gives_probabilities_that_agree_with_its_predictions(name, classes, iris):
    X, y = (part[iris[1] < classes][:24] for part in iris)
    model = quick(name).fit(X, y)
    probabilities = model.predict_proba(X)
    assert probabilities.shape == (24, classes)
    assert probabilities.min() >= 0
    np.testing.assert_allclose(probabilities.sum(axis=1), 1, atol=1e-8)
    np.testing.assert_array_equal(probabilities[np.arange(24), model.predict(X)], probabilities.max(axis=1))


@pytest.mark.parametrize("scoring", ["roc_auc", "neg_log_loss"])
def test_a_wrapped_classifier_scores_as_it_does_alone(scoring, iris):
    X, y = iris[0][iris[1] > 0][:, :2], iris[1][iris[1] > 0]
    ours, theirs = (
        cross_val_score(m, X, y, scoring=scoring) for m in (load_model(GaussianNB, scaling="none"), GaussianNB())
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-8)


def test_undeclared_scores_are_logits_unless_a_row_adds_up_to_one():
    got = as_probabilities(np.array([[0.2, 0.8], [0, np.log(3)], [-np.inf, 2]]), None)
    np.testing.assert_allclose(got, [[0.2, 0.8], [0.25, 0.75], [0, 1]])


def test_scores_of_raw_rows_warn_and_nothing_else_does(iris):
    X, y = iris
    with warnings.catch_warnings(action="error"):
        model = load_model("fqnn", epochs=1).fit(X, y)
        model.predict(X)
        load_model("logistic", scaling="none").fit(X, y).scores(X)
    with pytest.warns(UserWarning, match=r"skips the model's adapters \(scale\).*decision_function"):
        model.scores(X)


@pytest.mark.slow
def test_a_shared_backend_warns_when_it_goes_to_other_processes_and_the_advice_works(iris):
    X, y, backend = iris[0][:20], iris[1][:20] > 0, load_backend()
    with pytest.warns(UserWarning, match="backend.usage misses their circuits"):
        cross_validate(load_model("qsvm", backend=backend), X, y, cv=2, n_jobs=2)
    counts = []
    for n_jobs in (1, 2):
        with parallel_config("threading"), warnings.catch_warnings(action="error"):
            cross_validate(load_model("qsvm", backend=(backend := load_backend())), X, y, cv=2, n_jobs=n_jobs)
        counts.append(backend.usage.circuits)
    assert counts[0] == counts[1] > 0


def test_run_and_load_model_take_a_plugin_file_or_a_class(plugin, tmp_path):
    record = qbench.run("reupload", options={"model.steps": 2}, plugin=plugin, out=None)
    assert f"--plugin={plugin}" in record["command"]
    assert qbench.run(type(load_model("reupload")), options={"model.steps": 2}, out=None)["id"] == record["id"]
    assert qbench.run(type(load_model("svm")), out=None)["spec"]["model"] == "svm"
    forest = qbench.run(RandomForestClassifier, options={"model.n_estimators": 2}, out=None)
    assert load_model(forest["spec"]["model"]).wrapped is RandomForestClassifier

    def constant(label):
        class Constant(qbench.Model):
            classical = True

            def train(self, X, y):
                pass

            def scores(self, X):
                return np.eye(3)[[label] * len(X)]

        return Constant

    with warnings.catch_warnings(action="ignore"):  # The second makes the first stale.
        records = [qbench.run(constant(label), out=tmp_path) for label in (0, 2)]
    assert [record["confusion_matrix"][0] for record in records] == [[10, 0, 0], [0, 0, 10]]


def test_a_kernel_model_is_a_circuit_and_its_angles(iris):
    class Product(qbench.KernelModel):
        scaling = "none"

        def build(self, n_features):
            circuit = qbench.Circuit(n_features)
            return qbench.angle_embedding(circuit, circuit.params("x", n_features))

    X, y = iris
    kernel = np.prod(np.cos((X[:, None] - X) / 2) ** 2, axis=2)
    due = SVC(kernel="precomputed").fit(kernel, y).decision_function(kernel)
    np.testing.assert_allclose(Product().fit(X, y).decision_function(X), due, atol=1e-3)
