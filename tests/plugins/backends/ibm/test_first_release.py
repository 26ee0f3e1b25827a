"""promises/ibm-0.1 holds a store that release 0.1 made against the mock, and a model that it pickled. Never edit them.

| seed | limits                          | records                                    |
| 0    | the defaults                    | one                                        |
| 1    | budgets of 100 and 200 s        | two, from the same jobs                    |
| 2    | a batch, with a budget of 100 s | one                                        |
| 3    | a budget of 50 s                | one, stopped after the first of three jobs |
"""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import qbench

ORIGINALS = Path(__file__).parents[3] / "promises" / "ibm-0.1"
RECORDS = [json.loads(path.read_bytes()) for path in sorted((ORIGINALS / "store").glob("*.json"))]
RUN = [
    *(
        "run",
        "model=periodic",
        "model.epochs=1",
        "model.k=1",
        "model.max_features=1",
        "backend=ibm",
        "backend.shots=16",
    ),
    *("dataset.classes=[setosa,virginica]", "dataset.features=[0,2,3]", "dataset.train_size=4", "dataset.test_size=2"),
]


@pytest.fixture
def store(tmp_path):
    return shutil.copytree(ORIGINALS / "store", tmp_path / "qbench-results")


def of_seed(seed, folder):
    records = (json.loads(path.read_bytes()) for path in sorted(folder.glob("*.json")))
    return [record for record in records if record["spec"]["seed"] == seed]


def test_its_records_are_found_under_any_limits(cli, store):
    listed = cli(*RUN, "seed=0..4", "backend.max_qpu_seconds=7", "--dry-run", "--json").objects
    assert [run["state"] for run in listed] == ["stale", "stale", "stale", "failed", "new"]
    assert cli(*RUN, "seed=1", "backend.twirling=true", "--dry-run", "--json").objects[0]["state"] == "new"


def test_a_record_under_a_former_id_is_reused_if_the_code_is_the_same(cli, store, monkeypatch):
    monkeypatch.setattr("qbench.sweep.planning.code_digest", lambda spec: RECORDS[0]["code"])
    assert cli(*RUN, "seed=2", "--json").objects == of_seed(2, ORIGINALS / "store")


@pytest.mark.parametrize(
    ("seed", "limits"), [(0, []), (1, []), (2, []), (2, ["backend.mode=batch", "backend.max_qpu_seconds=100"])]
)
def test_its_jobs_are_not_paid_for_again_and_count_once(cli, service, store, seed, limits):
    earlier = of_seed(seed, store)
    (record,) = cli(*RUN, f"seed={seed}", *limits, "--json").objects
    assert service.posts == 0
    for field in ("job_ids", "billed_seconds", "device"):
        assert record["backend"][field] == earlier[0]["backend"][field]
    assert record["metrics"]["test_accuracy"] == earlier[0]["metrics"]["test_accuracy"]
    assert (of_seed(seed, store), of_seed(seed, store / "superseded")) == ([record], earlier)


def test_its_stopped_run_goes_on(cli, service, store):
    (record,) = cli(*RUN, "seed=3", "--json").objects
    assert (record["backend"]["resumed_jobs"], record["backend"]["billed_seconds"], service.posts) == (1, 46, 2)
    assert of_seed(3, store) == [record]


def test_its_model_on_a_fake_device_predicts_as_it_did():
    model = pickle.loads((ORIGINALS / "model.pickle").read_bytes())
    rows = qbench.load_dataset("iris", classes=["setosa", "virginica"]).X_test
    assert model.predict(rows).tolist() == [1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1]
    assert model.backend_.details()["device"] == "fake_manila"


def test_a_backend_pickled_with_readout_mitigation_still_mitigates():
    state = qbench.load_backend("ibm", device="fake_manila", readout_mitigation=True).__getstate__()
    backend = object.__new__(type(qbench.load_backend("ibm")))
    backend.__setstate__({name: value for name, value in state.items() if name.lstrip("_") != "mitigation"})
    backend.probabilities(qbench.Circuit(1))
    assert backend.details()["mitigation"] == {"method": "readout", "calibration_circuits": 2}
