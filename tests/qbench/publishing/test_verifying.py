import json
import stat
import zipfile

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import qbench
from qbench.publishing import archive, table_rows
from qbench.publishing.scores import _ranges
from qbench.store.predictions import Predictions


def edited(members, model, dataset, change):
    for name in (name for name in members if name.startswith("records/")):
        record = json.loads(members[name])
        if (record["spec"]["model"], record["spec"]["dataset"]) == (model, dataset):
            change(record)
            return members | {name: json.dumps(record).encode()}, record["id"]
    raise LookupError(model)


@pytest.mark.parametrize(
    ("dataset", "part", "metric", "step"),
    [
        *[("pumps.csv", (), name, 1e-3) for name in ("test_accuracy", "balanced_accuracy", "f1", "mcc")],
        ("pumps.csv", (), "roc_auc", 0.2),
        ("pumps.csv", (), "log_loss", -1e-4),
        ("sunspots", (), "test_r2", 1e-6),
        ("sunspots", (), "test_mae", -1e-3),
        ("sunspots", ("references", "persistence"), "test_r2", -0.1),
    ],
)
def test_a_better_score_fails_though_the_hashes_are_new(cli, members_of, repacked, dataset, part, metric, step):
    def improve(record):
        for key in part:
            record = record[key]
        record["metrics"][metric] += step

    members, run = edited(members_of(), "knn", dataset, improve)
    outcome = cli("verify", repacked(members))
    assert outcome.status == 1
    assert f"Mismatch: run {run} (knn on {dataset}, seed" in outcome.out
    assert f"{metric} is " in outcome.out


def test_an_edit_fails_on_its_hash_and_so_do_a_new_and_a_lost_file(members_of, repacked):
    members = members_of() | {"files/mine.py": b"", "extra": b""}
    del members["versions.txt"]
    assert qbench.verify(repacked(members, rehash=False))["mismatches"] == [
        "files/mine.py does not have its hash",
        "extra is not in the manifest",
        "versions.txt is missing",
    ]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (lambda record: record.pop("predictions"), "predictions are missing"),
        (lambda record: record["predictions"].pop("probabilities"), "there are no probabilities"),
        (lambda record: record["predictions"]["labels"].update(shape=[10**12]), "labels has the shape"),
        (lambda record: record["predictions"]["labels"].update(dtype="|O"), "cannot be scored"),
        (lambda record: record["predictions"].update(predicted=record["predictions"]["labels"]), "most probable"),
        (lambda record: record["confusion_matrix"].reverse(), "confusion_matrix is not"),
        (lambda record: record.update(command='"'), "tables cannot be computed"),
        (lambda record: record.pop("data"), "is damaged"),
    ],
)
def test_a_damaged_record_is_named(members_of, repacked, change, told):
    found = qbench.verify(repacked(edited(members_of(), "knn", "pumps.csv", change)[0]))
    assert told in "\n".join(found["mismatches"])


def test_a_run_that_is_taken_out_leaves_its_table_wrong(members_of, repacked):
    members, run = edited(members_of(), "knn", "pumps.csv", id)
    del members[f"records/{run}.json"]
    assert "row 'knn': the records have no such row" in "".join(qbench.verify(repacked(members))["mismatches"])


@pytest.mark.parametrize("metric", ["train_accuracy", "roc_auc"])
def test_a_score_that_the_predictions_do_not_fix_is_held_to_its_table(members_of, repacked, metric):
    def improve(record):
        record["metrics"][metric] += 1e-3

    members, _ = edited(members_of(), "knn", "pumps.csv", improve)
    assert f"metrics.{metric} is" in "".join(qbench.verify(repacked(members))["mismatches"])


def test_a_suite_makes_it_import_nothing_and_open_no_other_file(members_of, repacked):
    def verified(old, new):
        members = members_of()
        assert old in members["suites/1.toml"]
        return qbench.verify(repacked(members | {"suites/1.toml": members["suites/1.toml"].replace(old, new)}))

    assert (
        "'trap.Model' is not installed"
        in verified(b"variants = {}", b'variants = {x = "model=trap.Model"}')["notes"][0]
    )
    assert "not beside it" in verified(b'"1.json"', b'"../1.json"')["mismatches"][0]
    assert "outside the bundle" in verified(b"=iris", b"=../rows.csv")["mismatches"][0]


@pytest.mark.parametrize(
    ("kind", "name"), [("leaderboard", "mean"), ("standings", "mean_rank"), ("suite 1.toml", "mean_score")]
)
def test_a_number_raised_in_a_table_fails(members_of, repacked, kind, name):
    rows = json.loads((members := members_of())["tables.json"])
    next(row for row in rows if row["kind"] == kind)["numbers"][name] += 1e-4
    faults = qbench.verify(repacked(members | {"tables.json": json.dumps(rows).encode()}))["mismatches"]
    assert f"does not follow from the scores: {name} is" in faults[0]


def test_a_score_raised_only_in_the_report_fails(members_of, repacked):
    rows = json.loads((members := members_of())["tables.json"])
    mean = next(row for row in rows if (row["table"], row["label"]) == ("pumps.csv", "knn"))["numbers"]["mean"]
    page = members["report.html"].replace(f">{100 * mean:.1f}<".encode(), f">{100 * mean + 0.2:.1f}<".encode())
    for tables in (rows, [row | {"shown": []} for row in rows]):
        forged = members | {"report.html": page, "tables.json": json.dumps(tables).encode()}
        faults = qbench.verify(repacked(forged))["mismatches"]
        assert "report.html does not show the numbers of row 'knn' in table 'pumps.csv'" in faults


def test_other_labels_another_order_and_more_numbers_are_no_mismatch(members_of, repacked, monkeypatch):
    plain, boards = table_rows._row, table_rows.leaderboards
    monkeypatch.setattr(table_rows, "leaderboards", lambda records: boards(records)[::-1])
    monkeypatch.setattr(
        table_rows,
        "_row",
        lambda kind, key, table, label, numbers: plain(kind, key, table.upper(), f"[{label}]", numbers | {"new": 1}),
    )
    assert qbench.verify(repacked(members_of()))["mismatches"] == []


def test_nothing_of_the_bundle_runs(members_of, repacked, tmp_path, monkeypatch):
    trap = f"open({str(tmp_path / 'ran')!r}, 'w')".encode()
    (tmp_path / "trap.py").write_bytes(trap)
    monkeypatch.syspath_prepend(tmp_path)
    members = members_of() | {"files/mine.py": trap}
    members = {name: content.replace(b"knn", b"trap.Model") for name, content in members.items()}
    assert qbench.verify(repacked(members))["table_rows"]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("classes", [2, 3])
def test_the_range_of_roc_auc_has_scikit_learns_value_in_its_middle(classes):
    rng = np.random.default_rng(0)
    labels, counts = rng.integers(classes, size=60), rng.multinomial(4, np.ones(classes) / classes, size=60)
    low, high = _ranges(labels, counts / 4)["roc_auc"]
    assert low < high
    expected = roc_auc_score(labels, counts[:, 1] if classes == 2 else counts / 4, multi_class="ovr")
    assert (low + high) / 2 == pytest.approx(expected)


@pytest.mark.parametrize("name", ["../up", "/root/x", "files/../../x", "C:/x", "files\\..\\x", "files/.. /x"])
def test_an_escaping_name_is_refused(cli, members_of, repacked, name):
    outcome = cli("verify", repacked(members_of() | {name: b""}), "--rerun", 1)
    assert (outcome.status, "outside its folder" in outcome.err) == (2, True)


def test_links_twins_and_oversized_archives_are_refused(cli, members_of, repacked, monkeypatch):
    with zipfile.ZipFile(path := repacked(members_of()), "a") as file:
        link = zipfile.ZipInfo("files/link")
        link.external_attr = stat.S_IFLNK << 16
        file.writestr(link, "..")
    assert "is a link" in cli("verify", path).err
    assert "twice" in cli("verify", repacked(members_of() | {"REPORT.html": b""})).err
    monkeypatch.setattr(archive, "MOST_PARSED_BYTES", 10**6)
    assert "limit is 1,000,000" in cli("verify", repacked(members_of() | {"big": bytes(2 * 10**6)})).err
    assert "times its size" in cli("verify", repacked({"manifest.json": b"{}", "files/x": bytes(2 * 10**6)})).err
    monkeypatch.setattr(archive, "MOST_BYTES", 1000)
    assert "the limits are" in cli("verify", repacked(members_of())).err


def test_what_is_no_sound_bundle_is_refused(cli, members_of, repacked):
    whole = (path := repacked(members_of())).read_bytes()
    for content in (b"", whole[:-30], whole[:5000] + bytes(50) + whole[5050:]):
        path.write_bytes(content)
        assert "is damaged, or is no bundle" in cli("verify", path).err
    assert "has no manifest.json" in cli("verify", repacked({"x": b""}, rehash=False)).err
    assert "is damaged" in cli("verify", repacked({"manifest.json": b"[]"}, rehash=False)).err
    assert "upgrade qbench" in cli("verify", repacked({"manifest.json": b'{"format": 2}'}, rehash=False)).err
    assert "does not exist" in cli("verify", "absent.zip").err


@pytest.mark.slow
def test_only_a_rerun_finds_invented_predictions(cli, stored):
    from qbench.experiment.metrics import regression_scores

    record = qbench.run("knn", dataset="friedman", out=None)
    targets = qbench.predictions_of(record).labels
    record["predictions"] = Predictions(targets, targets + 0.1).packed()
    record["metrics"] |= regression_scores(targets, targets + 0.1)
    stored([record])
    assert cli("bundle").status == cli("verify", "qbench-bundle.zip").status == 0
    outcome = cli("verify", "qbench-bundle.zip", "--rerun", 5)
    assert (outcome.status, "run again: test_r2 is" in outcome.out) == (1, True)
    assert "runs the author's code" in outcome.err
