"""A device at IBM. Each job is looked for in the journal first, and paid for only within the budget."""

import sys
import warnings
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import uuid4

from numpy.typing import NDArray

from qbench import QbenchError, RunContext, Workload
from qbench.devices import JobNote, Journal, NoAnswerError, RateLimitError, Work
from qbench_ibm.device import RuntimeDevice
from qbench_ibm.names import LEAST_BUSY
from qbench_ibm.real import jobs
from qbench_ibm.real.billing import Billing
from qbench_ibm.real.budget import TimeBudget
from qbench_ibm.real.choice import shared_device
from qbench_ibm.real.groups import Groups
from qbench_ibm.real.quota import Quota
from qbench_ibm.real.service import RefusedError, Service
from qbench_ibm.sampling import Sampling
from qbench_ibm.timing import SECONDS_PER_JOB, repetition_delay, timing_of_job, timing_of_run


class RealDevice(RuntimeDevice):
    def __init__(
        self,
        wanted: Any,
        sampling: Sampling,
        context: RunContext,
        workload: Workload | None,
        account: str | None,
        mode: str,
        max_qpu_seconds: float,
    ) -> None:
        self._context, self._workload = context, workload
        self._resumed: list[JobNote] = []
        self._paying = False
        self._handling = sys.exception()
        self._service = Service(wanted, account, context.role, context.status)
        self._journal = Journal.of_run("ibm", context, workload)
        self._budget = TimeBudget("ibm", context, max_qpu_seconds)
        afresh = context.forced and not self._journal.forced_mark.exists()
        earlier = [] if afresh else [note for note in self._journal.notes().values() if note.id or note.in_doubt]
        n_qubits = workload.qubits if workload else 0
        if wanted == LEAST_BUSY:
            resumed = earlier[0].device if earlier else None  # One run has one device.
            qpu = shared_device(self._service, self._budget.ledger.with_suffix(".devices"), account, n_qubits, resumed)
        else:
            qpu = self._service.device(wanted, n_qubits)
        super().__init__(qpu, sampling, n_qubits)
        if self._service.mock:
            warnings.warn(f"{qpu.name} is a mock that answers with random data; its scores mean nothing", stacklevel=1)
        self._quota = Quota(self._service, qpu.name)
        self._groups = Groups(self._service, qpu, self._budget, mode, context.role)
        self._billing = Billing(self._service, self._budget, self._journal, self._groups, self._quota)
        self._failed = {} if afresh else self._journal.failures()
        try:
            if self._reserve(earlier):
                self._groups.try_session()
            if afresh:
                self._abandon_jobs()
                self._journal.forced_mark.touch()
            for name, note in self._failed.items():
                self._ask_for_bill(name, note)
        except BaseException:
            self._billing.close()
            raise

    def counts(self, work: Work) -> NDArray:
        name = self._journal.name_for(work)
        note, counts = self._journal.note(name), self._journal.counts(name)
        if note and counts is not None:
            self._resumed.append(note)
            self.jobs.append(note)
            self._ask_for_bill(name, note)
        else:
            counts = self._run(name, work)
        self._journal.tick_off(name)
        return counts

    def details(self) -> dict[str, Any]:
        self._billing.update()
        details, failed = super().details(), self._failed.values()
        unlisted = [note for note in failed if note not in self.jobs]
        details["billed_seconds"] += self._billing.overhead + sum(note.billed_seconds or 0 for note in unlisted)
        if failed:
            details["failed_job_ids"] = [note.id for note in failed]
        if self._service.mock:
            details |= {"simulated": True, "mock": True}
        return {**details, "billing_pending": self._billing.pending, "resumed_jobs": len(self._resumed)}

    def close(self) -> None:
        # The runner closes its backends while the error that stopped the run, if any, is being handled.
        if sys.exception() is self._handling:
            self._journal.forced_mark.unlink(missing_ok=True)
        try:
            if self._journal.scratch:
                with suppress(QbenchError):
                    self._abandon_jobs()
            self._journal.close()
        finally:
            self._billing.close()

    def _reserve(self, paid: list[JobNote]) -> float:
        """Refuse the run unless the budget and the quota cover what has yet to be paid for. Returns its seconds."""
        if not (work := self._workload):
            return 0
        circuits = max(0, work.circuits - sum(note.circuits + self.sampling.calibration_circuits for note in paid))
        timing = timing_of_run(work, self.sampling, repetition_delay(self.qpu), self.compiled)
        if seconds := timing.seconds(circuits * self.sampling.shots, max(0, work.jobs - len(paid))):
            self._quota.check(seconds if work.exact else SECONDS_PER_JOB)
        self._budget.reserve(seconds, work.exact, f"on {self.qpu.name}, where a shot takes {timing.shot_text}")
        return seconds

    def _ask_for_bill(self, name: str, note: JobNote) -> None:
        if note.billed_seconds is None and note.id and (job := jobs.with_id(self._service, note.id)):
            self._billing.ended(name, note, job)

    def _run(self, name: str, work: Work, patient: bool = True) -> NDArray:
        """If `patient`, a job that is lost through no fault of its own is submitted once more."""
        with self._journal.lock:
            note, job = self._earlier_job(name) or self._new_job(name, work)
        self.jobs = [*(known for known in self.jobs if known.id != note.id), note]
        status = jobs.wait_for(self._service, job, self.qpu, partial(self._remove_twins, note))
        if status != "DONE":
            failure = jobs.failure_of(self._service, job, status, self._context.role)
            again = jobs.never_ran(job, status) and self._groups.drop_if_closed()
        else:
            try:
                counts = self._counted(self._service.patiently(job.result) or [], work)
            except (NoAnswerError, RateLimitError):
                raise
            except QbenchError as error:
                failure, again = self._without_results(name, note, job, error), True
            else:
                self._remove_twins(note)
                self._journal.write_counts(name, counts)
                self._billing.ended(name, note, job)
                return counts
        retired = self._journal.retire(name, "failed")
        self._failed[retired] = note
        self._resumed = [known for known in self._resumed if known is not note]
        self._billing.ended(retired, note, job)
        if not (again and patient):
            raise failure
        self.jobs.remove(note)
        self._context.status(f"job {note.id} gave no results; submitting it anew")
        return self._run(name, work, patient=False)

    def _without_results(self, name: str, note: JobNote, job: Any, error: QbenchError) -> QbenchError:
        """A finished job is paid for, so it is given up only when a second command cannot get its results either."""
        failure = QbenchError(
            f"job {note.id} finished, but its results cannot be used ({error}); repeat the command, which asks for "
            "them again, and submits the job anew if they are still not to be had"
        )
        if note.results_refused:
            return failure
        note.results_refused = True
        self._journal.write(name, note)
        self._billing.ended(name, note, job)
        raise failure

    def _earlier_job(self, name: str) -> tuple[JobNote, Any] | None:
        if (note := self._journal.note(name)) is None:
            return None
        job = jobs.with_id(self._service, note.id) if note.id else jobs.tagged(self._service, note.tag)
        if job is None and note.id:
            raise QbenchError(
                f"job {note.id} is in the journal, but this account and instance do not have it; use those that "
                f"submitted it, or delete {self._journal.folder / name}.json to pay for it again"
            )
        if job is None:
            return None
        note.id = job.job_id()
        self._journal.write(name, note)
        self._resumed.append(note)
        self._context.status(f"collecting job {note.id}, which was submitted earlier")
        return note, job

    def _new_job(self, name: str, work: Work) -> tuple[JobNote, Any]:
        if not self._paying:
            self._reserve(self._resumed)  # Only now is it certain how much of the journal was of use.
            self._paying = True
        note, unanswered = self.note_for(work), self._journal.note(name)
        note.tag = unanswered.tag if unanswered else f"qbench-{uuid4().hex}"
        shots = self.sampling.circuits_for(len(work.angles)) * self.sampling.shots
        estimate = timing_of_job(self.compiled(work.template), self.qpu).seconds(shots, 1)
        self._groups.drop_if_closed()
        limit = self._billing.admit(note.tag, estimate)
        # Until the id is written down, a crash leaves only the tag to find the job by.
        note.in_doubt = True
        self._journal.write(name, note)
        doubts = [True] if unanswered else []
        tags = {"job_tags": ["qbench", f"qbench-run-{self._context.run_id}", note.tag]}

        def submit(seconds: int) -> Any:
            post = partial(self._submit, work, self._groups.target(), environment=tags, max_execution_time=seconds)
            return jobs.submit_once(self._service, note.tag, post, partial(doubts.append, True))

        try:
            try:
                job = submit(limit)
            except RefusedError as error:
                if not self._groups.drop_if_closed(error.reply):
                    raise
                job = submit(self._billing.admit(note.tag, estimate))
        except QbenchError:
            if not doubts:  # The entry stays, so that a repeated command still looks for the tag first.
                self._billing.withdraw(note.tag)
            raise
        note.id, note.in_doubt = job.job_id(), bool(doubts)
        self._journal.write(name, note)
        return note, job

    def _remove_twins(self, note: JobNote) -> None:
        """At every poll, since a twin can take a while to be listed."""
        for twin in jobs.cancel_twins(self._service, note.tag, note.id) if note.in_doubt else []:
            self._billing.twin_ended(note.tag, twin)

    def _abandon_jobs(self) -> None:
        """Set the journal's entries aside, and cancel those of its jobs that are still to run."""
        for name, note in self._journal.notes().items():
            if not self._journal.has_counts(name):
                jobs.cancel_twins(self._service, note.tag, kept=None)
        self._journal.set_aside()
