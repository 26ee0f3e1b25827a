"""If the drift test fails after a change that was meant, rebuild that model: see docs/ranking.md."""

import hashlib
import json
from itertools import cycle
from pathlib import Path

import pytest

import qbench
from qbench.ranking.contest import Contest
from qbench.ranking.finding import find_suite
from qbench.ranking.shipped import read_shipped
from qbench.registry.plugins import registry
from qbench.spec.components import find

SUITES = {name: find_suite(name) for name in ("standard", "quick", "states")}
# Whoever changes a suite's rules gives it a new version, and a new line here.
FROZEN = {("standard", 1): "62f27445d2e3", ("quick", 1): "5008b5520fad", ("states", 1): "af75b1905f04"}
# Of classes, three references of a regression could only name the largest, and `parity` reads one control task.
NOT_RANKED = {"mean", "persistence", "autoregression", "parity"}
SHIPPED = {name: read_shipped(suite) for name, suite in SUITES.items()}


def sample_of(name):
    """Each model takes the next task in turn, and `qsvm`, which is cheap and goes through PCA, takes them all."""
    tasks, models = list(SUITES[name].tasks), [model for model in SUITES[name].models if model != "qsvm"]
    return [*zip(models, cycle(tasks), strict=False), *(("qsvm", task) for task in tasks)]


def marked(name, model, task):
    seconds = SHIPPED[name].rows[model]["runs"][task][len(model) % 3][3]
    return pytest.param(name, model, task, marks=[pytest.mark.slow] * (seconds > 0.15 or name != "standard"))


# The rows of `quick` are rows of `standard`.
SAMPLE = [marked(name, model, task) for name in ("standard", "states") for model, task in sample_of(name)]


@pytest.mark.parametrize(("name", "model", "task"), SAMPLE)
def test_the_shipped_results_have_not_drifted(name, model, task):
    suite, place = SUITES[name], len(model) % 3
    data, shipped = suite.data_of(task), SHIPPED[name]
    record = qbench.run(model, seed=suite.seeds[place], options=data | suite.rules, out=None)
    score, qubits, circuits, _ = shipped.rows[model]["runs"][task][place]
    assert record["metrics"][suite.metric] == pytest.approx(score, abs=1e-9)
    assert (record["resources"]["qubits"], record["resources"]["circuits"]) == (qubits, circuits)


def test_the_data_of_every_task_is_that_of_the_results():
    assert len(Contest(SUITES["standard"], {"model": ["majority"]}).planned(None)) == 48


@pytest.mark.parametrize("name", SUITES)
def test_a_suite_is_frozen_and_has_every_built_in_model(name, cli):
    suite = SUITES[name]
    digest = hashlib.sha256(json.dumps(suite.protocol(), sort_keys=True).encode()).hexdigest()[:12]
    assert digest == FROZEN[name, suite.version]
    built_in = [entry.name for entry in registry().entries("model") if entry.built_in and entry.name not in NOT_RANKED]
    assert sorted(suite.models) == sorted(read_shipped(suite).rows) == built_in
    rows = cli("rank", f"suite={name}", "--json").objects
    assert all(row["shipped"] and row["classical"] == find("model", row["model"])[0].classical for row in rows)
    assert [row["model"] for row in rows if row["candidates"] < 3] == ["majority"]
    assert [row["model"] for row in rows if row["kind"] == "no circuit"] == ["boltzmann"]


def test_quick_is_a_part_of_standard():
    standard, quick = (read_shipped(SUITES[name]).rows for name in ("standard", "quick"))
    for model, row in quick.items():
        for task, runs in row["runs"].items():
            assert SUITES["quick"].tasks[task] == SUITES["standard"].tasks[task]
            assert [run[:3] for run in runs] == [run[:3] for run in standard[model]["runs"][task]]


def test_on_no_task_of_standard_are_all_the_classical_models_perfect(cli):
    classical = [row for row in cli("rank", "--json").objects if row["classical"] and row["model"] != "majority"]
    assert all(min(row["scores"][task] for row in classical) < 1 for task in SUITES["standard"].tasks)


@pytest.mark.parametrize("name", SUITES)
def test_the_docs_show_the_shipped_board(name, cli):
    table = cli("rank", f"suite={name}", "--format", "markdown").out.split("\n\n")[1]
    assert table.count("\n") > len(SUITES[name].models)
    page = (Path(__file__).parents[4] / "docs/measured/boards.md").read_text(encoding="utf-8")
    assert table in page


def test_the_report_of_a_shipped_board_needs_no_run(cli):
    assert cli("report", "--suite", "quick", "--json").objects[0]["runs"] == 0
    assert "Suite quick, version 1" in Path("qbench-report.html").read_text(encoding="utf-8")
    assert "typo does not exist" in cli("report", "--suite", "quick", "--out", "typo").err


def test_no_interval_passes_what_a_score_can_differ_by():
    ends = [row[f"difference_{end}"] or 0 for row in qbench.rank(suite="states", out=None) for end in ("low", "high")]
    assert (min(ends), max(ends)) == (-1, 1)
