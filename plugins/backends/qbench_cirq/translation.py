"""A Cirq device as a target for the transpiler, and transpiled circuits in its own gates."""

from collections.abc import Iterator, Mapping
from typing import Any

import cirq
import numpy as np
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, UGate
from qiskit.transpiler import InstructionProperties, Target

from qbench import UsageError

KEY = "outcome"
_UNCONSTRAINED_QUBITS = 1000


class Translator:
    """The transpiler places and routes U and CZ gates. One-qubit gates are merged here, where angles are numbers."""

    def __init__(self, device: Any, gateset: Any, errors: Mapping[Any, float]) -> None:
        self._device, self._keeps_cz, self._cz = device, gateset is None, dict[Any, list[Any]]()
        self._gateset = gateset or next(iter(getattr(device.metadata, "compilation_target_gatesets", ())), None)
        self.qubits = sorted(
            device.metadata.qubit_set if device.metadata else cirq.LineQubit.range(_UNCONSTRAINED_QUBITS)
        )
        self.target, place = Target(num_qubits=len(self.qubits)), {q: i for i, q in enumerate(self.qubits)}
        singles = [(qubit,) for qubit in self.qubits]
        pairs = (
            [way for a, b in device.metadata.nx_graph.edges() for way in ((a, b), (b, a))] if device.metadata else []
        )
        for gate, places in ((UGate(*map(Parameter, "abc")), singles), (CZGate(), pairs), (Measure(), singles)):
            known = {
                tuple(place[q] for q in each): InstructionProperties(error=errors.get((gate.name, frozenset(each))))
                for each in places
            }
            self.target.add_instruction(gate, known if device.metadata else None)

    def translated(self, circuit: Any, factors: tuple[int, ...]) -> list[Any]:
        """A transpiled circuit with its angles bound, at each noise factor."""
        steps = [(self._native(step), step) for step in self._merged(circuit)]
        bits = {circuit.find_bit(s.clbits[0]).index: self._on(circuit, s)[0] for s in circuit if s.name == "measure"}
        measurement = cirq.Moment(cirq.measure([bits[bit] for bit in sorted(bits, reverse=True)], key=KEY))
        backs = [self._native(_inverse(step)) if factors != (1,) else [] for _, step in steps]
        return [
            cirq.Circuit(ahead + (back + ahead) * (factor // 2) for (ahead, _), back in zip(steps, backs, strict=True))
            + measurement
            for factor in factors
        ]

    def _on(self, circuit: Any, step: Any) -> list[Any]:
        return [self.qubits[circuit.find_bit(qubit).index] for qubit in step.qubits]

    def _merged(self, circuit: Any) -> Iterator[Any]:
        waiting: dict[Any, Any] = {}
        for step in circuit:
            qubits = self._on(circuit, step)
            if step.name == "u":
                waiting[qubits[0]] = step.matrix @ waiting.get(qubits[0], np.eye(2))
                continue
            for qubit in filter(waiting.__contains__, qubits):
                yield cirq.PhasedXZGate.from_matrix(waiting.pop(qubit)).on(qubit)
            if step.name == "cz":
                yield cirq.CZ(*qubits)

    def _native(self, operation: Any) -> list[Any]:
        if len(operation.qubits) == 1:
            return [operation] if self._is_valid(operation) else self._compiled(operation)
        if operation not in self._cz:
            kept = self._keeps_cz and self._is_valid(operation)
            self._cz[operation] = [operation] if kept else self._compiled(operation)
        return self._cz[operation]

    def _is_valid(self, operation: Any) -> bool:
        try:
            self._device.validate_operation(operation)
        except ValueError:
            return False
        return True

    def _compiled(self, operation: Any) -> list[Any]:
        if self._gateset is None:
            raise UsageError(
                f"the device cannot run {operation}, and names no gates to compile to; "
                "give (sampler, device, gateset), with a cirq.CompilationTargetGateset"
            )
        return list(cirq.optimize_for_target_gateset(cirq.Circuit(operation), gateset=self._gateset).all_operations())


def _inverse(operation: Any) -> Any:
    if len(operation.qubits) == 2:
        return operation
    gate = operation.gate
    axis = gate.axis_phase_exponent + gate.z_exponent
    return cirq.PhasedXZGate(x_exponent=-gate.x_exponent, z_exponent=-gate.z_exponent, axis_phase_exponent=axis).on(
        *operation.qubits
    )
