"""A circuit in a device's own gates and qubits, checked, since some clients would submit anything."""

from functools import cached_property
from typing import Any

from numpy.typing import NDArray
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import XGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.transpiler import Target, TranspilerError, generate_preset_pass_manager

from qbench.circuit.circuit import Circuit
from qbench.devices.work import JobSettings
from qbench.errors import QbenchError, UsageError
from qbench.interop.qiskit_circuits import to_qiskit

_VIRTUAL = ("rz", "p", "u1")  # A device only shifts the phase of later pulses, which has no error.
_PLAIN = JobSettings()


class Compiled:
    """A transpiled circuit. Its classical bits, read as a number, are the outcome in qbench's order."""

    register = "outcome"

    def __init__(self, circuit: Circuit, qubits: tuple[int, ...], device: Any, settings: JobSettings = _PLAIN) -> None:
        """`device` has a `name`, a `num_qubits` and a Qiskit `target`."""
        settings.check_width(circuit.n_qubits, device)
        self.settings, self._target, self._name = settings, device.target, device.name
        self._translations: dict[Any, QuantumCircuit] = {}
        self._logical = logical = to_qiskit(circuit)
        # Measurements go through the transpiler with their qubits, so the layout cannot mix up the bits.
        logical.add_register(ClassicalRegister(len(qubits), self.register))
        logical.measure(qubits[::-1], logical.clbits)
        layout = settings.layout and list(settings.layout[: circuit.n_qubits])
        try:
            self.circuit = generate_preset_pass_manager(
                settings.optimization_level, target=self._target, initial_layout=layout, seed_transpiler=0
            ).run(logical)
        except TranspilerError as error:
            raise QbenchError(f"the circuit cannot be transpiled for {self._name}: {error.message}") from error
        self.circuit.global_phase = 0
        check_instructions(self.circuit, self._target, self._name)
        self.columns = [parameter.index for parameter in self.circuit.parameters]

    @cached_property
    def folded(self) -> list[QuantumCircuit]:
        """The circuit at each noise factor."""
        return [self.circuit if factor == 1 else self._folded(factor) for factor in self.settings.factors]

    @cached_property
    def calibration(self) -> list[QuantumCircuit]:
        """All zeros and all ones, on the physical qubits that the circuit measures; or none, if none are wanted."""
        if not self.settings.calibrates:
            return []
        measures = [step for step in self.circuit.data if step.name == "measure"]
        zeros, ones = self.circuit.copy_empty_like(), self.circuit.copy_empty_like()
        for step in measures:
            self._append(ones, XGate(), step.qubits)
        for step in measures:
            zeros.append(step)
            ones.append(step)
        return [zeros, ones]

    def bound(self, angles: NDArray) -> list[QuantumCircuit]:
        """Every circuit of a batch: all rows at each factor in turn, and then the calibration."""
        rows = angles[:, self.columns]
        return [circuit.assign_parameters(row) for circuit in self.folded for row in rows] + self.calibration

    @cached_property
    def depth(self) -> int:
        return int(self.folded[-1].depth())

    @cached_property
    def two_qubit_gates(self) -> int:
        return int(self.folded[-1].num_nonlocal_gates())

    @cached_property
    def removed_two_qubit_gates(self) -> int:
        """In CX gates. It is found without a coupling map, as routing would hide it by adding others."""
        if not (self.settings.optimization_level and self._logical.num_nonlocal_gates()):
            return 0
        written, kept = (
            transpile(self._logical, basis_gates=["cx", "u"], optimization_level=level, seed_transpiler=0)
            for level in (0, self.settings.optimization_level)
        )
        return max(0, int(written.num_nonlocal_gates() - kept.num_nonlocal_gates()))

    @cached_property
    def duration(self) -> float | None:
        """In seconds, the mean over the factors; None if the device does not say how long its gates take."""
        try:
            return float(sum(each.estimate_duration(self._target) for each in self.folded) / len(self.folded))
        except QiskitError:
            return None

    def _folded(self, factor: int) -> QuantumCircuit:
        """Barriers keep a vendor's own compiler from cancelling the folds."""
        result = self.circuit.copy_empty_like()
        for step in self.circuit.data:
            result.append(step, copy=False)
            if isinstance(step.operation, Gate) and step.name not in _VIRTUAL:
                for _ in range(factor // 2):
                    result.barrier(step.qubits)
                    self._append(result, step.operation.inverse(), step.qubits)
                    result.barrier(step.qubits)
                    result.append(step, copy=False)
        check_instructions(result, self._target, self._name)
        return result

    def _append(self, circuit: QuantumCircuit, gate: Gate, qubits: Any) -> None:
        """Add a gate that the device may know only as several."""
        if gate.name in self._target:
            circuit.append(gate, qubits, copy=False)
            return
        if (key := (gate.name, *gate.params)) not in self._translations:
            alone = QuantumCircuit(len(qubits))
            alone.append(gate, alone.qubits)
            known = get_standard_gate_name_mapping().keys() & set(self._target.operation_names)
            try:
                native = transpile(alone, basis_gates=sorted(known), optimization_level=1)
            except TranspilerError:
                native = None
            if native is None or native.num_nonlocal_gates() > 1:
                raise UsageError(f"mitigation needs the gate {gate.name}, which {self._name} lacks; turn it off")
            native.global_phase = 0
            self._translations[key] = native
        circuit.compose(self._translations[key], qubits, inplace=True)


def check_instructions(circuit: QuantumCircuit, target: Target, name: str) -> None:
    place = {qubit: index for index, qubit in enumerate(circuit.qubits)}
    for step in circuit.data:
        qubits = tuple(place[qubit] for qubit in step.qubits)
        if step.name != "barrier" and not target.instruction_supported(step.name, qubits):
            raise QbenchError(f"{name} cannot run {step.name} on qubits {list(qubits)}; choose another device")
