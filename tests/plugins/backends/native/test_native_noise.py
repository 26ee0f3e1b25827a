"""Noise on the native backend, at sizes that the conformance kit does not reach."""

import sys
import tracemalloc

import numpy as np
import pytest
from autograd import make_vjp

from qbench import Backend, Circuit, Param, UsageError, load_backend
from qbench.circuit.gates import GATES
from qbench_native.backend import NativeBackend

NOISE = {"depolarizing": 0.01, "two_qubit_depolarizing": 0.03, "amplitude_damping": 0.02, "readout_error": 0.03}


def ring(width, layers):
    circuit = Circuit(width)
    for layer in circuit.params("theta", (layers, width)):
        for qubit, angle in enumerate(layer):
            circuit.ry(angle, qubit)
        for qubit in range(width):
            circuit.cx(qubit, (qubit + 1) % width)
    return circuit


def slopes(backend, circuit, angles, paulis):
    pull_back, values = make_vjp(lambda a: backend.expectations(circuit, a, paulis))(angles)
    return pull_back(np.cos(np.arange(len(paulis))) * np.ones_like(values))


def test_no_noiseless_shortcut_is_inherited():
    shortcuts = {name for name, value in vars(NativeBackend).items() if callable(value) and hasattr(Backend, name)}
    # These two check for noise themselves: see test_shifted_circuits_with_shots_keep_their_noise.
    shortcuts -= {"shifted_parities", "shifted_sums"}
    assert shortcuts <= set(vars(type(load_backend("native"))))


@pytest.mark.parametrize("has_states", [False, True])
def test_six_qubits_equal_aer(random_circuit, random_states, rng, has_states):
    names = " ".join(name for name in GATES if GATES[name].n_angles < 3)
    circuit, angles = random_circuit(6, 40, names).mcp(Param(3), [0, 4, 2, 5], 1), rng.normal(size=(2, 4))
    states = random_states(2, 6) if has_states else None
    got, due = (
        load_backend(name, **NOISE).gradients(circuit, angles, ["XYZIZX", "ZYIXZI"], states=states, columns=[3])
        for name in ("native", "aer")
    )
    for ours, theirs in zip(got, due, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10)


def test_states_that_are_computed_again_give_the_same_gradient(monkeypatch, rng):
    circuit, angles = ring(4, 12), rng.normal(size=(3, 48))
    paulis = [*circuit.each("Z"), "XXYI"]
    kept = slopes(load_backend("native", **NOISE), circuit, angles, paulis)
    monkeypatch.setattr("qbench.density.program._KEPT_BYTES", 0)
    monkeypatch.setattr("qbench.density.program._WORK_A_CALL", 0)
    np.testing.assert_array_equal(slopes(load_backend("native", **NOISE), circuit, angles, paulis), kept)


def test_threads_change_no_bit(monkeypatch, rng):
    circuit, angles, backend = ring(5, 3), rng.normal(size=(200, 15)), load_backend("native", **NOISE)
    results = []
    for threads in (2, 1):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", threads)
        values = backend.expectations(circuit, angles, circuit.each("Z"))
        results.append(np.hstack([values, slopes(backend, circuit, angles, circuit.each("Z"))]))
    np.testing.assert_array_equal(*results)


def test_memory_is_flat_in_the_rows(monkeypatch):
    monkeypatch.setattr("qbench.backend.engine.CHUNK_BYTES", 2**16)
    circuit, backend, peaks = Circuit(8).ry(Param(0), 0), load_backend("native", prune=False, **NOISE), []
    for rows in (1, 200, 2000):
        tracemalloc.start()
        slopes(backend, circuit, np.ones((rows, 1)), ["Z" * 8])
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 1800 * 8 * 2**8 / 8  # The added rows' outcomes alone would take 8 times this.


def test_readout_error_needs_no_density_matrix_nor_its_kernel(monkeypatch):
    monkeypatch.setitem(sys.modules, "qbench.density.kernel", None)
    circuit, backend = ring(18, 2), load_backend("native", readout_error=0.1)
    values = backend.expectations(circuit, np.zeros((1, 36)), ["Z" * 18])
    assert values == pytest.approx(0.8**18)


@pytest.mark.parametrize("circuit", [ring(24, 3), Circuit(40).mcp(1.0, range(39), 39)], ids=["ring", "one wide gate"])
def test_a_density_matrix_that_will_not_fit_is_refused(circuit):
    backend = load_backend("native", dephasing=0.1)
    with pytest.raises(UsageError, match=f"{circuit.n_qubits} qubits needs .* of memory"):
        backend.expectations(circuit, np.zeros((1, circuit.n_params)), ["Z" * circuit.n_qubits])
    assert backend.usage.circuits == 0
