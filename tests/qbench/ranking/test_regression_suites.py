import json
from pathlib import Path

import pytest

import qbench

SERIES = """
seeds = [0]
candidates = 1
models = ["mean", "knn"]
results = "lab.json"

[tasks]
sun = "dataset=sunspots"
walk = "dataset=random-walk"
"""


def test_a_suite_of_series_goes_by_r2_and_ships_its_references(rank):
    Path("lab/lab.toml").write_text(SERIES)
    assert rank("--rebuild", "--out", "elsewhere").status == 0
    rows = {row["model"]: row for row in rank("--json").objects}
    assert {name for name, row in rows.items() if row["reference"]} == {"persistence", "autoregression"}
    assert (rows["mean"]["rank"], rows["mean"]["metric"]) == (4, "r2")
    alone = qbench.run("persistence", dataset="sunspots", out=None)["metrics"]["test_r2"]
    assert rows["persistence"]["scores"]["sun"] == pytest.approx(alone)
    assert [row["reference"] for row in rank("model=persistence", "--json").objects].count(True) == 1
    results = json.loads(Path("lab/lab.json").read_text())
    results["models"]["knn"]["runs"]["sun"][0][0] = 1.7
    Path("lab/lab.json").write_text(json.dumps(results))
    assert "knn on sun has the score 1.7" in rank().err


@pytest.mark.parametrize("metric", ["r2", "rmse"])
def test_lower_errors_rank_first(metric):
    suite = qbench.Suite(tasks={"f": "dataset=friedman"}, seeds=[0], candidates=1, models=["mean"], metric=metric)
    assert [row["model"] for row in qbench.rank("knn", suite, out=None)] == ["knn", "mean"]


@pytest.mark.parametrize(
    ("tasks", "more", "fix"),
    [
        (["friedman"], {"metric": "f1"}, "set its metric to one of r2, rmse, mae"),
        (["iris"], {"metric": "r2"}, "set its metric to one of accuracy"),
        (["iris", "friedman"], {}, "one suite for each kind of task"),
    ],
)
def test_a_task_that_the_metric_cannot_score_is_refused(tasks, more, fix):
    with pytest.raises(qbench.UsageError, match=fix):
        qbench.rank(suite=qbench.Suite(tasks={name: f"dataset={name}" for name in tasks}, **more), out=None)
