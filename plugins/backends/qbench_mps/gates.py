"""Each gate as a short sum of products of one-qubit matrices, which is a matrix product operator at any distance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qbench import Gate, Param

Floats = NDArray[np.float64]
Tensor = NDArray[np.complex128]

MAX_TERMS = 5
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
IDENTITY, PAULI_X, PAULI_Y, PAULI_Z = (np.asarray(pauli, np.complex128) for pauli in _PAULIS)
ON_ZERO, ON_ONE, _NOTHING = (IDENTITY + PAULI_Z) / 2, (IDENTITY - PAULI_Z) / 2, 0 * IDENTITY


class Factor(NamedTuple):
    """What a gate does to one qubit in each of its terms: `parts[0] + cos(fθ) parts[1] + sin(fθ) parts[2]`."""

    parts: Tensor  # (3, terms, 2, 2)
    frequency: float = 0.0
    column: int = -1  # of θ; -1 if the factor is constant

    @property
    def terms(self) -> int:
        return int(self.parts.shape[1])


def constant(*terms: Tensor) -> Factor:
    return Factor(np.array([terms, [_NOTHING] * len(terms), [_NOTHING] * len(terms)]))


def _controlled(target: Factor) -> Factor:
    return target._replace(parts=np.concatenate([constant(IDENTITY).parts, target.parts], axis=1))


def _rotation(*generators: Tensor) -> Factor:
    return Factor(np.array([(_NOTHING, IDENTITY, -1j * pauli) for pauli in generators]).swapaxes(0, 1), 0.5)


_CONTROL = constant(ON_ZERO, ON_ONE)
_ONE_QUBIT = {
    "h": constant((PAULI_X + PAULI_Z) / np.sqrt(2)),
    "x": constant(PAULI_X),
    "y": constant(PAULI_Y),
    "z": constant(PAULI_Z),
    "s": constant(ON_ZERO + 1j * ON_ONE),
    "rx": _rotation(PAULI_X),
    "ry": _rotation(PAULI_Y),
    "rz": _rotation(PAULI_Z),
    "p": Factor(np.array([[ON_ZERO], [ON_ONE], [1j * ON_ONE]]), 1.0),
}
_FACTORS = {
    **{name: [factor] for name, factor in _ONE_QUBIT.items()},
    **{f"c{name}": [_CONTROL, _controlled(_ONE_QUBIT[name])] for name in ("x", "z", "p", "rx", "ry", "rz")},
    "rzz": [_CONTROL, _rotation(PAULI_Z, -PAULI_Z)],
    "cswap": [constant(ON_ZERO, *[ON_ONE] * 4), constant(IDENTITY, *_PAULIS / 2), constant(IDENTITY, *_PAULIS)],
}
# mcp is 1 + (exp(iθ) - 1) |1…1⟩⟨1…1|.
_MCP_CONTROL = constant(IDENTITY, ON_ONE)
_MCP_TARGET = _controlled(Factor(np.array([[-ON_ONE], [ON_ONE], [1j * ON_ONE]]), 1.0))


def factors_of(gate: Gate) -> list[Factor]:
    """One for each of the gate's qubits. The last has the angle."""
    *others, last = (
        [*[_MCP_CONTROL] * (len(gate.qubits) - 1), _MCP_TARGET] if gate.name == "mcp" else _FACTORS[gate.name]
    )
    if isinstance(gate.angle, Param):
        last = last._replace(column=gate.angle.column)
    elif gate.angle is not None:
        fixed, cosine, sine = last.parts
        phase = last.frequency * gate.angle
        last = constant(*(fixed + np.cos(phase) * cosine + np.sin(phase) * sine))
    return [*others, last]


def matrix_of(gate: Gate) -> Tensor:
    """Of a one-qubit gate with a fixed angle."""
    return np.asarray(factors_of(gate)[0].parts[0, 0])


def on_sites(gates: Sequence[Gate], n_qubits: int) -> tuple[list[Gate], list[int]]:
    """The gates on the sites of the chain, and the site where each qubit ends. A swap only exchanges two labels."""
    site_of, moved = list(range(n_qubits)), []
    for gate in gates:
        if gate.name == "swap":
            first, second = gate.qubits
            site_of[first], site_of[second] = site_of[second], site_of[first]
        else:
            moved.append(gate._replace(qubits=tuple(site_of[qubit] for qubit in gate.qubits)))
    return _with_rzz(moved, n_qubits), site_of


def _with_rzz(gates: list[Gate], n_qubits: int) -> list[Gate]:
    """cx, rz, cx is how feature maps spell rzz, which doubles the bond once where they would twice."""
    kept: dict[int, Gate] = {}
    history: list[list[int]] = [[] for _ in range(n_qubits)]
    for place, gate in enumerate(gates):
        if gate.name == "cx":
            control, target = (history[qubit] for qubit in gate.qubits)
            if control and target[-2:-1] == control[-1:] and kept[control[-1]] == gate:
                between = kept[target[-1]]
                if between.name in ("rz", "p"):
                    kept[control[-1]] = Gate("rzz", gate.qubits, between.angle)
                    del kept[target.pop()]
                    continue
        kept[place] = gate
        for qubit in gate.qubits:
            history[qubit].append(place)
    return list(kept.values())
