"""What training and one prediction would take on a device, at each number of shots. Nothing runs on it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from qbench.backend.base import Backend
from qbench.backend.context import Workload
from qbench.backend.plan import Plan
from qbench.basics.arrays import States
from qbench.experiment.calls import Interruption
from qbench.experiment.workload import _Counter

_MOST_CALLS = 2000


class _Pricer(_Counter):
    """Counts the jobs of several devices at once, which differ only in their shots."""

    def __init__(self, devices: Sequence[Backend], most_calls: float) -> None:
        super().__init__(devices[0])
        self.devices, self.calls_left = devices, most_calls
        self.jobs_of_each, self.circuits = [0] * len(devices), 0

    def _note(self, plan: Plan, rows: int, states: States | None) -> None:
        if self.calls_left <= 0:
            raise Interruption
        super()._note(plan, rows, states)
        self.calls_left, self.circuits = self.calls_left - 1, self.circuits + rows * len(plan.bases)
        for index, device in enumerate(self.devices):
            self.jobs_of_each[index] += device.jobs_for(plan, rows)

    def price(self, circuits: int) -> dict[str, Any]:
        """Of so many circuits, if they are like those that were counted."""
        if not self.circuits:
            return {"circuits": 0, "depth": 0, "two_qubit_gates": 0, "qpu_seconds": [0.0] * len(self.devices)}
        work = Workload(self.circuits, 0, 0, True, self.widest, by_circuit=self.by_circuit)
        seconds = []
        for device, jobs in zip(self.devices, self.jobs_of_each, strict=True):
            estimate = device.estimate_seconds(replace(work, shots=self.circuits * (device.shots or 0), jobs=jobs))
            assert estimate is not None
            seconds.append(estimate[0] * circuits / self.circuits)
        sizes = {name: self.real.estimate_details(work)[name] for name in ("depth", "two_qubit_gates")}
        return {"circuits": circuits, **sizes, "qpu_seconds": seconds}


def prices(
    devices: Sequence[Backend],
    fit: Callable[[Backend], object],
    fit_circuits: int,
    predict: Callable[[Backend], object],
) -> dict[str, Any]:
    """Training has the circuits that the run's own fit counted. A dry fit shows what they are, and their jobs."""
    training, predicting = _Pricer(devices, _MOST_CALLS), _Pricer(devices, float("inf"))
    with suppress(Interruption):
        fit(training)
    predict(predicting)
    return {"training": training.price(fit_circuits), "prediction": predicting.price(predicting.circuits)}
