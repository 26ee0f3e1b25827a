import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import qbench
from qbench.experiment.metrics import regression_scores
from qbench.store.store import Store


def scikit_learns(targets, predicted):
    functions = {"r2": metrics.r2_score, "rmse": metrics.root_mean_squared_error, "mae": metrics.mean_absolute_error}
    return {f"test_{name}": pytest.approx(function(targets, predicted)) for name, function in functions.items()}


@pytest.mark.parametrize(
    ("targets", "predicted"),
    [([1, 2, 4], [1.5, 2, 3]), ([0.5] * 3, [0.5] * 3), ([2, 2], [1, 2]), ([1e9, 1e9 + 1], [1e9 + 0.25] * 2)],
)
def test_the_scores_are_scikit_learns(targets, predicted):
    assert regression_scores(np.array(targets), np.array(predicted)) == scikit_learns(targets, predicted)


def test_a_record_gives_its_scores_again_in_the_users_units(tmp_path):
    x = np.random.default_rng(0).normal(size=(60, 2))
    pd.DataFrame({"a": x[:, 0], "b": x[:, 1], "price": 1e9 + 5 * x[:, 0] + x[:, 1] ** 2}).to_csv(
        file := tmp_path / "houses.csv", index=False
    )
    qbench.run("logistic", dataset=file, out=tmp_path / "store")
    (record,) = Store(tmp_path / "store").records()
    rows = qbench.predictions_of(record)
    np.testing.assert_array_equal(rows.labels, qbench.load_dataset(file).y_test)
    assert {k: v for k, v in record["metrics"].items() if "test" in k} == scikit_learns(rows.labels, rows.predicted)
    assert (record["format"], record["data"]["target"]) == (2, "price")
    assert 0.8 < record["metrics"]["test_r2"] < 1


@pytest.mark.parametrize("dataset", ["sunspots", "narma", "lorenz"])
@pytest.mark.parametrize("name", ["mean", "persistence", "autoregression"])
def test_a_reference_is_what_the_model_of_its_name_predicts(name, dataset):
    record = qbench.run(name, dataset=dataset, out=None)
    own, stored = qbench.predictions_of(record), qbench.predictions_of(record["references"][name])
    np.testing.assert_allclose(stored.predicted, own.predicted, atol=1e-4 * own.labels.std())


@pytest.mark.parametrize("metric", ["r2", "rmse", "mae"])
def test_tuning_goes_the_right_way_whatever_the_units(metric):
    class Tiny(qbench.Dataset):
        def read(self):
            X = self.rng().normal(size=(80, 2))
            return qbench.Samples(X=X, y=1e-14 * X[:, 0], task="regression")

    tuning = qbench.run("logistic", dataset=Tiny, options={"tune.C": [1e-4, 100], "metric": metric}, out=None)["tuning"]
    assert (tuning["chosen"], tuning["metric"]) == ({"C": 100}, metric)
    assert all(set(each) == {"options", "r2", metric} for each in tuning["candidates"])


@pytest.mark.parametrize(("dataset", "metric"), [("friedman", "accuracy"), ("friedman", "f1"), ("iris", "r2")])
def test_a_metric_of_the_other_task_is_refused_even_for_a_stored_run(cli, dataset, metric):
    words = ["run", "model=knn", f"dataset={dataset}", "tune=auto", "budget.candidates=2"]
    for _ in range(2):
        refused = cli(*words, f"metric={metric}")
        assert refused.status == 2
        assert f"{metric} is a metric of" in refused.err
        assert cli(*words).status == 0


def test_summaries_of_a_series_show_its_references_and_say_nothing_of_classes(cli):
    for seeds in ("0", "0..1"):
        printed = cli("run", "model=svm", "dataset=sunspots", f"seed={seeds}").out
        assert all(word in printed for word in ("R²", "persistence", "autoregression"))
        assert not any(word in printed for word in ("accuracy", "class"))


def test_a_models_own_predict_may_give_a_column_but_nothing_infinite():
    class Column(qbench.Regressor):
        classical, factor = True, 1.0

        def train(self, X, y):
            pass

        def scores(self, X):
            return X[:, 0]

        def predict(self, X):
            return self.factor * X[:, :1]

    data = qbench.load_dataset("friedman")
    found = qbench.run(Column, dataset="friedman", out=None)["metrics"]["test_rmse"]
    assert found == pytest.approx(metrics.root_mean_squared_error(data.y_test, data.X_test[:, 0]))
    Column.factor = 1e200
    with pytest.raises(qbench.QbenchError, match="diverged"):
        qbench.run(Column, dataset="friedman", out=None)


@pytest.mark.parametrize("score", [1.7, None, "0.5"])
def test_a_record_with_an_impossible_score_is_skipped_by_name(tmp_path, score):
    record = qbench.run("mean", dataset="friedman", out=None)
    record["metrics"]["test_r2"] = score
    Path(tmp_path, "run.json").write_text(json.dumps(record))
    with pytest.warns(UserWarning, match=r"metrics\.test_r2 is missing or wrong"):
        assert Store(tmp_path).records() == []
