"""What IBM's fake and real devices share: submitting through the sampler, and reading its results."""

from datetime import UTC
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from qiskit_ibm_runtime import Sampler

from qbench import QbenchError
from qbench.devices import Compiled, Device, Work
from qbench_ibm.sampling import Sampling


class RuntimeDevice(Device):
    """A batch is one job."""

    def __init__(self, qpu: Any, sampling: Sampling, n_qubits: int) -> None:
        super().__init__(qpu, sampling, n_qubits)
        sampling.check_gates(qpu.target.operation_names, qpu.name)

    @property
    def sampling(self) -> Sampling:
        return cast(Sampling, self.settings)

    def details(self) -> dict[str, Any]:
        return {
            **super().details(),
            "calibrated": self.jobs[0].calibrated if self.jobs else self.calibrated,
            "billed_seconds": sum(job.billed_seconds or 0.0 for job in self.jobs),
        }

    @cached_property
    def calibrated(self) -> str | None:
        properties = self.qpu.properties() if hasattr(self.qpu, "properties") else None
        return properties.last_update_date.astimezone(UTC).isoformat(timespec="seconds") if properties else None

    def _submit(self, work: Work, mode: Any, **options: Any) -> Any:
        compiled, pubs = self.compiled(work.template), []
        for circuit in compiled.folded:
            # The sampler would run a circuit without parameters once, however many rows it had.
            pubs += [(circuit, work.angles[:, compiled.columns])] if compiled.columns else [circuit] * len(work.angles)
        sampler = Sampler(mode, self.sampling.sampler_options() | options)
        return sampler.run(pubs + compiled.calibration, shots=self.sampling.shots)

    def _counted(self, result: Any, work: Work) -> NDArray:
        packed = [pub.data[Compiled.register].array for pub in result]
        rows = [row for each in packed for row in each.reshape(-1, *each.shape[-2:])]
        due = self.sampling.circuits_for(len(work.angles))
        if len(rows) != due or any(len(row) != self.sampling.shots for row in rows):
            raise QbenchError(f"{self.qpu.name} did not return {self.sampling.shots} shots for each of {due} circuits")
        return np.array([self.tallied(np.unpackbits(row, axis=1)[:, -len(work.qubits) :]) for row in rows])
