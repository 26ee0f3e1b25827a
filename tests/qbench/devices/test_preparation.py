import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from qbench import QbenchError, UsageError
from qbench.devices import preparation
from qbench.interop import to_qiskit

RNG = np.random.default_rng(0)


def normal(*shape):
    return RNG.normal(size=shape) + 1j * RNG.normal(size=shape)


# Qiskit's prepare_state fails, at times silently, on bell curves of 8 qubits.
BELL_CURVES = np.exp(-(((np.arange(256) - np.array([[40], [128], [200]])) / np.array([[6], [20], [35]])) ** 2))
PRODUCTS = np.einsum("ra,rb,rc->rabc", normal(3, 2), normal(3, 2), normal(3, 2)).reshape(3, 8)


@pytest.mark.parametrize(
    ("states", "cx_gates"),
    [
        (normal(3, 2), 0),
        (PRODUCTS, 0),
        (np.eye(8)[[0, 5]] * 1j, 0),
        (normal(3, 16).real * np.exp(0.7j), 14),
        (normal(3, 16), 28),
        (np.array([[1, 0, 0, 0, 0, 0, 0, 1j], [0, 0, 1, 0, 0, 0, 0, 0]]), 12),
        (BELL_CURVES + 0j, 254),
    ],
    ids=["one qubit", "products", "basis", "real", "complex", "sparse", "bell curves"],
)
def test_the_gates_give_each_state(states, cx_gates):
    states = states / np.linalg.norm(states, axis=1, keepdims=True)
    circuit, angles = preparation.prepare(states)
    assert sum(gate.name == "cx" for gate in circuit.gates) == cx_gates
    for state, row in zip(states, angles, strict=True):
        made = Statevector(to_qiskit(circuit).assign_parameters(row)).reverse_qargs().data
        assert abs(np.vdot(state, made)) == pytest.approx(1, abs=1e-10)


def test_wrong_angles_are_caught(monkeypatch):
    monkeypatch.setattr(preparation, "_in_gray_order", lambda wanted: wanted)
    with pytest.raises(QbenchError, match="miss it by"):
        preparation.prepare(np.array([[0.6, 0, 0, 0.8j]]))


def test_a_state_beyond_any_device_is_refused():
    state = np.zeros((1, 2**13), dtype=complex)
    state[0, [0, -1]] = np.sqrt(0.5)
    with pytest.raises(UsageError, match="at most 12 qubits"):
        preparation.prepare(state)
