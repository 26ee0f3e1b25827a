"""Every table on real runs of regressions and series, alone and beside classifications."""

import re
from copy import deepcopy
from pathlib import Path

import numpy as np
import pytest
from sklearn.metrics import r2_score

import qbench
from qbench.analysis.comparison import leaderboards
from qbench.analysis.guard import changes_since
from qbench.analysis.sampling import regression_influences, variance_of_mean
from qbench.basics.metrics import MAE, R2, RMSE
from qbench.experiment.metrics import regression_scores
from qbench.report import page, regression
from qbench.store.predictions import Predictions, predictions_of

GOOD, POOR = "sklearn.linear_model.Ridge", "sklearn.dummy.DummyRegressor"
OF_CLASSES = re.compile(r"accura|(?<!dataset\.)class(?!ical|=)|majority|confusion", re.IGNORECASE)


@pytest.fixture(scope="module")
def made():
    return {
        name: [qbench.run(model, dataset=name, seed=seed, out=None) for model in (GOOD, POOR) for seed in range(5)]
        for name in ("friedman", "sunspots")
    }


@pytest.fixture
def both(made, stored):
    stored([*made["friedman"], *made["sunspots"]])


def changed(records, change):
    """The records, had their targets and predictions been `change`d."""
    records = deepcopy(records)
    for part in (part for record in records for part in (record, *record["references"].values())):
        rows = predictions_of(part)
        targets, predicted = change(rows.labels, rows.predicted)
        part.get("data", {})["target_spread"] = targets.std()
        part["metrics"] |= regression_scores(targets, predicted)
        part["predictions"] = Predictions(targets, predicted).packed()
    return records


def test_no_table_speaks_of_classes(cli, both, stored, made, monkeypatch):
    stored(made["sunspots"], "earlier")
    monkeypatch.setattr(page, "MOST_FIGURES", 0)
    for words in ("results", "compare", "compare --summary", "compare --against earlier"):
        for style in ("table", "csv"):
            outcome = cli(*words.split(), "--format", style)
            assert (outcome.status, OF_CLASSES.search(outcome.out)) == (0, None)
        assert all(name in cli(*words.split()).out for name in ("persistence", "autoregression"))
    assert cli("report").status == 0
    assert not OF_CLASSES.search(Path("qbench-report.html").read_text(encoding="utf-8"))
    assert qbench.load_results()["test_rmse"].min() > 0


@pytest.mark.parametrize("metric", [R2, RMSE, MAE])
@pytest.mark.parametrize("unit", [1, 1e-15, 1e9])
def test_the_better_model_is_first_by_any_metric_in_any_units(made, metric, unit):
    (board,) = leaderboards(changed(made["friedman"], lambda y, p: (unit * y, unit * p)), metric=metric)
    (plain,) = leaderboards(made["friedman"], metric=metric)
    assert [(entry.label, entry.verdict) for entry in board.entries] == [(GOOD, "baseline"), (POOR, "worse")]
    assert metric.sign * board.entries[1].difference < 0
    assert board.entries[1].p_value == pytest.approx(plain.entries[1].p_value, rel=1e-6)


def test_only_a_model_that_learnt_nothing_is_warned_of(cli, both):
    warnings = {row["model"]: row["warnings"] for row in cli("compare", "dataset=friedman", "--json").objects}
    assert warnings[GOOD] is None
    assert warnings[POOR].startswith("does no better than the mean of the training targets")


def test_a_series_has_rows_for_persistence_and_the_autoregression(cli, both):
    rows = {row["model"]: row for row in cli("compare", "dataset=sunspots", "--json").objects}
    data = qbench.load_dataset("sunspots")
    assert rows["persistence"]["mean"] == pytest.approx(r2_score(data.y_test, data.X_test[:, -1]))
    assert {name for name, row in rows.items() if row["reference"]} == {"persistence", "autoregression"}
    named = cli("compare", "dataset=sunspots", "--baseline", "model=persistence", "--json").objects
    assert {row["baseline"] for row in named} == {"persistence (reference)"}
    assert cli(*rows["autoregression"]["command"].split()[1:]).status == 0
    (real,) = (row for row in cli("compare", "dataset=sunspots", "--json").objects if row["model"] == "autoregression")
    assert (real["reference"], real["mean"]) == (False, pytest.approx(rows["autoregression"]["mean"]))
    assert not any(row["reference"] for row in cli("compare", "dataset=friedman", "--json").objects)


def test_more_seeds_of_one_split_by_time_narrow_no_interval(made):
    more = [run | {"spec": run["spec"] | {"seed": run["spec"]["seed"] + 5}} for run in made["sunspots"]]
    (few,), (many,) = leaderboards(made["sunspots"]), leaderboards(made["sunspots"] + more)
    for before, after in zip(few.entries, many.entries, strict=True):
        assert (after.pairs, after.interval) == (2 * before.pairs, pytest.approx(before.interval))
        assert after.p_value == pytest.approx(before.p_value)


@pytest.mark.parametrize("metric", [R2, RMSE, MAE])
def test_the_sampling_variance_is_that_over_fresh_test_parts(metric):
    y, errors = np.random.default_rng(0).normal(size=(2, 1500, 300))
    scores = [regression_scores(a, 0.8 * a + 0.5 * e)[metric.field] for a, e in zip(y, errors, strict=True)]
    influences = (regression_influences(a, 0.8 * a + 0.5 * e, metric) for a, e in zip(y[:50], errors, strict=False))
    assert np.mean([variance_of_mean(each).variance for each in influences]) == pytest.approx(np.var(scores), rel=0.12)


def test_a_store_of_both_tasks_has_standings_for_each(cli, both, stored, runs):
    stored(run for name in ("d0", "d1") for model in ("q", "classical") for run in runs(model, [0.9], dataset=name))
    assert {row["metric"] for row in cli("compare", "--summary", "--json").objects} == {"accuracy", "r2"}
    assert {row["task"] for row in cli("results", "task=regression", "--json").objects} == {"regression"}
    outcome = cli("compare", "--metric", "rmse", "--json")
    assert {row["dataset"] for row in outcome.objects} == {"friedman", "sunspots"}
    assert "RMSE is no metric of classification: d0, d1" in outcome.err
    best, _ = cli("compare", "--summary", "--metric", "rmse", "--json").objects
    assert (best["model"], best["mean_score"]) == (GOOD, pytest.approx(np.prod(list(best["scores"].values())) ** 0.5))


@pytest.mark.parametrize("command", ["results", "compare", "report", "compare --against earlier"])
@pytest.mark.parametrize(("data", "metric", "fix"), [("friedman", "f1", "r2, rmse"), ("flowers", "r2", "accuracy")])
def test_a_metric_of_the_other_task_is_refused(cli, made, stored, runs, command, data, metric, fix):
    for folder in ("qbench-results", "earlier"):
        stored([*made["friedman"], *runs("quantum", [0.9])], folder)
    outcome = cli(*command.split(), f"dataset={data}", "--metric", metric)
    assert outcome.status == 2
    assert re.search(f"{metric} is a metric of .*; choose one of {fix}", outcome.err)


@pytest.mark.parametrize(("metric", "fault"), [("r2", "R² fell"), ("rmse", "RMSE rose")])
@pytest.mark.parametrize("unit", [1, 1e-15])
def test_the_guard_fails_only_larger_errors(cli, made, stored, metric, fault, unit):
    def verdict(records, change):
        stored(changed(records, lambda y, p: (unit * y, unit * p)), "earlier")
        stored(changed(records, lambda y, p: (unit * y, unit * change(y, p))))
        rows = cli(
            "compare", f"dataset={records[0]['spec']['dataset']}", "--against", "earlier", "--metric", metric, "--json"
        )
        return rows.objects[0]["verdict"]

    for factor, due in ((0.5, "ok"), (1 + 1e-9, "ok"), (1.1, fault)):
        assert verdict(made["friedman"][:5], lambda y, p, factor=factor: y + factor * (p - y)) == due
    assert verdict(made["sunspots"][:1], lambda y, p: p + 1e4 * (np.arange(len(p)) == 0)) == fault


def test_two_perfect_fits_differ_only_by_rounding(made):
    close, closer = (changed(made["friedman"], lambda y, p, gap=gap: (y, y + gap)) for gap in (1e-12, 1e-13))
    (board,) = leaderboards(close[:5] + closer[5:], metric=RMSE)
    assert board.entries[1].verdict == "no evidence"
    assert not any(change.faults for change in changes_since(closer, close, False, RMSE)[0])


def test_the_figures_show_the_stored_rows(made):
    (board,) = leaderboards(made["sunspots"][:1], references=False)
    rows = predictions_of(made["sunspots"][0])
    truth, left, forecast = (
        next(plots(board)).draw().axes[0].lines[-1]
        for plots in (regression.against_truth, regression.residuals, regression.forecasts)
    )
    assert truth.get_xydata() == pytest.approx(np.column_stack([rows.labels, rows.predicted]))
    assert left.get_ydata() == pytest.approx(rows.labels - rows.predicted)
    assert forecast.get_xydata() == pytest.approx(np.column_stack([range(1949, 2009), rows.predicted]))
    assert not list(regression.forecasts(*leaderboards(made["friedman"])))


@pytest.mark.slow
def test_the_report_draws_them_all(cli, both):
    names = {Path(path).stem for path in cli("report", "--figures", "figures", "--json").objects[0]["figures"]}
    assert {"sunspots-forecast", "friedman-predicted", "friedman-residuals", "friedman-r2"} <= names
