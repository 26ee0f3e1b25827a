import html
from collections import Counter
from pathlib import Path

import pytest

import qbench
from qbench.auditing import plan
from qbench.auditing.checks import findings_of
from qbench.auditing.evidence import audits_in
from qbench.store.store import Store

STORE = "qbench-results"
SIGNS = ("model=parity", "dataset=signs")


def states(cli, *words):
    return Counter(run["state"] for run in cli("audit", *SIGNS, *words, "--dry-run", "--json").objects)


def test_a_dry_run_lists_one_fit_a_seed_for_all_evaluations(cli, plugin):
    runs = [run["spec"] for run in cli("audit", *SIGNS, "--dry-run", "--json").objects]
    ours = Counter(spec["options"]["backend.ablate"] for spec in runs if spec["model"] == "parity")
    assert ours == {None: 10, "circuit": 10, "entanglement": 10, "training": 10}
    assert {spec["options"].get("tune") for spec in runs if spec["model"] != "parity"} == {"auto"}
    assert not Path(STORE).exists()


def test_it_reads_ordinary_runs_as_compare_does_and_resumes(cli, audit, monkeypatch):
    monkeypatch.setattr(plan, "BASELINES", ("logistic",))
    plain = qbench.run("parity", dataset="signs")
    words = ["seed=0..4", "--check", "baseline", "--check", "entanglement"]
    assert states(cli, *words) == {"partial": 1, "new": 14}
    baseline, entanglement = audit("parity", "baseline", "entanglement", out=STORE)
    probed = Store(STORE).get(plain["id"])
    assert all(probed[field] == plain[field] for field in ("metrics", "command", "model"))
    assert probed["resources"]["circuits"] == plain["resources"]["circuits"]
    assert states(cli, *words) == {"stored": 15}
    assert cli("audit", *SIGNS, *words, "--json").objects == [baseline, entanglement]
    assert (baseline["verdict"], baseline["figures"]["best"]) == ("better", "logistic")

    (row,) = (row for row in cli("compare", "--json").objects if row["model"] == "parity" and not row["diagnostic"])
    assert (row["difference"], row["p_adjusted"]) == (baseline["difference"], baseline["p"])
    rows = cli("compare", "model=parity", "--baseline", "backend.ablate=entanglement", "--json").objects
    assert (rows[0]["difference"], rows[0]["p_value"]) == (entanglement["difference"], entanglement["p"])

    assert entanglement["finding"] in " ".join(cli("audit", *SIGNS, *words, "--to", "audit.html").out.split())
    page = html.unescape(Path("audit.html").read_text("utf-8"))
    assert all(text in page for text in (entanglement["finding"], "<img", "qbench audit --plugin="))


def test_the_report_has_the_audit_and_says_what_was_not_run(cli, audit):
    findings = audit("parity", "shots", "trainability", seeds=[0, 1], out=STORE)
    assert cli("report").status == 0
    page = html.unescape(Path("qbench-report.html").read_text("utf-8"))
    assert page.count('class="sheet"') == 1
    assert all(finding["finding"] in page for finding in findings)
    assert page.count("these records lack its runs") == 7


def test_a_check_that_is_too_dear_says_what_to_pass(cli, audit):
    audit("parity", "trainability", seeds=[0], out=STORE)
    for finding in audit("parity", "baseline", "shots", seeds=[0], out=STORE, allow=1e-9):
        assert finding["verdict"] == "not run"
        assert "; pass --allow " in finding["finding"]
    assert states(cli, "seed=0", "--check", "shots", "--allow", "1e-9") == {"stored": 1}
    assert audit("parity", "shots", seeds=[0], out=STORE)[0]["verdict"] == "measured"
    (record,) = Store(STORE).records()
    assert record["probes"]["trainability"]["at"]


def test_few_seeds_get_no_verdict(audit):
    (found,) = audit("parity", "circuit", seeds=[0, 1])
    assert (found["verdict"], found["p"]) == ("not applicable", None)
    assert "seed=0..4" in found["finding"]


def test_a_model_that_cannot_train_stops_the_audit(cli, plugin):
    with pytest.raises(qbench.UsageError, match="cobyla needs"):
        qbench.audit("parity", "signs", seeds=[0], options={"model.optimizer": "cobyla", "model.steps": 2})
    assert len(Store(STORE).records()) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["backend=ibm"], "spends quota, which an audit never does"),
        (["eval_backend=ibm"], "leave eval_backend out"),
        (["backend.ablate=circuit"], "leave backend.ablate out"),
        (["--check", "entangle"], "did you mean 'entanglement'"),
        (["--allow", "0"], "above 0"),
    ],
)
def test_refusals(cli, plugin, words, message):
    outcome = cli("audit", *SIGNS, *words)
    assert (outcome.status, message in outcome.err, Path(STORE).exists()) == (2, True, False)


def test_the_report_keeps_the_audits_baseline_when_other_tuned_runs_follow(cli, audit, monkeypatch):
    monkeypatch.setattr(plan, "BASELINES", ("logistic",))
    (baseline,) = audit("parity", "baseline", out=STORE, seeds=[0])
    for model in ("logistic", "knn"):
        qbench.run(model, dataset="signs", options={"tune": "auto", "budget.candidates": 1, "budget.folds": 1})
    (stored,) = audits_in(Store(STORE).records())
    assert findings_of(stored, ["baseline"]) == [baseline]


@pytest.mark.parametrize(("jobs", "message"), [(0, "jobs must be 1 or more"), (2, "cannot import the class Mine")])
def test_python_refuses_jobs_as_rank_does(jobs, message):
    class Mine(qbench.Model):
        pass

    with pytest.raises(qbench.UsageError, match=message):
        qbench.audit(Mine, "iris", checks="circuit", jobs=jobs)
