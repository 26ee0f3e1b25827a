"""One budget for a whole command. The `bell` run is estimated at 2 + (250 + 5.4) µs × 20 × 1024 = 7.2 s."""

import copy
import re

import pytest

from qbench import Circuit, QbenchError, load_backend


def test_a_run_over_the_budget_posts_nothing(cli, service):
    outcome = cli("run", "model=bell", "model.epochs=1", "backend=ibm", "backend.mode=session")
    assert outcome.status == 1
    assert all(way in outcome.err for way in ("budget is 60 s", "backend.max_qpu_seconds=", "eval_backend=ibm"))
    assert (service.posts, service.sessions) == (0, [])


@pytest.mark.slow
def test_the_refusal_names_a_budget_that_is_enough(cli, service, bell):
    assert "eval_backend.max_qpu_seconds=10 or more" in cli("run", *bell, "eval_backend.max_qpu_seconds=7").err
    assert cli("run", *bell, "eval_backend.max_qpu_seconds=10").status == 0


def test_both_roles_share_the_budget(cli, service, training):
    needed = cli("estimate", *training, "backend.device=fake_manila", "--json").objects[0]["qpu_seconds"]
    budgets = [f"{role}.max_qpu_seconds={needed + 1}" for role in ("backend", "eval_backend")]
    outcome = cli("run", *training, "eval_backend=ibm", *budgets)
    assert "other work in this command takes" in outcome.err
    assert service.posts == 0


@pytest.mark.slow
def test_the_processes_of_a_sweep_share_the_budget(cli, service, bell, addresses):
    service.bill, service.on_post = 9, lambda: service.queues.update(ibm_line=99)
    settings = ["run", *bell, "eval_backend.max_qpu_seconds=20", "--json"]
    records = cli(*settings, "seed=0..2", "--jobs", 2).objects
    (refused,) = [record for record in records if record["status"] != "ok"]
    # One run has been billed 9 s. The other has too, or is still under way with its 7.2 s set aside.
    assert re.search(r"other work in this command takes (18\.0|16\.2) s", refused["error"]["message"])
    assert [job.request["backend"] for job in service.jobs] == ["ibm_line"] * 2
    assert len({line.split()[2] for line in addresses.read_text().splitlines()}) >= 2
    assert cli(*settings, f"seed={refused['spec']['seed']}").status == 0


def test_a_run_stops_at_the_budget_and_goes_on_with_a_higher_one(cli, service, training):
    due = cli("estimate", *training, "--json").objects[0]["jobs"]
    service.bill = 25
    (stopped,) = cli("run", *training, "--json").objects
    assert "stopped at the budget" in stopped["error"]["message"]
    assert stopped["backend"]["billed_seconds"] == 50
    assert [job.request["cost"] for job in service.jobs] == [60, 35]
    (record,) = cli("run", *training, "backend.max_qpu_seconds=500", "--json").objects
    assert (record["status"], record["backend"]["resumed_jobs"]) == ("ok", 2)
    assert record["backend"]["billed_seconds"] == 25 * due
    assert service.posts == due


def test_another_run_gets_no_credit_for_the_journal(cli, service, bell):
    assert cli("run", *bell).status == 0
    assert cli("run", *bell, "model.learning_rate=0.2", "eval_backend.max_qpu_seconds=5").status == 1
    assert service.posts == 1


def test_the_budget_holds_from_python_and_over_copies(service):
    backend = load_backend("ibm", shots=10, max_qpu_seconds=7)
    other = copy.deepcopy(backend)
    backend.probabilities(Circuit(1))
    other.probabilities(Circuit(1))
    with pytest.raises(QbenchError, match="stopped at the budget"):
        backend.probabilities(Circuit(1))
    assert service.posts == 2
