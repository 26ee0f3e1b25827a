"""One Qiskit instruction as gates, with its exact phase."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qbench.circuit.gates import BARRIER, BASIC_GATES
from qbench.errors import UsageError
from qbench.interop.converted import ForeignGate
from qbench.interop.operations import controlled, euler_gates, inverse
from qbench.interop.synthesis import MAX_MATRIX_QUBITS, evolution_gates, matrix_gates, power

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_WITHOUT_EFFECT = ("delay", "id")
_KEPT = {name: name for name in BASIC_GATES} | {"mcphase": "mcp", "global_phase": "gphase"}


def lowered(instruction: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    from qiskit.circuit import AnnotatedOperation, Barrier, ControlledGate, Delay
    from qiskit.circuit.library import MCPhaseGate, MCXGate, PauliEvolutionGate, UnitaryGate

    operation = instruction.operation
    # A gate that the user defined is whatever its definition says, even under a standard name.
    standard = instruction.is_standard_gate() or isinstance(operation, Barrier | Delay | MCPhaseGate | MCXGate)
    name = operation.name if standard else None
    if name in _WITHOUT_EFFECT:
        return []
    if name == BARRIER:
        return [(BARRIER, qubits, None)] if qubits else []
    if name in _KEPT:
        return [(_KEPT[name], qubits, _angle(operation.params[0]) if operation.params else None)]
    if name == "u":
        theta, phi, lam = map(_angle, operation.params)
        return euler_gates(theta, phi, lam, qubits)
    if name in ("ccx", "mcx"):
        return [("h", qubits[-1:], None), ("mcp", qubits, math.pi), ("h", qubits[-1:], None)]
    if isinstance(operation, AnnotatedOperation):
        return _modified(operation, qubits)
    if isinstance(operation, PauliEvolutionGate):
        return _evolution(operation, qubits)
    if isinstance(operation, UnitaryGate) and len(qubits) <= MAX_MATRIX_QUBITS and _is_approximated(operation):
        return matrix_gates(operation.to_matrix(), qubits[::-1])
    if isinstance(operation, ControlledGate) and not standard:
        evolutions = (inner for inner in nested(operation.base_gate) if isinstance(inner, PauliEvolutionGate))
        if not all(_commute(_terms(evolution)) for evolution in evolutions):
            raise UsageError(
                f"cannot convert {operation.name!r}: Qiskit has replaced the PauliEvolution in it, whose terms do not "
                "commute, by Trotter steps; make it with control(annotated=True)"
            )
    return _inlined(_definition(operation), qubits)


def nested(operation: Any) -> Iterator[Any]:
    """The operation, and all that it is built from."""
    from qiskit.circuit.library import PauliEvolutionGate

    yield operation
    if (base := getattr(operation, "base_op", getattr(operation, "base_gate", None))) is not None:
        yield from nested(base)
    elif not isinstance(operation, PauliEvolutionGate) and not hasattr(operation, "__array__"):
        for part in getattr(operation, "definition", None) or ():
            yield from nested(part.operation)


def _inlined(definition: "QuantumCircuit", qubits: Sequence[int]) -> list[ForeignGate]:
    gates: list[ForeignGate] = [("gphase", (), _angle(definition.global_phase))]
    for part in definition.data:
        gates += lowered(part, [qubits[definition.find_bit(qubit).index] for qubit in part.qubits])
    return gates


def _modified(operation: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    from qiskit.circuit import CircuitInstruction, ControlModifier, InverseModifier

    first = len(qubits) - operation.base_op.num_qubits
    gates = lowered(CircuitInstruction(operation.base_op), qubits[first:])
    for modifier in operation.modifiers:
        if isinstance(modifier, ControlModifier):
            count = modifier.num_ctrl_qubits
            first -= count
            values = [modifier.ctrl_state >> bit & 1 for bit in range(count)]
            gates = controlled(gates, qubits[first : first + count], values)
        else:
            gates = inverse(gates) if isinstance(modifier, InverseModifier) else power(gates, _angle(modifier.power))
    return gates


def _evolution(gate: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    """Qiskit defines the gate by a product formula, which is exact only if the terms commute."""
    from qiskit.circuit.library import PauliEvolutionGate
    from qiskit.quantum_info import PauliList, SparsePauliOp

    terms = _terms(gate)
    if _commute(terms):
        return _inlined(PauliEvolutionGate(gate.operator, gate.time).definition, qubits)
    z, x = terms.paulis.z, terms.paulis.x
    used = np.flatnonzero((z | x).any(axis=0))
    if len(used) > MAX_MATRIX_QUBITS:
        raise UsageError(
            f"cannot convert {gate.name!r} on {len(used)} qubits: its terms do not commute, and the limit for an exact "
            f"evolution is {MAX_MATRIX_QUBITS}; for Qiskit's Trotter steps, put gate.definition in its place"
        )
    hamiltonian = SparsePauliOp(PauliList.from_symplectic(z[:, used], x[:, used]), terms.coeffs).to_matrix()
    return evolution_gates(hamiltonian, _angle(gate.time), [qubits[place] for place in used[::-1]])


def _terms(evolution: Any) -> Any:
    from qiskit.quantum_info import SparsePauliOp

    parts = evolution.operator if isinstance(evolution.operator, list) else [evolution.operator]
    return SparsePauliOp.sum(
        [part if isinstance(part, SparsePauliOp) else SparsePauliOp.from_sparse_observable(part) for part in parts]
    )


def _commute(terms: Any) -> bool:
    return not terms.paulis.x.any() or all(terms.paulis.commutes(pauli).all() for pauli in terms.paulis)


def _is_approximated(gate: Any) -> bool:
    """Qiskit's synthesis rounds a matrix to a nearby one that needs fewer gates."""
    from qiskit.quantum_info import Operator

    return bool(np.abs(Operator(_definition(gate)).data - gate.to_matrix()).max() > 1e-11)


def _definition(operation: Any) -> "QuantumCircuit":
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit import Instruction
    from qiskit.exceptions import QiskitError

    if operation.name in ("initialize", "state_preparation"):
        # Qiskit's synthesis of these can be wrong without a warning.
        raise UsageError(f"cannot convert {operation.name!r}; give the amplitudes to the backend as states= instead")
    try:
        if isinstance(operation, Instruction):
            definition = operation.definition
        else:  # A Clifford.
            alone = QuantumCircuit(operation.num_qubits)
            alone.append(operation, alone.qubits)
            definition = transpile(alone, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False)
    except QiskitError as error:
        raise UsageError(f"cannot convert {operation.name!r}: Qiskit cannot decompose it ({error})") from error
    if definition is None:
        raise UsageError(f"cannot convert {operation.name!r}: it is not a unitary gate with a definition; remove it")
    return definition


def _angle(value: Any) -> Any:
    import sympy

    if not getattr(value, "parameters", None):
        return float(value)
    return sympy.Symbol(next(iter(value.parameters)).name) if value.is_symbol() else value.sympify()
