"""The device at a hundred wires, against closed forms: pairs of wires in cos(x/2)|00⟩ + sin(x/2)|11⟩."""

import numpy as np
import pytest

from qbench import UsageError, load_backend

qml = pytest.importorskip("pennylane")

N = 100
X = np.random.default_rng(0).uniform(0, 3, (2, N // 2))
ONES = np.sin(X / 2) ** 2
BACKENDS = ["native", *(pytest.param(name, marks=pytest.mark.slow) for name in ("mps", "tensor", "pauli"))]


def pairs(x):
    qml.AngleEmbedding(x, range(0, N, 2), rotation="Y")
    for wire in range(0, N, 2):
        qml.CNOT([wire, wire + 1])


def node(backend, measure, **options):
    def circuit(x):
        pairs(x)
        return measure()

    return qml.QNode(circuit, qml.device("qbench", wires=N, backend=backend), **options)


@pytest.mark.parametrize("name", BACKENDS)
def test_expectations_and_their_gradient(name):
    energy = node(backend := load_backend(name), lambda: qml.expval(qml.sum(*map(qml.Z, range(N)))))
    np.testing.assert_allclose(energy(X), 2 * np.cos(X).sum(axis=1))
    assert (backend.usage.qubits, backend.usage.circuits) == (N, len(X))
    np.testing.assert_allclose(qml.grad(lambda x: energy(x).sum(), argnums=0)(X), -2 * np.sin(X))


@pytest.mark.parametrize("name", BACKENDS)
def test_the_probabilities_of_every_pair_are_one_circuit(name):
    results = node(backend := load_backend(name), lambda: [qml.probs([k, k + 1]) for k in range(0, N, 2)])(X)
    np.testing.assert_allclose(np.transpose(results), [1 - ONES, 0 * X, 0 * X, ONES], atol=1e-12)
    assert backend.usage.circuits == len(X)


@pytest.mark.parametrize("name", BACKENDS)
def test_counts_of_a_few_wires(name):
    first, last = node(load_backend(name), lambda: [qml.counts(wires=[k, k + 1]) for k in (0, N - 2)], shots=4000)(X[0])
    assert set(first) | set(last) == {"00", "11"}
    np.testing.assert_allclose([first["11"] / 4000, last["11"] / 4000], ONES[0, [0, -1]], atol=0.03)


@pytest.mark.parametrize("name", BACKENDS)
def test_amplitudes_on_a_few_wires(name):
    @qml.qnode(qml.device("qbench", wires=N, backend=name))
    def circuit(features):
        qml.AmplitudeEmbedding(features, [70, 3], normalize=True)
        return qml.probs([70, 3])

    np.testing.assert_allclose(circuit(X[:, :4]), X[:, :4] ** 2 / (X[:, :4] ** 2).sum(axis=1)[:, None])


@pytest.mark.slow
def test_shots_of_every_wire():
    bits = node(load_backend("mps"), qml.sample, shots=2000)(X)
    assert np.array_equal(bits[..., ::2], bits[..., 1::2])
    np.testing.assert_allclose(bits[..., ::2].mean(axis=1), ONES, atol=0.05)
    assert sum(node(load_backend("mps"), qml.counts, shots=50)(X[0]).values()) == 50
    with pytest.raises(UsageError):
        node(load_backend(), qml.sample, shots=10)(X)


@pytest.mark.parametrize("name", BACKENDS[:3])
def test_a_kernel_is_an_overlap(name):
    def embedding(x):
        pairs(x)
        qml.Rot(0.2, 0.4, 0.7, 5)
        qml.U3(0.3, 0.5, 0.9, 6)
        qml.T(5)

    def kernel(a, b):
        embedding(a)
        qml.adjoint(embedding)(b)
        return qml.expval(qml.Projector([0] * N, range(N)))

    kernel = qml.QNode(kernel, qml.device("qbench", wires=N, backend=(backend := load_backend(name))))
    for a, b in ((X / 9, X[0] / 7), (X / 9, X / 7)):
        np.testing.assert_allclose(kernel(a, b), due := np.prod(np.cos((a - b) / 2) ** 2, axis=1))
    assert backend.usage.circuits == 2 * len(X)
    gradient = qml.grad(lambda b: kernel(a, b).sum(), argnums=0)(b)
    np.testing.assert_allclose(gradient, due[:, None] * np.tan((a - b) / 2))
    with pytest.raises(UsageError, match="adjoint"):
        node(backend, lambda: qml.expval(qml.Projector([0] * N, range(N))))(X)
