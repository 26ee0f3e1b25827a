"""An operation as simpler ones, with its exact phase, and by the same gates whatever its angles are.

PennyLane's own decompositions of modifiers, matrices and amplitudes look at values: they leave out a rotation by 0,
whose derivative is not 0, and take no batch. Those of its other operations do not, and are used as they are.
"""

import warnings
from collections.abc import Callable, Hashable
from functools import lru_cache
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.ops import Adjoint, Controlled, Exp, Pow
from scipy.sparse import issparse

from qbench_pennylane import synthesis
from qbench_pennylane.arrays import as_complex, is_leaf, is_traced, numbers_of, plain, times
from qbench_pennylane.errors import Unsupported

AreFresh = Callable[[tuple[Hashable, ...]], bool]
"""Whether these wires are still in |0⟩."""

WITHOUT_EFFECT = (qml.Identity, qml.Barrier, qml.WireCut, qml.Snapshot)
_UNDER_ONE_CONTROL = {
    qml.X: qml.CNOT,
    qml.Z: qml.CZ,
    qml.RX: qml.CRX,
    qml.RY: qml.CRY,
    qml.RZ: qml.CRZ,
    qml.PhaseShift: qml.ControlledPhaseShift,
    qml.SWAP: qml.CSWAP,
}
_ROTATIONS = {"X": qml.RX, "Y": qml.RY, "Z": qml.RZ, "XX": qml.IsingXX, "YY": qml.IsingYY, "ZZ": qml.IsingZZ}
_OWN_ADJOINT = {
    *(*_UNDER_ONE_CONTROL, *_UNDER_ONE_CONTROL.values(), *_ROTATIONS.values(), *WITHOUT_EFFECT),
    *(qml.H, qml.Y, qml.U1, qml.U3, qml.Rot, qml.MultiRZ, qml.GlobalPhase),
}
# Their own decompositions are fixed, and shorter than the general one.
_NAMED_CONTROLLED = (qml.CY, qml.CH, qml.CRot, qml.Toffoli, qml.CCZ)
_PREPARATIONS = (qml.StatePrep, qml.MottonenStatePreparation, qml.MultiplexerStatePreparation)
_UNITARY_WITHIN = 1e-3


class MultiControlledPhase(qml.operation.Operation):
    """The table's `mcp`."""

    num_params = 1


def simpler(operation: Any, are_fresh: AreFresh = lambda wires: False) -> list[Any]:
    refuse_noise(operation)
    wires = operation.wires.labels
    if isinstance(operation, Controlled) and type(operation) not in _NAMED_CONTROLLED:
        return _controlled(operation.base, operation.control_wires.labels, operation.control_values, are_fresh)
    if isinstance(operation, Adjoint):
        return _adjoint(operation.base)
    if isinstance(operation, Pow):
        return _power(operation)
    if isinstance(operation, Exp):
        return _exponential(operation)
    if isinstance(operation, _PREPARATIONS):
        return _preparation(operation, are_fresh(wires))
    if isinstance(operation, qml.SelectPauliRot):
        return _multiplexed(operation)
    if isinstance(operation, qml.DiagonalQubitUnitary):
        return synthesis.diagonal(qml.math.angle(as_complex(operation.data[0])), wires)
    if isinstance(operation, qml.QubitUnitary):
        if is_leaf(operation.data[0]):
            warnings.warn(
                "the entries of a QubitUnitary are weights, but its gradient holds only for changes that keep it "
                "unitary, as no circuit gives the others; compute the matrix from weights, or use qml.SpecialUnitary",
                stacklevel=1,
            )
        return _from_matrix(operation, operation.data[0])
    if isinstance(operation, qml.SpecialUnitary):
        words = qml.ops.qubit.special_unitary.pauli_basis_matrices(len(wires))
        flat = times(as_complex(operation.data[0]), 1j * words.reshape(len(words), -1))
        exponent = qml.math.reshape(flat, (*flat.shape[:-1], *words.shape[1:]))
        return _from_matrix(operation, synthesis.exponential(exponent))
    if operation.has_decomposition:
        return list(operation.decomposition())
    if operation.has_generator and operation.num_params == 1:
        generator = qml.pauli_decompose(qml.matrix(operation.generator(), wires).astype(complex), wire_order=wires)
        return [qml.exp(generator, 1j * operation.data[0])]
    if operation.has_matrix:
        return _from_matrix(operation, operation.matrix())
    raise Unsupported(operation.name, "it has no decomposition into unitary gates; write it with simpler ones")


def refuse_noise(operation: Any) -> None:
    if isinstance(operation, qml.operation.Channel | qml.QubitDensityMatrix):
        raise Unsupported(operation.name, "noise is the backend's; set its options, such as depolarizing")


def _controlled(base: Any, controls: tuple[Hashable, ...], values: list[bool], are_fresh: AreFresh) -> list[Any]:
    def under(operation: Any, wires: tuple[Hashable, ...] = controls) -> Any:
        return Controlled(operation, wires) if wires else operation

    kind, wires = type(base), base.wires.labels
    if flips := [qml.X([wire]) for wire, value in zip(controls, values, strict=True) if not value]:
        return [*flips, under(base), *flips]
    if isinstance(base, WITHOUT_EFFECT):
        return [base]
    if isinstance(base, Controlled):
        inner = base.control_wires.labels
        return _controlled(base.base, controls + inner, [*values, *base.control_values], are_fresh)
    if len(controls) == 1 and kind in _UNDER_ONE_CONTROL:
        return [_UNDER_ONE_CONTROL[kind](*base.data, wires=controls + wires)]
    if kind in (qml.PhaseShift, MultiControlledPhase):
        return [MultiControlledPhase(*base.data, wires=controls + wires)]
    if kind is qml.GlobalPhase:
        return [under(qml.PhaseShift(-base.data[0], controls[-1:]), controls[:-1])]
    if kind is qml.RZ:
        return [under(qml.PhaseShift(*base.data, wires)), under(qml.GlobalPhase(base.data[0] / 2))]
    if kind in (qml.X, qml.RX):
        return [qml.H(wires), under((qml.Z if kind is qml.X else qml.RZ)(*base.data, wires)), qml.H(wires)]
    if kind is qml.RY:
        return [qml.RX(np.pi / 2, wires), under(qml.RZ(*base.data, wires)), qml.RX(-np.pi / 2, wires)]
    return [under(part) for part in simpler(base, are_fresh)]


def _adjoint(base: Any) -> list[Any]:
    if isinstance(base, Adjoint):
        return [base.base]
    if type(base) is MultiControlledPhase:
        return [MultiControlledPhase(-base.data[0], wires=base.wires)]
    return [base.adjoint()] if type(base) in _OWN_ADJOINT else [Adjoint(part) for part in reversed(simpler(base))]


def _power(operation: Any) -> list[Any]:
    """As on default.qubit, a power that is no whole number is the principal one, unless its base is trained."""
    base, exponent = operation.base, operation.z
    if isinstance(exponent, Integral):
        if type(base) in _OWN_ADJOINT and base.num_params == 1 and operation.has_decomposition:
            return list(operation.decomposition())
        return [base if int(exponent) > 0 else Adjoint(base)] * abs(int(exponent))
    if is_traced(exponent) or any(is_traced(each) or qml.math.requires_grad(each) for each in base.data):
        if not (base.num_params and operation.has_decomposition):
            raise Unsupported(f"training {operation.name}", "write it as rotations, whose angles take the power")
        return list(operation.decomposition())
    if not operation.has_matrix:
        raise Unsupported(operation.name, "a power that is no whole number needs a matrix; write it with simpler gates")
    return _from_matrix(operation, operation.matrix())


def _exponential(operation: Any) -> list[Any]:
    factor, terms = as_complex(operation.coeff), operation.base.pauli_rep
    if terms is None or not all(first.commutes_with(second) for first, second in combinations(terms, 2)):
        matrix, known = as_complex(operation.base.matrix()), numbers_of(factor)
        is_turn = isinstance(operation, qml.ops.Evolution) or (known is not None and not known.real.any())
        if is_turn and not is_traced(matrix) and np.allclose(matrix, matrix.conj().T):
            return synthesis.evolution(matrix, qml.math.imag(factor), operation.wires.labels)
        return _from_matrix(operation, synthesis.exponential(_product(factor[..., None, None], matrix)))
    gates = []
    for word, weight in terms.items():
        angle, letters = _product(2j * factor, as_complex(weight)), "".join(word.values())
        if (known := numbers_of(angle)) is not None and np.abs(known.imag).max() > 1e-9:
            raise _not_unitary(operation)
        angle = qml.math.real(angle)
        if letters in _ROTATIONS:
            gates.append(_ROTATIONS[letters](angle, list(word)))
        else:
            gates.append(qml.PauliRot(angle, letters, list(word)) if letters else qml.GlobalPhase(angle / 2))
    return gates


def _product(first: Any, second: Any) -> Any:
    like = first if is_traced(first) else second
    first, second = (each if is_traced(each) else qml.math.convert_like(each, like) for each in (first, second))
    return first * second


def _preparation(operation: Any, is_fresh: bool) -> list[Any]:
    state, wires = _dense(operation.data[0]), operation.wires.labels
    if is_traced(state) and is_fresh:
        return synthesis.smooth_preparation(state, wires)
    if is_traced(state) and (known := numbers_of(state)) is not None and np.abs(known).min() < 1e-12:
        raise Unsupported(
            f"training amplitudes of 0 in {operation.name} that is inverted or follows other gates",
            "its unitary has no derivative there; prepare the state on wires of its own, or pad with another number",
        )
    return synthesis.preparation(state, wires)


def _multiplexed(operation: Any) -> list[Any]:
    """A rotation and a CNOT for each step of the Gray code."""
    *controls, target = operation.wires.labels
    axis = operation.hyperparameters["rot_axis"]
    code, signs = _gray_code(len(controls))
    angles = operation.data[0] if is_traced(operation.data[0]) else plain(operation.data[0])
    angles, gates = times(angles, signs), []
    for place, changed in enumerate(code ^ np.roll(code, -1)):
        gates.append(_ROTATIONS[axis](angles[..., place], [target]))
        if changed:
            gates.append((qml.CZ if axis == "X" else qml.CNOT)([controls[-int(changed).bit_length()], target]))
    return gates


@lru_cache(maxsize=16)
def _gray_code(n_bits: int) -> tuple[Any, Any]:
    """The code, and the matrix from each basis state's angle to each step's."""
    from scipy.linalg import hadamard

    code = np.arange(2**n_bits) ^ np.arange(2**n_bits) >> 1
    return code, hadamard(2**n_bits)[:, code] / 2**n_bits


def _from_matrix(operation: Any, matrix: Any) -> list[Any]:
    matrix = _dense(matrix)
    if (known := numbers_of(matrix)) is not None:
        deviation = known.conj().swapaxes(-1, -2) @ known - np.eye(known.shape[-1])
        if not np.abs(deviation).max() < _UNITARY_WITHIN:
            raise _not_unitary(operation)
    return synthesis.unitary(matrix, operation.wires.labels)


def _not_unitary(operation: Any) -> Unsupported:
    return Unsupported(f"a {operation.name} that is not unitary", "no circuit applies it; write it with unitary gates")


def _dense(array: Any) -> Any:
    return array.toarray().squeeze() if issparse(array) else array
