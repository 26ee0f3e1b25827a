"""What a run's jobs and session were billed, kept in step with the budget and the journal."""

import math
from typing import Any

from qbench.devices import Budget, JobNote, Journal
from qbench_ibm.real.groups import Groups
from qbench_ibm.real.jobs import bill_of
from qbench_ibm.real.quota import Quota
from qbench_ibm.real.service import Service

_LONGEST_JOB = 10_800
_PENDING_PER_JOB = 3  # Asking after every pending bill before every job would take quadratic time.


class Billing:
    def __init__(self, service: Service, budget: Budget, journal: Journal, groups: Groups, quota: Quota) -> None:
        self._service, self._budget, self._journal = service, budget, journal
        self._groups, self._quota = groups, quota
        self._estimates: dict[str, float] = {}  # By tag, for the jobs that this command submitted.
        self._billed: dict[str, float] = {}
        self._pending: list[tuple[str, JobNote, Any]] = []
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
        self._quota.check(estimate * excess)
        allowed = self._budget.admit(tag, estimate * excess)
        self._estimates[tag] = estimate
        return min(max(int(allowed), math.ceil(estimate)), _LONGEST_JOB)

    def withdraw(self, tag: str) -> None:
        """Take back the charge for a job that was never made."""
        del self._estimates[tag]
        self._budget.settle(tag, 0)

    def ended(self, name: str, note: JobNote, job: Any) -> None:
        if not self._settle(name, note, job):
            self._pending.append((name, note, job))

    def twin_ended(self, tag: str, twin: Any) -> None:
        if (bill := bill_of(self._service, twin)) and bill.seconds:
            self._twins[twin.job_id()] = bill.seconds
            if tag in self._estimates:
                self._budget.settle(twin.job_id(), bill.seconds)

    def update(self, most: int | None = None) -> None:
        """Ask for the oldest pending bills, and for the session's."""
        asked = self._pending[:most]
        self._pending = [entry for entry in asked if not self._settle(*entry)] + self._pending[len(asked) :]
        self._groups.update()
        if elapsed := self._groups.session_seconds:
            jobs = sum(self._billed.get(tag, estimate) for tag, estimate in self._estimates.items())
            self._idle = max(0, elapsed - jobs)
            self._budget.settle("session", self._idle)

    def close(self) -> None:
        self._groups.close()
        self.update(0)
        self._budget.release()

    def _settle(self, name: str, note: JobNote, job: Any) -> bool:
        if (bill := bill_of(self._service, job)) is None:
            return False
        note.billed_seconds = bill.seconds
        self._journal.update(name, note)
        self._quota.units_per_second = bill.units_per_second or self._quota.units_per_second
        if note.tag in self._estimates:
            self._billed[note.tag] = bill.seconds
            self._budget.settle(note.tag, bill.seconds)
        return True
