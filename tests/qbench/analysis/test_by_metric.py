"""Comparisons by other metrics, from predictions, and under cross-validation."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from qbench.analysis.comparison import leaderboards
from qbench.analysis.sampling import variance_of
from qbench.basics.metrics import METRICS
from qbench.experiment.metrics import log_loss, roc_auc, score
from qbench.store.predictions import Predictions


@pytest.fixture
def scored(record):
    """A record from each row's label and its lead for the second class."""

    def make(model, y, lead, seed=0, groups=None, **data):
        second = 1 / (1 + np.exp(-lead))
        shares, predicted = np.column_stack([1 - second, second]), (lead > 0).astype(int)
        metrics, confusion = score(y, predicted, 2)
        metrics |= {"train_accuracy": 1, "roc_auc": roc_auc(y, shares), "log_loss": log_loss(y, shares)}
        fields = {"metrics": metrics, "confusion_matrix": confusion}
        fields["predictions"] = Predictions(y, predicted, shares, groups=groups).packed()
        return record(model, seed=seed, data={"test_digest": "one", "test_rows": len(y), **data}, **fields)

    return make


def quantum(records, metric="accuracy"):
    (board,) = leaderboards(records, metric=METRICS[metric])
    return next(entry for entry in board.entries if entry.label == "quantum")


def test_a_fixed_split_counts_the_true_disagreements(scored):
    y = np.arange(100) % 2
    leads = {
        name: (2 * y - 1) * np.where(np.arange(100) < n, -1, 1) for name, n in [("quantum", 20), ("classical", 28)]
    }
    records = [scored(name, y, lead, seed) for name, lead in leads.items() for seed in range(5)]
    assert quantum(records).p_value == pytest.approx(2 * stats.t.sf(0.08 / np.sqrt((0.08 - 0.08**2) / 100), 99))
    earlier = [{**run, "predictions": None} for run in records]
    assert quantum(earlier).p_value == pytest.approx(2 * stats.t.sf(0.08 / np.sqrt((0.48 - 0.08**2) / 100), 99))


@pytest.mark.parametrize("name", ["balanced_accuracy", "roc_auc", "mcc", "log_loss", "f1"])
def test_the_luck_of_the_rows_is_the_variance_over_fresh_test_parts(scored, name):
    rng = np.random.default_rng(0)
    runs = [scored("quantum", y, rng.normal(y - 0.5)) for y in (rng.random((400, 100)) < 0.3).astype(int)]
    spread = np.var([run["metrics"][name] for run in runs])
    assert variance_of(runs[:40], METRICS[name]).variance == pytest.approx(spread, rel=0.2)


def test_copies_of_a_row_in_one_group_add_no_certainty(scored):
    y = np.arange(20) % 2
    lead, groups = np.random.default_rng(0).normal(y - 0.5), np.repeat(np.arange(20), 5)
    copied = variance_of([scored("quantum", y[groups], lead[groups], groups=groups)], METRICS["accuracy"]).variance
    assert copied == pytest.approx(stats.sem((lead > 0) == y) ** 2)


def cross_validated(rng, signals, repeats, folds=5, rows=150):
    """Nearest-mean classifiers, each on its own features, over the same stratified folds."""
    y = np.arange(rows) % 2
    places = np.array([np.repeat(rng.permutation(rows // 2), 2) % folds for _ in range(repeats)])
    tested = (places[:, None] == np.arange(folds)[:, None]).reshape(-1, rows)
    for signal in signals:
        X = rng.normal(size=(rows, 3)) + signal * y[:, None]
        means = [(kept := ~tested & (y == label)) @ X / kept.sum(axis=1, keepdims=True) for label in (0, 1)]
        first, second = (((X - mean[:, None]) ** 2).sum(axis=2) for mean in means)
        yield ((((second < first) == y) & tested).sum(axis=1) / tested.sum(axis=1)).tolist()


def false_findings(runs, repeats, studies, signals=(1, 1)):
    rng, data, found = np.random.default_rng(0), {"folds": 5, "test_pool": 150}, []
    for _ in range(studies):
        ours, theirs = cross_validated(rng, signals, repeats)
        entry = quantum([*runs("quantum", ours, data=data), *runs("classical", theirs, data=data)])
        found.append((entry.verdict != "no evidence", stats.ttest_rel(ours, theirs).pvalue < 0.05))
    return np.mean(found, axis=0)


@pytest.mark.slow
def test_cross_validation_rarely_tells_equal_models_apart(runs):
    once, repeated = (false_findings(runs, repeats, 300) for repeats in (1, 4))
    assert max(once[0], repeated[0]) <= 0.065
    assert repeated[1] > 0.2
    assert false_findings(runs, 4, 30, signals=(2, 0.8))[0] > 0.9


def test_lower_log_loss_is_better(scored, stored, cli):
    y = np.arange(100) % 2
    good, timid = (
        [scored(n, y, size * (2.0 * y - 1), s) for s in range(5)] for n, size in [("quantum", 3), ("classical", 1)]
    )
    stored([*good, *timid])
    first, _ = cli("compare", "--metric", "log_loss", "--json").objects
    assert (first["model"], first["verdict"], first["metric"]) == ("quantum", "better", "log_loss")
    assert first["mean"] == pytest.approx(np.log1p(np.exp(-3)))
    assert "log_loss" in cli("results", "--metric", "log_loss").out
    assert cli("report", "--metric", "log_loss").status == 0
    assert "Test log loss" in Path("qbench-report.html").read_text()
    stored([scored("quantum", y, 2.0 * y - 1, seed) for seed in range(5)], "worse")
    assert cli("compare", "--out", "worse", "--against", "qbench-results").status == 0
    assert (
        "log loss rose" in cli("compare", "--out", "worse", "--against", "qbench-results", "--metric", "log_loss").out
    )
    assert cli("compare", "--against", "worse", "--metric", "log_loss").status == 0


def test_earlier_records_give_what_their_confusion_matrix_can(runs, stored, scored, cli):
    stored(runs("classical", [0.9] * 5))
    (row,) = cli("compare", "--metric", "mcc", "--json").objects
    assert row["mean"] == pytest.approx((14 * 13 - 2) / np.sqrt(15 * 15 * 16 * 14))
    refused = cli("compare", "--metric", "roc_auc")
    assert (refused.status, "5 runs have no ROC AUC: an earlier release" in refused.err) == (2, True)
    stored([scored("quantum", np.arange(30) % 2, np.arange(30.0))])
    assert "Left out, since 5 runs have no ROC AUC" in cli("compare", "--metric", "roc_auc").out


def test_a_limit_that_a_record_marks_parts_no_runs(runs):
    limited = [runs("quantum", [0.9], n, options={"model.most": n}, limits=["model.most"]) for n in range(3)]
    assert len(quantum([run for (run,) in limited]).configuration.runs) == 3
