"""Every simulator passes the kit, and the kit catches backends that are wrong."""

import numpy as np
import pytest

from qbench import Backend, Circuit, UsageError, load_backend
from qbench.testing import check_backend

NATIVE = load_backend("native", prune=False)


def failures(backend, **options):
    return {check.name: check.detail for check in check_backend(backend, **options) if not check.passed}


@pytest.mark.parametrize("name", ["native", "aer", "cirq"])
def test_each_simulator_passes(name):
    checks = check_backend(name, examples=5 if name == "cirq" else 15)
    assert [check for check in checks if not check.passed] == []
    assert sum("noise" in check.name for check in checks) == 3


class ReversedBits(Backend):
    def execute(self, circuit, angles, qubits, states):
        return NATIVE.probabilities(circuit, angles, qubits[::-1], states=states)


class DropsCryAngles(Backend):
    def execute(self, circuit, angles, qubits, states):
        gates = [gate._replace(angle=0.0) if gate.name == "cry" else gate for gate in circuit.gates]
        return NATIVE.probabilities(Circuit(circuit.n_qubits, gates), angles, qubits, states=states)


class RestartsItsStream(Backend):
    samples_itself = True

    def execute(self, circuit, angles, qubits, states):
        exact = NATIVE.probabilities(circuit, angles, qubits, states=states)
        if self.shots is None:
            return exact
        return np.random.default_rng(self.seed).multinomial(self.shots, exact) / self.shots


@pytest.mark.slow
def test_reversed_bit_order_is_caught_and_named():
    assert "bit order is reversed" in failures(ReversedBits, examples=1)["qubit 0 is the most significant bit"]


@pytest.mark.slow
def test_dropped_cry_angles_are_caught_and_named():
    found = failures(DropsCryAngles, examples=1)
    assert "cry angles are dropped" in found["every gate has Qiskit's matrix"]
    assert "qubit 0 is the most significant bit" not in found


def test_shots_that_repeat_on_every_call_are_caught():
    assert list(failures(RestartsItsStream, examples=1)) == ["shots are independent across calls"]


def test_what_is_no_backend_is_refused():
    with pytest.raises(UsageError, match=r"must build a qbench\.Backend"):
        check_backend(dict)
