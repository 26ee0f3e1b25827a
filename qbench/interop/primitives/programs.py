"""A pub's circuit, converted once however often it is run."""

import pickle
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, Measure
from qiskit.circuit.library import Initialize, StatePreparation
from qiskit.quantum_info import Statevector

from qbench.basics.arrays import Floats, States
from qbench.circuit.circuit import Circuit
from qbench.errors import UsageError
from qbench.interop.converted import Converted
from qbench.interop.operations import in_table
from qbench.interop.qiskit_circuits import from_qiskit
from qbench.interop.synthesis import preparation_gates

NARROW_QUBITS = 24
"""Up to here, an input state and the probabilities of all outcomes are given as their 2ⁿ numbers."""
_CACHED_PROGRAMS = 128
_programs: dict[Hashable, "Program"] = {}


@dataclass(frozen=True, eq=False)
class Program:
    converted: Converted
    qubit_of: dict[int, int]
    """For each wire of the source. A transpiled circuit's idle wires are left out, and stay in |0⟩."""
    measured: tuple[int, ...]
    registers: dict[str, tuple[int | None, ...]]
    """For each bit from the lowest, the bit of an outcome of `measured` that it gets; None if it stays 0."""
    states: States | None

    def values_of(self, pub: Any) -> Floats:
        bindings, names = pub.parameter_values, self.converted.parameters
        values = bindings.data.get(names)
        return np.reshape(bindings.as_array(names) if values is None else values, (bindings.size, len(names)))


class Programs:
    """For one call of `run`, during which no circuit can change."""

    def __init__(self) -> None:
        self._by_id: dict[int, tuple[QuantumCircuit, Program]] = {}

    def of(self, circuit: QuantumCircuit) -> Program:
        if id(circuit) not in self._by_id:
            key = _content(circuit)
            if (program := _programs.get(key)) is None:
                if len(_programs) >= _CACHED_PROGRAMS:
                    _programs.pop(next(iter(_programs.copy())), None)
                program = _programs[key] = _converted(circuit)
            self._by_id[id(circuit)] = circuit, program
        return self._by_id[id(circuit)][1]


def _content(circuit: QuantumCircuit) -> Hashable:
    """Equal only for circuits that run alike. Circuits can be changed in place, so their identity will not do."""

    def action(instruction: Any) -> Hashable:
        if instruction.is_standard_gate() or type(instruction.operation) in (Barrier, type(Measure())):
            return instruction.name, *instruction.params
        try:
            return pickle.dumps(instruction.operation)
        except (pickle.PicklingError, AttributeError, TypeError):
            return object()

    return (
        tuple([(action(instruction), instruction.qubits, instruction.clbits) for instruction in circuit.data]),
        tuple(circuit.qubits),
        tuple([(register.name, *register) for register in circuit.cregs]),
        tuple(circuit.parameters),
        circuit.layout is None,
    )


def _converted(circuit: QuantumCircuit) -> Program:
    acting = [instruction for instruction in circuit.data if instruction.name != "delay"]
    qubits = circuit.qubits
    if circuit.layout is not None:
        busy = {qubit for each in acting if each.name not in ("measure", "barrier") for qubit in each.qubits}
        own = set(circuit.layout.final_index_layout())
        qubits = [qubit for wire, qubit in enumerate(qubits) if qubit in busy or wire in own]
    place = {qubit: index for index, qubit in enumerate(qubits)}
    gates, start = QuantumCircuit(len(qubits), global_phase=circuit.global_phase), []
    source_of: dict[Any, Any] = {}  # An idle qubit that a layout left out has no place, and reads as 0.
    touched, finished = set[int](), set[int]()
    for instruction in acting:
        on: list[Any] = [place.get(qubit) for qubit in instruction.qubits]
        operation = instruction.operation
        if isinstance(operation, Barrier):
            if spanned := [qubit for qubit in on if qubit is not None]:
                gates.barrier(spanned)
            continue
        if isinstance(operation, Measure):
            source_of[instruction.clbits[0]] = on[0]
            finished.add(on[0])
            continue
        if instruction.clbits or finished.intersection(on):
            raise UsageError(
                f"cannot run {instruction.name!r}, which follows or uses a measurement; "
                "a qbench circuit is measured only at its end"
            )
        is_first = touched.isdisjoint(on)
        if is_first and instruction.name == "reset":
            continue
        if is_first and (amplitudes := _amplitudes(operation)) is not None:
            start.append((on, amplitudes))
        else:
            gates.append(operation, on, copy=False)
        touched.update(on)
    if lost := set(circuit.parameters).difference(gates.parameters):
        raise UsageError(f"cannot run a delay of the length {min(map(str, lost))}; remove it")
    measured = tuple(sorted(set(source_of.values()) - {None})) or (0,)
    bit_of = {qubit: bit for bit, qubit in enumerate(reversed(measured))}
    converted = from_qiskit(gates)
    if start and len(qubits) > NARROW_QUBITS:
        converted, start = _after_preparations(start, converted), []
    return Program(
        converted,
        {circuit.find_bit(qubit).index: index for qubit, index in place.items()},
        measured,
        {register.name: tuple(bit_of.get(source_of.get(bit)) for bit in register) for register in circuit.cregs},
        _input_state(start, len(qubits)) if start else None,
    )


def _amplitudes(operation: Any) -> Any:
    """Of the state that the operation makes from |0…0⟩, if it is a preparation."""
    if not isinstance(operation, Initialize | StatePreparation) or operation.name.endswith("_dg"):
        return None
    given = operation.params
    if isinstance(given[0], str):
        return Statevector.from_label("".join(given)).data
    if len(given) == 1:
        return Statevector.from_int(int(given[0].real), 2**operation.num_qubits).data
    return np.array(given, dtype=complex)


def _after_preparations(preparations: list[tuple[list[int], Any]], converted: Converted) -> Converted:
    circuit = Circuit(converted.circuit.n_qubits)
    for on, amplitudes in preparations:
        for gate in in_table(preparation_gates(amplitudes, on[::-1])):
            circuit.add(*gate)
    return replace(converted, circuit=circuit.extend(converted.circuit))


def _input_state(preparations: list[tuple[list[int], Any]], n_qubits: int) -> States:
    order = [qubit for on, _ in preparations for qubit in reversed(on)]
    others = [qubit for qubit in range(n_qubits) if qubit not in order]
    state = np.eye(1, 2 ** len(others), dtype=complex)[0]
    for _, amplitudes in reversed(preparations):
        state = np.kron(amplitudes, state)
    return state.reshape([2] * n_qubits).transpose(np.argsort(order + others)).reshape(1, -1)
