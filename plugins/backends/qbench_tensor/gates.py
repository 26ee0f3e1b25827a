"""Gates as tensors. A control, or a qubit that only gains a phase, has one index where others have two."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qbench import UsageError

Floats = NDArray[np.float64]
Tensor = NDArray[np.complex128]
WIDEST_GATE = 20

_I = np.eye(2, dtype=complex)
_PAULIS = {"x": np.array([[0, 1], [1, 0]]), "y": np.array([[0, -1j], [1j, 0]]), "z": np.diag([1, -1])}
_FIXED = {
    **_PAULIS,
    "i": _I,
    "h": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "cx": np.array([_I, _PAULIS["x"]]),
    "cz": np.array([[1, 1], [1, -1]]),
    "cswap": np.array([np.eye(4), np.eye(4)[[0, 2, 1, 3]]]).reshape(2, 2, 2, 2, 2),
}
_AXES = {"h": "*", "cx": "zx", "crx": "zx", "cry": "zy", "cswap": "z**", "x": "x", "rx": "x", "y": "y", "ry": "y"}


def axes_of(name: str, width: int) -> str:
    """For each qubit, the Pauli that the gate commutes with there, or * for none."""
    return _AXES.get(name, "z" * width)


class Terms(NamedTuple):
    """A gate is `constant + cos(rate * angle) * cosine + sin(rate * angle) * sine`.

    Its indices are those of its z qubits, then the others' outputs, then their inputs. A one-qubit gate is a matrix.
    """

    constant: Tensor
    cosine: Tensor
    sine: Tensor
    rate: float

    def at(self, angles: Floats, slope: bool = False) -> Tensor:
        """The gate, or its derivative, for each angle."""
        turned = (self.rate * angles).reshape(angles.shape + (1,) * self.constant.ndim)
        if slope:
            return self.rate * (np.cos(turned) * self.sine - np.sin(turned) * self.cosine)
        return self.constant + np.cos(turned) * self.cosine + np.sin(turned) * self.sine


@cache
def terms_of(name: str, width: int) -> Terms:
    if width > WIDEST_GATE:
        raise UsageError(f"backend 'tensor' takes gates on up to {WIDEST_GATE} qubits, not {width}; use backend=mps")
    if name in _FIXED:
        fixed = np.asarray(_FIXED[name], complex)
        return Terms(fixed, 0 * fixed, 0 * fixed, 0.0)
    if name in ("p", "cp", "mcp"):
        ones = np.zeros((2,) * max(width, 2), complex)
        ones.flat[-1] = 1
        return Terms((_I if name == "p" else 1) - ones, ones, 1j * ones, 1.0)
    if name == "rzz":
        return Terms(0 * _I, 0 * _I + 1, -1j * np.array([[1, -1], [-1, 1]]), 0.5)
    turn = -1j * _PAULIS[name[-1]]
    if width == 1:
        return Terms(0 * _I, _I, turn, 0.5)
    one, turn = (_I.diagonal(), turn.diagonal()) if name == "crz" else (_I, turn)
    return Terms(np.array([one, 0 * one]), np.array([0 * one, one]), np.array([0 * one, turn]), 0.5)
