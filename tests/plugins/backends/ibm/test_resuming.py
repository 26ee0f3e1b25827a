"""No job is paid for twice."""

import subprocess
import sys
import threading

import pytest

from qbench import Circuit, QbenchError, load_backend
from qbench_ibm.real import jobs


def finish_when_polled(service):
    service.on_poll = lambda job: vars(job).update(status="Completed" if job.status == "Queued" else job.status)


@pytest.fixture
def interrupt(monkeypatch):
    """Presses Ctrl-C once, at the next call of a function of `jobs`: before it, or after."""

    def arm(name, after=False):
        original = getattr(jobs, name)

        def interrupted(*arguments):
            monkeypatch.setattr(jobs, name, original)
            if after:
                original(*arguments)
            raise KeyboardInterrupt

        monkeypatch.setattr(jobs, name, interrupted)

    return arm


@pytest.mark.slow
def test_a_killed_run_resumes_with_no_second_job(cli, service, bell, tmp_path, addresses):
    service.new_status, polled = "Queued", threading.Event()
    service.on_poll = lambda job: polled.set()
    with subprocess.Popen([sys.executable, "-m", "qbench", "run", *bell], cwd=tmp_path) as process:
        while process.poll() is None and not polled.wait(0.1):
            pass
        process.kill()
    assert service.statuses == ["Queued"]
    assert f"allowed 127.0.0.1 {process.pid}" in addresses.read_text()
    finish_when_polled(service)
    service.queues["ibm_line"] = 99
    (record,) = cli("run", *bell, "eval_backend.max_qpu_seconds=0", "--json").objects
    assert record["evaluation"]["metrics"]["test_accuracy"] >= 0.9
    assert {"device": "ibm_line", "job_ids": ["job-0"], "resumed_jobs": 1}.items() <= record["evaluation"][
        "backend"
    ].items()
    assert service.posts == 1


@pytest.mark.parametrize("after", [False, True], ids=["before the post", "before the id is noted"])
def test_an_interrupted_submission_makes_one_job(cli, service, bell, interrupt, after):
    interrupt("submit_once", after)
    assert cli("run", *bell).status == 130
    assert cli("run", *bell).status == 0
    assert service.posts == 1


def test_a_lost_connection_is_waited_out_or_resumed(cli, service, bell):
    service.faults = {"/results": ["drop"] * 9}
    assert "gave no answer" in cli("run", *bell).err
    assert cli("run", *bell).status == 0
    assert service.posts == 1


@pytest.mark.parametrize(
    ("faults", "posts"),
    [([(502, True)] * 2, 1), ([(502, False)] * 2, 3), ([("drop", True)], 1), ([(503, True)], 1), ([(429, False)], 2)],
)
def test_a_post_is_repeated_only_if_it_made_no_job(service, faults, posts):
    service.post_faults = list(faults)
    assert load_backend("ibm", shots=10).probabilities(Circuit(1).x(0)).tolist() == [[0, 1]]
    assert (service.posts, len(service.jobs)) == (posts, 1)


def test_a_twin_that_is_listed_late_is_cancelled(service):
    service.post_faults, service.unlisted_for, service.new_status = [(502, True)], 2, "Queued"

    def finish_the_second(job):
        if job.id == "job-1" and service.jobs[0].status == "Cancelled":
            job.status = "Completed"

    service.on_poll = finish_the_second
    backend = load_backend("ibm", shots=10)
    backend.probabilities(Circuit(1).x(0))
    assert service.statuses == ["Cancelled", "Completed"]
    assert backend.details()["job_ids"] == ["job-1"]


def test_a_twin_that_ran_is_on_the_bill(service):
    service.post_faults, service.unlisted_for = [(502, True)], 1
    backend = load_backend("ibm", shots=10)
    backend.probabilities(Circuit(1).x(0))
    assert backend.details()["billed_seconds"] == 6


def test_only_a_failed_job_is_submitted_again(cli, service, training):
    service.on_poll = lambda job: vars(service).update(new_status="Failed" if job.id == "job-0" else "Completed")
    (failed,) = cli("run", *training, "--json").objects
    assert failed["backend"]["job_ids"] == ["job-0", "job-1"]
    (record,) = cli("run", *training, "--json").objects
    assert record["backend"]["job_ids"] == [job.id for job in service.jobs if job.status == "Completed"]
    assert record["backend"]["resumed_jobs"] == 1


def test_force_makes_new_jobs_and_can_itself_be_resumed(cli, service, bell, interrupt):
    service.new_status = "Queued"
    interrupt("wait_for")
    cli("run", *bell)
    interrupt("wait_for")
    cli("run", *bell, "--force")
    assert service.statuses == ["Cancelled", "Queued"]
    finish_when_polled(service)
    for job in ("job-1", "job-2"):
        assert cli("run", *bell, "--force", "--json").objects[0]["evaluation"]["backend"]["job_ids"] == [job]


def test_equal_calls_are_separate_jobs(service):
    backend = load_backend("ibm", shots=200)
    first, second = (backend.probabilities(Circuit(3).h(0).h(1).h(2)).tolist() for _ in range(2))
    assert first != second
    assert len(service.jobs) == 2


def test_a_job_that_no_journal_keeps_is_cancelled(service, interrupt):
    service.new_status = "Queued"
    backend = load_backend("ibm", shots=10)
    interrupt("wait_for")
    with pytest.raises(KeyboardInterrupt):
        backend.probabilities(Circuit(1))
    backend.close()
    assert service.statuses == ["Cancelled"]


def test_a_job_of_another_account_is_not_paid_for_again_silently(service, interrupt):
    backend = load_backend("ibm", shots=10)
    interrupt("wait_for")
    with pytest.raises(KeyboardInterrupt):
        backend.probabilities(Circuit(1))
    service.jobs.clear()
    with pytest.raises(QbenchError, match="job-0 is in the journal, but this account"):
        backend.probabilities(Circuit(1))
    assert service.posts == 1


def test_damaged_counts_are_fetched_again(cli, service, bell, tmp_path):
    (first,) = cli("run", *bell, "--json").objects
    (counts,) = tmp_path.rglob("*.npz")
    counts.write_bytes(counts.read_bytes()[:40])
    (second,) = cli("run", *bell, "eval_backend.max_qpu_seconds=1", "--json").objects
    assert second["evaluation"]["metrics"] == first["evaluation"]["metrics"]
    assert service.posts == 1
