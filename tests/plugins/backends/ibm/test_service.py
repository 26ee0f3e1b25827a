"""The real client against the mock: results, accounts, modes and messages."""

import pickle
import sys

import numpy as np
import pytest
from qiskit_ibm_runtime import QiskitRuntimeService

from qbench import Circuit, Param, QbenchError, UsageError, load_backend

FLIP = Circuit(3).rx(Param(0), 0).cx(0, 2)


def test_a_run_records_the_device_and_its_bill(cli, service, bell, addresses):
    (record,) = cli("run", *bell, "--json").objects
    assert record["evaluation"]["metrics"]["test_accuracy"] >= 0.9
    (job,) = service.jobs
    details = record["evaluation"]["backend"]
    assert details.pop("calibrated").startswith("20")
    assert details == {
        "device": "ibm_line",
        "simulated": False,
        "job_ids": [job.id],
        "depth": job.program.items[0].circuit.depth(),
        "two_qubit_gates": 0,
        "billed_seconds": 3,
        "billing_pending": False,
        "resumed_jobs": 0,
    }
    assert job.program.shots * len(job.program.items[0].circuit_arguments) == record["evaluation"]["resources"]["shots"]
    assert job.request["cost"] == 60
    assert f"qbench-run-{record['id']}" in job.request["tags"]
    assert "session_id" not in job.request
    assert "allowed 127.0.0.1" in addresses.read_text()


def test_the_guard_refuses_other_addresses(addresses):
    # Only the event is raised; there is no socket.
    with pytest.raises(PermissionError):
        sys.audit("socket.connect", None, ("nowhere.invalid", 443))
    assert "refused nowhere.invalid" in addresses.read_text()
    addresses.write_text("")


@pytest.mark.parametrize(
    "options", [{}, {"twirling": True, "readout_mitigation": True, "dynamical_decoupling": "XY4"}], ids=["plain", "all"]
)
def test_outcomes_come_back_in_order(service, options):
    backend = load_backend("ibm", device="ibm_tee", shots=100, **options)
    result = backend.probabilities(FLIP, [[0], [np.pi]], [1, 2, 0])
    np.testing.assert_allclose(result, np.eye(8)[[0, 0b011]], atol=1e-12)
    program = service.jobs[0].program
    assert program.shots * sum(item.size() for item in program.items) == (400 if options else 200)
    assert ("delay" in program.items[0].circuit.count_ops()) == bool(options)


def test_folded_and_calibration_circuits_share_a_job_and_are_all_counted(service):
    backend = load_backend("ibm", shots=100, mitigation="zne+readout", twirling=True)
    np.testing.assert_allclose(backend.probabilities(FLIP, [[0], [np.pi]], [2]), np.eye(2), atol=1e-12)
    (job,) = service.jobs
    assert job.program.shots * sum(item.size() for item in job.program.items) == backend.usage.shots == 800


def test_work_is_split_under_the_limit_of_a_job(service, monkeypatch):
    monkeypatch.setattr("qbench_ibm.sampling.MAX_EXECUTIONS", 250)
    result = load_backend("ibm", shots=100).probabilities(FLIP, np.pi * np.array([[0, 1, 1, 0, 1]]).T, [2])
    assert result[:, 1].tolist() == [0, 1, 1, 0, 1]
    assert [job.program.items[0].size() for job in service.jobs] == [2, 2, 1]


def test_a_device_object_is_real_and_its_token_is_not_pickled(service):
    by_name = load_backend("ibm", shots=10)
    for backend in (by_name, load_backend("ibm", shots=10, device=QiskitRuntimeService().backend("ibm_tee"))):
        assert backend.metered
        backend.probabilities(FLIP, [[0]])
    assert [job.request["backend"] for job in service.jobs] == ["ibm_line", "ibm_tee"]
    assert service.token.encode() not in pickle.dumps(by_name)


def test_a_saved_account_is_used(service, monkeypatch):
    QiskitRuntimeService.save_account(
        token=service.token, instance=service.instance, url=service.environment["QISKIT_IBM_URL"], name="lab"
    )
    monkeypatch.setenv("QISKIT_IBM_TOKEN", "another")
    assert load_backend("ibm", shots=10, account="lab").probabilities(FLIP, [[0]])[0, 0] == 1
    with pytest.raises(UsageError, match="no IBM Quantum account named 'home'"):
        load_backend("ibm", account="home").probabilities(FLIP, [[0]])


def test_without_an_account_nothing_is_simulated(cli, bell, addresses):
    outcome = cli("run", *bell)
    assert outcome.status == 2
    assert "save_account" in outcome.err
    assert "eval_backend.device=fake_manila" in outcome.err
    assert not addresses.read_text()


@pytest.mark.parametrize(("mode", "kind", "billed"), [("batch", "batch", 0), ("session", "dedicated", 40)])
def test_batches_and_sessions_hold_all_jobs_and_are_closed(cli, service, training, mode, kind, billed):
    service.on_poll = lambda job: vars(service).update(session_seconds=40)
    (record,) = cli("run", *training, f"backend.mode={mode}", "--json").objects
    (session,) = service.sessions
    assert (session["mode"], session["accepting_jobs"]) == (kind, False)
    assert session.get("max_ttl") == (60 if mode == "session" else None)
    assert {job.request["session_id"] for job in service.jobs} == {session["id"]}
    assert record["backend"]["billed_seconds"] == (billed or 3 * len(service.jobs))


def test_the_queue_is_shown(cli, service, bell):
    service.new_status = "Queued"
    service.on_poll = lambda job: vars(job).update(status="Running" if job.status == "Queued" else "Completed")
    shown = cli("run", *bell).err
    assert "job job-0 is queued on ibm_line (active; jobs in its queue: 3)" in shown
    assert "job job-0 is running on ibm_line" in shown


def test_a_pending_bill_is_not_taken_for_zero(service):
    service.bill = None
    backend = load_backend("ibm", shots=10, max_qpu_seconds=3)
    backend.probabilities(FLIP, [[0]])
    assert backend.details()["billing_pending"]
    with pytest.raises(QbenchError, match="stopped at the budget"):
        backend.probabilities(FLIP, [[0]])
    service.bill = 2
    assert (backend.details()["billing_pending"], backend.details()["billed_seconds"]) == (False, 2)


@pytest.mark.parametrize(
    ("state", "message", "posts"),
    [
        ({"new_status": "Failed", "new_reason": {"reason": "too warm"}}, r"job-0 failed on the device \(.*too warm", 1),
        ({"new_status": "Cancelled"}, "job-0 was cancelled", 1),
        ({"new_status": "Cancelled", "new_reason": {"reason": "long", "reason_code": 1305}}, "job-0 timed out", 1),
        ({"new_status": "Failed", "new_reason": {"reason": "long", "reason_code": 1305}}, "job-0 timed out", 1),
        ({"token": "a newer key"}, "rejected the token", 0),
        ({"post_faults": [(401, False)]}, "rejected the token", 1),
        ({"post_faults": [(429, False)] * 9}, "HTTP 429", 7),
        ({"post_faults": [(400, False)]}, r"request to IBM Quantum failed.*400.*\[hidden\]", 1),
        ({"usage": {"usage_limit_reached": True}}, "quota of QPU time is used up", 0),
        ({"usage": {"usage_limit_seconds": 600, "usage_consumed_seconds": 599}}, "1 s are left", 0),
        ({"faults": {"/token": ["drop"] * 9}}, "gave no answer", 0),
        ({"queues": {}}, "lists no device", 0),
    ],
)
def test_each_failure_has_its_own_message(service, service_class, state, message, posts):
    vars(service).update({name: list(value) if isinstance(value, list) else value for name, value in state.items()})
    with pytest.raises(QbenchError, match=message) as raised:
        load_backend("ibm", shots=10).probabilities(FLIP, [[0]])
    assert service.posts == posts
    assert raised.value.__context__ is None
    assert not any(secret in str(raised.value) for secret in (service_class.token, service.access_token, "crn:"))


def test_a_reply_that_quotes_the_token_reaches_no_record_or_log(cli, service, bell):
    service.faults = {"/ibm_tee/configuration": [400]}
    assert cli("run", *bell, "eval_backend.device=ibm_tee").status
    service.post_faults = [(400, False)]
    outcome = cli("run", *bell, "--json")
    assert "[hidden]" in outcome.objects[0]["error"]["message"]
    assert service.token not in outcome.out + outcome.err


def test_a_wrong_or_small_device_is_refused_before_training(cli, service, bell):
    assert "did you mean 'ibm_line'?" in cli("run", *bell, "eval_backend.device=ibm_lime").err
    fqnn = ["run", "model=fqnn", "model.epochs=1", "eval_backend=ibm", "--json"]
    named, any_device = cli(*fqnn, "eval_backend.device=ibm_line"), cli(*fqnn)
    assert "needs 7 qubits, but ibm_line has 5" in named.err
    assert "no device of 7 or more qubits is online" in any_device.err
    assert named.objects[0]["history"] == []
    assert service.posts == 0
