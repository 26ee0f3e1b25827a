"""One limit on what a device may use, for all the runs, roles and processes of a command."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from uuid import uuid4

from filelock import FileLock

from qbench.backend.context import RunContext
from qbench.basics.paths import cache_dir
from qbench.devices.journal import write_whole
from qbench.errors import QbenchError

_ROUNDING = 1e-6


class Budget(ABC):
    """One backend's line in the command's ledger: what it expects to use, or has used if that is more."""

    def __init__(self, vendor: str, context: RunContext, limit: float | None) -> None:
        """Without a limit, nothing may be used."""
        self.ledger = (context.directory or cache_dir()) / vendor / "budgets" / f"{context.command_id}.json"
        self.ledger.parent.mkdir(parents=True, exist_ok=True)
        self.limit, self.role = limit or 0, context.role
        self._line = uuid4().hex
        self._reserved = 0.0
        self._charges: dict[str, float] = {}

    @abstractmethod
    def refusal(self, amount: float, others: float, exact: bool, where: str) -> str:
        """Why a run does not start, and the fix."""

    @abstractmethod
    def stop(self, amount: float, used: float) -> str:
        """Why a run does not go on, and the fix."""

    def reserve(self, amount: float, exact: bool, where: str) -> None:
        """Set aside what a whole run needs, or refuse it."""
        with self._others() as others:
            if others + amount > self.limit + _ROUNDING:
                raise QbenchError(self.refusal(amount, others, exact, where))
            self._reserved = amount

    def admit(self, job: str, amount: float) -> float:
        """Charge a job before it is submitted, or stop the run. Returns the most that it may use."""
        with self._others() as others:
            used = others + self._spent - self._charges.get(job, 0)
            if used + amount > self.limit + _ROUNDING:
                raise QbenchError(self.stop(amount, used))
            self._charges[job] = amount
            return self.limit - used

    def settle(self, job: str, amount: float) -> None:
        """Put what was billed in place of what was expected."""
        with self._others():
            self._charges[job] = amount

    def rest(self) -> float:
        with self._others() as others:
            return self.limit - others

    def reserve_the_rest(self) -> float:
        """For a session, whose length no one can foresee. Returns the most that it may use."""
        with self._others() as others:
            self._reserved = self.limit - others
            return self._reserved

    def release(self) -> None:
        with self._others():
            self._reserved = 0

    @property
    def _spent(self) -> float:
        return math.fsum(self._charges.values())

    @contextmanager
    def _others(self) -> Iterator[float]:
        """The sum of the other lines. This one is written when the block ends, under the same lock."""
        with FileLock(self.ledger.with_suffix(".lock")):
            lines = json.loads(self.ledger.read_bytes()) if self.ledger.exists() else {}
            lines.pop(self._line, None)
            yield math.fsum(lines.values())
            write_whole(self.ledger, json.dumps({**lines, self._line: max(self._reserved, self._spent)}).encode())


class ShotBudget(Budget):
    def refusal(self, amount: float, others: float, exact: bool, where: str) -> str:
        taken = f", of which other work in this command takes {others:,.0f}" if others else ""
        budget = f"the budget is {self.limit:,.0f}{taken}" if self.limit else "it has no budget"
        return (
            f"this run needs {'' if exact else 'up to '}{amount:,.0f} shots {where}, which may cost money, but "
            f"{budget}, so none of it was submitted; set {self.role}.max_shots={others + amount:.0f} or more "
            "(`qbench estimate` counts all the runs of a command)"
        )

    def stop(self, amount: float, used: float) -> str:
        return (
            f"the next jobs need {amount:,.0f} shots, which may cost money, but {used:,.0f} of a budget of "
            f"{self.limit:,.0f} are used or set aside; set {self.role}.max_shots={used + amount:.0f} or more"
        )
