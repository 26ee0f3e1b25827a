"""`usage.truncation` against the true error."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from benchmarks.wide.workloads import Work, chain, kicked_ising, kicked_ising_exact, qcnn
from qbench import Circuit, Param, load_backend

CUTS = [{"max_weight": 1}, {"max_weight": 3}, {"threshold": 0.1}, {"threshold": 1e-3}]
CUTS += [{"max_weight": 4, "threshold": 0.01}]
LINE, STAR, ALL = list(pairwise(range(7))), [(0, q) for q in range(1, 7)], list(combinations(range(7), 2))


def evolution(edges, steps):
    circuit = Circuit(7)
    for _ in range(steps):
        for qubit in range(7):
            circuit.rx(Param(0), qubit)
        for edge in edges:
            circuit.rzz(Param(1), *edge)
    return circuit


def phase_kickback(edges):
    """Its dropped strings are nearly all Z on qubits that are nearly 0, so they add up."""
    circuit = Circuit(7).h(0)
    for _ in range(2):
        for qubit in range(7):
            circuit.ry(Param(0), qubit)
        for edge in edges:
            circuit.rzz(0.3, *edge)
    return circuit.mcp(Param(1), range(1, 6), 0).h(0)


CIRCUITS = {
    "many small steps": evolution(LINE, 30),
    "all pairs": evolution(ALL, 3),
    "there and back": evolution(LINE, 3).extend(evolution(LINE, 3).inverse()),
    "star": phase_kickback(STAR),
    "kickback": phase_kickback(ALL),
}
ANGLES = [[0, 0], [np.pi / 2, np.pi / 2], [0.02, 0.03], [0.05, 2.5], [0.3, -0.2], [1.1, 0.7]]


def error_and_estimate(cut, ask, exact):
    backend = load_backend("pauli", **cut)
    return np.abs(ask(backend) - exact).max(), backend.usage.truncation


def assert_honest(cut, ask):
    error, estimate = error_and_estimate(cut, ask, ask(load_backend("native")))
    assert error <= 3 * estimate + 1e-10


@pytest.mark.parametrize("cut", CUTS, ids=str)
@pytest.mark.parametrize("name", CIRCUITS)
def test_the_estimate_is_at_least_a_third_of_the_error(name, cut):
    for row in ANGLES:
        assert_honest(cut, lambda b, row=row: b.expectations(CIRCUITS[name], [row], ["ZIIIIII"]))
        assert_honest(cut, lambda b, row=row: b.probabilities(CIRCUITS[name], [row], [0, 3]))


@pytest.mark.slow
@pytest.mark.parametrize("cut", CUTS, ids=str)
@pytest.mark.parametrize("name", CIRCUITS)
def test_so_it_is_for_gradients(name, cut):
    for row in ANGLES:
        assert_honest(cut, lambda b, row=row: b.gradients(CIRCUITS[name], [row], ["ZIIIIII"])[1])


@pytest.mark.parametrize("cut", CUTS, ids=str)
def test_so_it_is_for_overlaps(cut):
    work = chain(5, rows=3, layers=2)
    assert_honest(cut, lambda b: b.overlaps(work.circuit, work.matrix))


@pytest.mark.parametrize(
    "cut", [{"max_weight": 2}, {"max_weight": 4}, {"threshold": 1e-2}, {"threshold": 1e-4}], ids=str
)
def test_on_the_chain_it_is_within_twenty_times_the_error(cut):
    work = chain(12, rows=4)
    error, estimate = error_and_estimate(
        cut, lambda b: b.expectations(*work), load_backend("native").expectations(*work)
    )
    assert error / 3 <= estimate <= 20 * error


@pytest.mark.slow
@pytest.mark.parametrize("cut", [{"max_weight": 2}, {"threshold": 1e-2}], ids=str)
@pytest.mark.parametrize("qubits", [8, 32])
def test_on_the_qcnn(qubits, cut):
    work = qcnn(qubits, rows=3)
    error, estimate = error_and_estimate(
        cut, lambda b: b.expectations(*work), load_backend("tensor").expectations(*work)
    )
    assert 0 < error <= 3 * estimate


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [1e-2, 1e-3])
def test_on_the_kicked_ising_model(reference_data, monkeypatch, threshold):
    monkeypatch.setenv("QBENCH_DATA", str(reference_data))
    thetas, exact = kicked_ising_exact("fig3b")
    work, backend = kicked_ising(0.0), load_backend("pauli", threshold=threshold)
    for theta, due in zip(thetas[::6], exact[::6], strict=True):
        backend.usage.truncation = 0
        error = abs(backend.expectations(work.circuit, [[theta]], work.paulis)[0, 0] - due)
        assert error <= 3 * backend.usage.truncation + 1e-10
        assert threshold > 1e-3 or backend.usage.truncation < 0.2


@pytest.mark.parametrize("angle", [0, np.pi / 2, np.pi])
def test_a_threshold_keeps_the_branches_that_only_a_gradient_needs(angle):
    circuit, _, paulis = chain(5, rows=1, layers=3)
    angles = np.full((1, circuit.n_params), angle, float)
    angles[0, :5] = 0.8
    work, backend = Work(circuit, angles, paulis), load_backend("pauli", threshold=0.01)
    due = load_backend("native").gradients(*work)[1]
    assert np.abs(due[..., 5:]).max() > 0.1
    np.testing.assert_allclose(backend.gradients(*work)[1], due, atol=1e-12)


def test_a_weight_cut_that_spares_the_value_but_not_the_gradient_says_so():
    circuit, backend = Circuit(2).h(0).s(0).rzz(Param(0), 0, 1), load_backend("pauli", max_weight=1)
    backend.expectations(circuit, [[0.0]], ["XI"])
    assert backend.usage.truncation == 0
    assert backend.gradients(circuit, [[0.0]], ["XI"])[1] == 0  # It is -1.
    assert backend.usage.truncation >= 1 / 3
