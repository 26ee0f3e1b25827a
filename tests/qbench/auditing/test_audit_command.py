import html
import json
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from scipy import stats

import qbench
from qbench.auditing.checks import findings_of
from qbench.auditing.evidence import audits_in
from qbench.store.store import Store

STORE = "qbench-results"
SIGNS = ("model=gathering", "dataset=signs")


def states(cli, *words):
    return Counter(run["state"] for run in cli("audit", *SIGNS, *words, "--dry-run", "--json").objects)


def test_a_dry_run_lists_one_fit_a_seed_for_all_evaluations(cli, plugin):
    runs = [run["spec"] for run in cli("audit", *SIGNS, "--dry-run", "--json").objects]
    ours = Counter(spec["options"]["backend.ablate"] for spec in runs if spec["model"] == "gathering")
    assert ours == {None: 10, "circuit": 10, "entanglement": 10, "training": 10, "classical": 10}
    assert {spec["options"].get("tune") for spec in runs if spec["model"] != "gathering"} == {"auto"}
    assert not Path(STORE).exists()


@pytest.mark.slow
def test_it_reads_ordinary_runs_as_compare_does_and_resumes(cli, audit, monkeypatch):
    monkeypatch.setattr("qbench_checks.baseline.BASELINES", ("logistic",))
    plain = qbench.run("gathering", dataset="signs")
    words = ["seed=0..4", "--check", "baseline", "--check", "circuit"]
    assert states(cli, *words) == {"partial": 1, "new": 14}
    baseline, circuit = audit("gathering", "baseline", "circuit", out=STORE)
    probed = Store(STORE).get(plain["id"])
    assert all(probed[field] == plain[field] for field in ("metrics", "command", "model"))
    assert probed["resources"]["circuits"] == plain["resources"]["circuits"]
    assert states(cli, *words) == {"stored": 15}
    assert cli("audit", *SIGNS, *words, "--json").objects == [baseline, circuit]
    assert (baseline["verdict"], baseline["figures"]["best"]) == ("better", "logistic")

    (row,) = (row for row in cli("compare", "--json").objects if row["model"] == "gathering" and not row["diagnostic"])
    assert (row["difference"], row["p_adjusted"]) == (baseline["difference"], baseline["p"])
    rows = cli("compare", "model=gathering", "--baseline", "backend.ablate=circuit", "--json").objects
    assert (rows[0]["difference"], rows[0]["p_value"]) == (circuit["difference"], circuit["p"])

    assert circuit["finding"] in " ".join(cli("audit", *SIGNS, *words, "--to", "audit.html").out.split())
    page = html.unescape(Path("audit.html").read_text("utf-8"))
    assert all(text in page for text in (circuit["finding"], "<img", "qbench audit --plugin="))


def test_the_report_has_the_audit_and_says_what_was_not_run(cli, audit):
    findings = audit("gathering", "shots", "trainability", seeds=[0, 1], out=STORE)
    assert cli("report").status == 0
    page = html.unescape(Path("qbench-report.html").read_text("utf-8"))
    assert page.count('class="sheet"') == 1
    assert all(finding["finding"] in page for finding in findings)
    assert page.count("these records lack its runs") == 9


def test_a_check_that_is_too_dear_says_what_to_pass(cli, audit):
    audit("gathering", "trainability", seeds=[0], out=STORE)
    for finding in audit("gathering", "baseline", "shots", seeds=[0], out=STORE, allow=1e-9):
        assert finding["verdict"] == "not run"
        assert "; pass --allow " in finding["finding"]
    assert states(cli, "seed=0", "--check", "shots", "--allow", "1e-9") == {"stored": 1}
    assert audit("gathering", "shots", seeds=[0], out=STORE)[0]["verdict"] == "measured"
    (record,) = Store(STORE).records()
    assert record["probes"]["trainability"]["at"]


def test_few_seeds_get_no_verdict(audit):
    (found,) = audit("gathering", "circuit", seeds=[0, 1])
    assert (found["verdict"], found["p"]) == ("not applicable", None)
    assert "seed=0..4" in found["finding"]


def test_a_model_that_cannot_train_stops_the_audit(cli, plugin):
    with pytest.raises(qbench.UsageError, match="cobyla needs"):
        qbench.audit("gathering", "signs", seeds=[0], options={"model.optimizer": "cobyla", "model.steps": 2})
    assert len(Store(STORE).records()) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["backend=ibm"], "spends quota, which an audit never does"),
        (["eval_backend=ibm"], "leave eval_backend out"),
        (["backend.ablate=circuit"], "leave backend.ablate out"),
        (["--check", "entangle"], "did you mean 'entanglement'"),
        (["--allow", "0"], "above 0"),
        (["--margin", "0"], "--margin is in points"),
        (["metric=r2"], "a metric of regression"),
    ],
)
def test_refusals(cli, plugin, words, message):
    outcome = cli("audit", *SIGNS, *words)
    assert (outcome.status, message in outcome.err, Path(STORE).exists()) == (2, True, False)


def test_the_report_keeps_the_audits_baseline_when_other_tuned_runs_follow(cli, audit, monkeypatch):
    monkeypatch.setattr("qbench_checks.baseline.BASELINES", ("logistic",))
    (baseline,) = audit("gathering", "baseline", out=STORE, seeds=[0])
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


def test_the_text_and_the_page_say_first_that_a_circuit_never_entangles(cli, plugin):
    text = cli("audit", "model=product", "dataset=signs", "seed=0", "--check", "surrogate", "--to", "audit.html").out
    assert text.splitlines()[2].split()[:2] == ["conclusion", "product"]
    page = Path("audit.html").read_text("utf-8")
    assert page.index("Conclusion: product") < page.index("<table")
    cli("audit", "model=product", "dataset=signs", "seed=0", "--check=conclusion", "--allow=9", "--to", "audit.html")
    page = Path("audit.html").read_text("utf-8")
    assert ("Conclusion: product" in page, "<table" in page) == (True, False)


def test_equivalence_is_two_one_sided_tests_within_the_margin(cli, plugin):
    words = ["audit", "model=ignoring", "dataset=signs", "dataset.parity=false", "seed=0..4", "--check", "circuit"]
    (found,) = cli(*words, "--json").objects
    one_sided = found["interval"][1] * stats.t.ppf(0.95, 4) / stats.t.ppf(0.975, 4)
    for factor, word in ((1.01, "equivalent"), (0.99, "undecided")):
        margin = ["--margin", str(100 * factor * one_sided)]
        (found,) = cli(*words, *margin, "--json").objects
        assert (found["verdict"], found["equivalent"]) == ("no evidence", word == "equivalent")
        assert re.search(f"^circuit +{word} ", cli(*words, *margin).out, re.MULTILINE)


def test_an_undecided_conclusion_says_how_many_seeds_would_do(audit):
    (found,) = audit("interfering", "conclusion", seeds=[0], allow=9, width=2)
    assert (found["verdict"], found["figures"]["seeds_needed"]) == ("undecided", 10)


@pytest.mark.slow
def test_the_baseline_weighs_classes_when_the_metric_does_and_the_report_repeats_it(cli, plugin, monkeypatch):
    monkeypatch.setattr("qbench_checks.baseline.BASELINES", ("svm",))
    (found,) = cli("audit", *SIGNS, "seed=0", "metric=balanced_accuracy", "--check", "baseline", "--json").objects
    (svm,) = (run for run in Store(STORE).records() if run["spec"]["model"] == "svm")
    assert (svm["spec"]["options"]["model.class_weight"], len(svm["tuning"]["candidates"])) == ("balanced", 16)
    assert (found["metric"], found["figures"]["other"]) == ("balanced_accuracy", svm["metrics"]["balanced_accuracy"])
    assert "accuracy" in found["figures"]
    (stored,) = audits_in(Store(STORE).records())
    assert findings_of(stored, ["baseline"]) == [found]


@pytest.mark.slow
def test_a_strangers_check_runs_and_is_measured_again_when_it_is_edited(tmp_path):
    template = Path(qbench.__file__).with_name("scaffold") / "templates" / "check.txt"
    hook = "\n\nimport qbench\n\n@qbench.hookimpl\ndef qbench_checks():\n    return {'mine': Mine}\n"
    words = [sys.executable, "-m", "qbench", "audit", "model=logistic", "seed=0..4", "--check=mine", "--json"]
    verdicts = []
    for size in ("3.0", "0.0"):
        source = template.read_text("utf-8").replace("$class_name", "Mine").replace("0.3 *", f"{size} *")
        (tmp_path / "mine.py").write_text(source + hook, "utf-8")
        done = subprocess.run([*words, "--plugin=mine.py"], cwd=tmp_path, capture_output=True, check=True)
        verdicts.append(json.loads(done.stdout)["difference"])
    assert verdicts[0] > 0.2 > verdicts[1] == 0


@pytest.mark.slow
def test_a_series_is_audited_by_its_metric_and_seeds_are_no_new_data(cli, monkeypatch):
    monkeypatch.setattr("qbench_checks.baseline.BASELINES", ("logistic",))
    words = ["audit", "model=vqc", "model.steps=10", "model.max_features=3", "dataset=sunspots"]
    text = cli(*words, "seed=0..4", "--allow", "600", "--to", "audit.html").out
    assert "the same in every seed" in text
    assert "Not run" not in text
    assert not re.search(
        r"accura|\bclass(es)?\b(?!=)", text + Path("audit.html").read_text("utf-8").partition("<main>")[2]
    )
    # A kernel gives the same predictions in every seed, so more seeds must leave its interval as it was.
    kernel = ["audit", "model=qsvm", "dataset=sunspots", "--check", "circuit", "--json"]
    few, many = (cli(*kernel, seeds).objects[0]["interval"] for seeds in ("seed=0..4", "seed=0..9"))
    assert few == pytest.approx(many, abs=1e-3)
