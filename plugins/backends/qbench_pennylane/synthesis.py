"""Gates for amplitudes and for matrices, with their exact phase, for a batch, in any library's arrays.

The angles of any such decomposition are singular somewhere, and those of the usual ones just where training starts:
at the identity, and at amplitudes of 0. So what is trained is first turned by a fixed, generic unitary, which further
gates then undo. That moves the singular points to where no model has a reason to be.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pennylane as qml
from pennylane import math

from qbench_pennylane.arrays import as_complex, is_traced, library_of, plain, times

Wires = Sequence[Hashable]


def preparation(state: Any, wires: Wires) -> list[Any]:
    """The unitary of Möttönen et al., quant-ph/0407010: a tree of RY for the sizes, and then the phases."""
    state = as_complex(state)
    sizes, tree = math.abs(state), []
    for target in reversed(range(len(wires))):
        if_0, if_1 = sizes[..., ::2], sizes[..., 1::2]
        tree.append(_multiplexer("Y", 2 * math.arctan2(if_1, if_0), wires[: target + 1]))
        sizes = math.sqrt(if_0**2 + if_1**2)
    phases = math.angle(state)
    return tree[::-1] + (diagonal(phases, wires) if is_traced(phases) or phases.any() else [])


def smooth_preparation(state: Any, wires: Wires) -> list[Any]:
    """The same state from |0…0⟩, by angles that have derivatives where amplitudes are 0."""
    state = as_complex(state)
    # Each wire's pole goes to about equally far from X, Y and Z. No two are alike, or a singlet would stay as it is.
    poles = np.array([0.955, np.pi / 4]) + np.random.default_rng(0).uniform(-0.2, 0.2, (len(wires), 2))
    turns = [qml.Rot(0.0, *pole, wires=[wire]) for pole, wire in zip(poles, wires, strict=True)]
    shape = tuple(state.shape)
    for turn in turns:  # The first wire is turned, and becomes the last.
        pairs = math.swapaxes(math.reshape(state, (*shape[:-1], 2, -1)), -1, -2)
        state = math.reshape(times(pairs, turn.matrix().conj()), shape)
    return preparation(state, wires) + turns


def diagonal(phases: Any, wires: Wires) -> list[Any]:
    gates = []
    for target in reversed(range(len(wires))):
        if_0, if_1 = phases[..., ::2], phases[..., 1::2]
        gates.append(_multiplexer("Z", if_1 - if_0, wires[: target + 1]))
        phases = (if_0 + if_1) / 2
    return [*gates, qml.GlobalPhase(-phases[..., 0])]


def unitary(matrix: Any, wires: Wires) -> list[Any]:
    matrix = as_complex(matrix)
    if is_traced(matrix):
        generic = _generic_unitary(len(wires))
        return [qml.QubitUnitary(generic, wires), *_givens(times(matrix, generic.conj().T), wires)]
    if matrix.ndim == 2 and len(wires) > 1 and (short := _checked_short_form(matrix.tobytes(), tuple(wires))):
        return short
    return _givens(matrix, wires)


def evolution(generator: Any, time: Any, wires: Wires) -> list[Any]:
    """exp(i time generator) for a fixed Hermitian matrix, as phases in its eigenbasis."""
    levels, basis = np.linalg.eigh(generator)
    change = qml.QubitUnitary(basis, wires)
    phases = times(math.real(as_complex(time))[..., None], levels[None])
    return [qml.ops.Adjoint(change), *diagonal(phases, wires), change]


def exponential(matrix: Any) -> Any:
    """By scaling and squaring under autograd, which cannot differentiate PennyLane's."""
    if not is_traced(matrix) or library_of([matrix]) != "autograd":
        return math.expm(matrix)
    halvings = int(np.log2(1 + np.abs(plain(matrix)).sum(axis=-1).max())) + 2
    result = identity = np.eye(matrix.shape[-1])
    for order in range(16, 0, -1):
        result = identity + math.matmul(matrix, result) / (order * 2**halvings)
    for _ in range(halvings):
        result = math.matmul(result, result)
    return result


def _multiplexer(axis: str, angles: Any, wires: Wires) -> Any:
    return qml.SelectPauliRot(angles, list(wires[:-1]), [wires[-1]], axis)


@lru_cache(maxsize=8)
def _generic_unitary(n_wires: int) -> Any:
    return np.linalg.qr(np.random.default_rng(0).normal(size=(2**n_wires, 2**n_wires, 2)) @ [1, 1j])[0]


@lru_cache(maxsize=256)
def _checked_short_form(entries: bytes, wires: tuple[Hashable, ...]) -> list[Any] | None:
    """PennyLane's decomposition takes the fewest gates, but near special matrices it rounds, or fails."""
    matrix = np.frombuffer(entries, complex).reshape(2 ** len(wires), -1).copy()
    try:
        with np.errstate(all="ignore"):
            gates = list(qml.QubitUnitary.compute_decomposition(matrix, wires))
            error = np.abs(qml.matrix(qml.tape.QuantumScript(gates), wire_order=wires) - matrix).max()
    except (ValueError, ArithmeticError):
        return None
    return gates if error < 1e-10 + 10 * np.abs(matrix.conj().T @ matrix - np.eye(len(matrix))).max() else None


def _givens(matrix: Any, wires: Wires) -> list[Any]:
    """A QR decomposition. Its rows are in the order of the Gray code, so that each rotation is one of a single wire."""
    order = [place ^ place >> 1 for place in range(2 ** len(wires))]
    rows, gates = [matrix[..., row, :] for row in range(len(order))], []
    for done, column in enumerate(order):
        for place in range(len(order) - 1, done, -1):
            upper, lower = order[place - 1], order[place]
            kept, cleared = rows[upper][..., column, None], rows[lower][..., column, None]
            theta, phi = 2 * math.arctan2(math.abs(cleared), math.abs(kept)), math.angle(cleared) - math.angle(kept)
            cos, sin, phase = math.cos(theta / 2), math.sin(theta / 2), 0.5j * phi
            first, second = rows[upper] * math.exp(phase), rows[lower] * math.exp(-phase)
            rows[upper], rows[lower] = cos * first + sin * second, cos * second - sin * first
            bits = {wire: upper >> shift & 1 for shift, wire in enumerate(reversed(wires))}
            target = wires[-(upper ^ lower).bit_length()]
            sign = -1 if bits.pop(target) else 1
            for turn in qml.RZ(sign * phi[..., 0], [target]), qml.RY(sign * theta[..., 0], [target]):
                gates.append(qml.ops.Controlled(turn, list(bits), list(bits.values())) if bits else turn)
    entries = math.stack([row[..., place] for place, row in enumerate(rows)], axis=-1)
    return diagonal(math.angle(entries), wires) + gates[::-1]
