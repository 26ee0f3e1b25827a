"""What the base class derives from `execute`."""

import pickle
from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from qbench import Backend, Circuit, Param, QbenchError
from qbench.backend import engine

ROTATION = Circuit(1).ry(Param(0), 0)


def test_the_first_qubit_listed_is_most_significant(backend):
    circuit = Circuit(3).x(0)
    assert backend.probabilities(circuit).argmax() == 0b100
    assert backend.probabilities(circuit, qubits=[2, 0]).tolist() == [[0, 1, 0, 0]]


def test_expectations_of_every_pauli(backend):
    theta, phi = 0.7, 1.9
    circuit = Circuit(2).ry(Param(0), 0).rz(Param(1), 0).x(1)
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    found = backend.expectations(circuit, [[theta, phi]], ["XI", "YZ", "ZI", "IZ", "II"])
    assert_allclose(found, [[x, -y, z, -1, 1]], atol=1e-12)


def test_bases_follow_the_circuit_in_turn(backend):
    angles, bases = np.array([[0.3], [1.2]]), [Circuit(1), Circuit(1).h(0), Circuit(1).ry(0.5, 0)]
    expected = np.hstack([np.cos(angles), np.sin(angles), np.cos(angles + 0.5)])
    assert_allclose(backend.expectations(ROTATION, angles, ["Z"], bases=bases), expected[..., None])
    assert_allclose(backend.probabilities(ROTATION, angles, bases=bases)[..., 0], (1 + expected) / 2)


def test_one_row_of_angles_or_states_is_shared(backend):
    assert_allclose(backend.expectations(ROTATION, [[1.0]], ["Z"], states=np.eye(2)), np.cos([[1], [1 + np.pi]]))
    assert_allclose(backend.expectations(ROTATION, [[1], [2]], ["Z"], states=[[0, 1]]), -np.cos([[1], [2]]))


def test_no_rows_give_empty_results(backend):
    none = np.empty((0, 1))
    assert backend.probabilities(ROTATION, none).shape == (0, 2)
    assert backend.expectations(ROTATION, none, ["Z"], bases=[Circuit(1)] * 3).shape == (0, 3, 1)
    assert backend.gradients(ROTATION, none, ["Z"])[1].shape == (0, 1, 1)
    assert not backend.calls


def test_pruning_narrows_the_circuit_but_not_the_result_or_the_count(minimal):
    circuit = Circuit(4).h(0).ry(0.4, 1).cx(1, 3).cx(0, 2).cx(1, 0)
    pruned, whole = minimal(), minimal(prune=False)
    assert_allclose(pruned.probabilities(circuit, qubits=[3]), whole.probabilities(circuit, qubits=[3]))
    assert pruned.calls[0][0] == Circuit(2).ry(0.4, 0).cx(0, 1)
    assert whole.calls[0][0] == circuit
    assert pruned.usage == whole.usage


def test_pruning_keeps_qubits_that_an_input_state_entangles(backend):
    bell = np.array([[1, 0, 0, 1]]) / np.sqrt(2)
    assert_allclose(backend.probabilities(Circuit(2).h(0).h(1), qubits=[0], states=bell), [[0.5, 0.5]])


def test_a_circuit_that_grows_is_planned_again(backend):
    circuit = Circuit(1)
    assert backend.probabilities(circuit).tolist() == [[1, 0]]
    assert backend.probabilities(circuit.x(0)).tolist() == [[0, 1]]


def test_more_circuits_than_the_cache_holds(backend, monkeypatch):
    monkeypatch.setattr(engine, "_CACHED_PLANS", 2)
    for angle in (0.1, 0.2, 0.3, 0.1):
        assert backend.expectations(Circuit(1).ry(angle, 0), None, ["Z"]) == pytest.approx(np.cos(angle))


@pytest.mark.parametrize("shots", [None, 100])
def test_chunks_change_neither_results_nor_counts(shots, minimal, monkeypatch):
    angles, states = np.linspace(0, 3, 7)[:, None], np.eye(2)[[0, 1, 1, 0, 1, 0, 0]]

    def run(backend):
        probabilities = backend.probabilities(ROTATION, angles, states=states)
        values, jacobian = backend.gradients(ROTATION, angles, ["Z"], states=states)
        return np.hstack([probabilities, values, jacobian[:, 0]])

    whole, chunked = minimal(shots=shots), minimal(shots=shots)
    expected = run(whole)
    monkeypatch.setattr(engine, "CHUNK_BYTES", 120)
    assert_allclose(run(chunked), expected, atol=1e-14)
    assert max(rows for _, rows in chunked.calls) == 2
    assert chunked.usage == whole.usage


def test_counts_are_what_hardware_would_run(minimal):
    backend, angles = minimal(shots=10), np.zeros((5, 1))
    circuit = Circuit(3).ry(Param(0), 0)
    backend.probabilities(circuit, angles, [0])
    assert astuple(backend.usage)[:4] == (3, 5, 50, 1)
    # ZI and IX share a circuit; XI needs another. Each runs in three bases.
    backend.expectations(Circuit(2), angles, ["ZI", "IX", "XI"], bases=[Circuit(2)] * 3)
    assert astuple(backend.usage)[:4] == (3, 35, 350, 2)


def test_samples_follow_the_seed_and_run_on_across_calls(minimal):
    def two_calls(seed):
        backend = minimal(shots=1000, seed=seed)
        return np.array([backend.probabilities(ROTATION, [[1.5], [1.5]])[:, 0] for _ in range(2)])

    assert np.array_equal(two_calls(1), two_calls(1))
    assert not np.array_equal(two_calls(1), two_calls(2))
    assert not np.array_equal(*two_calls(1))
    assert_allclose(two_calls(1) * 1000, np.round(two_calls(1) * 1000))
    assert_allclose(two_calls(1), np.cos(0.75) ** 2, atol=5 * np.sqrt(0.25 / 1000))


@pytest.mark.parametrize(
    ("result", "message"),
    [([0.5, 0.5], r"shape \(2,\) where \(1, 2\) was due"), ([[0.5, 0.2]], "do not add up to 1")],
)
def test_a_faulty_backend_is_named(result, message):
    class Faulty(Backend):
        def execute(self, circuit, angles, qubits, states):
            return np.array(result)

    with pytest.raises(QbenchError, match=f"Faulty .*{message}"):
        Faulty(shots=10).probabilities(Circuit(1))


def test_a_backend_without_execute_is_told_to_write_it():
    with pytest.raises(QbenchError, match="must implement execute"):
        Backend().probabilities(Circuit(1))


def test_clones_share_a_backend_and_pickles_copy_it():
    backend = Backend(shots=7)
    assert clone(backend) is backend
    assert repr(pickle.loads(pickle.dumps(backend))).endswith("shots=7, prune=True, ablate=None, seed=0)")
