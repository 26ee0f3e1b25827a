from functools import reduce
from itertools import combinations

import autograd
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import approx_fprime
from scipy.special import softmax

from qbench import UsageError, load_model
from qbench.testing import check_model

X, Y = np.random.default_rng(0).normal(size=(4, 3)), np.array([0, 1, 1, 0])
PAULI_X, PAULI_Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def on(pauli, *qubits):
    return reduce(np.kron, [pauli if qubit in qubits else np.eye(2) for qubit in range(3)])


@pytest.mark.parametrize("option", [None, "one_coupling", "separable"])
def test_it_is_the_gibbs_state(option):
    options = {"observable": "full", "temperature": 3, **({option: True} if option else {})}
    model = load_model("boltzmann", scaling="none", steps=2, **options).fit(X, Y)
    pairs = [on(PAULI_Z, *pair) for pair in combinations(range(3), 2)]
    terms = [on(pauli, qubit) for qubit in range(3) for pauli in (PAULI_Z, PAULI_X)]
    terms += {None: pairs, "one_coupling": [sum(pairs)], "separable": []}[option]
    rho = expm(-np.tensordot(X[0] @ model.weights_["theta"], terms, 1) / 3)
    f = np.mean([np.trace(rho @ on(PAULI_Z, qubit)) for qubit in range(3)]) / np.trace(rho)
    assert model.predict_proba(X)[0, 1] == pytest.approx((1 + f) / 2, abs=1e-9)
    assert model.backend_.usage.circuits == 0


def test_its_gradient_is_right_where_energies_are_equal():
    model = load_model("boltzmann", scaling="none", steps=1, temperature=3).fit(X, Y)
    rows, theta = X * [[0], [1], [1], [1]], np.tile([0.3, 0.5, 0, 0, 0, 0, 0, 0, 0], 3)  # Two qubits are free.

    def loss(flat):
        return model.loss({"theta": flat.reshape((3, 9))}, rows, Y)

    np.testing.assert_allclose(autograd.grad(loss)(theta), approx_fprime(theta, loss), atol=1e-4)


def test_too_many_qubits_are_refused():
    with pytest.raises(UsageError, match="max_features to at most 9"):
        load_model("boltzmann", max_features=None).fit(np.tile(X, 4), Y)


def test_the_kit_catches_a_model_that_says_it_uses_no_backend_and_does():
    class Untrue(type(load_model("iqp-kernel"))):
        uses_backend = False

    (failed,) = [check for check in check_model(Untrue) if "yet declares" in check.detail]
    assert "uses_backend = False" in failed.detail


@pytest.mark.parametrize("n", [1, 2, 4, 5, 6])
def test_the_series_agrees_with_diagonalising_from_zero_fields_to_huge_ones(n):
    from qbench_bowles.variational.gibbs import thermal_means

    rng, states = np.random.default_rng(n), np.arange(2**n)
    sizes = np.array([0, 1e-9, 0.01, 1, 4, 6, 9, 30, 1000])[:, None]
    diagonals, fields = sizes * rng.normal(size=(9, 2**n)), sizes * rng.normal(size=(9, n))
    flips = np.array([np.eye(2**n)[states ^ 2 ** (n - 1 - qubit)] for qubit in range(n)])
    observable = rng.uniform(-1, 1, 2**n)

    def exact(diagonals, fields):
        energies, vectors = np.linalg.eigh(diagonals[:, None] * np.eye(2**n) + np.tensordot(fields, flips, 1))
        return (observable @ vectors**2 * softmax(-energies, axis=1)).sum(axis=1)

    means, by_diagonal, by_field = thermal_means(diagonals, fields, observable)
    np.testing.assert_allclose(means, exact(diagonals, fields), atol=1e-11, rtol=0)
    d, b = 1e-5 * rng.normal(size=2**n), 1e-5 * rng.normal(size=n)
    change = (exact(diagonals + d, fields + b) - exact(diagonals - d, fields - b)) / 2
    np.testing.assert_allclose(by_diagonal @ d + by_field @ b, change, atol=1e-13, rtol=0)
