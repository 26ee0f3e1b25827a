"""What a run's jobs and session were billed, kept in step with the budget and the journal."""

import math
from contextlib import suppress
from typing import Any

from qiskit_ibm_runtime import Batch, Session

from qbench import QbenchError
from qbench_ibm.budget import Budget
from qbench_ibm.device import JobNote
from qbench_ibm.jobs import billed_seconds
from qbench_ibm.journal import Journal
from qbench_ibm.service import Service

_LONGEST_JOB = 10_800
_PENDING_PER_JOB = 3  # Asking after every pending bill before every job would take quadratic time.


class Billing:
    def __init__(self, service: Service, budget: Budget, journal: Journal, mode: str) -> None:
        self._service, self._budget, self._journal, self._mode = service, budget, journal, mode
        self._estimates: dict[str, float] = {}  # By tag, for the jobs that this command submitted.
        self._billed: dict[str, float] = {}
        self._pending: list[tuple[str, JobNote, Any]] = []
        self._group: Any = None
        self._idle = 0.0
        self._twins: dict[str, float] = {}

    @property
    def pending(self) -> bool:
        return bool(self._pending)

    @property
    def overhead(self) -> float:
        """Seconds billed for no job of the run's: a session's time between jobs, and twins that ran."""
        return self._idle + sum(self._twins.values())

    def admit(self, tag: str, estimate: float) -> int:
        """Charge a job to the budget, or stop the run. Returns the job's time limit."""
        self.update(_PENDING_PER_JOB)
        # If the bills so far were above their estimates, this one will be too; a job cut short is wasted.
        estimated = sum(self._estimates[known] for known in self._billed)
        excess = max(1, sum(self._billed.values()) / estimated) if estimated else 1
        allowed = self._budget.admit(tag, estimate * excess)
        self._estimates[tag] = estimate
        return min(max(int(allowed), math.ceil(estimate)), _LONGEST_JOB)

    def mode_for(self, qpu: Any) -> Any:
        """What the sampler submits to. A batch or session starts with its first job."""
        if self._mode == "job":
            return qpu
        if self._group is None and self._mode == "batch":
            self._group = self._service.patiently(lambda: Batch(qpu))
        elif self._group is None:
            seconds = int(self._budget.reserve_the_rest())
            self._group = self._service.patiently(lambda: Session(qpu, max_time=seconds))
        return self._group

    def ended(self, name: str, note: JobNote, job: Any) -> None:
        if not self._settle(name, note, job):
            self._pending.append((name, note, job))

    def twin_ended(self, tag: str, twin: Any) -> None:
        if seconds := billed_seconds(self._service, twin):
            self._twins[twin.job_id()] = seconds
            if tag in self._estimates:
                self._budget.settle(twin.job_id(), seconds)

    def update(self, most: int | None = None) -> None:
        """Ask for the oldest pending bills, and for the session's."""
        asked = self._pending[:most]
        self._pending = [entry for entry in asked if not self._settle(*entry)] + self._pending[len(asked) :]
        if self._mode == "session" and self._group:
            with suppress(QbenchError):  # The session's own time limit still holds.
                jobs = sum(self._billed.get(tag, estimate) for tag, estimate in self._estimates.items())
                self._idle = max(0, (self._service.once(self._group.usage) or 0) - jobs)
                self._budget.settle("session", self._idle)

    def close(self) -> None:
        if self._group:
            try:
                self._service.once(self._group.close)
            except QbenchError:
                self._service.status(f"{self._mode} {self._group.session_id} stays open until it times out")
            self.update(0)
            self._group = None
        self._budget.release()

    def _settle(self, name: str, note: JobNote, job: Any) -> bool:
        if (seconds := billed_seconds(self._service, job)) is None:
            return False
        note.billed_seconds = seconds
        if self._journal.has_counts(name) and (stored := self._journal.note(name)) and stored.tag == note.tag:
            self._journal.write(name, note)
        if note.tag in self._estimates:
            self._billed[note.tag] = seconds
            self._budget.settle(note.tag, seconds)
        return True
