"""The backend for a device that the user brings, through the `Client` of its SDK."""

import math
import pkgutil
import runpy
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qbench.backend.context import RunContext, Workload
from qbench.backend.plan import Plan
from qbench.basics.options import option
from qbench.devices.backend import DeviceBackend
from qbench.devices.client import Client
from qbench.devices.retries import Requests
from qbench.errors import QbenchError, UsageError

if TYPE_CHECKING:
    from qbench.devices.device import Device

_LOGGERS = "boto|braket|cirq|google|qiskit_|urllib3"


class VendorBackend(DeviceBackend):
    """A subclass implements `client_for`."""

    device: str | object | None = option(None, "package.module:name or file.py:name, of a device or its function.")
    shots: int = option(1024, "Samples for each circuit. A device gives no exact values.", ge=1, le=10**8)
    max_shots: int | None = option(
        None, "The most shots that the whole command may pay for. A simulator is free.", ge=0, limit=True
    )
    max_circuits: int | None = option(None, "The most in one paid job, if the device does not say.", ge=1, limit=True)
    max_gates: int | None = option(None, "The most in one circuit, if the device does not say.", ge=1, limit=True)

    def client_for(self, device: Any) -> Client:
        """Raise `UsageError` for an object of another kind."""
        raise NotImplementedError

    def device_named(self, name: str) -> Any:
        if ":" not in name:
            raise UsageError(f"device must be package.module:name or file.py:name, not {name!r}")
        place, _, attribute = name.rpartition(":")
        return _loaded(str(Path(place).resolve()) if place.endswith(".py") else place, attribute)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.device is None:
            raise UsageError("name the device, as in backend.device=package.module:name")
        least, most = self.client.shot_range
        if not least <= self.shots <= (most or self.shots):
            raise UsageError(f"{self.client.name} takes {least:,} to {most:,} shots a circuit, not shots={self.shots}")

    @cached_property
    def client(self) -> Client:
        client = self._requests(lambda line: None).once(lambda: self.client_for(self._given))
        if not client.is_free:  # A simulator's jobs decide its seeds, and a limit may change no result.
            client.max_circuits = min(filter(None, [client.max_circuits, self.max_circuits]), default=None)
        client.max_gates = min(filter(None, [client.max_gates, self.max_gates]), default=None)
        return client

    @property
    def metered(self) -> bool:
        return not self.client.is_free

    def connect(self, context: RunContext, workload: Workload | None) -> "Device":
        from qbench.devices.jobs import FreeDevice, PaidDevice

        requests, n_qubits = self._requests(context.status, self.client.name), workload.qubits if workload else 0
        if not self.metered:
            return FreeDevice(self.client, requests, self.job_settings, n_qubits, self.rng)
        device = PaidDevice(self.client, requests, self.job_settings, n_qubits, self.rng)
        device.open(context, workload, self.max_shots)
        return device

    def jobs_for(self, plan: Plan, rows: int) -> int:
        circuits = self.job_settings.circuits_for(rows * len(plan.bases))
        return math.ceil(circuits / (self.client.max_circuits or circuits))

    def estimate_details(self, workload: Workload) -> dict[str, Any]:
        return {"jobs": workload.jobs}

    @property
    def _given(self) -> Any:
        if self.device is None:
            raise UsageError(
                "a device that may hold credentials is not pickled; give the device as package.module:name"
            )
        return self.device_named(self.device) if isinstance(self.device, str) else self.device

    def _requests(self, status: Any, name: str = "the device") -> Requests:
        package = type(self._given).__module__.partition(".")[0]
        return Requests(name, status, f"{_LOGGERS}|{package}", self._given)

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in super().__getstate__().items() if name != "client"}
        return state if isinstance(self.device, str | None) or not self.metered else {**state, "device": None}

    def __repr__(self) -> str:
        # The device's own may quote a credential.
        name = self.device if isinstance(self.device, str | None) else self.client.name
        return f"{type(self).__name__}(device={name!r}, shots={self.shots}, mitigation={self.mitigation!r})"


@cache  # A command builds its backends several times, and each time might log in.
def _loaded(place: str, attribute: str) -> Any:
    def load() -> Any:
        found = (
            runpy.run_path(place)[attribute] if place.endswith(".py") else pkgutil.resolve_name(f"{place}:{attribute}")
        )
        return found() if callable(found) else found

    try:
        return Requests("the device's code", lambda line: None, _LOGGERS).once(load)
    except QbenchError as error:
        cause = str(error).removeprefix("the request to the device's code failed with ")
        raise UsageError(
            f"device {place}:{attribute} cannot be loaded ({cause}); name a device, or a function that takes no "
            "arguments and returns one, in an installed module or in a file"
        ) from None
