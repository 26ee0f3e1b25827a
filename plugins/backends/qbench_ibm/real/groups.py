"""The batch or session that holds a run's jobs. IBM closes one after a time, and another then takes its place."""

from contextlib import suppress
from typing import Any

from qiskit_ibm_runtime import Batch, Session

from qbench import QbenchError
from qbench.devices import Budget
from qbench_ibm.real.service import RefusedError, Service


class Groups:
    def __init__(self, service: Service, qpu: Any, budget: Budget, mode: str, role: str) -> None:
        self._service, self._qpu, self._budget, self._mode, self._role = service, qpu, budget, mode, role
        self._open: Any = None
        self._unused_limit: int | None = None  # The time limit of a session that has had no job yet.
        self._elapsed: dict[str, float] = {}

    @property
    def session_seconds(self) -> float:
        """What the run's sessions were billed, when last asked."""
        return sum(self._elapsed.values())

    def try_session(self) -> None:
        """Have a plan without sessions refuse now, not after training. A session's clock starts with its first job."""
        if self._mode == "session":
            self._unused_limit = self._seconds(self._budget.rest())
            self._start_session(self._unused_limit)

    def target(self) -> Any:
        """What the sampler submits the next job to."""
        if self._mode == "job":
            return self._qpu
        if self._mode == "batch":
            self._open = self._open or self._service.patiently(lambda: Batch(self._qpu))
        elif self._open is None or self._unused_limit is not None:
            seconds = self._seconds(self._budget.reserve_the_rest())
            if seconds < (self._unused_limit or 0):  # Other runs have taken from the budget since.
                self.close()
            if self._open is None:
                self._start_session(seconds)
            self._unused_limit = None
        return self._open

    def drop_if_closed(self, refusal: str = "") -> bool:
        """Whether the batch or session takes no more jobs. If so, the next job starts a new one."""
        if self._open is None:
            return False
        details: dict[str, Any] = {}
        with suppress(RefusedError):
            details = self._service.patiently(self._open.details) or {}
        said = f"{details.get('state')} {refusal}".lower()
        if details.get("accepting_jobs") is not False and "closed" not in said:
            return False
        self._service.status(f"{self._mode} {self._open.session_id} is closed; the next job starts a new one")
        self.update()
        self._open = self._unused_limit = None
        return True

    def update(self) -> None:
        if self._mode == "session" and self._open and self._unused_limit is None:
            with suppress(QbenchError):  # The session's own time limit still holds.
                self._elapsed[self._open.session_id] = self._service.once(self._open.usage) or 0

    def close(self) -> None:
        if self._open:
            try:
                self._service.once(self._open.close)
            except QbenchError:
                self._service.status(f"{self._mode} {self._open.session_id} stays open until it times out")
            self.update()
            self._open = None

    def _seconds(self, budget: float) -> int:
        return max(1, int(budget - self.session_seconds))  # To the client, 0 is no limit.

    def _start_session(self, seconds: int) -> None:
        try:
            self._open = self._service.patiently(lambda: Session(self._qpu, max_time=seconds))
            return
        except RefusedError as error:
            reason = error.reply
        raise QbenchError(
            f"IBM Quantum refused to start a session ({reason}); the Open plan has none, so set "
            f"{self._role}.mode=batch, or use an instance with a paid plan"
        )
