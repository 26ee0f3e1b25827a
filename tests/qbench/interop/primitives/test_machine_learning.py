"""qiskit-machine-learning's classes, on our primitives and on their default ones."""

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit.library import real_amplitudes, zz_feature_map
from qiskit.quantum_info import SparsePauliOp

from qbench import interop, load_backend
from qbench.interop import Estimator, Sampler

pytest.importorskip("qiskit_machine_learning")

from qiskit_machine_learning.algorithms import QSVC
from qiskit_machine_learning.kernels import FidelityQuantumKernel, FidelityStatevectorKernel
from qiskit_machine_learning.neural_networks import EstimatorQNN, SamplerQNN
from qiskit_machine_learning.state_fidelities import ComputeUncompute

X, WEIGHTS = np.random.default_rng(0).random((4, 2)), np.arange(4.0)
FEATURES, ANSATZ = zz_feature_map(2, reps=1), real_amplitudes(2, reps=1)
CIRCUIT = {"circuit": FEATURES.compose(ANSATZ), "input_params": FEATURES.parameters, "weight_params": ANSATZ.parameters}


@pytest.mark.parametrize(
    ("network", "role", "primitive", "options"),
    [
        (SamplerQNN, "sampler", Sampler, {}),
        (EstimatorQNN, "estimator", Estimator, {"observables": SparsePauliOp("XZ"), "default_precision": 0}),
    ],
)
def test_networks_give_the_same_values_and_gradients(network, role, primitive, options):
    backend = load_backend()
    ours, theirs = network(**CIRCUIT, **options, **{role: primitive(backend)}), network(**CIRCUIT, **options)
    np.testing.assert_allclose(ours.forward(X, WEIGHTS), theirs.forward(X, WEIGHTS), atol=1e-9)
    np.testing.assert_allclose(ours.backward(X, WEIGHTS)[1], theirs.backward(X, WEIGHTS)[1], atol=1e-9)
    assert (backend.usage.circuits, backend.usage.backend_calls) == (len(X) * (1 + 2 * len(WEIGHTS)), 2)


@pytest.mark.parametrize("names", [["c"], ["low", "high"]])
def test_each_row_has_its_own_probabilities_whatever_the_registers_are_called(names):
    measured = QuantumCircuit(2).compose(CIRCUIT["circuit"])
    measured.add_register(*(ClassicalRegister(2 // len(names), name) for name in names))
    measured.measure([0, 1], [0, 1])
    ours, theirs = SamplerQNN(**CIRCUIT | {"circuit": measured}, sampler=Sampler()), SamplerQNN(**CIRCUIT)
    np.testing.assert_allclose(ours.forward(X, WEIGHTS), theirs.forward(X, WEIGHTS), atol=1e-9)
    np.testing.assert_allclose(ours.backward(X, WEIGHTS)[1], theirs.backward(X, WEIGHTS)[1], atol=1e-9)


def test_the_kernel_from_overlaps_has_the_same_values_and_counts():
    ours = interop.FidelityKernel(backend := load_backend(), feature_map=FEATURES)
    theirs = FidelityQuantumKernel(feature_map=FEATURES, fidelity=ComputeUncompute(Sampler(other := load_backend())))
    for rows in ((X,), (X, X), (X, X[:3] / 2)):
        np.testing.assert_allclose(ours.evaluate(*rows), theirs.evaluate(*rows), atol=1e-8)
    assert backend.usage.circuits == other.usage.circuits
    assert QSVC(quantum_kernel=ours, C=1e6).fit(X, [0, 1, 0, 1]).predict(X).tolist() == [0, 1, 0, 1]


def test_qsvc_runs_a_circuit_for_each_pair():
    backend, y = load_backend(), [0, 1, 0, 1]
    kernel = FidelityQuantumKernel(feature_map=FEATURES, fidelity=ComputeUncompute(Sampler(backend)))
    ours = QSVC(quantum_kernel=kernel).fit(X, y)
    assert (backend.usage.circuits, backend.usage.backend_calls) == (6, 1)
    theirs = QSVC(quantum_kernel=FidelityStatevectorKernel(feature_map=FEATURES)).fit(X, y)
    np.testing.assert_allclose(ours.decision_function(X / 2), theirs.decision_function(X / 2), atol=1e-6)
