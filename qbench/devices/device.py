"""An open connection to a device, simulated or real: it transpiles each circuit once, and keeps a note of each job."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import NDArray

from qbench.devices.compiling import Compiled
from qbench.devices.journal import JobNote
from qbench.devices.results import counts_of
from qbench.devices.work import JobSettings, Template, Work

_KEPT_CIRCUITS = 128


class Device(ABC):
    def __init__(self, qpu: Any, settings: JobSettings, n_qubits: int) -> None:
        """`n_qubits` is the width of the widest circuit to come, or 0 if that is not known."""
        settings.check_width(n_qubits, qpu)
        self.qpu, self.settings = qpu, settings
        self.jobs: list[JobNote] = []
        self._circuits: dict[Template, Compiled] = {}

    @abstractmethod
    def counts(self, work: Work) -> NDArray:
        """Run one batch. A row, as `tallied` gives it, for each circuit in the order of `Compiled.bound`."""

    def close(self) -> None:  # noqa: B027
        """Release what the device holds."""

    @property
    def calibrated(self) -> str | None:
        """When it last was, if it says."""
        return None

    def details(self) -> dict[str, Any]:
        removed = max((job.removed_two_qubit_gates for job in self.jobs), default=0)
        return {
            "device": self.qpu.name,
            "job_ids": [job.id for job in self.jobs],
            "depth": max((job.depth for job in self.jobs), default=0),
            "two_qubit_gates": max((job.two_qubit_gates for job in self.jobs), default=0),
            **({"removed_two_qubit_gates": removed} if removed else {}),
        }

    def compiled(self, template: Template) -> Compiled:
        if template not in self._circuits:
            if len(self._circuits) >= _KEPT_CIRCUITS:
                del self._circuits[next(iter(self._circuits))]
            self._circuits[template] = Compiled(template.circuit, template.qubits, self.qpu, self.settings)
        return self._circuits[template]

    def note_for(self, work: Work) -> JobNote:
        compiled = self.compiled(work.template)
        return JobNote(
            len(work.angles) * len(self.settings.factors),
            self.qpu.name,
            self.calibrated,
            compiled.depth,
            compiled.two_qubit_gates,
            removed_two_qubit_gates=compiled.removed_two_qubit_gates,
        )

    def tallied(self, bits: NDArray) -> NDArray:
        """One circuit's shots, (shots, qubits), as the count of each outcome; or as they are, if those are too many."""
        return bits if bits.shape[1] > self.settings.listed_qubits else counts_of(bits)
