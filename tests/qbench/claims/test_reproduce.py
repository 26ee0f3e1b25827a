from pathlib import Path

import numpy as np
import pytest

from qbench import Claim
from qbench.claims.reproduction import select
from qbench.claims.verdicts import claims_of, judge, trial_of, verdicts_from
from qbench.registry.plugins import registry
from qbench.store.store import Store

SEEDS = np.linspace(0.8, 0.9, 41)  # Its central 95 % run from 0.8025 to 0.8975.
PAPER = """
import qbench

@qbench.hookimpl
def qbench_claims():
    return {"mine": [
        qbench.Claim(name="Table 1, a|b", published=0.95, sd=0.05, run="model=logistic", headline_seeds=2),
        qbench.Claim(name="Table 1, whole", published=0.1, run="model=logistic", metric="overall_accuracy", trials=3),
        qbench.Claim(name="Table 2, file", published=0.9, run="model=svm dataset={data}/own.csv"),
        qbench.Claim(name="Table 2, images", published=0.9, run="model=svm dataset=mnist"),
    ]}
"""


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"published": 0.88, "sd": 0.03}, "matches"),
        ({"published": 0.881, "sd": 0.03}, "falls short"),
        ({"published": 0.819, "sd": 0.03}, "exceeds"),
        ({"published": 0.86, "sd": 0.001}, "matches"),
        ({"published": 0.861, "sd": 0.0}, "falls short"),
        ({"published": 0.897}, "matches"),
        ({"published": 0.898}, "falls short"),
        ({"published": 0.802}, "exceeds"),
        ({"published": 0.802, "metric": "false_positive_rate"}, "falls short"),
        ({"published": 0.95, "metric": "history.cost"}, "exceeds"),
    ],
)
def test_the_verdict_rule(claim, verdict):
    assert judge(Claim(name="", run="", **claim), SEEDS) == verdict


def test_a_broken_model_falls_short(cli, monkeypatch):
    def verdict():
        arguments = ["ewald", "seed=0", "--claim", "test accuracy, default", "--force", "--json"]
        (only,) = cli("reproduce", *arguments).objects
        return only

    sound = verdict()
    assert sound["verdict"] in ("matches", "exceeds")
    assert (sound["paper"], sound["published"], sound["runs"]) == ("ewald", 0.935, 1)
    assert sound["assumptions"]
    assert sound["svm"] > 0.9
    # Now it is trained towards the wrong labels.
    from qbench_fqnn.model import FQNN

    train = FQNN.train
    monkeypatch.setattr(FQNN, "train", lambda self, X, y: train(self, X, (y + 1) % 3))
    monkeypatch.setattr("qbench.sweep.many_runs.Processes", lambda *arguments: in_process(arguments[-1]))
    assert verdict()["verdict"] == "falls short"


def in_process(command):
    from qbench.sweep.executors.local import InProcess
    from qbench.sweep.sources import Sources

    return InProcess(command, Sources())


@pytest.mark.slow
def test_a_third_partys_paper(cli, request):
    request.addfinalizer(registry.cache_clear)
    Path("paper.py").write_text(PAPER)
    quick = cli("reproduce", "mine", "--plugin", "paper.py")
    assert "Left out of mine, until --full: Table 1 (1 claim); Table 2 (2 claims)" in quick.out

    full = cli("reproduce", "mine", "--full", "--json", "seed=0..2", "--markdown", "page.md")
    mean, single, file, images = full.objects
    assert (full.status, "runs: about" in full.err) == (0, True)
    assert (single["verdict"], single["percentile"], single["runs"]) == ("exceeds", 0, 3)
    assert (file["verdict"], images["verdict"]) == ("not run", "not run")
    assert "QBENCH_DATA" in file["reason"]
    assert "train-images-idx3-ubyte.gz" in images["reason"]
    assert f"| Table 1, a\\|b | 0.9500 ± 0.0500 | {mean['measured']:.4f} ± " in Path("page.md").read_text()

    records = Store("qbench-results").records()
    ours = [record["metrics"] for record in records if record["spec"]["model"] == "logistic"]
    assert single["measured"] == pytest.approx(
        np.mean([0.8 * m["train_accuracy"] + 0.2 * m["test_accuracy"] for m in ours])
    )
    assert verdicts_from(records) == [mean, single]
    assert cli("reproduce", "mine", "--stored", "--json").objects == [mean]


def test_a_changed_protocol_is_named_on_the_verdict():
    ((trial, _),) = select(["ewald"], ["test accuracy, literal"], False, None, {"model.epochs": "1"}).trials
    assert trial.claim.assumptions[-1] == "run with model.epochs=1"


@pytest.mark.parametrize("paper", ["ewald", "daskin", "saslow", "adhikary", "matsumoto"])
def test_every_built_in_claim_is_a_valid_run(paper, monkeypatch):
    monkeypatch.setenv("QBENCH_DATA", "anywhere")
    claims = claims_of(paper)
    assert len({claim.name for claim in claims}) == len(claims)
    assert any(claim.headline_seeds for claim in claims)
    assert all(trial_of(paper, claim, {}).spec and 0 <= claim.published <= 1 for claim in claims)


@pytest.mark.parametrize("arguments", [["ewold"], ["--claim", "Table 99"], ["model=svm"], ["backend=aer,cirq"]])
def test_wrong_calls(cli, arguments):
    assert cli("reproduce", *arguments).status == 2
