import csv
import json
from pathlib import Path

import numpy as np
import pytest

import qbench
from qbench.store.store import Store
from qbench.sweep.executors.local import InProcess


def by_model(outcome):
    return {row["model"]: row for row in outcome.objects}


def models_run():
    return sorted(record["spec"]["model"] for record in Store("qbench-results").records())


def test_the_shipped_board_needs_no_run_and_a_score_is_the_mean_of_ordinary_runs(rank, shipped):
    assert by_model(rank("--json")) == shipped
    assert not Path("qbench-results").exists()
    options = {"dataset.train_size": 40, "tune": "auto", "metric": "balanced_accuracy"}
    options |= {"budget.candidates": 2, "budget.folds": 1}
    runs = [qbench.run("svm", seed=seed, options=options, out=None) for seed in (0, 1)]
    assert shipped["svm"]["scores"]["flowers"] == pytest.approx(
        np.mean([run["metrics"]["balanced_accuracy"] for run in runs])
    )


def test_a_guess_is_last_and_a_copy_gets_the_originals_scores(rank, shipped):
    outcome = rank("model=guess,copy", "--json")
    rows = by_model(outcome)
    assert models_run() == ["copy"] * 4 + ["guess"] * 4
    assert "lab: 8 runs to do. The first few will show how long" in outcome.err
    assert [rows["guess"][key] for key in ("rank", "mean_rank", "losses", "kind")] == [4, 4, 2, "no circuit"]
    assert [rows["copy"][key] for key in ("scores", "rank")] == [rows["svm"][key] for key in ("scores", "rank")]
    assert (rows["copy"]["shipped"], rows["svm"]["shipped"]) == (False, True)
    text = rank("model=guess,copy").out
    assert "guess *" in text
    assert "Not tuned: guess. A model that declares no search space" in text
    assert "Not ranked as quantum, for running no circuit of its own: guess." in text


def test_a_failure_is_last_on_its_task_and_is_shown(rank, shipped):
    outcome = rank("model=picky,guess", "--json")
    picky, guess = (by_model(outcome)[name] for name in ("picky", "guess"))
    assert (outcome.status, picky["failed_tasks"], guess["mean_rank"]) == (1, ["flowers"], 3.5)
    assert picky["mean_score"] == pytest.approx((guess["scores"]["flowers"] + picky["scores"]["cells"]) / 2)
    assert "picky failed on flowers, and is last there: RuntimeError: two classes" in rank("model=picky").out


def test_your_own_run_replaces_a_shipped_row_until_the_code_changes(rank, shipped):
    assert "Your run of svm replaces its shipped row; all 4 scores are the same." in rank("model=svm").out
    assert {name: row["shipped"] for name, row in by_model(rank("--json")).items()} == {"svm": False, "knn": True}
    first = min(Path("qbench-results").glob("*.json"))
    first.write_text(json.dumps(json.loads(first.read_text()) | {"code": "older"}))
    assert by_model(rank("--json")) == shipped


def test_force_reruns_every_row_and_shows_a_doctored_score(rank, shipped):
    results = json.loads(Path("lab/lab.json").read_text())
    results["models"]["knn"]["runs"]["flowers"][0][0] = 0.123
    Path("lab/lab.json").write_text(json.dumps(results))
    assert "Your run of knn replaces its shipped row; 1 of its 4 scores differ." in rank("--force").out
    assert models_run() == ["knn"] * 4 + ["svm"] * 4


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ("model=svm model.C=1", "svm C=1.0"),
        ("model=svm tune.C=1,2", "svm tune.C=1.0,2.0"),
        ("model=svm tune=none", "svm tune=none"),
        ("model=svm budget.candidates=3", "svm budget.candidates=3"),
        ("model=svm backend.shots=5", "svm backend.shots=5"),
        ("model=nearest backend.depolarizing=0.1", "nearest backend.depolarizing=0.1"),
        ("model=nearest backend.ablate=circuit", "nearest backend.ablate=circuit"),
    ],
)
def test_a_variant_never_passes_for_the_plain_model(words, label, rank, shipped, cli):
    rows = by_model(rank(*words.split(), "--json"))
    assert {name: row["shipped"] for name, row in rows.items()} == {"svm": True, "knn": True, label: False}
    assert by_model(cli(*rows[label]["command"].split()[1:], "--json")) == rows
    assert by_model(rank("--json")) == shipped


def test_a_plugin_that_hides_a_built_in_name_is_a_newcomer(rank, shipped):
    Path("hiding.py").write_text(Path("mine.py").read_text().rpartition("return {")[0] + 'return {"knn": Guess}')
    rows = by_model(rank("model=knn", "--plugin", "hiding.py", "--json"))
    assert (rows["knn"]["rank"], rows["knn"]["shipped"], rows["knn"]["built_in"]) == (3, False, False)
    assert (rows["knn (built-in)"]["scores"], rows["knn (built-in)"]["shipped"]) == (shipped["knn"]["scores"], True)
    assert by_model(rank("--json")) == shipped
    assert "not one of the suite's own" in rank("model=knn", "--rebuild").err
    assert by_model(rank("--rebuild", "--json"))["knn"]["scores"] == shipped["knn"]["scores"]


def test_an_interrupted_ranking_resumes(rank, shipped, monkeypatch):
    started, start = [], InProcess.start

    def stopping(self, run):
        started.append(run.run_id)
        if len(started) == 3:
            raise KeyboardInterrupt
        start(self, run)

    monkeypatch.setattr(InProcess, "start", stopping)
    assert rank("model=copy").status == 130
    assert [row["state"] for row in rank("model=copy", "--dry-run", "--json").objects] == ["stored"] * 2 + ["new"] * 2
    assert by_model(rank("model=copy", "--json"))["copy"]["scores"] == shipped["svm"]["scores"]
    assert (len(started), len(set(started))) == (5, 4)


def test_costs_are_the_counted_circuits_at_ibms_usual_price(rank, shipped):
    row = by_model(rank("model=nearest", "--json"))["nearest"]
    assert (row["kind"], row["qubits"], row["circuits"]) == ("quantum", 1, (70 * 3 + 40 * 2) / 2)
    usual, _ = qbench.load_backend("ibm", device="fake_manila", shots=1000).estimate_seconds(
        qbench.Workload(145, 145_000, jobs=0, exact=True)
    )
    assert row["qpu_seconds"] == pytest.approx(usual)


def test_measuring_states_for_a_model_makes_it_no_quantum_one(rank):
    suite = qbench.Suite(tasks={"ring": "dataset=cluster-ising dataset.qubits=3"}, seeds=[0], models=[])
    rows = qbench.rank(["guess", "nearest"], suite, out=None)
    assert {row["model"]: row["kind"] for row in rows if row["circuits"]} == {
        "guess": "no circuit",
        "nearest": "quantum",
    }


def test_the_function_takes_a_class_and_gives_the_commands_rows(rank, shipped):
    class Local(qbench.load_model("svm").__class__):
        pass

    assert qbench.rank(suite="lab/lab.toml") == rank("--json").objects
    rows = {row["model"]: row for row in qbench.rank(Local, "lab/lab.toml", out=None)}
    assert rows["Local"]["scores"] == shipped["svm"]["scores"]
    with pytest.raises(qbench.UsageError, match="cannot import the class Local"):
        qbench.rank(Local, "lab/lab.toml", jobs=2)


def test_exports(rank, shipped):
    rows = list(csv.DictReader(rank("--format", "csv").out.splitlines()))
    assert {row["model"]: float(row["score.cells"]) for row in rows} == {
        name: row["scores"]["cells"] for name, row in shipped.items()
    }
    assert "| rank | model |" in rank("--format", "markdown").out
    assert r"rank & model & kind & mean rank & rank interval" in rank("--format", "latex").out


@pytest.mark.slow
def test_the_report_has_the_board_and_its_figures_and_no_section_for_a_task(rank, shipped, cli, monkeypatch):
    monkeypatch.setattr("qbench.report.page.MOST_FIGURES", 4)
    rank("model=nearest,picky")
    figures = cli("report", "--suite", "lab/lab.toml", "--figures", "figures", "--json").objects[0]["figures"]
    for name in ("differences", "critical-difference", "tasks", "cost"):
        assert str(Path(f"figures/suite-lab-version-1-{name}.pdf")) in figures
    page = Path("qbench-report.html").read_text(encoding="utf-8")
    assert "qbench rank --plugin=mine.py model=nearest suite=lab/lab.toml" in page
    assert "<b>only" not in page
    assert (page.count("<section"), '<td class="name">flowers</td>' in page) == (2, True)  # The board, and failures.
