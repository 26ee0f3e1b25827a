"""The quantum reservoir: its features, its read-out, and what it can and cannot learn."""

import numpy as np
import pytest
from qiskit.quantum_info import Pauli, Statevector

import qbench
from qbench.interop import to_qiskit
from qbench.testing import check_model


def regressor(**options):
    return qbench.load_model("reservoir", task="regression", **options)


def rows(count, features):
    return np.random.default_rng(0).normal(size=(count, features))


def test_it_is_ridge_regression_on_the_expectations_of_its_circuit():
    X = rows(20, 5)
    y = 7 + 3 * X[:, 0] * X[:, 4]
    model = regressor(qubits=2, readouts=1, alpha=0.01, scaling="none").fit(X, y)
    states = [Statevector(to_qiskit(model.circuit()).assign_parameters(0.2 * row)) for row in X]
    paulis = [Pauli(label) for letter in "XYZ" for label in (f"{letter}I", f"I{letter}", letter * 2)]
    features = np.array([[state.expectation_value(pauli).real for pauli in paulis] for state in states])
    features -= features.mean(axis=0)
    weights = np.linalg.solve(features.T @ features + 0.01 * np.eye(9), features.T @ (y - y.mean()))
    np.testing.assert_allclose(model.predict(X), features @ weights + y.mean(), atol=1e-9)


def test_it_remembers_every_step_of_a_window():
    X = rows(400, 16)
    for step in (0, 7, 15):
        assert regressor().fit(X[:300], X[:300, step]).score(X[300:], X[300:, step]) > 0.8


def test_a_product_of_two_features_needs_the_coupling_or_the_correlations():
    X = rows(300, 2)
    y = X[:, 0] * X[:, 1]

    def score(**options):
        return regressor(qubits=2, **options).fit(X[:200], y[:200]).score(X[200:], y[200:])

    assert min(score(reach=0), score(coupling=0)) > 0.9
    assert score(reach=0, coupling=0) < 0.1


def test_it_learns_nothing_from_noise():
    X = rows(400, 17)
    assert -0.1 < regressor().fit(X[:300, 1:], X[:300, 0]).score(X[300:, 1:], X[300:, 0]) < 0.05


def test_it_classifies_with_three_circuits_for_each_row_and_read_out():
    data = qbench.load_dataset("iris")
    model = qbench.load_model("reservoir").fit(data.X_train, data.y_train)
    assert model.backend_.usage.circuits == 3 * 2 * len(data.X_train)
    assert model.score(data.X_test, data.y_test) > 0.85


def test_the_seed_decides_the_reservoir():
    X = rows(10, 3)
    first, same, other = (regressor(seed=seed).fit(X, X[:, 0]).circuit() for seed in (1, 1, 2))
    assert first == same != other


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["mps", "tensor", "pauli"])
def test_wide_backends_agree_with_light_cones_on_40_qubits(backend):
    X = rows(12, 40)
    predictions = [
        regressor(qubits=40, reach=1, alpha=0.1, backend=name).fit(X[:8], X[:8, 3]).predict(X[8:])
        for name in ("native", backend)
    ]
    np.testing.assert_allclose(*predictions, atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("task", ["classification", "regression"])
def test_it_keeps_the_contract(task):
    assert [check for check in check_model("reservoir", task=task, qubits=3) if not check.passed] == []
