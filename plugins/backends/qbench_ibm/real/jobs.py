"""One job at the service: submitted exactly once, then followed to its end."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError, RuntimeJobNotFound

from qbench import QbenchError
from qbench.devices import NoAnswerError, RateLimitError
from qbench_ibm.real.service import RefusedError, Service

_FURTHEST_FIRST = ("DONE", "RUNNING", "QUEUED", "INITIALIZING", "ERROR", "CANCELLED")
_FINAL = ("DONE", "ERROR", "CANCELLED")
_FIRST_POLL, _SLOWEST_POLL = 0.5, 15
_RAN_TOO_LONG, _SESSION_CLOSED = "Error code 1305", "Error code 1217"


class Bill(NamedTuple):
    seconds: float
    units_per_second: float | None
    """None unless the instance is billed in resource units."""


def submit_once(service: Service, tag: str, post: Callable[[], Any], doubt: Callable[[], None]) -> Any:
    """The job. A post that gets no answer is repeated only if no job has its tag; `doubt` hears of it first."""
    pauses = iter(service.pauses)
    while True:
        try:
            return service.once(post)
        except (NoAnswerError, RateLimitError) as error:
            if unanswered := isinstance(error, NoAnswerError):
                doubt()
            if pause := next(pauses, None):
                service.wait_after(error, pause)
            if unanswered and (job := tagged(service, tag)):
                return job
            if pause is None:
                raise


def tagged(service: Service, tag: str) -> Any:
    """Of the jobs with this tag, the one that has come furthest, or None."""
    return min(_all_tagged(service, tag), key=lambda job: _rank(status_of(service, job)), default=None)


def status_of(service: Service, job: Any) -> str:
    try:
        return str(service.patiently(job.status))
    except RefusedError:
        # For a failed job the client also fetches the results, which may be refused. By then it has the status.
        if job._status in _FINAL:
            return str(job._status)
        raise


def with_id(service: Service, job_id: str) -> Any:
    """The job, or None if the account has no such job."""

    def fetch() -> Any:
        with suppress(RuntimeJobNotFound):
            return service.client.job(job_id)
        return None

    return service.patiently(fetch)


def cancel_twins(service: Service, tag: str, kept: str | None) -> list[Any]:
    """Cancel every job with this tag but one, and return them."""
    twins = [job for job in _all_tagged(service, tag) if job.job_id() != kept]
    for twin in twins:
        if status_of(service, twin) not in _FINAL:
            service.patiently(partial(_cancel, twin))
            service.status(f"cancelled job {twin.job_id()}, whose results no run would collect")
    return twins


def wait_for(service: Service, job: Any, qpu: Any, at_each_poll: Callable[[], None]) -> str:
    """Show the job's progress until it ends, and return its last status."""
    pause, shown = _FIRST_POLL, ""
    while True:
        at_each_poll()
        if (status := status_of(service, job)) in _FINAL:
            return status
        line = f"job {job.job_id()} is {status.lower()} on {qpu.name}"
        if status == "QUEUED":
            queue = service.patiently(qpu.status)
            line += f" ({queue.status_msg}; jobs in its queue: {queue.pending_jobs})"
        if line != shown:
            service.status(shown := line)
        time.sleep(pause)
        pause = min(1.5 * pause, _SLOWEST_POLL)


def never_ran(job: Any, status: str) -> bool:
    """Whether the job ended as a queued one does when its batch or session closes."""
    return status == "CANCELLED" or (job._reason or "").startswith(_SESSION_CLOSED)


def failure_of(service: Service, job: Any, status: str, role: str) -> QbenchError:
    again = "repeat the command to submit it anew; finished jobs are kept"
    if status == "CANCELLED":
        return QbenchError(f"job {job.job_id()} was cancelled, from your account or by IBM; {again}")
    reason = service.scrubbed(service.patiently(job.error_message) or job._reason or "no reason was given")
    if _RAN_TOO_LONG in reason or "longer than maximum execution time" in reason:
        return QbenchError(
            f"job {job.job_id()} timed out: it used all the QPU time that it was allowed; "
            f"raise {role}.max_qpu_seconds or lower {role}.shots"
        )
    return QbenchError(f"job {job.job_id()} failed on the device ({reason}); {again}")


def bill_of(service: Service, job: Any) -> Bill | None:
    """None if the service has yet to do its accounts, when `job.usage()` would say 0, or does not answer."""
    try:
        usage = service.once(job.metrics).get("usage") or {}
    except QbenchError:
        return None
    seconds, units = usage.get("qpu_charge_time_seconds"), usage.get("value")
    if seconds is None or usage.get("status", "pending") == "pending":
        return None
    return Bill(float(seconds), units / seconds if units and seconds else None)


def _all_tagged(service: Service, tag: str) -> list[Any]:
    return service.patiently(lambda: service.client.jobs(job_tags=[tag], limit=None, include_mocks=service.mock))


def _cancel(job: Any) -> None:
    with suppress(RuntimeInvalidStateError):  # It ended in the meantime.
        job.cancel()


def _rank(status: str) -> int:
    return _FURTHEST_FIRST.index(status if status in _FURTHEST_FIRST else "QUEUED")
