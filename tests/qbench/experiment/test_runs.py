import json
import shlex

import numpy as np
import pytest
from sklearn import metrics

import qbench
from qbench.experiment.metrics import score
from qbench.spec.settings import parse_settings
from qbench.spec.spec import resolve

QUICK = {"model.epochs": 1, "dataset.train_size": 30}


def run(options=None, **arguments):
    return qbench.run("fqnn", options=QUICK | (options or {}), **{"out": None, **arguments})


def results(record):
    return [record[field] for field in ("id", "metrics", "history", "confusion_matrix", "model")]


@pytest.mark.parametrize("backend", ["native", "aer"])
def test_a_seed_repeats_bit_for_bit(backend):
    first, again, other = (run({"backend.shots": 100}, backend=backend, seed=seed) for seed in (1, 1, 2))
    assert results(first) == results(again)
    assert first["history"] != other["history"]


def test_the_record_is_stored_whole(tmp_path):
    record = run({"backend.shots": 10}, out=tmp_path)
    assert json.loads((tmp_path / f"{record['id']}.json").read_text()) == record
    assert (record["format"], record["status"], record["error"]) == (1, "ok", None)
    # Updates, the epoch's accuracy, and the two predictions.
    circuits = 6 * 12 * 10 + 30 * 3 + (30 + 30) * 3
    assert (record["resources"]["circuits"], record["resources"]["shots"]) == (circuits, 10 * circuits)
    assert np.shape(record["model"]["learned"]["weights"]) == (3, 4)
    assert record["environment"]["packages"]["numpy"] == np.__version__


def test_the_loaders_repeat_a_run():
    record = run({"backend.shots": 20}, seed=4)
    data = qbench.load_dataset("iris", train_size=30, seed=4)
    backend = qbench.load_backend("native", shots=20, seed=4)
    model = qbench.load_model("fqnn", epochs=1, backend=backend, seed=4).fit(data.X_train, data.y_train)
    assert model.history_ == record["history"]


def test_spelling_out_a_default_changes_no_id():
    plain = resolve({"model": "fqnn"})
    spelled = resolve(
        {"seed": "0", "model.step_decay": "0.90", "dataset": "iris", "backend.shots": "none", "model": "fqnn"}
    )
    assert plain.run_id("data") == spelled.run_id("data")
    assert plain.run_id("data") != plain.run_id("other data")
    assert plain.run_id("data") != resolve({"model": "fqnn", "model.layers": 2}).run_id("data")


def test_the_recorded_command_gives_the_same_spec():
    spec = resolve({"model": "fqnn", "dataset.classes": ["setosa", ["1", "2"]], "model.step": 1 / 3, "seed": 5})
    settings = parse_settings(shlex.split(spec.command())[2:])
    assert resolve({key: values[0] for key, values in settings.items()}) == spec


@pytest.mark.parametrize("n_classes", [2, 4])
def test_metrics_agree_with_scikit_learn(n_classes):
    labels, predicted = np.random.default_rng(0).integers(n_classes, size=(2, 200))
    ours, confusion = score(labels, predicted, n_classes)
    average = "binary" if n_classes == 2 else "macro"
    theirs = metrics.precision_recall_fscore_support(labels, predicted, average=average)[:3]
    assert (ours["precision"], ours["recall"], ours["f1"]) == pytest.approx(theirs)
    positives = [1] if n_classes == 2 else range(n_classes)
    specificity = np.mean([metrics.recall_score(labels != c, predicted != c) for c in positives])
    assert (ours["specificity"], ours["false_positive_rate"]) == pytest.approx((specificity, 1 - specificity))
    assert confusion == metrics.confusion_matrix(labels, predicted).tolist()


def test_eval_backend_has_its_own_accuracy_and_cost():
    alone, both = run(), run({"eval_backend.readout_error": 1.0}, eval_backend="aer")
    assert both["metrics"] == alone["metrics"]
    assert both["resources"]["circuits"] == alone["resources"]["circuits"]
    assert both["evaluation"]["resources"]["circuits"] == 30 * 3
    # With every bit flipped, the least likely class is predicted.
    assert both["evaluation"]["metrics"]["test_accuracy"] < 1 / 3 < both["metrics"]["test_accuracy"]


def test_tuning_is_recorded_with_its_cost():
    record = run({"tune.step": [1e-9, 0.3]})
    tuning = record["tuning"]
    best = max(tuning["candidates"], key=lambda candidate: candidate["accuracy"])
    assert tuning["chosen"] == best["options"] == {"step": record["history"][0]["step"]}
    assert tuning["circuits"] == 2 * 5 * (24 * 12 * 2 + 24 * 3 + 6 * 3)
    assert record["resources"]["circuits"] == tuning["circuits"] + run()["resources"]["circuits"]


def test_nothing_learned_depends_on_the_test_rows(tmp_path):
    rng = np.random.default_rng(0)
    for name, rows in (("train", 40), ("one", 10), ("two", 20)):
        table = np.column_stack([rng.normal(size=(rows, 6)) * rows, np.arange(rows) % 2])
        np.savetxt(tmp_path / f"{name}.csv", table, delimiter=",", header="a,b,c,d,e,f,y", comments="", fmt="%g")
    options = {"model.epochs": 1, "tune.layers": [1, 2]}
    one, two = (
        qbench.run("fqnn", dataset=tmp_path / "train.csv", options=options | {"dataset.test": str(path)}, out=None)
        for path in (tmp_path / "one.csv", tmp_path / "two.csv")
    )
    assert one["tuning"]["candidates"] == two["tuning"]["candidates"]
    assert (one["model"], one["adapters"], one["history"]) == (two["model"], two["adapters"], two["history"])


def test_a_decision_boundary_costs_the_run_nothing():
    record = run({"dataset.features": [2, 3]})
    assert np.shape(record["views"]["boundary"]["classes"]) == (48, 48)
    assert record["resources"]["circuits"] == 6 * 6 * 10 + 30 * 3 + (30 + 30) * 3


def test_a_run_weighs_classes_by_their_names():
    def called(weights):
        record = qbench.run("svm", dataset="iris", options={"model.class_weight": weights}, out=None)
        return [sum(column) for column in zip(*record["confusion_matrix"], strict=True)]

    assert called({"versicolor": 1e-6}) == called({1: 1e-6})
    assert called({"versicolor": 1e-6})[1] == 0 < called({"setosa": 2})[1]
    with pytest.raises(qbench.UsageError, match="but the classes are setosa, versicolor, virginica"):
        called({"rose": 2})


def test_the_parameters_of_one_against_the_rest_are_those_of_all_its_members():
    def parameters(**more):
        return qbench.run("tree-tensor", options={"model.steps": 1, "dataset": "iris", **more}, out=None)["model"]

    assert parameters()["parameters"] == 3 * parameters(**{"dataset.classes": ["setosa", "virginica"]})["parameters"]
