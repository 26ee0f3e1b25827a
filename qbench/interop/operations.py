"""Gates on their way in, kept with their exact phase so that they can still be controlled or inverted.

Besides the basic gates of the table there is `gphase`, and any gate takes further leading qubits as controls.
A barrier is never controlled.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from qbench.basics.arrays import Array
from qbench.circuit.gates import BARRIER
from qbench.interop.converted import ForeignGate

_CONTROLLED = {
    "cx": "x",
    "cz": "z",
    "cp": "p",
    "crx": "rx",
    "cry": "ry",
    "crz": "rz",
    "cswap": "swap",
    "mcp": "p",
}
_TARGETS = {"gphase": 0, "rzz": 2, "swap": 2}
_FIXED = {
    "h": np.array([[1, 1], [1, -1]]) / math.sqrt(2),
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "z": np.diag([1, -1]),
    "s": np.diag([1, 1j]),
    "swap": np.eye(4)[[0, 2, 1, 3]],
}
_AXES = {"rx": _FIXED["x"], "ry": _FIXED["y"], "rz": _FIXED["z"], "rzz": np.diag([1, -1, -1, 1])}


def controlled(gates: Iterable[ForeignGate], controls: Sequence[int], values: Sequence[int]) -> list[ForeignGate]:
    """The gates, acting only where each control has its value."""
    flips: list[ForeignGate] = [("x", [qubit], None) for qubit, on in zip(controls, values, strict=True) if not on]
    under = [(_CONTROLLED.get(name, name), on if name == BARRIER else [*controls, *on], a) for name, on, a in gates]
    return flips + under + flips


def without_barriers(gates: Iterable[ForeignGate]) -> list[ForeignGate]:
    return [gate for gate in gates if gate[0] != BARRIER]


def inverse(gates: Sequence[ForeignGate]) -> list[ForeignGate]:
    return [
        ("p", qubits, -math.pi / 2) if name == "s" else (name, qubits, None if angle is None else -angle)
        for name, qubits, angle in reversed(gates)
    ]


def euler_gates(theta: Any, phi: Any, lam: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    """Qiskit's U gate."""
    gates = [("rz", qubits, lam), ("ry", qubits, theta), ("rz", qubits, phi), ("gphase", (), (phi + lam) / 2)]
    return [gate for gate in gates if gate[2] != 0]


def in_table(gates: Iterable[ForeignGate]) -> Iterator[ForeignGate]:
    """The same operation up to a global phase, in gates of the table."""
    for name, qubits, angle in gates:
        n_controls = 0 if name in _CONTROLLED or name == BARRIER else len(qubits) - _TARGETS.get(name, 1)
        if not n_controls:
            if name != "gphase":
                yield name, qubits, angle
        elif n_controls == 1 and f"c{name}" in _CONTROLLED:
            yield f"c{name}", qubits, angle
        elif name in ("gphase", "p", "z", "s"):
            phase = {"z": math.pi, "s": math.pi / 2}.get(name, angle)
            yield {1: "p", 2: "cp"}.get(len(qubits), "mcp"), qubits, phase
        else:
            yield from in_table(_towards_phases(name, qubits, angle))


def _towards_phases(name: str, qubits: Sequence[int], angle: Any) -> list[ForeignGate]:
    """A controlled gate as a simpler one in another basis. The change of basis needs no controls."""
    last = qubits[-1:]
    if name == "rz":
        return [("p", qubits, angle), ("gphase", qubits[:-1], -angle / 2)]
    if name == "rzz":
        parity = ("cx", qubits[-2:], None)
        return [parity, ("rz", [*qubits[:-2], *last], angle), parity]
    simpler, change = {
        "x": ("z", ("h", last, None)),
        "y": ("x", ("p", last, -math.pi / 2)),
        "h": ("z", ("ry", last, -math.pi / 4)),
        "rx": ("rz", ("h", last, None)),
        "ry": ("rz", ("rx", last, math.pi / 2)),
        "swap": ("x", ("cx", [qubits[-1], qubits[-2]], None)),
    }[name]
    return [change, (simpler, qubits, angle), *inverse([change])]


def evolved(states: Array, gates: Iterable[ForeignGate], qubits: Sequence[int]) -> Array:
    """A state, or each column of a matrix, after gates with numbers as angles. `qubits[0]` is most significant."""
    axis = {qubit: place for place, qubit in enumerate(qubits)}
    tensor = states.astype(complex).reshape(*[2] * len(axis), -1)
    for given, on, angle in without_barriers(gates):
        name = _CONTROLLED.get(given, given)
        n_controls, axes = len(on) - _TARGETS.get(name, 1), [axis[qubit] for qubit in on]
        order = axes + [other for other in range(tensor.ndim) if other not in axes]
        part, matrix = tensor.transpose(order)[(1,) * n_controls], _matrix(name, angle)
        part[...] = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)
    return tensor.reshape(states.shape)


def _matrix(name: str, angle: Any) -> Array:
    if name in _FIXED:
        return _FIXED[name]
    if name in _AXES:
        return math.cos(angle / 2) * np.eye(len(_AXES[name])) - 1j * math.sin(angle / 2) * _AXES[name]
    return np.diag([1, cmath.exp(1j * angle)] if name == "p" else [cmath.exp(1j * angle)])
