"""Every wide method against answers that are known without it."""

import numpy as np
import pytest
from qiskit.quantum_info import Pauli, Statevector

from benchmarks.wide import workloads
from qbench import UsageError, load_backend
from qbench.interop import to_qiskit
from qbench.testing import check_backend, check_wide_backend
from qbench.testing.backends import closed_forms

slow = pytest.mark.slow


def failures(checks):
    return {check.name: check.detail for check in checks if not check.passed}


def refusals(checks):
    return {check.name.split(": ")[1].split(",")[0] for check in checks if check.detail.startswith("refused")}


def test_the_closed_forms_agree_with_a_state_vector(monkeypatch):
    monkeypatch.setattr(closed_forms, "WIDTH", 6)

    def states(circuit, angles):
        return [Statevector(to_qiskit(circuit).assign_parameters(row)) for row in angles]

    for solved in (closed_forms.free_fermions(3, range(6)), closed_forms.qaoa(3), closed_forms.clifford(3)):
        found = [[state.expectation_value(Pauli(p[::-1])) for p in solved.paulis] for state in states(*solved[:2])]
        np.testing.assert_allclose(solved.values, found, atol=1e-12)
        assert np.abs(solved.values).max() > 0.1


def test_light_cones_pass_the_wide_cases():
    checks = check_wide_backend("native")
    assert failures(checks) == {}
    assert refusals(checks) == {"a GHZ state", "overlaps", "deep free fermions"}


@slow
@pytest.mark.parametrize(
    ("name", "refused"), [("mps", {"deep free fermions"}), ("tensor", set()), ("pauli", {"overlaps"})]
)
def test_the_whole_kit(name, refused):
    checks = check_backend(name, examples=5)
    assert failures(checks) == {}
    assert refusals(checks) == refused
    assert {"rotations add", "100 qubits: free fermions"} <= {check.name for check in checks}


@slow
@pytest.mark.parametrize(("name", "limit"), [("mps", {"max_bond": 1}), ("pauli", {"max_weight": 2})])
def test_the_whole_kit_with_a_limit(name, limit):
    assert failures(check_backend(name, examples=2, **limit)) == {}


@pytest.fixture
def kicked_ising(reference_data, monkeypatch):
    """The work and the published values at some of the angles."""
    monkeypatch.setenv("QBENCH_DATA", str(reference_data))

    def at(figure, shares):
        thetas, values = workloads.kicked_ising_exact(figure)
        rows = (np.array(shares) * (len(thetas) - 1)).astype(int)
        return workloads.kicked_ising(thetas[rows], figure), values[rows]

    return at


@slow
@pytest.mark.parametrize("name", ["tensor", "pauli"])
def test_the_magnetisation_of_127_qubits(name, kicked_ising):
    work, published = kicked_ising("fig3a", [0.3, 0.6])
    backend = load_backend(name)
    np.testing.assert_allclose(backend.expectations(*work).mean(axis=1), published, rtol=0, atol=1e-10)
    assert backend.usage.truncation == 0


@slow
def test_the_string_of_weight_ten_on_127_qubits(kicked_ising):
    work, published = kicked_ising("fig3b", [0.7, 1])
    np.testing.assert_allclose(load_backend("tensor").expectations(*work)[:, 0], published, rtol=0, atol=1e-10)
    for name, limit in (("pauli", {"threshold": 1e-2}), ("mps", {"max_bond": 8})):
        backend = load_backend(name, **limit)
        error = np.abs(backend.expectations(*work)[:, 0] - published).max()
        assert 1e-6 < error <= 3 * backend.usage.truncation
    for name in ("native", "mps"):
        with pytest.raises(UsageError, match="backend=tensor"):
            load_backend(name).expectations(*work)


@slow
def test_light_cones_agree_with_contraction_on_127_qubits(kicked_ising):
    """The published circuits' cones are too wide for a state vector, so this takes three steps of the five."""
    work = workloads.kicked_ising([0.6], "fig3a", steps=3)
    exact = load_backend("tensor").expectations(*work)
    np.testing.assert_allclose(load_backend("native").expectations(*work), exact, rtol=0, atol=1e-10)
    assert np.ptp(exact) > 0.01
