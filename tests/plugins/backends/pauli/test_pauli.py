import pickle
from functools import reduce
from itertools import product

import autograd
import numpy as np
import pytest
from qiskit.quantum_info import Operator, Pauli

from benchmarks.wide.workloads import chain
from qbench import Circuit, Param, UsageError, load_backend
from qbench.interop import to_qiskit

NOISE = {"depolarizing": 0.02, "two_qubit_depolarizing": 0.05, "amplitude_damping": 0.04, "dephasing": 0.03}


def mixed_circuit():
    circuit = Circuit(4).h(0).ry(Param(0), 1).u(Param(1), 0.3, Param(2), 2).sx(3).cx(0, 2).crx(Param(1), 1, 3)
    circuit.ryy(Param(2), 0, 1).t(2).cswap(2, 0, 3).swap(1, 2).mcp(Param(0), [0, 1], 3).cz(1, 3).rx(Param(1), 0)
    return circuit


ANGLES = np.array([[0, 0, 0], [np.pi / 2, -np.pi / 2, np.pi], [0.4, 1.3, -2.1]])
STATES = np.fft.fft(np.eye(16))[1:4] / 4
CALLS = {
    "expectations": lambda b, a: b.expectations(mixed_circuit(), a, ["ZIII", "XYZI", "IIII", "IIYY"]),
    "probabilities": lambda b, a: b.probabilities(mixed_circuit(), a, [3, 0], bases=[Circuit(4).h(0), Circuit(4)]),
    "states": lambda b, a: b.expectations(mixed_circuit(), a, ["YIXI", "ZZZZ"], states=STATES),
    "overlaps": lambda b, a: b.overlaps(mixed_circuit(), a),
}


def with_gradient(call, backend, angles):
    pull_back, values = autograd.make_vjp(lambda a: call(backend, a))(angles)
    return values, pull_back(np.random.default_rng(0).normal(size=values.shape))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("noise", [{}, NOISE | {"readout_error": 0.03}], ids=["ideal", "noisy"])
@pytest.mark.parametrize("threshold", [None, 1e-14])
def test_values_and_gradients_are_those_of_native(call, noise, threshold):
    backend = load_backend("pauli", threshold=threshold, **noise)
    found, due = (with_gradient(CALLS[call], b, ANGLES) for b in (backend, load_backend("native", **noise)))
    np.testing.assert_allclose(found[0], due[0], atol=1e-11)
    np.testing.assert_allclose(found[1], due[1], atol=1e-11)
    assert backend.usage.truncation == 0


@pytest.mark.parametrize("max_weight", [1, 2, 3])
def test_a_weight_cut_is_that_of_dense_matrices_cut_after_each_gate(max_weight):
    circuit = Circuit(4, (g.with_angles(lambda a: 0.7 if isinstance(a, Param) else a) for g in mixed_circuit().gates))
    light = np.array(
        [Pauli("".join(p)).to_matrix() for p in product("IXYZ", repeat=4) if 4 - p.count("I") <= max_weight]
    )

    def through(observable, gate):
        matrix = Operator(to_qiskit(Circuit(4, [gate]))).data
        return np.einsum("p,pij->ij", np.einsum("pji,ij->p", light, matrix.conj().T @ observable @ matrix), light) / 16

    due = reduce(through, circuit.gates[::-1], Pauli("ZIII").to_matrix())[0, 0].real
    found = load_backend("pauli", max_weight=max_weight).expectations(circuit, None, ["IIIZ"])
    assert found[0, 0] == pytest.approx(due, abs=1e-12)


def test_noise_on_a_hundred_qubits_has_its_closed_form():
    circuit = Circuit(100).h(0)
    for qubit in range(99):
        circuit.cx(qubit, qubit + 1)
    backend = load_backend("pauli", dephasing=0.002, readout_error=0.001)
    # X on every qubit meets the first H's noise, and both qubits' after each CX. The turns to its basis end in Z.
    found = backend.expectations(circuit, None, ["X" * 100, "Z" + "I" * 98 + "Z"])
    np.testing.assert_allclose(found[0], [0.996**199 * 0.998**100, 0.998**2])
    assert backend.usage.truncation == 0


def test_right_angles_in_columns_stay_exact_where_other_angles_are_refused():
    work, backend = chain(40, rows=1, layers=12), load_backend("pauli", max_strings=2**10)
    angles = np.round(work.matrix / (np.pi / 2)) * np.pi / 2
    fixed = (g.with_angles(lambda a: angles[0, a.column]) for g in work.circuit.gates)
    due = backend.expectations(Circuit(40, fixed), None, work.paulis)
    np.testing.assert_allclose(backend.expectations(work.circuit, angles, work.paulis), due, atol=1e-12)
    assert backend.usage.truncation == 0
    with pytest.raises(UsageError, match=r"backend\.max_weight.*backend\.threshold.*backend=tensor"):
        backend.expectations(*work)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: b.probabilities(Circuit(13)), "probabilities of up to 12 qubits.*backend=mps"),
        (lambda b: b.overlaps(Circuit(40).ry(Param(0), 0), [[0], [1]]), "overlaps of up to 12 qubits.*backend=mps"),
        (lambda b: b.probabilities(Circuit(13).mcp(1, range(12), 12), None, [0]), "mcp on 13 qubits.*backend=mps"),
    ],
)
def test_it_refuses_by_name(call, message):
    with pytest.raises(UsageError, match=message):
        call(load_backend("pauli"))


def test_truncated_probabilities_are_a_distribution_with_its_own_gradient():
    work, backend = chain(6, rows=16), load_backend("pauli", max_weight=2)

    def call(backend, angles):
        return backend.probabilities(work.circuit, angles, [0, 1, 2, 5])

    chances, gradient = with_gradient(call, backend, work.matrix)
    assert chances.min() == 0
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    step = 1e-6 * np.random.default_rng(1).normal(size=gradient.shape)
    change = (call(backend, work.matrix + step) - call(backend, work.matrix - step)) / 2
    assert (change * np.random.default_rng(0).normal(size=chances.shape)).sum() == pytest.approx(
        (gradient * step).sum()
    )


@pytest.mark.parametrize("cut", [{"max_weight": 3}, {"threshold": 0.01}])
def test_a_row_does_not_depend_on_its_batch_or_on_a_pickle(cut):
    work, backend = chain(8, rows=5), load_backend("pauli", **cut)
    together = backend.expectations(*work)
    alone = pickle.loads(pickle.dumps(backend)).expectations(work.circuit, work.matrix[3:4], work.paulis)
    np.testing.assert_array_equal(alone[0], together[3])
