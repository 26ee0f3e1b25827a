import json
import os
from pathlib import Path

import pytest

import qbench
from qbench.store.store import Store


@pytest.fixture
def record(lab):
    return qbench.run("probe")


def changed(**fields):
    return lambda record: json.dumps(record | fields).encode()


DAMAGES = {
    "cut short": (lambda record: json.dumps(record)[:300].encode(), "is damaged"),
    "empty": (lambda record: b"", "is damaged"),
    "binary": (lambda record: b"\xff\xfe\xfd" * 9, "is damaged"),
    "deep": (lambda record: b"[" * 100_000, "is damaged"),
    "a list": (lambda record: b"[]", "not a qbench record"),
    "newer": (changed(format=3, spec=None), "newer format 3"),
    "no accuracy": (changed(metrics={"train_accuracy": 1}), "metrics.test_accuracy"),
    "NaN": (changed(metrics={"train_accuracy": 1, "test_accuracy": float("nan")}), "NaN"),
    "above one": (changed(metrics={"train_accuracy": 1, "test_accuracy": 7}), "metrics.test_accuracy"),
    "no spec": (changed(spec=[]), "spec is missing"),
    "odd status": (changed(status="maybe"), "status"),
    "no error": (changed(status="failed"), "error is missing"),
    "odd history": (changed(history=[1]), "history"),
}


@pytest.mark.parametrize(("damage", "complaint"), DAMAGES.values(), ids=DAMAGES)
def test_a_bad_record_is_named_and_left_and_the_rest_load(lab, record, damage, complaint):
    other = qbench.run("probe", seed=1)
    path, content = lab.store.path(record["id"]), damage(record)
    path.write_bytes(content)
    with pytest.warns(UserWarning, match=f"{path.name}.*{complaint}") as warned:
        assert Store(path.parent).records() == [other]
    assert len(warned) == 1
    assert path.read_bytes() == content


@pytest.mark.parametrize("damage", ["cut short", "newer"])
@pytest.mark.filterwarnings("ignore:.*left as it is")
def test_its_run_is_stored_beside_it_and_then_reused(lab, record, damage):
    path, content = lab.store.path(record["id"]), DAMAGES[damage][0](record)
    path.write_bytes(content)
    assert lab.run("model=probe", "--force").status == 0
    assert f"{record['id']}.2.json (stored earlier" in lab.run("model=probe").out
    assert path.read_bytes() == content
    assert lab.results() == lab.results([record])


def test_copies_count_once_and_other_things_are_ignored(lab, record):
    folder = lab.store.directory
    (folder / "older.json").write_bytes(changed(created="2001-01-01T00:00:00+00:00")(record))
    failure = {"status": "failed", "error": {"type": "Crash", "message": ""}, "created": "2999"}
    (folder / "failed.json").write_bytes(changed(**failure)(record))
    for name in ("journal", "folder.json"):
        (folder / name).mkdir()
        (folder / name / "job.json").write_text("{")
    (folder / "notes.txt").write_text("{")
    assert lab.store.records() == [record]


def superseded(lab):
    return [json.loads(path.read_bytes()) for path in (lab.store.directory / "superseded").iterdir()]


def test_a_failed_rerun_keeps_the_good_record_and_is_kept_beside_it(lab, record):
    (lab.marks / "fail").touch()
    assert lab.run("model=probe", "--force").status == 1
    assert lab.store.records() == [record]
    assert [each["status"] for each in superseded(lab)] == ["failed"]


@pytest.mark.parametrize(
    ("changes", "flags"),
    [({"code": "older"}, []), ({}, ["--force"]), ({"status": "failed", "error": {"type": "", "message": ""}}, [])],
    ids=["stale", "forced", "failed"],
)
def test_a_replaced_record_is_kept_out_of_the_tables(lab, record, changes, flags):
    earlier = record | {"created": "2001-01-01T00:00:00+00:00", **changes}
    lab.store.path(record["id"]).write_text(json.dumps(earlier))
    (latest,) = lab.run("model=probe", "--json", *flags).objects
    assert lab.store.records() == [latest] != [earlier]
    assert superseded(lab) == [earlier]
    assert len(qbench.load_results(lab.store.directory)) == 1


def test_an_interrupted_write_leaves_the_old_record_and_nothing_else(lab, record, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        lab.store.put(record | {"history": []})
    assert lab.files() == [f"{record['id']}.json"]
    assert lab.store.records() == [record]


def test_only_abandoned_partial_files_are_cleared(lab, record):
    old, fresh = (Path(lab.store.directory, f".{name}.partial") for name in ("old", "fresh"))
    old.touch()
    fresh.touch()
    os.utime(old, (0, 0))
    lab.store.prepare()
    assert (old.exists(), fresh.exists()) == (False, True)


def test_a_claim_keeps_others_out_until_it_is_closed(lab, record):
    with lab.store.claim("run"):
        assert Store(lab.store.directory).claim("run") is None
    lab.store.claim("run").close()
    assert lab.files() == [f"{record['id']}.json"]
