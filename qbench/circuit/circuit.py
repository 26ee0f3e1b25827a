"""A circuit: gates in order, with angles that are numbers or columns of an angle matrix."""

import hashlib
import math
import operator
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, Self

from qbench.circuit.gates import GATES, Angle, Gate, Param
from qbench.errors import UsageError, suggest


class Circuit:
    """Gates on `n_qubits` qubits. Qubit 0 is leftmost and most significant.

    Each gate method adds to the circuit and returns it, so calls chain:

    >>> Circuit(2).h(0).cry(Param(0), 0, 1).rz(0.3, 1)
    <Circuit: 2 qubits, 3 gates, 1 columns>
    """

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
            self._key = hashlib.sha256(repr((self._n_qubits, self._gates)).encode()).hexdigest()
        return self._key

    def add(self, name: str, qubits: Sequence[int], angle: Angle | None = None) -> Self:
        """Add a gate by its name."""
        if name not in GATES:
            raise UsageError(f"unknown gate {name!r}; {suggest(name, GATES)}")
        gate = Gate(name, self._checked_qubits(name, qubits), _checked_angle(name, angle))
        if isinstance(gate.angle, Param):
            self._n_params = max(self._n_params, gate.angle.column + 1)
        self._gates.append(gate)
        self._key = None
        return self

    def extend(self, gates: "Circuit | Iterable[Gate]") -> Self:
        """Add another circuit's gates, on the same qubits and columns."""
        for gate in gates.gates if isinstance(gates, Circuit) else gates:
            self.add(*gate)
        return self

    def copy(self) -> "Circuit":
        return Circuit(self._n_qubits, self._gates)

    def _checked_qubits(self, name: str, given: Sequence[int]) -> tuple[int, ...]:
        qubits = tuple(_whole_number(qubit) for qubit in given)
        width = GATES[name].width
        if len(qubits) != (width or max(len(qubits), 2)):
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

    def rx(self, angle: Angle, qubit: int) -> Self:
        return self.add("rx", (qubit,), angle)

    def ry(self, angle: Angle, qubit: int) -> Self:
        return self.add("ry", (qubit,), angle)

    def rz(self, angle: Angle, qubit: int) -> Self:
        return self.add("rz", (qubit,), angle)

    def p(self, angle: Angle, qubit: int) -> Self:
        return self.add("p", (qubit,), angle)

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

    def rzz(self, angle: Angle, qubit1: int, qubit2: int) -> Self:
        return self.add("rzz", (qubit1, qubit2), angle)

    def swap(self, qubit1: int, qubit2: int) -> Self:
        return self.add("swap", (qubit1, qubit2))

    def cswap(self, control: int, qubit1: int, qubit2: int) -> Self:
        return self.add("cswap", (control, qubit1, qubit2))

    def mcp(self, angle: Angle, controls: Sequence[int], target: int) -> Self:
        return self.add("mcp", (*controls, target), angle)

    def __len__(self) -> int:
        return len(self._gates)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Circuit) and self.key == other.key

    def __repr__(self) -> str:
        return f"<Circuit: {self._n_qubits} qubits, {len(self)} gates, {self._n_params} columns>"

    def __str__(self) -> str:
        from qbench.circuit.drawing import draw

        return draw(self)


def _whole_number(value: Any) -> int:
    """The value as an int, or -1, which every caller refuses, if it is no whole number."""
    try:
        return operator.index(value)
    except TypeError:
        return -1


def _checked_angle(name: str, angle: Any) -> Angle | None:
    if not GATES[name].takes_angle:
        if angle is not None:
            raise UsageError(f"{name} takes no angle, but got {angle!r}")
        return None
    if isinstance(angle, Param):
        return angle
    if not isinstance(angle, Real) or not math.isfinite(angle):
        raise UsageError(f"the angle of {name} must be a finite number or Param(column), not {angle!r}")
    return float(angle)
