"""Exact gates for a matrix, an evolution or a power. The first qubit is the most significant."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.errors import UsageError
from qbench.interop.converted import ForeignGate
from qbench.interop.operations import evolved, inverse, without_barriers

MAX_GATES = 200_000
MAX_MATRIX_QUBITS = 6  # Each further qubit takes four times the gates.
_ROUNDING = 1e-14


def matrix_gates(unitary: Array, qubits: Sequence[int]) -> list[ForeignGate]:
    """The Shannon decomposition of Shende, Bullock and Markov, IEEE Trans. CAD 25, 1000 (2006)."""
    from scipy.linalg import cossin

    if _is_diagonal(unitary):
        return _diagonal(np.angle(np.diag(unitary)), 1, qubits)
    half = len(unitary) // 2
    after, angles, before = cossin(unitary.astype(complex), p=half, q=half, separate=True)
    turn = _multiplexed("ry", 2 * angles, 1, qubits)
    return _either(before[0], before[1], qubits) + turn + _either(after[0], after[1], qubits)


def evolution_gates(hamiltonian: Array, time: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    """exp(-i time H) as phases in the eigenbasis, so that `time` may be a formula."""
    if _is_diagonal(hamiltonian):
        return _diagonal(-np.diag(hamiltonian).real, time, qubits)
    energies, basis = np.linalg.eigh(hamiltonian)
    change = matrix_gates(basis, qubits)
    return inverse(change) + _diagonal(-energies, time, qubits) + change


def preparation_gates(amplitudes: Array, qubits: Sequence[int]) -> list[ForeignGate]:
    """From |0…0⟩, by the tree of Möttönen et al., quant-ph/0407010."""
    sizes, gates = np.abs(amplitudes), _diagonal(np.angle(amplitudes), 1, qubits)
    for place in reversed(range(len(qubits))):
        if_0, if_1 = sizes[::2], sizes[1::2]
        gates = _multiplexed("ry", 2 * np.arctan2(if_1, if_0), 1, [qubits[place], *qubits[:place]]) + gates
        sizes = np.hypot(if_0, if_1)
    return gates


def power(gates: list[ForeignGate], exponent: Any) -> list[ForeignGate]:
    """A whole power repeats the gates. Any other is the principal one, which needs their matrix."""
    from scipy.linalg import schur

    if not without_barriers(gates):
        return gates
    if isinstance(exponent, int | float) and exponent == int(exponent):
        if abs(exponent) * len(gates) > MAX_GATES:
            raise UsageError(f"the power {exponent:.12g} makes more than the limit of {MAX_GATES:,} gates; lower it")
        return (gates if exponent > 0 else inverse(gates)) * abs(int(exponent))
    qubits = sorted({qubit for _, on, _ in without_barriers(gates) for qubit in on})
    if len(qubits) > MAX_MATRIX_QUBITS or not all(isinstance(angle, int | float | None) for _, _, angle in gates):
        raise UsageError(
            f"a power that is no whole number needs a gate without parameters on at most {MAX_MATRIX_QUBITS} qubits; "
            "write the gates that you mean"
        )
    triangle, basis = schur(evolved(np.eye(2 ** len(qubits)), gates, qubits), output="complex")
    phases = np.angle(np.diag(triangle))
    phases[phases < 1e-10 - math.pi] = math.pi  # An eigenvalue of -1, whichever way it was rounded.
    return evolution_gates(-(basis * phases) @ basis.conj().T, exponent, qubits)


def _is_diagonal(matrix: Array) -> bool:
    return bool(np.abs(matrix - np.diag(np.diag(matrix))).max() < _ROUNDING)


def _either(if_0: Array, if_1: Array, qubits: Sequence[int]) -> list[ForeignGate]:
    """One of two unitaries on the other qubits, as the first qubit decides."""
    from scipy.linalg import schur

    triangle, after = schur(if_0 @ if_1.conj().T, output="complex")
    phases = np.angle(np.diag(triangle))
    before = np.exp(0.5j * phases)[:, None] * after.conj().T @ if_1
    return matrix_gates(before, qubits[1:]) + _multiplexed("rz", -phases, 1, qubits) + matrix_gates(after, qubits[1:])


def _diagonal(phases: Floats, factor: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    if not qubits:
        return [("gphase", (), float(phases[0]) * factor)]
    if_0, if_1 = phases.reshape(2, -1)
    return _multiplexed("rz", if_1 - if_0, factor, qubits) + _diagonal((if_0 + if_1) / 2, factor, qubits[1:])


def _multiplexed(name: str, angles: Floats, factor: Any, qubits: Sequence[int]) -> list[ForeignGate]:
    """A rotation of the first qubit, with an angle for each basis state of the others."""
    if np.abs(angles).max() < _ROUNDING:
        return []
    if len(qubits) == 1:
        return [(name, qubits, float(angles[0]) * factor)]
    target, control, *others = qubits
    if_0, if_1 = angles.reshape(2, -1)
    common, opposed = (_multiplexed(name, (if_0 + sign * if_1) / 2, factor, [target, *others]) for sign in (1, -1))
    flip: ForeignGate = ("cx", [control, target], None)
    return [*common, flip, *opposed, flip] if opposed else common
