"""Runs a program, and collects the gates that it applies."""

import math
import warnings
from typing import Any

from qbench.circuit.gates import BARRIER
from qbench.errors import UsageError, suggest
from qbench.interop.converted import Converted, ForeignGate, assemble
from qbench.interop.operations import controlled, in_table, inverse, without_barriers
from qbench.interop.placement import before_readout, placed, readout_order
from qbench.interop.qasm.expressions import Bit, Qubit, Variable
from qbench.interop.qasm.formulas import Formula, calculate, with_sympy
from qbench.interop.qasm.library import DISPUTED_PHASES, ROTATIONS, STANDARD
from qbench.interop.qasm.statements import Classical
from qbench.interop.qasm.syntax import Node, Parser, Statement
from qbench.interop.synthesis import MAX_GATES, MAX_MATRIX_QUBITS, power


def from_qasm(program: str) -> Converted:
    """Read the text of an OpenQASM 3 or 2 program. Its parameters are its inputs, in the order declared."""
    if not isinstance(program, str) or not program.strip():
        raise UsageError("from_qasm takes the text of an OpenQASM program, but got none")
    parser = Parser(program)
    run = _Run(parser.version_2)
    try:
        run.statements(parser.program())
    except (UsageError, RecursionError) as error:
        reason = error if isinstance(error, UsageError) else "it is nested beyond the limit; flatten it"
        line = parser.line(parser.place if run.place is None else run.place)
        raise UsageError(f"cannot read the OpenQASM program, on line {line}: {reason}") from None
    return run.converted()


class _Run(Classical):
    def __init__(self, version_2: bool) -> None:
        super().__init__(version_2)
        self.gates: list[ForeignGate] = []
        self.finished: set[int] = set()
        self.definitions: dict[str, tuple[list[str], list[str], list[Statement] | None]] = {}
        self.in_gate = False
        self.touched: set[int] = set()
        self.phases_shown = 0
        """How many controls and roots are being expanded, under which a gate's phase is no longer global."""
        self.disputed: set[str] = set()

    def converted(self) -> Converted:
        if bool(self.n_qubits) == bool(self.physical):
            both = "mixes declared qubits with physical ones such as $0; use one kind"
            raise UsageError(f"the OpenQASM program {both if self.physical else 'declares no qubits'}")
        gates = []
        for gate in in_table(self.gates):
            gates.append(gate)
            _check_length(gates)
        gates = before_readout(gates) if self.finished else gates
        values = [variable.value for variable in self.scopes[0].values() if variable.kind and variable.kind[0] == "bit"]
        bits = [bit for value in values for bit in (value if isinstance(value, list) else [value])]
        in_use = self.finished.union(*(gate[1] for gate in without_barriers(gates)))
        wires = sorted(in_use or self.physical) if self.physical else None
        starts = wires or range(self.n_qubits)
        ends = readout_order(starts, {place: bit.wire for place, bit in enumerate(bits) if bit.wire is not None})
        result = assemble(len(ends), placed(with_sympy(gates), ends if wires else starts, ends), self.inputs)
        if wires and len(wires) > 1:
            warnings.warn(
                f"OpenQASM keeps no layout, so qubits 0, 1, … are taken to be {', '.join(f'${wire}' for wire in ends)} "
                "throughout; if the circuit was routed, give it as QPY, or as it was before transpile",
                stacklevel=3,
            )
        for name in sorted(self.disputed):
            warnings.warn(
                f"{name!r} is under a control or a root, where its phase shows, and libraries differ on that; "
                f"it is taken to be {DISPUTED_PHASES[name]}. To be sure, write it with rz, ry and gphase",
                stacklevel=3,
            )
        return result

    def _gate(self, name: str, *definition: Any) -> None:
        if name in self.definitions:
            raise UsageError(f"the gate {name!r} is defined twice")
        if definition[2] is not None or name not in STANDARD:
            self.definitions[name] = definition

    def measure(self, qubits: Any) -> Any:
        if self.in_gate:
            raise UsageError("cannot convert 'measure' inside a gate")
        bits = [Bit(wire=wire) for wire in self._wires(qubits)]
        self.finished.update(self._wires(qubits))
        return bits if isinstance(qubits, list) else bits[0]

    def _reset(self, operand: Node) -> None:
        wires = self._wires(self.value(operand))
        if self.in_gate or not (self.touched.isdisjoint(wires) and self.finished.isdisjoint(wires)):
            raise UsageError("cannot convert 'reset' of a qubit that is in use: it is not a unitary gate; remove it")

    def _barrier(self, operands: list[Node]) -> None:
        wires = dict.fromkeys(wire for operand in operands for wire in self._wires(self.value(operand)))
        self.gates.append((BARRIER, list(wires), None))

    def _idle(self, operands: list[Node]) -> None:
        for operand in operands:
            self._wires(self.value(operand))

    def _wires(self, value: Any) -> list[int]:
        qubits = value if isinstance(value, list) else [value]
        self.spend(len(qubits))
        wires = [qubit.wire for qubit in qubits if type(qubit) is Qubit]
        if len(wires) < len(qubits):
            raise UsageError("expected a qubit or a register of qubits")
        return wires

    def _call(self, modifiers: list[tuple[str, list[Node]]], name: str, arguments: list[Node], on: list[Node]) -> None:
        if name in self.subroutines and not modifiers:
            self.call(name, [*arguments, *on])
            return
        angles = [self.number(self.value(argument, real=True)) for argument in arguments]
        operands = [self.value(operand) for operand in on]
        sizes = {len(operand) for operand in operands if isinstance(operand, list)}
        if len(sizes) > 1:
            raise UsageError(f"{name!r} is applied to registers of different sizes")
        for place in range(sizes.pop() if sizes else 1):
            wires = self._wires([operand[place] if isinstance(operand, list) else operand for operand in operands])
            if len(set(wires)) < len(wires):
                raise UsageError(f"the qubits of {name!r} must differ")
            gates = self._modified(modifiers, name, angles, wires) if modifiers else self._expanded(name, angles, wires)
            if (again := self.finished.intersection(wires)) and without_barriers(gates):
                raise UsageError(
                    f"cannot convert 'measure' on qubit {min(again)}, because {name!r} follows it; "
                    "a qbench circuit is measured only at its end"
                )
            self.spend(1 + len(gates) // 8)
            self.gates += gates
            self.touched.update(wires)
            _check_length(self.gates)

    def _modified(
        self, modifiers: list[tuple[str, list[Node]]], name: str, angles: list[Any], wires: list[int]
    ) -> list[ForeignGate]:
        values: list[int] = []
        powers = []
        for modifier, arguments in modifiers:
            if len(arguments) not in {"inv": (0,), "pow": (1,)}.get(modifier, (0, 1)):
                raise UsageError(f"{modifier!r} does not take {len(arguments)} argument(s)")
            if modifier in ("ctrl", "negctrl"):
                values += [modifier == "ctrl"] * (self.size(arguments[0]) if arguments else 1)
            else:
                powers.append(self._exponent(arguments[0]) if arguments else None)
        if len(values) > len(wires):
            raise UsageError(f"{name!r} has {len(values)} controls, but only {len(wires)} qubit(s)")
        shows_phase = bool(values) or any(map(_is_root, powers))
        self.phases_shown += shows_phase
        gates = self._expanded(name, angles, wires[len(values) :])
        self.phases_shown -= shows_phase
        for exponent in reversed(powers):
            if exponent is None:
                gates = inverse(gates)
            elif name in ROTATIONS and name not in self.definitions and len(gates) == 1:
                gates = _power_of_rotation(gates[0], exponent)
            else:
                if _is_root(exponent):
                    width = min(len(wires) - len(values), MAX_MATRIX_QUBITS)
                    self.spend((100 + 10 * len(gates)) * 2**width + 25 * 4**width)  # Its matrix is worked out.
                gates = power(gates, exponent)
            self.spend(sum(1 + len(on) for _, on, _ in gates))
        self.spend(sum(len(values) + len(on) for _, on, _ in gates))
        return controlled(gates, wires[: len(values)], values)

    def _exponent(self, node: Node) -> Any:
        match node:
            case ("chain", int() | ("unary", "-", int()) as above, [("/", int() as below)]):
                return calculate("/", self.value(above), below)  # The specification has written roots as pow(1/2).
        return self.number(self.value(node, real=True))

    def _expanded(self, name: str, angles: list[Any], wires: list[int]) -> list[ForeignGate]:
        if name not in self.definitions:
            if name not in STANDARD:
                raise UsageError(f"unknown gate {name[:40]!r}; {suggest(name[:40], [*self.definitions, *STANDARD])}")
            n_angles, n_qubits, gates_of = STANDARD[name]
            wires = [] if name == "gphase" else wires
            _check_counts(name, angles, wires, n_angles, n_qubits)
            if self.phases_shown and name in DISPUTED_PHASES:
                self.disputed.add(name)
            return gates_of(wires, *angles)
        parameters, qubits, body = self.definitions[name]
        if body is None:
            raise UsageError(f"cannot convert {name!r}: it is opaque; define it with `gate`")
        _check_counts(name, angles, wires, len(parameters), len(qubits))
        values = [angle if isinstance(angle, Formula) else float(angle) for angle in angles] + list(map(Qubit, wires))
        outer, self.gates, self.in_gate = (self.gates, self.in_gate), [], True
        self._called(name, body, dict(zip(parameters + qubits, map(Variable, values), strict=True)))
        gates, (self.gates, self.in_gate) = self.gates, outer
        return gates


def _is_root(exponent: Any) -> bool:
    return isinstance(exponent, Formula) or (exponent is not None and exponent != int(exponent))


def _power_of_rotation(gate: ForeignGate, exponent: Any) -> list[ForeignGate]:
    """A root is the principal one, so the angle is first brought to where the eigenvalues' phases are within ±π."""
    name, qubits, angle = gate
    period = math.tau if name in ("p", "gphase") else 2 * math.tau
    if _is_root(exponent) and isinstance(angle, Formula):
        angle = calculate("atan", calculate("tan", angle * (math.pi / period))) * (period / math.pi)
    elif _is_root(exponent) and abs(angle) >= period / 2:
        return power([gate], exponent)
    return [(name, qubits, calculate("*", angle, exponent))]


def _check_counts(name: str, angles: list[Any], wires: list[int], n_angles: int, n_qubits: int) -> None:
    if (len(angles), len(wires)) != (n_angles, n_qubits):
        given = f"{len(angles)} and {len(wires)}"
        raise UsageError(f"{name!r} takes {n_angles} angle(s) and {n_qubits} qubit(s), not {given}")


def _check_length(gates: list[ForeignGate]) -> None:
    if len(gates) > MAX_GATES:
        raise UsageError(f"the program unrolls to more than the limit of {MAX_GATES:,} gates; shorten it")
