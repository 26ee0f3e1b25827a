import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_iris

import qbench
from qbench.registry.plugins import registry

PLUGIN = """
import qbench

class Means(qbench.Model):
    def train(self, X, y):
        self.means_ = [X[y == label].mean(axis=0) for label in range(self.n_classes_)]
        self.distance_ = lambda X, mean: ((X - mean) ** 2).sum(axis=1)

    def scores(self, X):
        import numpy
        return -numpy.column_stack([self.distance_(X, mean) for mean in self.means_])

@qbench.hookimpl
def qbench_models():
    return {"means": Means}
"""


@pytest.fixture
def loans(cli):
    """As a German spreadsheet saves it: weights of 1,234 are ambiguous, and only the rates show the decimal mark."""
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    table = pd.DataFrame(
        {
            "branch": [f"B{n // 4}" for n in range(60)],
            "weight": [f"{value:.3f}".replace(".", ",") for value in 2 + y / 2 + rng.random(60)],
            "rate": [f"{value:.1f}".replace(".", ",") for value in rng.normal(y)],
            "plan": rng.choice(["007", "1.10", "1.1", "Gold", "NA", "Iron", "Lead", "Zinc"], 60),
            "outcome": np.array(["paid", "late"])[y],
        }
    )
    table.to_csv("loans.csv", sep=";", index=False)
    return table


def saved(cli, *words):
    outcome = cli("run", *words, "--save", "m.qbench", "--json")
    assert outcome.status == 0, outcome.err
    assert "runs code when it is loaded" in outcome.err
    return outcome.objects[0]


def predicted(cli, rows, *words):
    outcome = cli("predict", "m.qbench", rows, *words)
    assert outcome.status == 0, outcome.err
    return pd.read_csv(io.StringIO(outcome.out), dtype={"prediction": str})


def assert_recorded(record, table):
    stored, names = qbench.predictions_of(record), record["data"]["class_names"]
    assert table.prediction.iloc[stored.rows].tolist() == [names[label] for label in stored.predicted]
    np.testing.assert_allclose(table.filter(like="p(").iloc[stored.rows], stored.probabilities, atol=1e-6)


def test_a_new_process_gives_the_recorded_predictions_from_the_raw_file(cli, loans, request):
    request.addfinalizer(registry.cache_clear)
    Path("mine.py").write_text(PLUGIN)
    words = ["--plugin", "mine.py", "model=means", "dataset=loans.csv", "dataset.groups=branch"]
    (record,) = cli("run", *words, "--json").objects
    saved(cli, *words)  # It is stored already.
    Path("mine.py").unlink()
    command = [sys.executable, "-m", "qbench", "predict", "m.qbench", "loans.csv"]
    assert_recorded(record, pd.read_csv(io.StringIO(subprocess.check_output(command, text=True))))


def test_columns_are_found_by_name_and_read_as_in_training(cli, loans):
    saved(cli, "model=logistic", "dataset=loans.csv", "dataset.drop=branch")
    whole = predicted(cli, "loans.csv").drop(columns="row")
    for row in loans.drop_duplicates("plan").index:  # Alone, a row shows neither the decimal mark nor what is text.
        alone = loans.loc[[row], ["plan", "rate", "weight"]].assign(remark="x").rename(columns=str.upper)
        alone.to_csv("one.csv", sep=";", index=False)
        pd.testing.assert_series_equal(predicted(cli, "one.csv").iloc[0, 1:], whole.loc[row], check_names=False)
    numbers = loans.assign(**{name: loans[name].str.replace(",", ".").astype(float) for name in ("weight", "rate")})
    numbers.to_csv("points.csv", index=False)
    numbers.to_parquet("rows.parquet")
    numbers[:1].assign(rate=1).to_csv("one.csv", index=False)  # Its commas part fields, so 2.041 is no 2,041.
    assert (
        predicted(cli, "one.csv")["p(paid)"][0] == qbench.predict("m.qbench", numbers[:1].assign(rate=1))["p(paid)"][0]
    )
    for rows in ("points.csv", "rows.parquet"):
        pd.testing.assert_frame_equal(predicted(cli, rows).drop(columns="row"), whole)
    pd.testing.assert_frame_equal(qbench.predict("m.qbench", numbers[::-1]), whole[::-1])


def test_an_unseen_category_is_a_gap_and_bad_rows_are_named(cli, loans):
    saved(cli, "model=logistic", "dataset=loans.csv", "dataset.drop=branch")
    Path("new.csv").write_text("weight,rate,plan\n2.5,0.5,Tin\n2.5,0.5,\n2.5,0.5,gold\n")
    outcome = cli("predict", "m.qbench", "new.csv", "--json")
    tin, gap, gold = (row["probabilities"] for row in outcome.objects)
    assert tin == gap != gold
    assert "which count as gaps: 'Tin'\n" in outcome.err
    for text, message in {
        "weight,plan\n2.5,Gold\n": "no column 'rate', which the model needs",
        "weight,rate,plan\n2.5,1,Gold\n2.5,high,Gold\n": "line 3, column 'rate': 'high' is no finite number",
    }.items():
        Path("new.csv").write_text(text)
        assert message in cli("predict", "m.qbench", "new.csv").err


@pytest.mark.parametrize(
    "options",
    [{"dataset.scale_all_rows": "unit-pca2"}, {"dataset.scale_all_rows": "negative"}, {"dataset.features": ["3"]}],
)
def test_a_built_in_data_sets_steps_are_kept(cli, options):
    record = qbench.run("logistic", options=options, out=None, save="m.qbench")
    table = pd.DataFrame(load_iris().data, columns=qbench.load_dataset("iris").feature_names)
    table.iloc[:, 3 * ("dataset.features" in options) :].to_csv("iris.csv", index=False)
    assert_recorded(record, qbench.predict("m.qbench", "iris.csv"))


@pytest.mark.parametrize("form", ["headerless", "libsvm", "npz", "states"])
def test_files_without_names(cli, form):
    y = np.arange(40) % 2
    X = np.random.default_rng(0).normal(y[:, None], size=(40, 4)).round(2)
    if form == "headerless":
        np.savetxt("train.txt", np.column_stack([y, X]), delimiter=",", fmt="%g")
        np.savetxt("new.txt", X, delimiter=",", fmt="%g")
    elif form == "libsvm":
        lines = [f"{label:+} 1:{a} 2:{b}" for label, (a, b) in zip(2 * y - 1, X[:, :2], strict=True)]
        Path("train.txt").write_text("\n".join([*lines, "+1 1:1 3:0"]))
        Path("new.txt").write_text("\n".join([*lines, "+1 1:1"]))
    else:
        X = X / np.linalg.norm(X, axis=1, keepdims=True) + 0j if form == "states" else X
        with open("train.txt", "wb") as train, open("new.txt", "wb") as new:
            np.savez(train, X=X, y=y)
            np.savez(new, X=X)
    words = {"headerless": ["dataset.target=0"], "libsvm": ["dataset.classes=[+1,-1]"]}.get(form, [])
    record = saved(cli, "model=logistic", "dataset=train.txt", *words)
    assert_recorded(record, predicted(cli, "new.txt"))
    assert form != "libsvm" or record["data"]["class_names"] == ["1", "-1"]


def test_another_backend_gets_the_count_first_and_then_the_circuits(cli, loans):
    seen = {}

    class Metered(type(qbench.load_backend())):
        metered = True

        def open(self, context, workload):
            seen.update(counted=workload.circuits, before=self.usage.circuits)

        def close(self):
            seen["used"] = self.usage.circuits

    options = {"dataset.features": ["weight", "rate"]}
    record = qbench.run("qsvm", dataset="loans.csv", options=options, out=None, save="m.qbench")
    assert_recorded(record, qbench.predict("m.qbench", "loans.csv", Metered))
    circuits = 60 * len(record["model"]["learned"]["support_rows"])
    assert seen == {"counted": circuits, "before": 0, "used": circuits}
    qbench.run("qsvm", Metered, "loans.csv", options=options, out=None, save="m.qbench")
    assert "say where to predict" in cli("predict", "m.qbench", "loans.csv").err
    registry.cache_clear()


def test_an_ablation_stays_with_the_model(cli, loans):
    record = saved(
        cli, "model=qsvm", "dataset=loans.csv", "dataset.features=[weight,rate]", "backend.ablate=entanglement"
    )
    assert_recorded(record, predicted(cli, "loans.csv", "backend=native"))


def test_refusals_lose_nothing(cli, loans):
    assert "is no saved model, so it is not replaced" in cli("run", "model=svm", "--save", "loans.csv").err
    assert "these settings make 5" in cli("run", "model=svm", "dataset.folds=5", "--save", "m.qbench").err
    assert "cannot write" in cli("run", "model=svm", "--save", "nowhere/m.qbench").err
    assert "is no model that" in cli("predict", "loans.csv", "loans.csv").err
    assert not Path("qbench-results").exists()
    with zipfile.ZipFile("later.qbench", "w") as archive:
        archive.writestr("about.json", json.dumps({"format": 99}))
    assert "upgrade qbench" in cli("predict", "later.qbench", "loans.csv").err


def test_a_model_that_cannot_be_saved_is_still_recorded(cli):
    class Stuck(qbench.Model):
        def train(self, X, y):
            self.rest_ = (row for row in X)

        def scores(self, X):
            return X[:, :3]

    with pytest.warns(match="cannot be saved"), pytest.raises(qbench.QbenchError, match="was not written"):
        qbench.run(Stuck, save="m.qbench")
    assert qbench.load_results().status.tolist() == ["ok"]
    assert [path.name for path in Path().iterdir()] == ["qbench-results"]


def test_a_data_set_with_steps_of_its_own_says_so(cli):
    class Doubled(qbench.Dataset):
        def read(self):
            return qbench.Samples(X=np.arange(20.0)[:, None], y=np.arange(20) // 10)

        def load(self):
            data = super().load()
            return replace(data, X_train=2 * data.X_train, X_test=2 * data.X_test)

    with pytest.warns(match="must come prepared"):
        qbench.run("logistic", dataset=Doubled, out=None, save="m.qbench")


def test_predictions_from_a_truncated_simulation_say_so(recwarn, tmp_path):
    saved, rows = tmp_path / "m.qbench", pd.DataFrame({"petal_length": [3.0, 4.5], "petal_width": [1.0, 1.5]})
    qbench.run("qsvm", dataset="iris", options={"dataset.features": list(rows)}, out=None, save=saved)
    qbench.predict(saved, rows, "mps", options={"backend.max_bond": 2}, out=None)
    assert not [each for each in recwarn if "truncated" in str(each.message)]
    with pytest.warns(match="truncated simulation, whose answers have an error of about"):
        qbench.predict(saved, rows, "mps", options={"backend.max_bond": 1}, out=None)
