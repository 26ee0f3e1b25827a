"""Jobs through `BackendV2.run`."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit.providers import BackendV2

from qbench import UsageError
from qbench.devices import Client

# By a device's own class, not its parents: a subclass may send its jobs anywhere.
_ON_AER = ("qiskit_aer.", "qiskit.providers.fake_provider.", "qiskit_ibm_runtime.fake_provider.")
_LOCAL = (*_ON_AER, "qiskit.providers.basic_provider.", "qiskit_braket_provider.providers.braket_backend.BraketLocal")
# Aer seeds each noisy shot in turn, and starts a job's next circuit only this many seeds on.
_AER_SEED_STEP = 2113


class QiskitClient(Client):
    def __init__(self, device: Any, shots: int) -> None:
        if not isinstance(device, BackendV2):
            raise UsageError(
                f"the device of backend 'qiskit' must be a Qiskit BackendV2, not a {type(device).__name__}"
            )
        kind = f"{type(device).__module__}.{type(device).__name__}"
        if kind.startswith("qiskit_ibm_runtime.ibm_backend."):
            raise UsageError(f"IBM's devices take jobs only through its runtime; use backend=ibm for {device.name}")
        self._device, self.name, self.target, self.num_qubits = device, device.name, device.target, device.num_qubits
        self.is_free, self.max_circuits, self.shot_range = kind.startswith(_LOCAL), device.max_circuits, _shots(device)
        # Braket cannot find a job of several circuits again by its id, and loses those before one that is refused.
        if kind.startswith("qiskit_braket_provider.") or (kind.startswith(_ON_AER) and shots > _AER_SEED_STEP):
            self.max_circuits = 1
        self._takes_seed = self.is_free and not kind.startswith("qiskit_braket_provider.")
        self._takes_verbatim = "verbatim" in inspect.signature(device.run).parameters

    def submit(self, circuits: list[Any], shots: int, seed: int) -> tuple[str, Any]:
        options: dict[str, Any] = {"seed_simulator": seed} if self._takes_seed else {}
        if self._takes_verbatim:
            options["verbatim"] = True  # Else Braket compiles once more, which can move qubits and cancel folds.
        job = self._device.run(circuits, shots=shots, **options)
        return str(job.job_id()), job

    def results(self, job: Any, n_bits: int) -> list[NDArray | None]:
        result = job.result()
        found = [_bits(each.data.counts, n_bits) if each and each.success else None for each in result.results]
        if all(bits is None for bits in found):
            raise _NoResultsError(result.status)
        return found

    def has_failed(self, job: Any) -> bool:
        status = job.status()
        if (name := getattr(status, "name", status)) == "DONE":
            return not any(each and each.success for each in job.result().results)
        return name in ("ERROR", "CANCELLED")

    def retrieve(self, job_id: str) -> Any:
        """`BackendV2` has no such method, but providers agree on its name."""
        return self._device.retrieve_job(job_id) if hasattr(self._device, "retrieve_job") else None


class _NoResultsError(Exception):
    """No circuit of the job succeeded."""


def _bits(counts: dict[str, int], n_bits: int) -> NDArray:
    """Braket's keys are in binary, and those of Qiskit's own format in hexadecimal."""
    numbers = (int(key, 16) if key.startswith("0x") else int(key.replace(" ", ""), 2) for key in counts)
    digits = np.frombuffer("".join(format(number, f"0{n_bits}b") for number in numbers).encode(), np.uint8)
    return (digits - ord("0")).reshape(len(counts), n_bits).repeat(list(counts.values()), axis=0)


def _shots(device: Any) -> tuple[int, int | None]:
    """`BackendV2` has no place for this limit, so each provider has its own."""
    service = getattr(getattr(getattr(device, "_device", None), "properties", None), "service", None)
    for given in (getattr(service, "shotsRange", None), getattr(device.options, "validator", {}).get("shots")):
        if isinstance(given, tuple):
            return max(1, given[0]), given[1]
    return 1, getattr(device, "max_shots", None) or None
