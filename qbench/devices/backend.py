"""A backend whose calls are compiled for a device and sent to it in batches."""

import logging
import math
from collections.abc import Collection, Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar
from uuid import uuid4

import numpy as np

from qbench.backend.base import Backend
from qbench.backend.context import RunContext, Workload
from qbench.backend.engine import CHUNK_BYTES
from qbench.backend.mitigation.settings import Mitigation
from qbench.backend.mitigation.wrapper import AtEachFactor, Result
from qbench.backend.plan import Plan
from qbench.basics.arrays import Array, Floats, States
from qbench.basics.options import as_text, option
from qbench.circuit.gates import BARRIER, BASIC_GATES
from qbench.devices import results
from qbench.devices.work import JobSettings, template_for, work_for
from qbench.errors import UsageError

if TYPE_CHECKING:
    from qbench.devices.device import Device

_ANGLES_PER_JOB = 2**21  # 16 MiB of them, so that a request stays small.


class DeviceBackend(Backend):
    """A subclass implements `connect` and `metered`. Gates are folded after compiling, in the batch's own jobs."""

    samples_itself = True
    gate_names: ClassVar[Collection[str]] = BASIC_GATES | {BARRIER}

    optimization_level: int = option(
        2, "That of Qiskit's transpiler. At 0 it removes no gate.", ge=0, le=3, since="0.3"
    )
    layout: tuple[int, ...] | None = option(
        None, "The device's qubit for each of the circuit's, which are then not pruned.", ge=0, since="0.3"
    )

    def connect(self, context: RunContext, workload: Workload | None) -> "Device":
        raise NotImplementedError

    @property
    def circuits_per_batch(self) -> int:
        """Before folding. Read-out is calibrated once for each batch."""
        return 2**31

    @property
    def job_settings(self) -> JobSettings:
        calibrates = bool(self._mitigation and self._mitigation.readout)
        return JobSettings(
            self.shots or 0, self.optimization_level, self.layout, self._noise_factors, calibrates, self.joint_qubits
        )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.layout is not None:
            if not 0 < len(self.layout) == len(set(self.layout)):
                raise UsageError(f"layout must list distinct qubits of the device, not {as_text(self.layout)}")
            self.prune = False  # Pruning would number the qubits anew.
        self._device: Device | None = None
        # Outside a run, this backend and its copies in other processes are the command that the budget covers.
        self._command_id = uuid4().hex

    def open(self, context: RunContext, workload: Workload | None) -> None:
        self._device = self.connect(context, workload)

    def close(self) -> None:
        device, self._device = self._device, None
        if device:
            device.close()

    def details(self) -> dict[str, Any]:
        return {"simulated": not self.metered, **self._device.details()} if self._device else {}

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        if self._mitigation:
            return self._mitigator(self._mitigation).measure_frequencies(plan, angles, states)
        return np.asarray(self._results("frequencies", plan, angles, states)[0])

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        return np.asarray(self._results("parities", plan, angles, states)[0].clip(-1, 1))

    def measure_zeros(self, plan: Plan, angles: Floats) -> Floats:
        return np.asarray(self._results("zeros", plan, angles, None)[0])

    def sample_bits(self, plan: Plan, angles: Floats, states: States | None, shots: int) -> Array:
        bits = np.concatenate([results.as_bits(each, self.rng) for each in self._batches(plan, angles, states)])
        return bits.reshape(len(angles), len(plan.bases), shots, -1)

    def memory_needed(self, plan: Plan) -> int:
        # Only the results: whether a device's simulator can hold the circuit shows once it is transpiled.
        each = (self.shots or 0) * len(plan.qubits) if self._lacks_outcomes(plan) else 32 * 2 ** len(plan.qubits)
        return int(each * len(plan.bases) * len(self._noise_factors))

    def rows_per_chunk(self, plan: Plan) -> int:
        state_angles = 2 * 2**plan.circuit.n_qubits if plan.has_states else 0
        angles = len(plan.bases) * (plan.circuit.n_params + 2 * len(plan.qubits) + state_angles)
        wide = self._lacks_outcomes(plan)
        rows = 4 * CHUNK_BYTES // self.memory_needed(plan) if wide else super().rows_per_chunk(plan)
        return max(1, min(rows, int(_ANGLES_PER_JOB // angles)))

    def jobs_for(self, plan: Plan, rows: int) -> int:
        return math.ceil(rows * len(plan.bases) / self.circuits_per_batch)

    def circuit_for(self, plan: Plan, states: States | None) -> Hashable:
        return template_for(plan, states)

    def _batches(self, plan: Plan, angles: Floats, states: States | None) -> list[Array]:
        work = work_for(plan, angles, states)
        if self._device is None:
            status = logging.getLogger(type(self).__module__.partition(".")[0]).info
            self.open(RunContext(self._command_id, self._command_id, None, "backend", status), None)
        assert self._device is not None
        # Another library's code may ask a simulated device for other shots.
        self._device.settings, found = replace(self._device.settings, shots=self.shots or 0), []
        for batch in work.split(self.circuits_per_batch):
            found.append(self._device.counts(batch))
            if self._mitigation:
                self._mitigation.calibration_circuits += (calibrations := self.job_settings.calibration_circuits)
                self.usage.circuits += calibrations
                self.usage.shots += calibrations * (self.shots or 0)
        return found

    def _results(self, result: Result, plan: Plan, angles: Floats, states: States | None) -> Floats:
        if result == "frequencies":
            self._require_outcomes(plan)
        return results.read(result, plan, self._batches(plan, angles, states), self.job_settings)

    def _at_each_factor(self, mitigation: Mitigation) -> AtEachFactor:
        return self._results

    def _circuits_run_for(self, circuits: int, mitigation: Mitigation) -> int:
        return circuits * len(mitigation.factors)

    def _calibrations_for(self, circuits: int) -> int:
        return self.job_settings.calibration_circuits * math.ceil(circuits / self.circuits_per_batch)

    def _bounded_rows(self, plan: Plan) -> int:
        return self.rows_per_chunk(plan)

    def __getstate__(self) -> dict[str, Any]:
        # A connection holds the token, which must not reach a saved model.
        return {**super().__getstate__(), "_device": None}
