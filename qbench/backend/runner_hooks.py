"""What the runner calls on a backend. Only one that queues or bills its work needs any of it."""

from collections.abc import Hashable
from typing import Any

from qbench.backend.context import RunContext, Workload
from qbench.backend.plan import Plan
from qbench.basics.arrays import States
from qbench.basics.options import Component


class RunnerHooks(Component):
    @property
    def metered(self) -> bool:
        """Whether runs cost quota. If so, the runner counts a run's work first and gives it to `open`."""
        return False

    def open(self, context: RunContext, workload: Workload | None) -> None:
        """Get ready for a run, or raise `QbenchError` to refuse it."""

    def close(self) -> None:
        """Release what `open` took. It is called however the run ends."""

    def details(self) -> dict[str, Any]:
        """Facts for the record, such as a device's name and job ids."""
        return {}

    def jobs_for(self, plan: Plan, rows: int) -> int:
        """How many jobs one call of `measure` would submit."""
        return 1

    def estimate_seconds(self, workload: Workload) -> tuple[float, str] | None:
        """The QPU time that the work would take and the formula used, or None on a simulator."""
        return None

    def circuit_for(self, plan: Plan, states: States | None) -> Hashable | None:
        """Stands for the circuit that one call of `measure` would submit. `Workload.by_circuit` counts by it."""
        return None

    def estimate_details(self, workload: Workload) -> dict[str, Any]:
        """For `qbench estimate`, any of `depth`, `two_qubit_gates` and `time_is_bound`."""
        return {}

    @classmethod
    def options_meant_by(cls, name: str) -> dict[str, Any] | None:
        """If a user who takes this name for a backend's means this one, as with a device's name: its options."""
        return None
