"""A circuit: gates in order, with angles that are numbers or columns of an angle matrix."""

import hashlib
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from numbers import Real
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import numpy as np

from qbench.circuit.drawing import draw
from qbench.circuit.gates import BARRIER, GATES, Angle, Gate, Param
from qbench.circuit.inversion import undone
from qbench.errors import UsageError, suggest


class Block(NamedTuple):
    """Columns of the angle matrix that have a name."""

    start: int
    stop: int
    shape: tuple[int, ...]


class Circuit:
    """Gates on `n_qubits` qubits. Qubit 0 is leftmost and most significant.

    Each gate method adds to the circuit and returns it, so calls chain:

    >>> Circuit(2).h(0).cry(Param(0), 0, 1).rz(0.3, 1)
    <Circuit: 2 qubits, 3 gates, 1 columns>
    """

    _blocks: Mapping[str, Block] = MappingProxyType({})

    def __init__(self, n_qubits: int, gates: Iterable[Gate] = ()) -> None:
        self._n_qubits = _whole_number(n_qubits)
        if self._n_qubits < 1:
            raise UsageError(f"a circuit needs a whole number of qubits from 1 up, not {n_qubits!r}")
        self._gates: list[Gate] = []
        self._n_params = 0
        self._key: str | None = None
        self.extend(gates)

    @property
    def n_qubits(self) -> int:
        return self._n_qubits

    @property
    def n_params(self) -> int:
        """How many columns the angle matrix needs."""
        return self._n_params

    @property
    def gates(self) -> tuple[Gate, ...]:
        return tuple(self._gates)

    @property
    def key(self) -> str:
        """A digest that equal circuits share, to cache by. It changes when a gate is added."""
        if self._key is None:
            self._key = hashlib.sha256(repr((self._n_qubits, self._gates, *self._blocks.items())).encode()).hexdigest()
        return self._key

    @property
    def blocks(self) -> Mapping[str, Block]:
        """The columns that `params` reserved, by name: their `start`, `stop` and `shape`."""
        return self._blocks

    def params(self, name: str, shape: int | Sequence[int] = ()) -> Any:
        """Reserve columns, and return them as an array of Param. Their angles can then be given as `{name: array}`."""
        sizes = tuple(map(_whole_number, shape if isinstance(shape, Iterable) else [shape]))
        if not isinstance(name, str) or min(sizes, default=0) < 0:
            raise UsageError(f'params takes a name and a shape, as in params("theta", (3, 4)), not {name!r}, {shape!r}')
        if name in self._blocks:
            raise UsageError(f"the circuit has params named {name!r} already; use the array that it returned again")
        block = Block(self._n_params, self._n_params + math.prod(sizes), sizes)
        self._blocks, self._n_params, self._key = {**self._blocks, name: block}, block.stop, None
        return np.array([Param(column) for column in range(block.start, block.stop)], dtype=object).reshape(sizes)[()]

    def each(self, pauli: str) -> list[str]:
        """This Pauli on each qubit in turn, for `expectations`."""
        if pauli not in ("X", "Y", "Z"):
            raise UsageError(f'each takes "X", "Y" or "Z", not {pauli!r}')
        return list(_on_each_qubit(pauli, self._n_qubits))

    def add(self, name: str, qubits: Sequence[int], angle: Angle | Sequence[Angle] | None = None) -> Self:
        """Add a gate by its name. `u` and `rot` take their three angles as one sequence."""
        if name not in GATES and name != BARRIER:
            raise UsageError(f"unknown gate {name!r}; {suggest(name, GATES)}")
        gate = Gate(name, self._checked_qubits(name, qubits), _checked_angles(name, angle))
        for each in gate.angles:
            if isinstance(each, Param):
                self._n_params = max(self._n_params, each.column + 1)
        self._gates.append(gate)
        self._key = None
        return self

    def extend(self, gates: "Circuit | Iterable[Gate]") -> Self:
        """Add another circuit's gates, on the same qubits and columns. Named params join those of the same name."""
        if isinstance(gates, Circuit):
            gates = self._adopted(gates) if gates.blocks else gates.gates
        for gate in gates:
            self.add(*gate)
        return self

    def copy(self) -> "Circuit":
        return self._with_gates(self._gates)

    def inverse(self) -> "Circuit":
        """The circuit that undoes this one, given the same angles. A turn by a column gains a Pauli on each side."""
        return self._with_gates(part for gate in self._gates[::-1] for part in undone(gate))

    def without_barriers(self) -> "Circuit":
        return self._with_gates(gate for gate in self._gates if gate.name != BARRIER)

    def depth(self) -> int:
        """The number of layers of gates. A barrier is no layer, but no gate moves past it."""
        reached = [0] * self._n_qubits
        for name, qubits, _ in self._gates:
            layer = max(reached[qubit] for qubit in qubits) + (name != BARRIER)
            for qubit in qubits:
                reached[qubit] = layer
        return max(reached)

    def _with_gates(self, gates: Iterable[Gate]) -> "Circuit":
        circuit = Circuit(self._n_qubits, gates)
        if self._blocks:
            circuit._blocks, circuit._n_params = self._blocks, self._n_params
        return circuit

    def _adopted(self, other: "Circuit") -> list[Gate]:
        """The other circuit's gates, with its named columns moved to where this circuit has those names."""
        moves: dict[Angle, Angle] = {}
        for name, theirs in other.blocks.items():
            if name not in self._blocks:
                self.params(name, theirs.shape)
            if (ours := self._blocks[name]).shape != theirs.shape:
                raise UsageError(
                    f"the circuits' params {name!r} have shapes {ours.shape} and {theirs.shape}; rename one"
                )
            moves |= {Param(theirs.start + i): Param(ours.start + i) for i in range(ours.stop - ours.start)}
        return [gate.with_angles(lambda angle: moves.get(angle, angle)) for gate in other.gates]

    def _checked_qubits(self, name: str, given: Sequence[int]) -> tuple[int, ...]:
        qubits = tuple(_whole_number(qubit) for qubit in given)
        if name == BARRIER:
            if not qubits:
                raise UsageError("a barrier needs one or more qubits; circuit.barrier() spans them all")
        elif len(qubits) != ((width := GATES[name].width) or max(len(qubits), 2)):
            raise UsageError(f"{name} acts on {width or 'two or more'} qubit(s), not on {list(given)}")
        if not all(0 <= qubit < self._n_qubits for qubit in qubits):
            raise UsageError(f"{name} on {list(given)}: this circuit's qubits are 0 to {self._n_qubits - 1}")
        if len(set(qubits)) < len(qubits):
            raise UsageError(f"{name} on {list(given)}: a gate's qubits must differ")
        return qubits

    def h(self, qubit: int) -> Self:
        return self.add("h", (qubit,))

    def x(self, qubit: int) -> Self:
        return self.add("x", (qubit,))

    def y(self, qubit: int) -> Self:
        return self.add("y", (qubit,))

    def z(self, qubit: int) -> Self:
        return self.add("z", (qubit,))

    def s(self, qubit: int) -> Self:
        return self.add("s", (qubit,))

    def sdg(self, qubit: int) -> Self:
        return self.add("sdg", (qubit,))

    def t(self, qubit: int) -> Self:
        return self.add("t", (qubit,))

    def tdg(self, qubit: int) -> Self:
        return self.add("tdg", (qubit,))

    def sx(self, qubit: int) -> Self:
        return self.add("sx", (qubit,))

    def rx(self, angle: Angle, qubit: int) -> Self:
        return self.add("rx", (qubit,), angle)

    def ry(self, angle: Angle, qubit: int) -> Self:
        return self.add("ry", (qubit,), angle)

    def rz(self, angle: Angle, qubit: int) -> Self:
        return self.add("rz", (qubit,), angle)

    def p(self, angle: Angle, qubit: int) -> Self:
        return self.add("p", (qubit,), angle)

    def u(self, theta: Angle, phi: Angle, lam: Angle, qubit: int) -> Self:
        return self.add("u", (qubit,), (theta, phi, lam))

    def rot(self, phi: Angle, theta: Angle, omega: Angle, qubit: int) -> Self:
        """RZ(phi), then RY(theta), then RZ(omega)."""
        return self.add("rot", (qubit,), (phi, theta, omega))

    def cx(self, control: int, target: int) -> Self:
        return self.add("cx", (control, target))

    def cz(self, control: int, target: int) -> Self:
        return self.add("cz", (control, target))

    def cp(self, angle: Angle, control: int, target: int) -> Self:
        return self.add("cp", (control, target), angle)

    def crx(self, angle: Angle, control: int, target: int) -> Self:
        return self.add("crx", (control, target), angle)

    def cry(self, angle: Angle, control: int, target: int) -> Self:
        return self.add("cry", (control, target), angle)

    def crz(self, angle: Angle, control: int, target: int) -> Self:
        return self.add("crz", (control, target), angle)

    def rxx(self, angle: Angle, qubit1: int, qubit2: int) -> Self:
        return self.add("rxx", (qubit1, qubit2), angle)

    def ryy(self, angle: Angle, qubit1: int, qubit2: int) -> Self:
        return self.add("ryy", (qubit1, qubit2), angle)

    def rzz(self, angle: Angle, qubit1: int, qubit2: int) -> Self:
        return self.add("rzz", (qubit1, qubit2), angle)

    def swap(self, qubit1: int, qubit2: int) -> Self:
        return self.add("swap", (qubit1, qubit2))

    def cswap(self, control: int, qubit1: int, qubit2: int) -> Self:
        return self.add("cswap", (control, qubit1, qubit2))

    def mcp(self, angle: Angle, controls: Sequence[int], target: int) -> Self:
        return self.add("mcp", (*controls, target), angle)

    def barrier(self, *qubits: int) -> Self:
        """Keep a device's compiler from merging or cancelling gates across these qubits; by default, all."""
        return self.add(BARRIER, qubits or range(self._n_qubits))

    def __len__(self) -> int:
        return len(self._gates)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Circuit) and self.key == other.key

    def __repr__(self) -> str:
        return f"<Circuit: {self._n_qubits} qubits, {len(self)} gates, {self._n_params} columns>"

    def __str__(self) -> str:
        return draw(self._n_qubits, self._gates)


@cache
def _on_each_qubit(pauli: str, n_qubits: int) -> tuple[str, ...]:
    return tuple(("I" * qubit + pauli).ljust(n_qubits, "I") for qubit in range(n_qubits))


def _whole_number(value: Any) -> int:
    """The value as an int, or -1, which every caller refuses, if it is no whole number."""
    try:
        return operator.index(value)
    except TypeError:
        return -1


def _checked_angles(name: str, given: Any) -> Angle | tuple[Angle, ...] | None:
    count = 0 if name == BARRIER else GATES[name].n_angles
    if count == 1:
        return _checked_angle(name, given)
    if count == 0:
        if given is not None:
            raise UsageError(f"{name} takes no angle, but got {given!r}")
        return None
    if not isinstance(given, tuple | list | np.ndarray) or np.shape(given) != (count,):
        raise UsageError(f"{name} takes {count} angles, not {given!r}")
    return tuple(_checked_angle(name, angle) for angle in given)


def _checked_angle(name: str, angle: Any) -> Angle:
    if isinstance(angle, Param):
        return angle
    if type(angle).__name__.endswith("ArrayBox"):
        raise UsageError(
            f"the angle of {name} is being differentiated, but a circuit holds no weights; reserve it with "
            "circuit.params(name, shape), and give its value to the backend as {name: array}"
        )
    if not isinstance(angle, Real) or not math.isfinite(angle):
        raise UsageError(f"the angle of {name} must be a finite number or Param(column), not {angle!r}")
    return float(angle)
