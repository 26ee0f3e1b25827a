"""Every gate as rotations about Pauli strings of one or two qubits."""

import math
from collections.abc import Iterator
from functools import cache, reduce
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from qbench.basics.arrays import Floats
from qbench.circuit.gates import Angle, Gate

_PAULIS = dict(
    zip("IXYZ", np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]), strict=True)
)
# Each axis with its share of the gate's angle, or of π if it takes none.
_AXES: dict[str, dict[str, float]] = {
    **{name: {name[-1].upper(): 1} for name in ("x", "y", "z", "rx", "ry", "rz")},
    **{f"r{axis * 2}".lower(): {axis * 2: 1} for axis in "XYZ"},
    **{f"cr{axis}".lower(): {f"I{axis}": 0.5, f"Z{axis}": -0.5} for axis in "XYZ"},
    **{name: {"ZI": 0.5, "IZ": 0.5, "ZZ": -0.5} for name in ("cz", "cp")},
    "p": {"Z": 1},
    "s": {"Z": 0.5},
    "h": {"Z": 1, "Y": 0.5},
    "cx": {"ZI": 0.5, "IX": 0.5, "ZX": -0.5},
    "swap": {"XX": 0.5, "YY": 0.5, "ZZ": 0.5},
}


class Turn(NamedTuple):
    """exp(-iθP/2), where θ is `scale` times `angle` and P is `axis`."""

    axis: str
    angle: Angle
    scale: float


def turns(gate: Gate, scale: float = 1.0) -> Iterator[tuple[Turn, tuple[int, ...]]]:
    """The gate, up to a global phase, as turns with their qubits."""
    name, qubits, angle = gate
    if name in _AXES:
        for axis, share in _AXES[name].items():
            yield Turn(axis, math.pi if angle is None else angle, scale * share), qubits
    elif name == "mcp":
        yield from _phase_on_all_ones(qubits, angle)
    else:
        for part in _controlled_swap(*qubits) if name == "cswap" else gate.lowered():
            yield from turns(part)


def _controlled_swap(control: int, first: int, second: int) -> list[Gate]:
    around = [Gate("cx", (second, first)), Gate("h", (second,))]
    return [*around, Gate("mcp", (first, control, second), math.pi), *around[::-1]]


def _phase_on_all_ones(qubits: tuple[int, ...], angle: Angle) -> Iterator[tuple[Turn, tuple[int, ...]]]:
    """One turn for the parity of each subset of the qubits. A Gray code gathers the parities on the subset's last."""
    for last in range(len(qubits) - 1, 1, -1):
        for step in range(1, 2**last + 1):
            yield Turn("Z", angle, (-1) ** (step + 1) / 2 ** (len(qubits) - 1)), (qubits[last],)
            changed = min((step & -step).bit_length(), last) - 1
            yield from turns(Gate("cx", (qubits[changed], qubits[last])))
    yield from turns(Gate("cp", qubits[:2], angle), 0.5 ** (len(qubits) - 2))


@cache
def turn_parts(axis: str) -> Floats:
    """A turn's transfer matrix is the first of these, plus cos θ times the second, plus sin θ times the third."""
    strings = {"".join(s): reduce(np.kron, map(_PAULIS.__getitem__, s)) for s in product("IXYZ", repeat=len(axis))}
    basis = np.array(list(strings.values()))
    sine = np.einsum("iab,jba->ij", basis, -1j * strings[axis] @ basis).real / 2 ** len(axis)
    cosine = -sine @ sine
    return np.array([np.eye(len(basis)) - cosine, cosine, sine])


def turn_matrix(turn: Turn) -> Floats:
    """The transfer matrix of a turn by a fixed angle."""
    (constant, cosine, sine), angle = turn_parts(turn.axis), turn.scale * cast(float, turn.angle)
    return np.asarray(constant + math.cos(angle) * cosine + math.sin(angle) * sine)
