"""One Cirq operation as gates."""

import cmath
import math
from functools import cache
from typing import Any

from qbench.circuit.gates import BARRIER
from qbench.errors import UsageError
from qbench.interop.converted import ForeignGate
from qbench.interop.operations import controlled
from qbench.interop.synthesis import MAX_MATRIX_QUBITS, evolution_gates, matrix_gates


@cache
def fixed_gates() -> dict[str, Any]:
    import cirq

    return {name: getattr(cirq, name.upper()) for name in ("h", "x", "y", "z", "s", "cx", "cz", "swap", "cswap")}


def lowered(operation: Any, index: dict[Any, int], exact: bool = False) -> list[ForeignGate]:
    """`exact` keeps the global phase, which matters under a control, and which Cirq's decompositions may drop."""
    import cirq

    tags, operation = operation.tags, operation.untagged
    gate, qubits = operation.gate, [index[qubit] for qubit in operation.qubits]
    # Cirq has no barrier of its own. Libraries make one from the identity, by a tag or by a class of that name.
    if isinstance(gate, cirq.IdentityGate) and (BARRIER in tags or type(gate).__name__ == "Barrier"):
        return [(BARRIER, qubits, None)] if qubits else []
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate) or (isinstance(gate, cirq.GlobalPhaseGate) and not exact):
        return []
    if isinstance(operation, cirq.ControlledOperation):
        return _under_control(operation.sub_operation, operation.controls, operation.control_values, index)
    if isinstance(gate, cirq.ControlledGate):
        controls, targets = operation.qubits[: gate.num_controls()], operation.qubits[gate.num_controls() :]
        return _under_control(gate.sub_gate.on(*targets), controls, gate.control_values, index)
    if (known := _table_gates(gate, qubits)) is not None:
        return known
    if len(qubits) == 1 and not exact and cirq.has_unitary(operation):
        angles = cirq.deconstruct_single_qubit_matrix_into_angles(cirq.unitary(operation))
        return list(zip(("rz", "ry", "rz"), [qubits] * 3, map(float, angles), strict=True))
    parts = None if cirq.control_keys(operation) else cirq.decompose_once(operation, None)
    if parts is not None and any(qubit not in index for part in parts for qubit in part.qubits):
        parts = None
    if (exact or parts is None) and (whole := _from_matrix(operation, qubits)) is not None:
        return whole
    if parts is None:
        raise UsageError(f"cannot convert {operation}: it does not decompose into unitary gates; remove it")
    return [piece for part in parts for piece in lowered(part, index, exact)]


def _under_control(operation: Any, controls: Any, values: Any, index: dict[Any, int]) -> list[ForeignGate]:
    gates, wires = lowered(operation, index, exact=True), [index[qubit] for qubit in controls]
    return [gate for state in dict.fromkeys(values.expand()) for gate in controlled(gates, wires, state)]


def _table_gates(gate: Any, qubits: list[int]) -> list[ForeignGate] | None:
    """The gate in the table's terms, with its phase, if it has a close relative there."""
    import cirq

    if not isinstance(gate, cirq.Rx | cirq.Ry | cirq.Rz):
        for name, fixed in fixed_gates().items():
            if gate == fixed:
                return [(name, qubits, None)]
    if isinstance(gate, cirq.GlobalPhaseGate):
        return [("gphase", (), _argument(gate.coefficient))]
    if not isinstance(gate, cirq.EigenGate):
        return None
    angle = _radians(gate.exponent)
    if isinstance(gate, cirq.ZPowGate | cirq.CZPowGate | cirq.CCZPowGate) and gate.global_shift == 0:
        return [("p", qubits, angle)]
    rotations = {cirq.XPowGate: "rx", cirq.YPowGate: "ry", cirq.ZPowGate: "rz", cirq.ZZPowGate: "rzz"}
    for kind, name in rotations.items():
        if isinstance(gate, kind):
            shift = gate.global_shift + 0.5
            return [(name, qubits, angle), ("gphase", (), angle * shift)] if shift else [(name, qubits, angle)]
    return None


def _from_matrix(operation: Any, qubits: list[int]) -> list[ForeignGate] | None:
    import cirq

    gate = operation.gate
    if gate is None or len(qubits) > MAX_MATRIX_QUBITS:
        return None
    if cirq.has_unitary(operation):
        return matrix_gates(cirq.unitary(operation), qubits)
    if isinstance(gate, cirq.EigenGate) and not cirq.is_parameterized(gate._with_exponent(1)):
        generator: Any = sum((shift + gate.global_shift) * projector for shift, projector in gate._eigen_components())
        return evolution_gates(-generator, _radians(gate.exponent), qubits)
    return None


def _argument(coefficient: Any) -> Any:
    import sympy

    if not getattr(coefficient, "free_symbols", None):
        return cmath.phase(complex(coefficient))
    real = coefficient.xreplace({symbol: sympy.Symbol(symbol.name, real=True) for symbol in coefficient.free_symbols})
    return sympy.im(sympy.expand_log(sympy.log(real), force=True))


def _radians(half_turns: Any) -> Any:
    import sympy

    return half_turns * (sympy.pi if isinstance(half_turns, sympy.Basic) else math.pi)
