"""Input states as gates: one circuit for all rows, whose angles are checked to give each row's state.

The circuit is the tree of uniformly controlled rotations of Möttönen et al. (quant-ph/0407010).
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param
from qbench.errors import QbenchError, UsageError

# Beyond this the tree has over 8,000 CX gates, and a device would return only noise.
MAX_ENTANGLED_QUBITS = 12
_TOLERANCE = 1e-9


def prepare(states: NDArray) -> tuple[Circuit, NDArray]:
    """The cheapest circuit that serves all the rows, and the angles for each."""
    states, products = _classified(states)
    if products:
        return products
    circuit, angles = _as_trees(states, states.shape[1].bit_length() - 1)
    if not (error := _infidelity(circuit, angles, states)) < _TOLERANCE:
        raise QbenchError(f"the gates for an input state miss it by {error:.2g} in fidelity, so nothing was submitted")
    return circuit, angles


def preparing_circuit(states: NDArray) -> Circuit:
    """The circuit of `prepare`, without the cost of finding and checking a tree's angles."""
    states, products = _classified(states)
    return products[0] if products else _tree(states.shape[1].bit_length() - 1, _rotations(states))


def _classified(states: NDArray) -> tuple[NDArray, tuple[Circuit, NDArray] | None]:
    """The states without their global phases, and their circuit and angles if none is entangled."""
    n_qubits = states.shape[1].bit_length() - 1
    largest = np.abs(states).argmax(axis=1)
    states = states * np.exp(-1j * np.angle(states[np.arange(len(states)), largest]))[:, None]
    circuit, angles = _as_products(states, largest, n_qubits)
    if _infidelity(circuit, angles, states) < _TOLERANCE:
        return states, (circuit, angles)
    if n_qubits > MAX_ENTANGLED_QUBITS:
        raise UsageError(
            f"an entangled input state of {n_qubits} qubits takes {2**n_qubits - 2:,} or more two-qubit gates to "
            f"prepare; use at most {MAX_ENTANGLED_QUBITS} qubits, or a simulator"
        )
    return states, None


def _rotations(states: NDArray) -> tuple[str, ...]:
    # Signs fit into the RY angles, so real states need no RZ gates and half the CX gates.
    return ("ry",) if (states.imag**2).sum(axis=1).max() < _TOLERANCE / 100 else ("ry", "rz")


def _as_products(states: NDArray, largest: NDArray, n_qubits: int) -> tuple[Circuit, NDArray]:
    """Two rotations on each qubit, which is right only if no row is entangled."""
    circuit, columns, rows = Circuit(n_qubits), [], np.arange(len(states))
    for qubit in range(n_qubits):
        bit = 1 << (n_qubits - 1 - qubit)
        zero, one = states[rows, largest & ~bit], states[rows, largest | bit]
        circuit.ry(Param(2 * qubit), qubit).rz(Param(2 * qubit + 1), qubit)
        columns += [2 * np.arctan2(np.abs(one), np.abs(zero)), np.angle(one * zero.conj())]
    return circuit, np.column_stack(columns)


def _as_trees(states: NDArray, n_qubits: int) -> tuple[Circuit, NDArray]:
    rotations = _rotations(states)
    real = "rz" not in rotations
    sizes, phases = (states.real if real else np.abs(states)), np.angle(states)
    columns: list[NDArray] = []
    for _ in range(n_qubits):
        level = [2 * np.arctan2(sizes[:, 1::2], sizes[:, ::2])]
        if not real:
            level.append(phases[:, 1::2] - phases[:, ::2])
        columns = [*map(_in_gray_order, level), *columns]
        sizes, phases = np.hypot(sizes[:, ::2], sizes[:, 1::2]), (phases[:, ::2] + phases[:, 1::2]) / 2
    return _tree(n_qubits, rotations), np.hstack(columns)


def _in_gray_order(wanted: NDArray) -> NDArray:
    """From the rotation wanted for each value of the controls to the angles between the CX gates."""
    values = np.arange(wanted.shape[1])
    odd = np.bitwise_count(values[:, None] & (values ^ (values >> 1))) & 1
    return wanted @ (1.0 - 2 * odd) / len(values)


@cache
def _tree(n_qubits: int, rotations: tuple[str, ...]) -> Circuit:
    circuit = Circuit(n_qubits)
    for target in range(n_qubits):
        for rotation in rotations:
            for step in range(1, 2**target + 1):
                circuit.add(rotation, (target,), Param(circuit.n_params))
                if target:  # The control is the bit in which this step's Gray code differs from the next.
                    circuit.cx(max(0, target - (step & -step).bit_length()), target)
    return circuit


def _infidelity(circuit: Circuit, angles: NDArray, states: NDArray) -> float:
    """The worst row's error, found by running the gates one by one."""
    made = np.zeros((len(states), *[2] * circuit.n_qubits), dtype=np.complex128)
    made.reshape(len(states), -1)[:, 0] = 1
    for name, qubits, angle in circuit.gates:
        view = np.moveaxis(made, [0, *(1 + qubit for qubit in qubits)], [-1, *range(len(qubits))])
        if not isinstance(angle, Param):
            view[1] = view[1, ::-1].copy()
            continue
        half = angles[:, angle.column] / 2
        if name == "ry":
            cos, sin = np.cos(half), np.sin(half)
            view[0], view[1] = cos * view[0] - sin * view[1], sin * view[0] + cos * view[1]
        else:
            view[0], view[1] = np.exp(-1j * half) * view[0], np.exp(1j * half) * view[1]
    overlaps = np.einsum("ij,ij->i", states.conj(), made.reshape(states.shape))
    return float(np.max(1 - np.abs(overlaps) ** 2))
