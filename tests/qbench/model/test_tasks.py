"""Any model has either task, under its own name and with its own options."""

import pickle

import autograd.numpy as anp
import numpy as np
import pytest
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.compose import TransformedTargetRegressor
from sklearn.datasets import make_friedman1
from sklearn.linear_model import LinearRegression, PoissonRegressor, Ridge, RidgeClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.utils.estimator_checks import check_estimator

import qbench
from qbench import for_task, load_model
from qbench.adapters.targets import Bins
from qbench.model import variational
from qbench.testing import check_model

X, Y = make_friedman1(60, 5, random_state=0)


class Line(qbench.Regressor):
    classical = True

    def train(self, X, y):
        self.seen_ = y
        self.slopes_ = np.linalg.lstsq(np.column_stack([X, np.ones(len(X))]), y)[0]

    def scores(self, X):
        return X @ self.slopes_[:-1] + self.slopes_[-1]


class Linear(qbench.Variational):
    """Written for classes."""

    optimizer = "lbfgs"

    def initial_weights(self, n_features):
        return {"slopes": np.zeros((n_features, self.n_classes_)), "offsets": np.zeros(self.n_classes_)}

    def forward(self, weights, X):
        return X @ weights["slopes"] + weights["offsets"]


class OneColumn(qbench.Regressor, Linear):
    def forward(self, weights, X):
        return super().forward(weights, X)[:, :1]


class OneNumber(Linear):
    inputs = qbench.Inputs(binary=True)

    def forward(self, weights, X):
        return super().forward(weights, X)[:, 0]


class Hinge(OneNumber):
    def row_losses(self, scores, y):
        return anp.maximum(0, 1 - scores * np.array([-1, 1])[y]) ** 2


def names(model):
    return [adapter["name"] for adapter in model.adapters_]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "model",
    [
        Line(),
        pytest.param(for_task(Line(), "classification"), marks=pytest.mark.slow),
        *(
            pytest.param(load_model(name, task=task, **options), marks=pytest.mark.slow, id=f"{name}-{task}")
            for task in ("classification", "regression")
            for name, options in {
                "svm": {},
                "logistic": {},
                "sklearn.naive_bayes.GaussianNB": {},
                "vqc": {"steps": 30, "reduction": "select", "max_features": 2},
                "qsvm": {"feature_map": "angle", "feature_map_reps": 1, "reduction": "select", "max_features": 2},
            }.items()
        ),
    ],
    ids=str,
)
def test_scikit_learns_checks_pass(model):
    check_estimator(model)


@pytest.mark.parametrize("model", [Line(), Linear(), OneColumn(), OneNumber()], ids=lambda model: type(model).__name__)
def test_least_squares_comes_back_in_the_users_units(model):
    y = 1e6 + 1e3 * Y
    fitted = for_task(model, "regression").fit(X, y)
    np.testing.assert_allclose(fitted.predict(X), LinearRegression().fit(X, y).predict(X), atol=5)
    assert names(fitted) == ["scale", "scale-target"]
    assert is_regressor(fitted)
    assert not hasattr(fitted, "predict_proba")
    assert not hasattr(fitted, "decision_function")


def test_train_gets_standardised_targets():
    np.testing.assert_allclose(Line().fit(X, Y).seen_, (Y - Y.mean()) / Y.std())


def test_the_history_of_a_regression_has_its_r2():
    model = for_task(Linear(), "regression").fit(X, Y)
    assert model.history_[-1].keys() == {"epoch", "loss", "r2"}
    assert model.history_[-1]["r2"] == pytest.approx(LinearRegression().fit(X, Y).score(X, Y), abs=1e-6)


def test_a_kernel_model_regresses_as_svr_does():
    class Product(qbench.KernelModel):
        scaling = "none"

        def build(self, n_features):
            circuit = qbench.Circuit(n_features)
            return qbench.angle_embedding(circuit, circuit.params("x", n_features))

    kernel = np.prod(np.cos((X[:, None] - X) / 2) ** 2, axis=2)
    due = TransformedTargetRegressor(SVR(kernel="precomputed", C=3), transformer=StandardScaler()).fit(kernel, Y)
    model = for_task(Product(C=3), "regression")
    np.testing.assert_allclose(model.fit(X, Y).predict(X), due.predict(kernel), atol=0.05)
    np.testing.assert_allclose(model.fit(X, np.full(60, 7.0)).predict(X[:1]), 7)


@pytest.mark.parametrize("peer", [Ridge, PoissonRegressor])
def test_a_scikit_learn_regressor_runs_by_its_import_path(peer):
    model = load_model(f"sklearn.linear_model.{peer.__name__}", alpha=0.3, scaling="none").fit(X, Y)
    np.testing.assert_allclose(model.predict(X), peer(alpha=0.3).fit(X, Y).predict(X))


def test_a_classifier_regresses_over_bins():
    model = load_model(GaussianNB, task="regression").fit(X, Y)
    labels = Y.argsort().argsort() // 12
    expected = GaussianNB().fit(X, labels).predict_proba(X) @ np.sort(Y).reshape(5, 12).mean(axis=1)
    np.testing.assert_allclose(model.predict(X), np.polyval(np.polyfit(expected, Y, 1), expected), atol=1e-5)
    assert model.adapters_[-1] == {"name": "bins", "detail": "5 quantile bins of the target"}


@pytest.mark.parametrize(
    ("y", "means"),
    [([0] * 94 + [1, 2, 3, 4, 5, 6], [0, 3.5]), ([1, 1, 1, 2], [1, 2]), ([*range(6), *[9] * 94], [2.5, 9])],
)
def test_no_bin_is_empty_where_targets_tie(y, means):
    np.testing.assert_allclose(Bins(np.array(y, float)).means, means)


def test_a_model_that_handles_labels_itself_goes_over_bins_until_it_says_otherwise():
    class Both(Hinge):
        regresses = True

        def row_losses(self, scores, y):
            return (scores - y) ** 2 if isinstance(self, qbench.Regressor) else super().row_losses(scores, y)

    assert names(for_task(Hinge(), "regression").fit(X, Y)) == ["scale", "one-vs-rest", "bins"]
    assert names(for_task(Both(), "regression").fit(X, Y)) == ["scale", "scale-target"]


def test_a_classifiers_own_methods_still_see_labels():
    class Nearest(qbench.Model):
        task: str = "its own"

        def train(self, X, y):
            self.rows_, self.labels_ = X, y

        def fit(self, X, y, **about):
            self.recall_ = super().fit(X, y, **about).score(X, y)
            return self

        def predict(self, X):
            return self.labels_[((self._adapted(X)[:, None] - self.rows_) ** 2).sum(axis=2).argmin(axis=1)]

    model = for_task(Nearest(), "regression").fit(X, Y)
    assert (model.recall_, model.task) == (1, "its own")
    np.testing.assert_allclose(np.unique(model.predict(X)), np.sort(Y).reshape(5, 12).mean(axis=1))
    assert load_model(Nearest, task="other").task == "other"


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("regressor", [Line, OneColumn])
def test_a_regressor_classifies_as_ridge_classifier_does(regressor, classes):
    labels = np.array(list("abc"))[Y.argsort().argsort() * classes // 60]
    model, peer = for_task(regressor(), "classification").fit(X, labels), RidgeClassifier(alpha=1e-9).fit(X, labels)
    assert is_classifier(model)
    assert "indicator" in names(model)
    np.testing.assert_array_equal(model.predict(X), peer.predict(X))


@pytest.mark.parametrize("name", ["vqc", "knn", "periodic", "sklearn.svm.SVC", "sklearn.svm.SVR", "esn"])
def test_a_model_keeps_its_options_and_survives_clone_and_pickle(name):
    own = load_model(name, **({"epochs": 1} if name in ("vqc", "periodic") else {}))
    task, y = ("classification", Y > 14) if is_regressor(own) else ("regression", Y)
    model = for_task(own, task)
    assert model.get_params() == type(model)(**own.get_params()).get_params() == own.get_params()
    assert type(model)().get_params() == type(own)().get_params()
    assert type(for_task(model, "regression" if is_regressor(own) else "classification")) is type(own)
    predicted = model.fit(X[:20], y[:20]).predict(X)
    for copy in (pickle.loads(pickle.dumps(model)), clone(model).fit(X[:20], y[:20])):
        np.testing.assert_array_equal(copy.predict(X), predicted)


def test_features_are_selected_by_a_continuous_target():
    model = load_model("qsvm", task="regression", reduction="select", max_features=2).fit(X, 3 * X[:, 4] - 2 * X[:, 1])
    assert model.feature_names_ == ["x1", "x4"]


@pytest.mark.parametrize("cls", [Linear, Hinge])
def test_early_stopping_goes_by_time_on_a_series(cls, monkeypatch):
    parts, loop = [], variational.Loop
    monkeypatch.setattr(variational, "Loop", lambda *given: parts.append(given[1:3]) or loop(*given))
    data = qbench.load_dataset("random-walk", window=4, horizon=2)
    model = for_task(cls(patience=1, optimizer="adam", steps=2), "regression")
    model.fit(data.X_train[:100], data.y_train[:100], series=data.series)
    assert {(*rows, None, *held_out) for rows, held_out in parts} == {(*range(75), None, *range(80, 100))}


class OwnPredict(qbench.Regressor):
    def train(self, X, y):
        self.mean_ = y.mean()

    def predict(self, X):
        return np.full(len(X), self.mean_)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: load_model("svm").fit(X, Y), "for_task"),
        (lambda: Line().fit(X, ["low", "high"] * 30), "must be real numbers"),
        (lambda: Line().fit(X, np.where(Y > 14, np.inf, Y)), "infinity"),
        (lambda: load_model("svm", task="regress"), "classification or regression"),
        (lambda: load_model("svm", task="regression", class_weight="balanced").fit(X, Y), "is for classification"),
        (lambda: for_task(Line().fit(X, Y), "classification"), "is fitted"),
        (lambda: for_task(Ridge(), "regression"), "takes a qbench model"),
        (lambda: for_task(Hinge(), "regression").fit(X, 0 * Y), "constant"),
        (lambda: OwnPredict().fit(X, Y), "must implement scores"),
        (lambda: type("Late", (Linear, qbench.Regressor), {}), "first among its bases"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


@pytest.mark.parametrize(
    ("task", "scores", "fails"),
    [
        ("classification", [[np.inf, np.inf]] * 2, True),
        ("classification", [[-np.inf, np.inf]] * 2, True),
        ("classification", [[-np.inf, -np.inf], [0, 1]], True),
        ("classification", [[np.nan, 0], [0, 1]], True),
        ("classification", [[-np.inf, 0], [0, -np.inf]], False),
        ("classification", [[-np.inf, np.inf], [1, 0]], False),
        ("regression", [np.inf, 0], True),
        ("regression", [np.nan, 0], True),
    ],
)
def test_scores_that_say_nothing_fail(task, scores, fails):
    class Fixed(qbench.Model):
        regresses = True

        def train(self, X, y):
            pass

        def scores(self, X):
            return scores

    model = for_task(Fixed(), task).fit(X[:2], [0, 1])
    if fails:
        with pytest.raises(qbench.QbenchError, match=r"NaN|infinite"):
            model.predict(X[:2])
    else:
        assert model.predict(X[:2]).tolist() == [1, 0]


@pytest.mark.parametrize("cls", [Linear, OneNumber])
def test_a_dict_of_class_weights_counts_as_repeated_rows(cls):
    labels = np.array(list("cab"))[np.arange(60) % 3]
    weighted = cls(class_weight={"a": 3}, weight_decay=0.1, scaling="none").fit(X, labels)
    rows = np.repeat(np.arange(60), np.where(labels == "a", 3, 1))
    repeated = cls(weight_decay=0.1, scaling="none").fit(X[rows], labels[rows])
    # Against the rest, the other classes share one weight, so only the weighted class's own model is the same.
    columns = slice(1 if cls is OneNumber else 3)
    np.testing.assert_allclose(*(each.decision_function(X)[:, columns] for each in (weighted, repeated)), atol=1e-3)
    for weights, message in (({"z": 2}, "the classes are"), ({"a": -1}, "0 or more")):
        with pytest.raises(qbench.UsageError, match=message):
            cls(class_weight=weights).fit(X, labels)


class Twice(Line):
    def scores(self, X):
        return self.target_.unscaled(super().scores(X))


def test_the_kit_passes_a_regressor_and_finds_one_that_unscales_twice():
    assert [check.name for check in check_model(Line) if not check.passed] == []
    assert [check.name for check in check_model(Twice) if not check.passed] == ["learns an easy problem"]


def test_the_line_over_bins_holds_for_a_target_far_from_zero():
    near, far = (load_model(GaussianNB, task="regression").fit(X, Y + by).predict(X) - by for by in (0, 1e10))
    np.testing.assert_allclose(far, near, atol=1e-3)


def test_a_class_of_a_script_or_notebook_is_saved(tmp_path):
    class First(qbench.Regressor):  # No import finds it, so it is pickled by value.
        classical = True

        def train(self, X, y):
            self.mean_ = y.mean()

        def scores(self, X):
            return self.mean_ + X[:, 0]

    np.savetxt(rows := tmp_path / "rows.csv", np.column_stack([X, Y]), delimiter=",")
    tested = qbench.predictions_of(qbench.run(First, dataset=str(rows), out=None, save=tmp_path / "first.qbench"))
    predicted = qbench.predict(tmp_path / "first.qbench", rows)["prediction"].to_numpy()
    np.testing.assert_allclose(predicted[tested.rows], tested.predicted)
