"""release-0.2/ holds what that release stored and printed. Later ones must read it and print as much: never edit it."""

import gzip
import json
import pickle
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import qbench
from qbench.ranking.finding import find_suite
from qbench.registry.plugins import registry
from qbench.spec.grid import expand
from qbench.spec.settings import parse_settings
from qbench.store.store import Store

HERE = Path(__file__).parent / "release-0.2"
CASES = sorted(path.stem for path in (HERE / "models").glob("*.qbench"))


def unpacked(name):
    return gzip.decompress((HERE / f"{name}.gz").read_bytes())


FILES, ANSWERS = json.loads(unpacked("store.json")), json.loads(unpacked("answers.json"))
RECORDS = {record["id"]: record for record in map(json.loads, FILES.values())}


def tolerance(case):
    return 1e-4 if "iqfm" in case else 1e-8  # IQFM's layers are in single precision.


@pytest.fixture
def store(tmp_path):
    (folder := tmp_path / "qbench-results").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def test_every_model_of_that_release_is_here():
    on_its_board = json.loads(unpacked("quick.json"))["models"]
    assert len(on_its_board) == 32
    assert set(on_its_board) <= set(CASES)


@pytest.mark.parametrize("case", sorted(set(CASES) - {"example"}))
def test_a_pickled_model_scores_as_it_did(case):
    stored = pickle.loads(unpacked(f"models/{case}.pickle"))
    model = pickle.loads(stored["model"])
    np.testing.assert_allclose(model.decision_function(stored["X"]), stored["scores"], atol=tolerance(case))
    assert set(model.predict(stored["X"])) <= set(model.classes_)
    assert clone(model).get_params().keys() == model.get_params().keys()


@pytest.mark.parametrize("case", CASES)
def test_a_saved_model_predicts_as_it_did(case, request):
    request.addfinalizer(registry.cache_clear if case == "example" else lambda: None)
    stored = pickle.loads(unpacked(f"models/{case}.pickle"))
    table = qbench.predict(HERE / f"models/{case}.qbench", pd.DataFrame(stored["X"], columns=stored["columns"]))
    due = pd.DataFrame(stored["table"])
    pd.testing.assert_frame_equal(table[list(due)].reset_index(drop=True), due, check_dtype=False, atol=tolerance(case))


@pytest.mark.filterwarnings("error")
def test_every_record_opens_whole_and_its_command_names_it(store):
    assert {record["id"]: record for record in Store(store).records()} == RECORDS
    for record in RECORDS.values():
        (spec,) = expand(parse_settings(shlex.split(record["command"])[2:]))
        assert spec.run_id(record["data"]["fingerprint"]) == record["id"]
        predictions = qbench.predictions_of(record)
        assert np.mean(predictions.labels == predictions.predicted) == record["metrics"]["test_accuracy"]


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        return {found for key, inner in value.items() for found in (f"{path}/{key}", *keys(inner, f"{path}/{key}"))}
    return set()


@pytest.mark.parametrize("words", ["results", "compare", "compare --summary dataset=wine,breast-cancer"])
def test_its_store_gives_every_field_that_it_gave(store, cli, words):
    assert not keys(ANSWERS[words]) - keys(cli(*words.split(), "--json").objects)
    assert all((store / name).read_text("utf-8") == text for name, text in FILES.items())


def test_its_store_gives_the_means_that_it_gave(store, cli):
    def means(rows):
        return sorted((row["model"], row["seeds"], round(row["mean"], 12)) for row in rows)

    assert means(cli("compare", "--json").objects) == means(ANSWERS["compare"])


@pytest.mark.slow
def test_its_store_is_reported_with_its_audits(store, cli):
    assert cli("report").status == 0
    page = Path("qbench-report.html").read_text(encoding="utf-8")
    assert all(record["spec"]["model"] in page for record in RECORDS.values())
    assert all(finding["check"] in page for finding in ANSWERS["audit"])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "model"), [("audit", "vqc model.epochs=3"), ("audit of a kernel", "qsvm")])
def test_an_audit_gives_every_field_that_it_gave(cli, name, model):
    words = f"audit model={model} dataset=moons dataset.train_size=40 dataset.test_size=20 seed=0..1 --json"
    found = {finding["check"]: finding for finding in cli(*words.split()).objects}
    assert not {f"{old['check']}{key}" for old in ANSWERS[name] for key in keys(old) - keys(found[old["check"]])}


@pytest.mark.filterwarnings("error")
def test_its_results_of_a_suite_give_the_board_that_they_gave(tmp_path):
    (path := tmp_path / "quick.json").write_bytes(unpacked("quick.json"))
    suite = replace(find_suite("quick"), results=path, models=[row["model"] for row in ANSWERS["rank"]])
    rows = qbench.rank(suite=suite, out=tmp_path / "store")
    assert not keys(ANSWERS["rank"]) - keys(rows)
    for field in ("mean_rank", "scores"):
        assert {row["model"]: row[field] for row in rows} == {row["model"]: row[field] for row in ANSWERS["rank"]}
