"""The primitives at 64 and 100 qubits, against closed forms: pairs of qubits in cos(x/2)|00⟩ + sin(x/2)|11⟩."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import SparsePauliOp

from qbench import UsageError, interop, load_backend
from qbench.interop import Estimator, Sampler

BACKENDS = ["native", *(pytest.param(name, marks=pytest.mark.slow) for name in ("mps", "tensor", "pauli"))]
X = np.random.default_rng(0).uniform(0, 3, (2, 50))


def pairs(n_qubits=100):
    circuit = QuantumCircuit(n_qubits)
    for pair, angle in enumerate(ParameterVector("x", n_qubits // 2)):
        circuit.ry(angle, 2 * pair)
        circuit.cx(2 * pair, 2 * pair + 1)
    return circuit


@pytest.mark.parametrize("name", BACKENDS)
def test_expectations(name):
    terms = [("Z", [qubit], 1) for qubit in range(100)] + [("XX", [98, 99], 3)]
    pub = pairs(), SparsePauliOp.from_sparse_list(terms, 100), X
    values = Estimator(backend := load_backend(name)).run([pub]).result()[0].data.evs
    np.testing.assert_allclose(values, 2 * np.cos(X).sum(axis=1) + 3 * np.sin(X[:, -1]))
    assert (backend.usage.qubits, backend.usage.circuits) == (100, 2 * len(X))


@pytest.mark.parametrize("name", BACKENDS)
def test_counts_of_a_few_qubits_after_a_preparation(name):
    circuit = QuantumCircuit(100)
    circuit.initialize([0.6, 0.8j, 0, 0], [70, 3])
    circuit.compose(pairs(2), [98, 99], inplace=True)
    circuit.add_register(ClassicalRegister(4, "c"))
    circuit.measure([70, 3, 98, 99], range(4))
    counts = Sampler(name).run([(circuit, [np.pi / 2])]).result()[0].data.c.get_counts()
    assert counts == pytest.approx({"0000": 184.32, "0001": 327.68, "1100": 184.32, "1101": 327.68})


@pytest.mark.slow
def test_shots_of_every_qubit():
    circuit = pairs().measure_all(inplace=False)
    tally = Sampler("mps", seed=0).run([(circuit, X)], shots=2000).result()[0].data.meas
    bits = tally.to_bool_array(order="little")
    assert np.array_equal(bits[..., ::2], bits[..., 1::2])
    np.testing.assert_allclose(bits[..., ::2].mean(axis=1), np.sin(X / 2) ** 2, atol=0.05)
    assert set(tally.get_counts(1)) == set(tally.get_bitstrings(1))
    assert sum(tally.get_counts().values()) == 4000


def test_exact_counts_of_every_qubit_are_refused():
    with pytest.raises(UsageError, match="measure fewer, or take shots"):
        Sampler().run([(pairs().measure_all(inplace=False), X)])


@pytest.mark.parametrize("name", BACKENDS[:3])
def test_a_kernel(name):
    pytest.importorskip("qiskit_machine_learning")
    a, b = X[:, :32] / 5, X[:1, :32] / 3
    values = interop.FidelityKernel(name, feature_map=pairs(64)).evaluate(a, b)
    np.testing.assert_allclose(values[:, 0], np.prod(np.cos((a - b) / 2) ** 2, axis=1))
