"""Shots, counts and reported errors on circuits whose outcomes cannot be listed."""

import pickle

import autograd
import numpy as np
import pytest

import qbench
from qbench import Circuit, load_backend
from qbench.experiment.workload import _Counter

WIDTH = 64


def turned(width=WIDTH):
    return qbench.angle_embedding(circuit := Circuit(width), circuit.params("x", width))


class Copies(qbench.NoisyBackend):
    """Knows one state: a turn of the first qubit, copied to all the others."""

    simulates_wide = True
    cone_mode = "none"

    def memory_needed(self, plan):
        return 0

    def measure_parities(self, plan, angles, states):
        assert self.shots is None
        self.report_truncation(0.01 * len(angles))
        return np.cos(angles[:, :1]) ** [len(support) % 2 for _, support in plan.parities]

    def sample_bits(self, plan, angles, states, shots):
        ones = self.rng.random((len(angles), 1, shots, 1)) < np.sin(angles[:, :1, None, None] / 2) ** 2
        return ones.repeat(len(plan.qubits), axis=3)


def copied():
    circuit = Circuit(WIDTH).ry(qbench.Param(0), 0)
    return circuit.extend(qbench.Gate("cx", (0, qubit)) for qubit in range(1, WIDTH))


def test_each_of_many_expectations_is_binomial():
    circuit, backend = turned(), load_backend("native", shots=100, readout_error=0.1)
    found = backend.expectations(circuit, np.ones((200, WIDTH)), circuit.each("Z") + circuit.each("Z")[:1])
    mean = 0.8 * np.cos(1)
    assert found.mean() == pytest.approx(mean, abs=0.004)
    assert found.var() == pytest.approx((1 - mean**2) / 100, rel=0.06)
    np.testing.assert_allclose(found * 50, np.rint(found * 50), atol=1e-9)
    assert (found[:, 0] == found[:, -1]).all()
    assert (backend.usage.circuits, backend.usage.shots) == (200, 20_000)


def test_few_qubits_of_a_wide_circuit_keep_their_correlations():
    circuit = Circuit(WIDTH).h(0).cx(0, 1)
    circuit.extend(qbench.Gate("cz", (qubit, qubit + 1)) for qubit in reversed(range(WIDTH - 1)))
    found = load_backend("native", shots=20).expectations(circuit, np.empty((50, 0)), circuit.each("Z")[:2])
    assert found.std() > 0.1
    np.testing.assert_allclose(found[:, 0], found[:, 1], atol=1e-12)


def test_bit_strings_keep_all_correlations_and_take_readout_error():
    circuit = copied()
    found = Copies(shots=50).expectations(circuit, np.ones((20, 1)), circuit.each("Z"))
    assert found.std() > 0.05
    assert (found == found[:, :1]).all()
    backend = Copies(shots=500, readout_error=0.2)
    bits = backend.bit_strings(circuit, [[0.0], [np.pi]])
    assert bits.shape == (2, 500, WIDTH)
    np.testing.assert_allclose(bits.mean(axis=(1, 2)), [0.2, 0.8], atol=0.01)
    assert backend.usage.shots == 1000


def test_bit_strings_come_from_probabilities_too():
    circuit = Circuit(3).x(0).ry(2 * np.pi / 3, 2)
    bits = load_backend("native", shots=4000).bit_strings(circuit, None, [2, 1, 0])
    np.testing.assert_allclose(bits[0, :2000].mean(axis=0), [0.75, 0, 1], atol=0.04)
    with pytest.raises(qbench.UsageError, match="needs shots"):
        load_backend("native").bit_strings(circuit)
    with pytest.raises(qbench.UsageError, match="backend=mps"):
        load_backend("native", shots=1).bit_strings(copied(), [[1.0]])


@pytest.mark.parametrize(("shots", "tolerance"), [(None, 1e-9), (10**8, 1e-3)])
@pytest.mark.parametrize("with_itself", [True, False])
def test_overlaps_of_independent_parts(shots, tolerance, with_itself):
    a, b = np.random.default_rng(0).uniform(0, 0.5, (2, 3, WIDTH))
    weights, circuit = np.arange(9.0).reshape(3, 3) / 9, turned()

    def total(overlaps):
        return autograd.value_and_grad(lambda x: (weights * overlaps(x, x if with_itself else b * x)).sum())(a)

    backend = load_backend("native", shots=shots)
    found = total(lambda x, y: backend.overlaps(circuit, x, None if with_itself else y))
    due = total(lambda x, y: (autograd.numpy.cos((x[:, None] - y) / 2) ** 2).prod(axis=2))
    np.testing.assert_allclose(np.hstack([found[0], *found[1]]), np.hstack([due[0], *due[1]]), atol=tolerance)
    counter = _Counter(backend)
    total(lambda x, y: counter.overlaps(circuit, x, None if with_itself else y))
    assert counter.usage.circuits == backend.usage.circuits == (3 if with_itself else 9) * (1 + 4 * WIDTH)


def test_shifted_circuits_are_sampled():
    circuit, x = turned(), np.linspace(0, 3, WIDTH)[None]
    slopes = load_backend("native", shots=10**6).gradients(circuit, x, circuit.each("Z"))[1][0]
    assert 1e-4 < np.abs(slopes + np.diag(np.sin(x[0]))).max() < 5e-3


def test_the_largest_error_is_kept_beside_the_spread():
    backend, circuit = Copies(), copied()
    backend.expectations(circuit, [[0.0], [np.pi]], circuit.each("Z"))
    backend.expectations(circuit, [[1.0]], circuit.each("Z"))
    assert (backend.usage.truncation, backend.usage.output_spread) == (0.02, 1.0)
    with pytest.raises(qbench.QbenchError, match="from 0 up"):
        backend.report_truncation(np.nan)
    del vars(backend.usage)["truncation"]  # As in a pickle of release 0.2.
    assert pickle.loads(pickle.dumps(backend)).usage.truncation == 0
