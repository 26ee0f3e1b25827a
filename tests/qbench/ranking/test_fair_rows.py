import json
from pathlib import Path

import pytest

from qbench.ranking import contest
from qbench.ranking.stored import stored_boards
from qbench.store.store import Store

VARIANT = """
models = ["full", "knn"]
reference = "full"
variants.full = "model=svm model.class_weight=balanced tune.C=1,10,100 model.gamma=0.5 budget.candidates=none"
"""


def by_model(outcome):
    assert outcome.status == 0, outcome.err
    return {row["model"]: row for row in outcome.objects}


def edit_suite(old, new):
    path = Path("lab/lab.toml")
    path.write_text(path.read_text().replace(old, new))


def test_an_idle_gate_does_not_make_a_model_quantum(rank, shipped):
    rows = by_model(rank("model=idle,nearest", "--json"))
    assert (rows["idle"]["kind"], rows["nearest"]["kind"]) == ("unused circuit", "quantum")
    assert (rows["idle"]["depth"], rows["idle"]["two_qubit_gates"], rows["nearest"]["depth"]) == (2, 1, 2)
    assert rows["idle"]["parameters"] == rows["svm"]["parameters"] > 0


def test_a_model_is_compared_on_the_tasks_that_it_takes(rank, shipped):
    rows = by_model(rank("model=one-feature", "--json"))
    ours = rows["one-feature"]
    assert (ours["skipped_tasks"], ours["failed_tasks"], ours["difference"]) == (["flowers"], [], 0)
    assert ours["mean_score"] == rows["svm"]["scores"]["cells"]
    assert ours["mean_rank"] <= 2.5  # It ties with svm, so it is not alone in the last place.
    assert "one-feature (1 of 2 tasks) *" in rank("model=one-feature").out
    (board,) = stored_boards(Store("qbench-results").records(), ["lab/lab.toml"])
    assert {row["model"]: row for row in board.fields()} == rows


def test_data_that_a_model_does_not_take_is_refused(rank, cli):
    assert "takes only images, and suite 'lab' has no such task" in rank("model=pictures").err
    assert "takes only data with exactly 1 feature," in cli("run", "model=one-feature", "dataset=iris").err


def test_a_variant_is_shipped_and_rerun_under_its_name(rank):
    edit_suite('models = ["svm", "knn"]', VARIANT)
    rows = by_model(rank("--rebuild", "--json"))
    assert (rows["full"]["candidates"], rows["full"]["verdict"], rows["knn"]["against"]) == (3, None, "full")
    assert "Your run of full replaces its shipped row; all 4 scores are the same" in rank("model=full").out
    edit_suite("1,10,100", "1,10")
    assert "has other reference_settings, settings for full than the results" in rank().err


@pytest.mark.slow
def test_a_suite_grows_by_the_runs_of_its_new_task_alone(rank, shipped):
    edit_suite("[tasks]", '[tasks]\nmoons = "dataset=moons dataset.rows=40"')
    joined = rank("--json")
    assert "lab: 4 runs to do." in joined.err
    assert by_model(joined)["svm"]["scores"].items() > shipped["svm"]["scores"].items()
    rank("--rebuild")
    assert len(Store("qbench-results").records()) == 4
    grown = rank("--json", "--out", "empty")
    assert (grown.err, by_model(grown)["knn"]["scores"]) == ("", by_model(joined)["knn"]["scores"])
    edit_suite("flowers =", "# ")
    assert list(by_model(rank("--json"))["svm"]["scores"]) == ["moons", "cells"]


@pytest.mark.slow
def test_a_rebuild_writes_each_row_as_it_ends(rank, monkeypatch):
    add, written = contest.Contest.add, []

    def watched(self, spec, record):
        add(self, spec, record)
        written.append(len(json.loads(path.read_text())["models"]) if (path := Path("lab/lab.json")).exists() else 0)

    monkeypatch.setattr(contest.Contest, "add", watched)
    rank("--rebuild")
    assert written == [0, 0, 0, 1, 1, 1, 1, 2]


@pytest.mark.slow
def test_rivals_may_be_the_users_own_variants(rank, shipped):
    words = ("model=copy", "--against", "copy C=0.001,knn")
    ours = by_model(rank(*words, "--json"))["copy"]
    assert (ours["against"], [each["against"] for each in ours["comparisons"]]) == ("copy C=0.001", ["knn"])
    assert ours["difference"] > 0.1
    assert "copy against copy C=0.001, task by task: 2 won, 0 tied, 0 lost" in rank(*words).out
    assert "did you mean 'svm'" in rank("--against", "svn").err


@pytest.mark.slow
def test_confirm_reruns_a_row_and_its_reference_on_seeds_that_stay(rank, shipped):
    ours = by_model(rank("model=copy", "--confirm", "--json"))["copy"]
    fresh = [run["spec"] for run in Store("qbench-results").records() if run["spec"]["seed"] > 1]
    assert sorted(spec["model"] for spec in fresh) == ["copy"] * 4 + ["svm"] * 4
    assert (ours["confirmation"]["difference"], ours["confirmation"]["confirmed"]) == (0, False)
    again = rank("model=copy", "--confirm")
    assert (again.err, "Not confirmed: on fresh seeds, copy is undecided against svm" in again.out) == ("", True)
    assert "add model=NAME" in rank("--confirm").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('reference = "svn"', "must be one of its models; did you mean 'svm'"),
        ('variants.a = "model.C=1"', "names no model"),
        ('variants.a = "model=svm model.C=1,2"', "sweeps over model.C"),
        ('variants.a = "model=svm seed=3"', "which the suite fixes"),
        ("variants.a = 3", "must be settings"),
        ('generated = ["flower"]', "no task; did you mean 'flowers'"),
        ('families.cell = "a"', "no task; did you mean 'cells'"),
    ],
)
def test_a_faulty_plan_is_refused(line, message, rank):
    edit_suite("[tasks]", f"{line}\n[tasks]")
    outcome = rank()
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
