"""A device at IBM. Each job is looked for in the journal first, and paid for only within the budget."""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

from numpy.typing import NDArray

from qbench import QbenchError, RunContext, Workload, cache_dir
from qbench_ibm import jobs
from qbench_ibm.billing import Billing
from qbench_ibm.budget import Budget
from qbench_ibm.device import Device, JobNote
from qbench_ibm.journal import Journal
from qbench_ibm.names import LEAST_BUSY
from qbench_ibm.sampling import Sampling
from qbench_ibm.service import Service
from qbench_ibm.work import Work


class RealDevice(Device):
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
        home = (context.directory or cache_dir()) / "ibm"
        self._scratch = None if context.directory else TemporaryDirectory(prefix="qbench-ibm-")
        key = f"{workload.key if workload and workload.key else context.run_id}-{context.role}"
        self._journal = Journal(Path(self._scratch.name) if self._scratch else home / "journals" / key)
        self._budget = Budget(home / "budgets" / f"{context.command_id}.json", max_qpu_seconds, context.role)
        self._billing = Billing(self._service, self._budget, self._journal, mode)
        # The mark of a forced run that did not finish. The same command goes on with it.
        self._forced_mark = self._journal.folder / "forced"
        afresh = context.forced and not self._forced_mark.exists()
        earlier = [] if afresh else [note for note in self._journal.notes().values() if note.id or note.in_doubt]
        if earlier and wanted == LEAST_BUSY:
            wanted = earlier[0].device  # One run has one device.
        n_qubits = workload.qubits if workload else 0
        super().__init__(self._service.device(wanted, n_qubits), sampling, n_qubits)
        self._reserve(earlier)
        if afresh:
            self._abandon_jobs()
            self._forced_mark.touch()

    def counts(self, work: Work) -> NDArray:
        name = self._journal.name_for(work)
        note, counts = self._journal.note(name), self._journal.counts(name)
        if note and counts is not None:
            self._resumed.append(note)
            self.jobs.append(note)
            if note.billed_seconds is None and note.id and (job := jobs.with_id(self._service, note.id)):
                self._billing.ended(name, note, job)
        else:
            with self._journal.lock:
                note, job = self._earlier_job(name) or self._new_job(name, work)
            if all(note.id != known.id for known in self.jobs):
                self.jobs.append(note)
            counts = self._collect(name, note, job, work)
        self._journal.tick_off(name)
        return counts

    def details(self) -> dict[str, Any]:
        self._billing.update()
        details = super().details()
        details["billed_seconds"] += self._billing.overhead
        return {**details, "billing_pending": self._billing.pending, "resumed_jobs": len(self._resumed)}

    def close(self) -> None:
        # The runner closes its backends while the error that stopped the run, if any, is being handled.
        if sys.exception() is self._handling:
            self._forced_mark.unlink(missing_ok=True)
        try:
            if self._scratch:
                with suppress(QbenchError):
                    self._abandon_jobs()
                self._scratch.cleanup()
        finally:
            self._billing.close()

    def _reserve(self, paid: list[JobNote]) -> None:
        """Refuse the run unless the budget and the quota cover what has yet to be paid for."""
        if work := self._workload:
            circuits = max(0, work.circuits - sum(note.circuits for note in paid))
            seconds = self.sampling.seconds(circuits, max(0, work.jobs - len(paid)))
            if seconds and work.exact:
                self._service.check_quota(seconds)
            self._budget.reserve(seconds, work.exact)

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
        note, unanswered = self._note(work), self._journal.note(name)
        note.tag = unanswered.tag if unanswered else f"qbench-{uuid4().hex}"
        estimate = self.sampling.seconds(note.circuits, 1)
        self._service.check_quota(estimate)
        limit = self._billing.admit(note.tag, estimate)
        # Until the id is written down, a crash leaves only the tag to find the job by.
        note.in_doubt = True
        self._journal.write(name, note)
        doubts = [True] if unanswered else []
        try:
            tags = {"job_tags": ["qbench", f"qbench-run-{self._context.run_id}", note.tag]}
            mode = self._billing.mode_for(self.qpu)
            post = partial(self._submit, work, mode, environment=tags, max_execution_time=limit)
            job = jobs.submit_once(self._service, note.tag, post, partial(doubts.append, True))
        except QbenchError:
            if not doubts:  # The entry stays, so that a repeated command still looks for the tag first.
                self._budget.settle(note.tag, 0)
            raise
        note.id, note.in_doubt = job.job_id(), bool(doubts)
        self._journal.write(name, note)
        return note, job

    def _collect(self, name: str, note: JobNote, job: Any, work: Work) -> NDArray:
        def remove_twins() -> None:
            # At every poll, since a twin can take a while to be listed.
            for twin in jobs.cancel_twins(self._service, note.tag, note.id) if note.in_doubt else []:
                self._billing.twin_ended(note.tag, twin)

        status = jobs.wait_for(self._service, job, self.qpu, remove_twins)
        if status != "DONE":
            failure = jobs.failure_of(self._service, job, status, self._context.role)
            self._billing.ended(name, note, job)
            self._journal.forget(name)
            raise failure
        counts = self._counted(self._service.patiently(job.result), work)
        remove_twins()
        self._journal.write_counts(name, counts)
        self._billing.ended(name, note, job)
        return counts

    def _abandon_jobs(self) -> None:
        """Empty the journal, and cancel those of its jobs that are still to run."""
        for name, note in self._journal.notes().items():
            if not self._journal.has_counts(name):
                jobs.cancel_twins(self._service, note.tag, kept=None)
            self._journal.forget(name)
