"""The gates of stdgates.inc and qelib1.inc, with Qiskit's matrices, and the language's own U."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from qbench.interop.converted import ForeignGate
from qbench.interop.operations import controlled, euler_gates, inverse

_EIGHTH = math.pi / 4
ROTATIONS = {"rx", "ry", "rz", "p", "phase", "u1", "rzz", "gphase", "cp", "cphase", "cu1", "crx", "cry", "crz"}
DISPUTED_PHASES = {
    "U": "the specification's, which is exp(iθ/2) times Qiskit's",
    **dict.fromkeys(["u2", "u3"], "Qiskit's, which is exp(i(φ+λ)/2) times that of stdgates.inc"),
}


class Standard(NamedTuple):
    n_angles: int
    n_qubits: int
    gates: Callable[..., list[ForeignGate]]
    """From the qubits, then each angle."""


def _plain(name: str, n_qubits: int = 1, angle: float | None = None) -> Standard:
    return Standard(0, n_qubits, lambda qubits: [(name, qubits, angle)])


def _rotation(name: str, n_qubits: int = 1) -> Standard:
    return Standard(1, n_qubits, lambda qubits, angle: [(name, qubits, angle)])


def _controlled(base: Standard, count: int = 1) -> Standard:
    def gates(qubits: Sequence[int], *angles: Any) -> list[ForeignGate]:
        return controlled(base.gates(qubits[count:], *angles), qubits[:count], [1] * count)

    return Standard(base.n_angles, base.n_qubits + count, gates)


def _root_of_x(qubits: Sequence[int]) -> list[ForeignGate]:
    return [("rx", qubits, math.pi / 2), ("gphase", (), _EIGHTH)]


def _rxx(qubits: Sequence[int], angle: Any) -> list[ForeignGate]:
    change: list[ForeignGate] = [("h", [qubit], None) for qubit in qubits]
    return [*change, ("rzz", qubits, angle), *change]


def _relative_toffoli(n_qubits: int, steps: str) -> Standard:
    """Each step acts on the last qubit: h, + for t, - for its inverse, or a digit for cx from that qubit."""

    def gates(qubits: Sequence[int]) -> list[ForeignGate]:
        last = qubits[-1:]
        local: dict[str, ForeignGate] = {"h": ("h", last, None), "+": ("p", last, _EIGHTH), "-": ("p", last, -_EIGHTH)}
        return [local.get(step) or ("cx", [qubits[int(step)], *last], None) for step in steps]

    return Standard(0, n_qubits, gates)


_U = Standard(3, 1, lambda qubits, *angles: euler_gates(angles[0], angles[1], angles[2], qubits))
_SX = Standard(0, 1, _root_of_x)
STANDARD = {
    **{name: _plain(name) for name in ("h", "x", "y", "z", "s")},
    **{f"c{name}": _plain(name, 2) for name in ("h", "x", "y", "z")},
    **{name: _rotation(name) for name in ("rx", "ry", "rz")},
    **{f"c{name}": _rotation(name, 2) for name in ("rx", "ry", "rz")},
    **dict.fromkeys(["p", "phase", "u1"], _rotation("p")),
    **dict.fromkeys(["cp", "cphase", "cu1"], _rotation("p", 2)),
    **dict.fromkeys(["u", "u3"], _U),
    "U": Standard(3, 1, lambda qubits, *angles: [*_U.gates(qubits, *angles), ("gphase", (), angles[0] / 2)]),
    **dict.fromkeys(["u0", "delay"], Standard(1, 1, lambda *_: [])),
    "id": Standard(0, 1, lambda _: []),
    "gphase": _rotation("gphase", 0),
    "sdg": _plain("p", angle=-math.pi / 2),
    "t": _plain("p", angle=_EIGHTH),
    "tdg": _plain("p", angle=-_EIGHTH),
    "sx": _SX,
    "sxdg": Standard(0, 1, lambda qubits: inverse(_root_of_x(qubits))),
    "u2": Standard(2, 1, lambda qubits, *angles: _U.gates(qubits, math.pi / 2, *angles)),
    "CX": _plain("x", 2),
    "ccx": _plain("x", 3),
    "c3x": _plain("x", 4),
    "c4x": _plain("x", 5),
    "swap": _plain("swap", 2),
    "cswap": _plain("swap", 3),
    "rzz": _rotation("rzz", 2),
    "rxx": Standard(1, 2, _rxx),
    "csx": _controlled(_SX),
    "c3sqrtx": _controlled(_SX, 3),
    "cu3": _controlled(_U),
    "cu": _controlled(Standard(4, 1, lambda qubits, *angles: [*_U.gates(qubits, *angles), ("gphase", (), angles[3])])),
    "rccx": _relative_toffoli(3, "h+1-0+1-h"),
    "rc3x": _relative_toffoli(4, "h+2-h0+1-0+1-h+2-h"),
}
