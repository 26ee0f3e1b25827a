"""The gate table. Names, argument order and matrices are Qiskit's; `rot` is PennyLane's."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from qbench.errors import UsageError


@dataclass(frozen=True)
class Param:
    """An angle that each row takes from this column of the angle matrix."""

    column: int

    def __post_init__(self) -> None:
        try:
            column = operator.index(self.column)
        except TypeError:
            column = -1
        if column < 0:
            raise UsageError(f"Param takes a column number from 0 up, not {self.column!r}")
        object.__setattr__(self, "column", column)

    def _no_arithmetic(self, *other: object) -> NoReturn:
        raise TypeError("a Param takes no arithmetic; compute the angle with NumPy, as a column of its own")

    __neg__ = __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _no_arithmetic


Angle = float | Param

BARRIER = "barrier"
"""Tells a compiler to move no gate past it. It changes no state, so it is not in the table."""


class Gate(NamedTuple):
    """One gate of a circuit. Controls come first in `qubits`."""

    name: str
    qubits: tuple[int, ...]
    angle: Any = None
    """A number or a Param; None if the gate takes no angle, and a tuple of three for `u` and `rot`."""

    @property
    def angles(self) -> tuple[Angle, ...]:
        return self.angle if isinstance(self.angle, tuple) else () if self.angle is None else (self.angle,)

    def with_angles(self, change: Callable[[Angle], Angle]) -> "Gate":
        """The gate with each of its angles changed."""
        if isinstance(self.angle, tuple):
            return self._replace(angle=tuple(map(change, self.angle)))
        return self if self.angle is None else self._replace(angle=change(self.angle))

    def lowered(self) -> list["Gate"]:
        """The same operation, up to a global phase, in the basic gates that every backend knows."""
        name, qubits, angle = self
        if name == BARRIER:
            return []
        if name in _FIXED_TURNS:
            return [Gate(_FIXED_TURNS[name][0], qubits, _FIXED_TURNS[name][1])]
        if name == "u":
            return [Gate("rz", qubits, angle[2]), Gate("ry", qubits, angle[0]), Gate("rz", qubits, angle[1])]
        if name == "rot":
            return [Gate("rz", qubits, angle[0]), Gate("ry", qubits, angle[1]), Gate("rz", qubits, angle[2])]
        if name in ("rxx", "ryy"):
            turn, back = (("h", None),) * 2 if name == "rxx" else (("rx", math.pi / 2), ("rx", -math.pi / 2))
            before, after = ([Gate(way[0], (qubit,), way[1]) for qubit in qubits] for way in (turn, back))
            return [*before, Gate("rzz", qubits, angle), *after]
        return [self]


class GateKind(NamedTuple):
    width: int | None  # None: any number of qubits from two up
    controls: int  # how many leading qubits only control it; -1: all but the last
    n_angles: int

    @property
    def takes_angle(self) -> bool:
        return self.n_angles > 0


_BASIC = {
    **dict.fromkeys(["h", "x", "y", "z", "s"], GateKind(1, 0, 0)),
    **dict.fromkeys(["rx", "ry", "rz", "p"], GateKind(1, 0, 1)),
    **dict.fromkeys(["cx", "cz"], GateKind(2, 1, 0)),
    **dict.fromkeys(["cp", "crx", "cry", "crz"], GateKind(2, 1, 1)),
    "rzz": GateKind(2, 0, 1),
    "swap": GateKind(2, 0, 0),
    "cswap": GateKind(3, 1, 0),
    "mcp": GateKind(None, -1, 1),
}
BASIC_GATES = frozenset(_BASIC)
"""What a backend knows unless it declares more. Backends of earlier releases rely on it, so it never grows."""

_FIXED_TURNS = {
    "sdg": ("p", -math.pi / 2),
    "t": ("p", math.pi / 4),
    "tdg": ("p", -math.pi / 4),
    "sx": ("rx", math.pi / 2),
}
GATES = {
    **_BASIC,
    **dict.fromkeys(_FIXED_TURNS, GateKind(1, 0, 0)),
    **dict.fromkeys(["rxx", "ryy"], GateKind(2, 0, 1)),
    **dict.fromkeys(["u", "rot"], GateKind(1, 0, 3)),
}
