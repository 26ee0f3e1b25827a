import json
from pathlib import Path

import numpy as np
import pytest

import qbench
from qbench.publishing.redaction import Redactor
from qbench.report.style import Plot

PLUGIN = """
import qbench, lab_helper

class Mine(qbench.Model):
    classical = True
    api_key: str = qbench.option("", "")

    def train(self, X, y):
        self.centres_ = lab_helper.centres(X, y)

    def scores(self, X):
        return -((X[:, None] - self.centres_) ** 2).sum(axis=2)

@qbench.hookimpl
def qbench_models():
    return {"mine": Mine}
"""
HELPER = """
import numpy as np
TOKEN = "s3cret-in-the-source"

def centres(X, y):
    return np.array([X[y == label].mean(axis=0) for label in np.unique(y)])
"""


@pytest.fixture
def lab(cli, tmp_path, monkeypatch):
    """One run of the user's model on the user's file, both named by absolute paths outside the working folder."""
    monkeypatch.setattr(Plot, "files", lambda self, kinds: {"svg": b""})  # Drawing is slow, and is the report's.
    (home := tmp_path / "ann lee").mkdir()
    (home / "mine.py").write_text(PLUGIN)
    (home / "lab_helper.py").write_text(HELPER)
    rows = np.random.default_rng(0).normal(size=(40, 3)).round(3)
    (home / "my rows.csv").write_text("a,b,c,kind\n" + "".join(f"{a},{b},{c},{'xy'[int(a > 0)]}\n" for a, b, c in rows))
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    outcome = cli(
        "run",
        "--plugin",
        home / "mine.py",
        "model=mine",
        "model.api_key=s3cret-as-an-option",
        f"dataset={home}/my rows.csv",
    )
    assert outcome.status == 0, outcome.err
    return home


def test_it_holds_the_source_and_the_data_but_no_credential_or_absolute_path(cli, lab, members_of, tmp_path):
    outcome = cli("bundle", "--to", "b.zip")
    assert "Your source: outside/1/lab_helper.py, outside/1/mine.py\nYour data: outside/1/my rows.csv" in outcome.out
    assert "copy of outside/1/lab_helper.py, a credential or an absolute path was replaced (line 3)" in outcome.out
    members = members_of("b.zip")
    assert members["files/outside/1/mine.py"].decode() == PLUGIN
    assert (
        members["commands.txt"]
        .decode()
        .startswith("qbench run --plugin=outside/1/mine.py model=mine model.api_key=REDACTED")
    )
    for private in (b"s3cret", b"ann lee", tmp_path.name.encode()):
        assert [name for name, content in members.items() if private in content] == []
    assert qbench.verify("b.zip")["verified"]


@pytest.mark.parametrize("name", ["mine.py", "lab_helper.py", "my rows.csv"])
def test_a_file_that_has_changed_is_left_out_by_name(lab, members_of, name):
    with (lab / name).open("a") as file:
        file.write("1,2,3,x\n" if name.endswith("csv") else "# edited\n")
    made = qbench.bundle("b.zip")
    assert f"{name} has changed since. It is left out." in made["notes"][0]
    assert len(made["source"] + made["data"]) == 2
    assert f"files/outside/1/{name}" not in members_of("b.zip")


def test_without_its_data_a_run_is_scored_but_not_trained_again(cli, lab):
    assert "Your data: none" in cli("bundle", "--no-data").out
    assert cli("verify", "qbench-bundle.zip").status == 0
    outcome = cli("verify", "qbench-bundle.zip", "--rerun", 1)
    assert (outcome.status, "no run could be trained again" in outcome.out) == (1, True)


@pytest.mark.slow
def test_a_rerun_needs_nothing_but_the_bundle(cli, lab):
    cli("bundle")
    lab.rename(lab.with_name("gone"))
    (found,) = cli("verify", "qbench-bundle.zip", "--rerun", 1, "--json").objects
    assert (found["mismatches"], len(found["rerun"])) == ([], 1)


@pytest.mark.slow
def test_runs_for_a_suite_and_an_audit_verify_with_the_report_of_today(cli, lab, members_of):
    Path("lab.toml").write_text('seeds=[0]\ncandidates=1\nmodels=["knn"]\n[tasks]\na="dataset=iris"\nb="dataset=wine"')
    cli("rank", "suite=lab.toml", "model=logistic")
    cli("audit", "model=knn", "dataset=moons", "seed=0")
    assert "name a TOML file with --suite" in cli("bundle").out
    assert "Suites: lab" in cli("bundle", "--suite", "lab.toml").out
    assert qbench.verify("qbench-bundle.zip")["mismatches"] == []
    rows = json.loads(members_of("qbench-bundle.zip")["tables.json"])
    assert [len(row["shown"]) for row in rows if row["kind"] == "suite 1.toml"] == [2, 2]
    assert any(row["shown"] for row in rows if row["kind"] == "audit")


@pytest.mark.slow
def test_a_rerun_spends_no_quota(cli):
    Path("paid.py").write_text(
        "import qbench\nclass Paid(type(qbench.load_backend())):\n    metered = True\n"
        "@qbench.hookimpl\ndef qbench_backends():\n    return {'paid': Paid}\n"
    )
    cli("run", "--plugin", "paid.py", "model=majority", "backend=paid", "dataset=iris")
    cli("bundle")
    (found,) = cli("verify", "qbench-bundle.zip", "--rerun", 1, "--json").objects
    assert (found["rerun"], found["notes"]) == ([], ["1 run on paid cannot be chosen, as it spends quota."])


def test_a_store_with_a_wrong_score_is_not_bundled(cli, lab):
    (path,) = Path("qbench-results").glob("*.json")
    record = json.loads(path.read_text())
    record["metrics"]["f1"] = 0.123
    path.write_text(json.dumps(record))
    assert "f1 is 0.123" in cli("bundle").err
    assert "name a .zip file" in cli("bundle", "--to", "mine.py").err
    assert list(Path().iterdir()) == [Path("qbench-results")]


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        ("cannot read /home/ann/lab/a.csv.", "cannot read a.csv."),
        ("'/home/ann/b.csv' and /mnt/x/b.csv", "'outside/1/b.csv' and outside/2/b.csv"),
        (r"read C:\Users\ann\c.csv", "read outside/1/c.csv"),
        ("file:///home/ann/b.csv", "file://outside/1/b.csv"),
        ("https://ann:pw@example.org/a/b?token=0123456789", "https://REDACTED@example.org/a/b?token=REDACTED"),
        ("refused from-the-environment", "refused REDACTED"),
        *[(text, text) for text in ("W/T/L", "1/2/2026", "data/a/b.csv", "DOI 10.24432/C5HP4Z", "RY(θ)/2/3", "/")],
    ],
)
def test_texts(text, clean, monkeypatch):
    monkeypatch.setenv("LAB_TOKEN", "from-the-environment")
    assert Redactor([], Path("/home/ann/lab")).text(text) == clean


def test_source_keeps_what_only_looks_like_a_path():
    source = '#!/usr/bin/env python\nx = a /b/c\ny = HERE + "/no such/rows.csv" + "/api/v1/jobs"\n'
    assert Redactor([], Path("/home/ann/lab")).source(source) == source
