"""To and from Cirq."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

from qbench.basics.arrays import Array
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import BARRIER, Param
from qbench.errors import UsageError
from qbench.interop.cirq_gates import fixed_gates, lowered
from qbench.interop.converted import Converted, ForeignGate, assemble
from qbench.interop.guard import MAX_CHECKED_QUBITS, agrees, refuse
from qbench.interop.operations import in_table
from qbench.interop.placement import before_readout, placed, readout_order

if TYPE_CHECKING:
    import cirq


def to_cirq(circuit: Circuit, angles: Sequence[float] | None = None) -> "cirq.Circuit":
    """The same gates on `cirq.LineQubit`s, with the symbol `theta_k` for column k, or else one row's `angles`.

    An idle qubit gets an identity gate, since Cirq would forget it. Gates beyond the basic ones are lowered, which
    can change the global phase. A barrier is an identity gate with the tag "barrier".
    """
    import cirq
    import sympy

    if angles is None:
        angles = [sympy.Symbol(f"theta_{column}") for column in range(circuit.n_params)]
    elif len(angles) < circuit.n_params:
        raise UsageError(f"this circuit needs a row of {circuit.n_params} angles, not {len(angles)}")
    line, makers = cirq.LineQubit.range(circuit.n_qubits), _gate_makers()
    idle = set(range(circuit.n_qubits)).difference(*(gate.qubits for gate in circuit.gates))
    operations = [cirq.I(line[qubit]) for qubit in sorted(idle)]
    for name, qubits, angle in (part for whole in circuit.gates for part in whole.lowered() or [whole]):
        if name == BARRIER:
            operations.append(cirq.IdentityGate(len(qubits)).on(*[line[q] for q in qubits]).with_tags(BARRIER))
            continue
        gate = makers[name](angles[angle.column] if isinstance(angle, Param) else angle)
        operations.append((gate.controlled(len(qubits) - 1) if name == "mcp" else gate).on(*[line[q] for q in qubits]))
    return cirq.Circuit(operations)


@cache
def _gate_makers() -> dict[str, Callable[[Any], Any]]:
    import cirq
    import sympy

    def half_turns(angle: Any) -> Any:
        return angle / (sympy.pi if isinstance(angle, sympy.Basic) else math.pi)

    return {
        **{name: lambda _, gate=gate: gate for name, gate in fixed_gates().items()},
        "rx": cirq.rx,
        "ry": cirq.ry,
        "rz": cirq.rz,
        **dict.fromkeys(["p", "mcp"], lambda angle: cirq.ZPowGate(exponent=half_turns(angle))),
        "cp": lambda angle: cirq.CZPowGate(exponent=half_turns(angle)),
        "crx": lambda angle: cirq.ControlledGate(cirq.rx(angle)),
        "cry": lambda angle: cirq.ControlledGate(cirq.ry(angle)),
        "crz": lambda angle: cirq.ControlledGate(cirq.rz(angle)),
        "rzz": lambda angle: cirq.ZZPowGate(exponent=half_turns(angle), global_shift=-0.5),
    }


def from_cirq(circuit: "cirq.AbstractCircuit") -> Converted:
    """The same operation up to a global phase, on the circuit's qubits in sorted order.

    Parameters are sorted by name, with x2 before x10. Other gates are decomposed into the gate table, and the
    qubit that gives bit k of the measurement ends as qubit k.
    """
    import cirq

    if not isinstance(circuit, cirq.AbstractCircuit):
        raise UsageError(f"from_cirq takes a cirq.Circuit, not {type(circuit).__name__}")
    if not circuit.are_all_measurements_terminal():
        raise UsageError("cannot convert a measurement that gates follow; a qbench circuit is measured only at its end")
    index = {qubit: place for place, qubit in enumerate(sorted(circuit.all_qubits()))}
    if qudits := [qubit for qubit in index if qubit.dimension != 2]:
        raise UsageError(f"cannot convert {qudits[0]}: it is not a qubit")
    operations, measured = _without_measurements(circuit, index)
    gates = before_readout(_gates(operations, index)) if measured else _gates(operations, index)
    # Cirq does not list the parameters of every gate, PhasedFSimGate for one.
    in_use = {symbol.name for _, _, angle in gates for symbol in getattr(angle, "free_symbols", ())}
    names = sorted(in_use | cirq.parameter_names(circuit), key=_natural_order)
    if not _agrees(operations, gates, index, names):
        refuse("Cirq", [part for part in operations if not _agrees([part], _gates([part], index), index, names)])
    wires = range(len(index))
    return assemble(len(wires), placed(gates, wires, readout_order(wires, dict(enumerate(measured)))), names)


def _natural_order(name: str) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]


def _gates(operations: list[Any], index: dict[Any, int]) -> list[ForeignGate]:
    return [gate for operation in operations for gate in in_table(lowered(operation, index))]


def _without_measurements(circuit: Any, index: dict[Any, int]) -> tuple[list[Any], list[int]]:
    """The other operations, and the measured wires. Cirq gives keys no order, so they follow their lowest wires."""
    import cirq

    if circuit.has_measurements():
        circuit = cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)
    operations, groups = [], []
    for operation in circuit.all_operations():
        if not cirq.is_measurement(operation):
            operations.append(operation)
            continue
        if not isinstance(operation.gate, cirq.MeasurementGate) or operation.gate.confusion_map:
            raise UsageError(f"cannot convert {operation}: it is no plain measurement; use cirq.measure")
        operations += [cirq.X(q) for q, flip in zip(operation.qubits, operation.gate.invert_mask, strict=False) if flip]
        groups.append([index[qubit] for qubit in operation.qubits])
    return operations, [wire for group in sorted(groups, key=min) for wire in group]


def _agrees(operations: list[Any], gates: list[ForeignGate], index: dict[Any, int], names: list[str]) -> bool:
    import cirq

    qubits = sorted({qubit for operation in operations for qubit in operation.qubits})
    if not 0 < len(qubits) <= MAX_CHECKED_QUBITS:
        return True

    def simulate(values: dict[str, float], state: Array) -> Array | None:
        tensor, resolver = state.reshape([2] * len(qubits)), cirq.ParamResolver(values)
        try:
            bound = [cirq.resolve_parameters(operation, resolver) for operation in operations]
            buffers = cirq.ApplyUnitaryArgs(tensor, tensor.copy(), range(len(qubits)))
            return cirq.apply_unitaries(bound, qubits, buffers).ravel()
        except (TypeError, ValueError):
            return None

    wires = [index[qubit] for qubit in qubits]
    return agrees(assemble(len(wires), placed(gates, wires, wires), names), simulate)
