"""The ibm backend. The runtime is imported only when a device is needed."""

from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

from qbench import RunContext, UsageError, Workload, option
from qbench.devices import DeviceBackend
from qbench_ibm.names import FAKE_PREFIX, LEAST_BUSY, device_meant
from qbench_ibm.sampling import MAX_EXECUTIONS, Sampling

if TYPE_CHECKING:
    from qbench.devices import Device


@runtime_checkable
class BackendV2(Protocol):
    """Qiskit's class of this name, without the cost of importing it."""

    def qubit_properties(self, qubit: int) -> Any: ...


class IBMBackend(DeviceBackend):
    """IBM Quantum devices, within a budget, or their noisy fakes."""

    citation = "A. Javadi-Abhari et al., Quantum computing with Qiskit, arXiv:2405.08810 (2024)"
    packages = ("qiskit", "qiskit-aer", "qiskit-ibm-runtime")
    joint_qubits = 20  # Earlier releases cut calls into jobs by their outcomes, and their journals name those jobs.

    device: str | BackendV2 = option(LEAST_BUSY, "A device's name, least_busy, or a fake such as fake_manila.")
    shots: int = option(1024, "Samples for each circuit. A device gives no exact values.", ge=1, le=MAX_EXECUTIONS)
    max_qpu_seconds: float = option(
        60.0, "The most QPU time that the whole command may use. Fakes are free.", ge=0, limit=True
    )
    mode: Literal["job", "batch", "session"] = option(
        "job", "How jobs are queued. A session is billed by the clock.", limit=True
    )
    dynamical_decoupling: Literal["none", "XX", "XpXm", "XY4"] = option("none", "The pulses for idle qubits.")
    twirling: bool = option(False, "Twirl two-qubit gates and measurements.")
    readout_mitigation: bool = option(False, "The same as mitigation=readout.")
    account: str | None = option(
        None, "The name of a saved account; none is the environment's or the default one.", limit=True
    )

    def __post_init__(self) -> None:
        if self.readout_mitigation:
            if self.mitigation == "zne":
                raise UsageError("for both kinds, write mitigation=zne+readout and leave readout_mitigation out")
            self.mitigation = self.mitigation or "readout"
        super().__post_init__()
        self._sampling.check()

    @property
    def metered(self) -> bool:
        if isinstance(self.device, str):
            return not self.device.startswith(FAKE_PREFIX)
        from qiskit_ibm_runtime import IBMBackend as RuntimeBackend

        return isinstance(self.device, RuntimeBackend)

    @property
    def circuits_per_batch(self) -> int:
        return self._sampling.circuits_per_job

    def connect(self, context: RunContext, workload: Workload | None) -> "Device":
        if self.metered:
            from qbench_ibm.real.device import RealDevice

            return RealDevice(
                self.device, self._sampling, context, workload, self.account, self.mode, self.max_qpu_seconds
            )
        from qbench_ibm.fake.device import FakeDevice, fake_named

        fake = fake_named(self.device) if isinstance(self.device, str) else self.device
        return FakeDevice(fake, self._sampling, workload.qubits if workload else 0, self.rng)

    def estimate_seconds(self, workload: Workload) -> tuple[float, str]:
        from qbench_ibm.estimating import estimated

        timing, whose = estimated(self.device, self._sampling, workload)
        return timing.seconds(workload.circuits * self.shots, workload.jobs), f"{timing.formula} {whose}"

    def estimate_details(self, workload: Workload) -> dict[str, Any]:
        from qbench_ibm.estimating import estimated

        timing, _ = estimated(self.device, self._sampling, workload)
        return {"depth": timing.depth, "two_qubit_gates": timing.two_qubit_gates, "time_is_bound": timing.bound}

    @classmethod
    def options_meant_by(cls, name: str) -> dict[str, Any] | None:
        return {"device": device} if (device := device_meant(name)) else None

    @property
    def _sampling(self) -> Sampling:
        shared = vars(self.job_settings)
        return Sampling(**shared, dynamical_decoupling=self.dynamical_decoupling, twirling=self.twirling)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.readout_mitigation and not self.mitigation:  # It was pickled before there was that option.
            self.__post_init__()
            vars(self).update(state)
