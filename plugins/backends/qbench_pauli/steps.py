"""A circuit as the steps that an observable takes, from the last gate to the first."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qbench import Gate, GateNoise, Param, UsageError

X, Z, Y = 1, 2, 3
"""A letter's two bits. The product of two letters is their exclusive or, but for a phase."""
ROTATION, CLIFFORD, CHANNEL, CUT = range(4)
WIDEST_GATE = 12  # A phase gate on n qubits is 2**n rotations.

STEP = np.dtype(
    [(name, "i8") for name in ("kind", "start", "stop", "column", "uses")]
    + [(name, "f8") for name in ("angle", "coherence", "population", "decay")]
)
"""It acts on `letters[start:stop]`.

A rotation is by `angle`, times the row's `column` unless that is -1. A Clifford rotation is by `angle` right angles.
A channel multiplies X and Y by `coherence`, and turns Z into `population` Z + `decay` I.
"""

Letters = tuple[tuple[int, int], ...]
"""A Pauli string, as pairs of a qubit and a letter."""


class Steps(NamedTuple):
    table: NDArray[Any]
    letters: NDArray[np.int64]


class _Step(NamedTuple):
    kind: int
    letters: Letters = ()
    column: int = -1
    angle: float = 0.0
    channel: tuple[float, float, float] = (1.0, 1.0, 0.0)


def steps_of(gates: Sequence[Gate], n_qubits: int, noise: GateNoise | None, from_zeros: bool, cut: bool) -> Steps:
    """With `cut`, heavy strings are dropped from the observable, and after each gate that can make one heavier."""
    # On |0⟩, X and Y are 0 and Z is 1. Writing I for that Z merges strings, but would hide its weight from a cut.
    zero_state = (0.0, 1.0, 0.0) if cut else (0.0, 0.0, 1.0)
    # A qubit's first gates wait for its first partner, so that the strings which they end are ended early.
    waiting = {q: [_Step(CHANNEL, ((q, Z),), channel=zero_state)] for q in range(n_qubits) if from_zeros}
    steps: list[_Step] = []
    for gate in gates:
        if len(gate.qubits) == 1:
            waiting.get(gate.qubits[0], steps).extend(_gate_steps(gate, noise))
            continue
        if cut:
            steps.append(_Step(CUT, tuple((qubit, Z) for qubit in gate.qubits)))
        for qubit in gate.qubits:
            steps += waiting.pop(qubit, [])
        steps += _gate_steps(gate, noise)
    steps += [step for own in waiting.values() for step in own]
    if cut:
        steps.append(_Step(CUT, tuple((qubit, Z) for qubit in range(n_qubits))))
    return _packed(steps[::-1], column_uses(gates))


def column_uses(gates: Sequence[Gate]) -> Counter[int]:
    return Counter(angle.column for gate in gates for angle in gate.angles if isinstance(angle, Param))


def _packed(steps: Sequence[_Step], uses: Counter[int]) -> Steps:
    rows = []
    letters: list[tuple[int, int]] = []
    for kind, own, column, angle, channel in steps:
        rows.append((kind, len(letters), len(letters) + len(own), column, uses[column], angle, *channel))
        letters += own
    return Steps(np.array(rows, STEP), np.array(letters, np.int64).reshape(-1, 2))


def _gate_steps(gate: Gate, noise: GateNoise | None) -> Iterator[_Step]:
    for part in [gate] if gate.name in _AXES else gate.lowered():
        angle = _FIXED_ANGLES.get(part.name, part.angle)
        for letters, scale in _rotations(part.name, part.qubits):
            if isinstance(angle, Param):
                yield _Step(ROTATION, letters, angle.column, scale)
            elif abs((quarters := scale * angle / (math.pi / 2)) - round(quarters)) > 1e-15:
                yield _Step(ROTATION, letters, angle=scale * angle)
            elif round(quarters) % 4:
                yield _Step(CLIFFORD, letters, angle=round(quarters) % 4)
    if noise:
        matrix = noise.transfer_matrix(len(gate.qubits))
        if (channel := (matrix[1, 1], matrix[3, 3], matrix[3, 0])) != (1, 1, 0):
            yield from (_Step(CHANNEL, ((qubit, Z),), channel=channel) for qubit in gate.qubits)


_AXES = {"x": X, "y": Y, "z": Z, "s": Z, "p": Z, "rx": X, "ry": Y, "rz": Z, "rxx": X, "ryy": Y, "rzz": Z}
_FIXED_ANGLES = dict.fromkeys(["x", "y", "z", "h", "cx", "cz", "swap", "cswap"], math.pi) | {"s": math.pi / 2}


def _rotations(name: str, qubits: tuple[int, ...]) -> list[tuple[Letters, float]]:
    """The gate as rotations about Pauli strings, each by this multiple of its angle."""
    if name in _AXES:
        return [(tuple((qubit, _AXES[name]) for qubit in qubits), 1)]
    if name == "h":
        return [(((qubits[0], Z),), 1), (((qubits[0], Y),), 0.5)]
    if name == "swap":
        return [(tuple((qubit, letter) for qubit in qubits), 0.5) for letter in (X, Y, Z)]
    if name == "cswap":
        return [(((qubits[0], Z),), 0.25), *_controlled(qubits[0], _rotations("swap", qubits[1:]))]
    if name in ("crx", "cry", "crz"):
        return _controlled(qubits[0], _rotations(name[1:], qubits[1:]))
    if name not in ("cx", "cz", "cp", "mcp") or len(qubits) > WIDEST_GATE:
        raise UsageError(f"backend 'pauli' cannot run {name} on {len(qubits)} qubits; use backend=mps")
    letters = [*((qubit, Z) for qubit in qubits[:-1]), (qubits[-1], X if name == "cx" else Z)]
    sizes = range(1, len(qubits) + 1)
    return [(some, -2 * (-1) ** size / 2 ** len(qubits)) for size in sizes for some in combinations(letters, size)]


def _controlled(control: int, rotations: list[tuple[Letters, float]]) -> list[tuple[Letters, float]]:
    return [part for on, scale in rotations for part in ((on, scale / 2), (((control, Z), *on), -scale / 2))]
