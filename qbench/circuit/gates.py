"""The gate table. Names, argument order and matrices are Qiskit's."""

import operator
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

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


class Gate(NamedTuple):
    """One gate of a circuit. Controls come first in `qubits`; `angle` is None if the gate takes none."""

    name: str
    qubits: tuple[int, ...]
    angle: Angle | None = None


class GateKind(NamedTuple):
    width: int | None  # None: any number of qubits from two up
    controls: int  # how many leading qubits only control it; -1: all but the last
    takes_angle: bool


GATES = {
    **dict.fromkeys(["h", "x", "y", "z", "s"], GateKind(1, 0, False)),
    **dict.fromkeys(["rx", "ry", "rz", "p"], GateKind(1, 0, True)),
    **dict.fromkeys(["cx", "cz"], GateKind(2, 1, False)),
    **dict.fromkeys(["cp", "crx", "cry", "crz"], GateKind(2, 1, True)),
    "rzz": GateKind(2, 0, True),
    "swap": GateKind(2, 0, False),
    "cswap": GateKind(3, 1, False),
    "mcp": GateKind(None, -1, True),
}
