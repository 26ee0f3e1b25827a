"""To and from Qiskit."""

import warnings
from typing import TYPE_CHECKING, Any

from qbench.basics.arrays import Array
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param
from qbench.errors import UsageError
from qbench.interop.converted import Converted, ForeignGate, assemble
from qbench.interop.guard import MAX_CHECKED_QUBITS, agrees, refuse
from qbench.interop.operations import in_table, without_barriers
from qbench.interop.placement import before_readout, placed, readout_order, unrouted
from qbench.interop.qiskit_gates import lowered, nested

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_MAX_CHECKED_MATRIX = 7  # Qiskit simulates some gates through their whole matrix, which is slow on more qubits.


def to_qiskit(circuit: Circuit) -> "QuantumCircuit":
    """The same gates on the same qubits, with column k as entry k of a `ParameterVector` named theta.

    Qiskit lists only the parameters in use, so bind `angles[:, [p.index for p in result.parameters]]`.
    It also counts qubit 0 as the least significant bit, where qbench counts it as the most.
    """
    from qiskit import QuantumCircuit
    from qiskit.circuit import ParameterVector

    columns = ParameterVector("theta", circuit.n_params)
    result = QuantumCircuit(circuit.n_qubits)
    for gate in circuit.gates:
        name, qubits, _ = gate
        angles = [columns[angle.column] if isinstance(angle, Param) else angle for angle in gate.angles]
        if name == "rot":
            name, angles = "u", angles[1:] + angles[:1]
        wires = (list(qubits[:-1]), qubits[-1]) if name == "mcp" else qubits
        getattr(result, name)(*angles, *wires)
    return result


def from_qiskit(circuit: "QuantumCircuit") -> Converted:
    """The same operation up to a global phase, with parameters in Qiskit's order, `circuit.parameters`.

    Other gates are decomposed into the gate table. A transpiled circuit gets its original qubits back, and the
    qubit that is measured into bit k ends as qubit k.
    """
    from qiskit import QuantumCircuit

    if not isinstance(circuit, QuantumCircuit):
        raise UsageError(f"from_qiskit takes a qiskit.QuantumCircuit, not {type(circuit).__name__}")
    gates, measured = _read(circuit)
    if not _agrees(circuit, gates):
        alone = ((part.name, circuit.from_instructions([part], qubits=circuit.qubits)) for part in circuit.data)
        refuse("Qiskit", [repr(name) for name, part in alone if not _agrees(part, _read(part)[0])])
    starts = ends = list(range(circuit.num_qubits))
    if circuit.layout is not None:
        starts, ends = circuit.layout.initial_index_layout(filter_ancillas=True), circuit.layout.final_index_layout()
    if stray := set(measured.values()).difference(ends):
        raise UsageError(
            f"cannot convert this transpiled circuit: it measures qubit {min(stray)}, where its layout puts none of "
            "the original's; convert the circuit as it was before transpile"
        )
    return assemble(len(starts), unrouted(gates, starts, readout_order(ends, measured)), _names(circuit))


def from_trusted(circuit: "QuantumCircuit") -> Converted:
    """Without the check, for library circuits: the tests cover them, and every fit converts one."""
    return assemble(circuit.num_qubits, _read(circuit)[0], _names(circuit))


def _names(circuit: "QuantumCircuit") -> list[str]:
    return [parameter.name for parameter in circuit.parameters]


def _read(circuit: "QuantumCircuit") -> tuple[list[ForeignGate], dict[int, int]]:
    """The gates, and the wire that each bit is measured from."""
    gates: list[ForeignGate] = []
    measured, finished = {}, set()
    for instruction in circuit.data:
        wires = [circuit.find_bit(qubit).index for qubit in instruction.qubits]
        if instruction.name == "measure" and instruction.clbits:
            measured[circuit.find_bit(instruction.clbits[0]).index] = wires[0]
            finished.add(wires[0])
            continue
        parts = list(in_table(lowered(instruction, wires)))
        if without_barriers(parts) and (again := finished.intersection(wires)):
            raise UsageError(
                f"cannot convert 'measure' on qubit {min(again)}, because {instruction.name!r} follows it; "
                "a qbench circuit is measured only at its end"
            )
        gates += parts
    return before_readout(gates) if measured else gates, measured


def _agrees(circuit: "QuantumCircuit", gates: list[ForeignGate]) -> bool:
    from qiskit import QuantumCircuit
    from qiskit.circuit import Barrier, Delay, Measure
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Statevector

    def acting(source: "QuantumCircuit") -> list[Any]:
        return [part for part in source.data if not isinstance(part.operation, Barrier | Delay | Measure)]

    parts = acting(circuit)
    wires = sorted({circuit.find_bit(qubit).index for part in parts for qubit in part.qubits})
    if not 0 < len(wires) <= MAX_CHECKED_QUBITS:
        return True
    wide = (inner for part in parts if len(part.qubits) > _MAX_CHECKED_MATRIX for inner in nested(part.operation))
    if any(inner.num_qubits > _MAX_CHECKED_MATRIX and _has_matrix(inner) for inner in wide):
        return True

    def simulate(values: dict[str, float], state: Array) -> Array | None:
        try:
            bound = circuit.assign_parameters([values[name] for name in _names(circuit)])
            narrow = QuantumCircuit([circuit.qubits[wire] for wire in reversed(wires)])
            for part in acting(bound):
                narrow.append(part.operation, part.qubits, copy=False)
            with warnings.catch_warnings(action="ignore"):
                return Statevector(state).evolve(narrow).data
        except (QiskitError, TypeError, ValueError):
            return None

    return agrees(assemble(len(wires), placed(gates, wires, wires), _names(circuit)), simulate)


def _has_matrix(operation: Any) -> bool:
    from qiskit.circuit import Gate

    return hasattr(operation, "__array__") or getattr(type(operation), "to_matrix", None) not in (None, Gate.to_matrix)
