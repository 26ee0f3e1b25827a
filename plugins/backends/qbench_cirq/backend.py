"""The cirq backend."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qbench import ChannelBackend, Plan, UsageError, option

_FOR_DEVICES = ("max_shots", "max_gates", "optimization_level", "layout")
_FOR_SIMULATORS = ("depolarizing", "two_qubit_depolarizing", "amplitude_damping", "dephasing", "readout_error")


class CirqBackend(ChannelBackend):
    """Cirq's simulators, with optional noise; or a sampler's device, or one of Google's virtual machines."""

    citation = "Cirq Developers, Cirq, doi:10.5281/zenodo.4062499"
    packages = ("cirq-core",)

    device: str | object | None = option(
        None,
        "A virtual machine such as willow_pink, or package.module:name. It takes 1024 shots by default.",
        since="0.3",
    )
    max_shots: int | None = option(
        None, "The most shots that the whole command may pay a device for.", ge=0, since="0.3", limit=True
    )
    max_gates: int | None = option(
        None, "Refuse a circuit with more gates on the device.", ge=1, since="0.3", limit=True
    )
    optimization_level: int = option(2, "That of the transpiler for a device.", ge=0, le=3, since="0.3")
    layout: tuple[int, ...] | None = option(
        None, "For each of the circuit's qubits, its place among the device's in sorted order.", ge=0, since="0.3"
    )

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        """With a device it is a backend of another kind, which shares only these options."""
        if cls is not CirqBackend or options.get("device") is None:
            return super().__new__(cls)
        from qbench_cirq.device_backend import CirqDeviceBackend

        if noise := [name for name in _FOR_SIMULATORS if options.pop(name, None)]:
            raise UsageError(f"a device has noise of its own; leave {noise[0]} out")
        return CirqDeviceBackend(**{name: value for name, value in options.items() if value is not None})

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [name for name in _FOR_DEVICES if getattr(self, name) != getattr(CirqBackend, name)]
        if given and type(self) is CirqBackend:
            raise UsageError(f"{given[0]} applies only to a device; add one, as in backend.device=willow_pink")

    def measure(
        self, plan: Plan, angles: NDArray[np.float64], states: NDArray[np.complex128] | None
    ) -> NDArray[np.float64]:
        key = ("cirq", self.gate_noise)
        if key not in plan.cache:
            from qbench_cirq.simulation import Simulation

            plan.cache[key] = Simulation(plan, self.gate_noise)
        starts = [None] * len(angles) if states is None else states
        rows = [plan.cache[key].run(row, start) for row, start in zip(angles.tolist(), starts, strict=True)]
        return np.array(rows)
