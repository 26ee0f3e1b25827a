"""The adjoint method, and the shortcut for parameter shift with shots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit.quantum_info import Pauli

from qbench import Backend, Circuit, Param, load_backend


class PlainShift(Backend):
    """Runs every shifted circuit."""

    def execute(self, circuit, angles, qubits, states):
        return load_backend("native").probabilities(circuit, angles, qubits, states=states)


def differences(function, angles, step=1e-3):
    """Central differences of fourth order."""
    shifts = step * np.eye(angles.shape[-1])
    near, far = (np.stack([function(angles + k * s) - function(angles - k * s) for s in shifts], -1) for k in (1, 2))
    return (8 * near - far) / (12 * step)


def test_adjoint_matches_differences_of_qiskit(family, rng, random_circuit, reference):
    circuit, row, paulis = random_circuit(4, 30, family), rng.normal(size=4), ["ZIXI", "YZIZ"]

    def exact(angles):
        state = reference(circuit, angles)
        return np.array([state.expectation_value(Pauli(pauli)).real for pauli in paulis])

    values, jacobian = load_backend("native").gradients(circuit, [row], paulis)
    assert_allclose(values[0], exact(row), rtol=0, atol=1e-12)
    assert_allclose(jacobian[0], differences(exact, row), rtol=0, atol=1e-8)


@pytest.mark.parametrize("width", [1, 2, 5, 10, 13])
@pytest.mark.parametrize("given", [False, True], ids=["from zero", "input states"])
@pytest.mark.parametrize("n_paulis", [1, 3])
def test_adjoint_matches_differences(width, given, n_paulis, family, rng, random_circuit, random_states):
    backend, circuit, angles = load_backend("native"), random_circuit(width, 60, family), rng.normal(size=(9, 4))
    states = random_states(9, width) if given else None
    paulis = ["".join(rng.choice(list("IIIXYZZ"), width)) for _ in range(n_paulis)]
    expected = differences(lambda at: backend.expectations(circuit, at, paulis, states=states), angles)

    values, jacobian = backend.gradients(circuit, angles, paulis, states=states)
    assert_allclose(values, backend.expectations(circuit, angles, paulis, states=states), rtol=0, atol=1e-13)
    assert_allclose(jacobian, expected, rtol=0, atol=1e-8)
    chosen = backend.gradients(circuit, angles, paulis, states=states, columns=[3, 1])[1]
    assert np.array_equal(chosen, jacobian[..., [3, 1]])


def test_a_phase_controlled_by_every_qubit_of_a_wide_state():
    circuit = Circuit(13)
    for qubit in range(13):
        circuit.h(qubit)
    circuit.mcp(Param(0), range(12), 12)
    values, jacobian = load_backend("native").gradients(circuit, [[0.9]], ["I" * 12 + "X"])
    assert values[0, 0] == pytest.approx(1 + (np.cos(0.9) - 1) / 2**12, abs=1e-13)
    assert jacobian[0, 0, 0] == pytest.approx(-np.sin(0.9) / 2**12, abs=1e-13)


@pytest.mark.parametrize("width", [1, 3, 6, 13])
@pytest.mark.parametrize("columns", [None, [2], []], ids=str)
def test_shots_give_the_samples_of_plain_parameter_shift(width, columns, family, rng, random_circuit, random_states):
    circuit = random_circuit(width, 40 if width < 13 else 12, family)
    paulis = ["Z" * min(width, 2) + "I" * (width - min(width, 2)), "I" * (width - 1) + "X"]
    for angles, states in [(rng.normal(size=(3, 4)), None), (rng.normal(size=(1, 4)), random_states(3, width))]:
        native, plain = load_backend("native", shots=200, seed=5), PlainShift(shots=200, seed=5)
        found = native.gradients(circuit, angles, paulis, states=states, columns=columns)
        expected = plain.gradients(circuit, angles, paulis, states=states, columns=columns)
        assert_allclose(found[0], expected[0], rtol=0, atol=1e-12)
        assert_allclose(found[1], expected[1], rtol=0, atol=1e-12)
        assert native.usage == plain.usage
