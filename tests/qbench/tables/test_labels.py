"""What a row is called, and which runs it pools."""

from pathlib import Path

import pytest

from qbench.report import page

SCORES = [0.9, 0.8, 0.9, 0.8, 0.9]
PCA = {"name": "pca", "detail": "13 standardised features to 4"}


def labelled(cli, *words):
    return {row["configuration"]: row for row in cli("compare", *words, "--json").objects}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "label"),
    [
        ("model=svm tune.C=0.1,1", "svm tune.C=0.1,1"),
        ("model=sklearn.svm.SVC model.class_weight=balanced", "sklearn.svm.SVC class_weight=balanced"),
        ("model=fqnn model.epochs=1 model.algorithm=1", "fqnn algorithm=1 epochs=1 (best 4 of 13 features)"),
        ("model=fqnn model.epochs=1 model.reduction=pca", "fqnn epochs=1 reduction=pca (PCA 4 of 13 features)"),
    ],
)
def test_a_row_alone_has_its_whole_label_in_every_table(cli, monkeypatch, settings, label):
    monkeypatch.setattr(page, "MOST_FIGURES", 0)
    assert f"\n{label}  " in cli("run", *settings.split(), "dataset=wine", "dataset.train_size=15", "seed=0,1").out
    assert list(labelled(cli)) == [label]
    assert f"\n{label}  " in cli("results").out
    assert cli("report").status == 0
    assert f">{label}<" in Path("qbench-report.html").read_text(encoding="utf-8")


def test_seeds_that_saw_different_numbers_of_features_show_the_range(cli, stored, record):
    stored([record(adapters=[PCA]), record(seed=1, adapters=[{**PCA, "detail": "13 standardised features to 2"}])])
    assert list(labelled(cli)) == ["quantum (PCA 2..4 of 13 features)"]


def test_a_changed_default_is_spelled_out(cli, stored, record):
    stored([record(seed=n, defaults={"model.layers": n, "model.rate": 1}, code=f"code{n}") for n in (1, 2)])
    assert list(labelled(cli)) == ["quantum layers=1", "quantum layers=2"]


@pytest.mark.parametrize("role", ["backend", "eval_backend"])
def test_seeds_on_different_devices_are_kept_apart_and_named(cli, stored, record, role):
    def on(device, seed):
        details = {"backend": {"device": device}}
        evaluation = {"metrics": {"test_accuracy": 0.9}, "resources": {}, "confusion_matrix": [[9, 1], [1, 9]]}
        fields = details if role == "backend" else {"evaluation": evaluation | details}
        return record(seed=seed, defaults={f"{role}.device": "least_busy"}, **fields)

    stored([on("ibm_one", 0), on("ibm_two", 1), on("ibm_one", 2)])
    rows = {label.partition("device=")[2]: row["seeds"] for label, row in labelled(cli).items()}
    assert rows == {"ibm_one (least_busy)": 2, "ibm_two (least_busy)": 1}
    assert "different devices" in cli("compare").out
    assert len(cli("results", role.replace("backend", "device") + "=ibm_two", "--json").objects) == 1


def test_the_guard_does_not_set_one_device_against_another(cli, stored, runs):
    stored([*runs("q", SCORES, backend={"device": "one"}), *runs("other", SCORES)], "before")
    stored([*runs("q", [0.1] * 5, backend={"device": "two"}), *runs("other", SCORES)])
    outcome = cli("compare", "--against", "before")
    assert (outcome.status, outcome.out.count("Not compared")) == (0, 2)
    assert "(on two)" in outcome.out


def test_a_run_that_was_stored_again_under_another_limit_counts_once(cli, stored, runs, record):
    stored(runs("q", SCORES[:3], defaults={"backend.max_qpu_seconds": 60.0}))
    stored(runs("q", SCORES, options={"backend.max_qpu_seconds": 600.0}, day=2))
    stored([record("q", seed=4, options={"backend.max_qpu_seconds": 1.0}, day=3, error="over budget")])
    assert [(label, row["seeds"], row["failed"]) for label, row in labelled(cli).items()] == [("q", 5, 0)]
    assert [row["seed"] for row in cli("results", "status=ok", "--json").objects] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(("backend", "seeds"), [("ibm", [2]), ("other", [1, 1])])
def test_how_ibm_queues_its_jobs_parts_no_runs(cli, stored, record, backend, seeds):
    records = [record(seed=seed, options={"backend.mode": mode}) for seed, mode in enumerate(["job", "batch"])]
    for run in records:
        run["spec"]["backend"], run["command"] = backend, run["command"].replace("native", backend)
    stored(records)
    assert [row["seeds"] for row in labelled(cli).values()] == seeds


def test_an_option_that_a_data_set_gained_does_not_part_its_runs(cli, stored, runs):
    stored([*runs("classical", SCORES), *runs("q", SCORES, defaults={"dataset.later": "auto"})])
    stored(runs("typed", SCORES, options={"dataset.later": "other"}))
    assert {label: (row["dataset"], row["pairs"]) for label, row in labelled(cli).items()} == {
        "classical": ("flowers", 0),
        "q": ("flowers", 5),
        "typed": ("flowers later=other", 0),
    }
