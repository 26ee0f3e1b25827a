"""Batches, threads, processes and the cache of kernels."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from qbench import Circuit, Param, load_backend
from qbench_native import running, threads
from qbench_native.lowering import tiling


@pytest.fixture
def many_threads(monkeypatch):
    """Three threads, for which even one block is worth waking."""
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr(threads, "SMALLEST_PIECE", 1)


def everything(backend, circuit, angles, states):
    paulis = [letter + "I" * (circuit.n_qubits - 1) for letter in "ZX"]
    results = [
        backend.probabilities(circuit, angles, [1, 0], states=states),
        backend.expectations(circuit, angles, paulis, states=states),
        *backend.gradients(circuit, angles, paulis, states=states),
    ]
    return np.hstack([result.reshape(len(angles), -1) for result in results])


@pytest.mark.parametrize("width", [4, 13])
def test_a_row_gives_the_same_bits_in_any_batch(width, rng, random_circuit, random_states):
    backend, circuit = load_backend("native"), random_circuit(width, 40)
    angles, states = rng.normal(size=(25, 4)), random_states(25, width)
    angles[3] *= 1e9  # Its block takes the slow path for sines.
    states[4] *= 1 + 1e-8  # This one is normalised again.
    whole = everything(backend, circuit, angles, states)
    for rows in [slice(0, 1), slice(5, 12), slice(5, 13), slice(2, 11), slice(8, 25), slice(24, 25)]:
        assert np.array_equal(everything(backend, circuit, angles[rows], states[rows]), whole[rows])


@pytest.mark.parametrize("width", [4, 13])
@pytest.mark.parametrize("shots", [None, 50])
def test_threads_change_no_bit(width, shots, monkeypatch, many_threads, rng, random_circuit, random_states):
    rows = 203 if width == 4 else 5
    inputs = random_circuit(width, 30), rng.normal(size=(rows, 4)), random_states(rows, width)
    together = everything(load_backend("native", shots=shots), *inputs)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    assert np.array_equal(everything(load_backend("native", shots=shots), *inputs), together)


@pytest.mark.parametrize("given", [False, True], ids=["from zero", "input states"])
def test_threads_share_the_tiles_of_one_row(
    given, family, monkeypatch, many_threads, rng, random_circuit, random_states
):
    inputs = random_circuit(13, 120, family), rng.normal(size=(2, 4)), random_states(2, 13) if given else None
    whole = everything(load_backend("native", prune=False), *inputs)
    monkeypatch.setattr(tiling, "_TILE_BITS", 6)
    monkeypatch.setattr(running, "SHARED_AMPLITUDES", 0)
    monkeypatch.setattr(running, "_programs_of", lambda content: {})
    together = everything(load_backend("native", prune=False), *inputs)
    np.testing.assert_allclose(together, whole, rtol=0, atol=1e-13)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    assert np.array_equal(everything(load_backend("native", prune=False), *inputs), together)


def test_one_backend_serves_several_python_threads(many_threads, rng, random_circuit):
    backend, circuit, batches = load_backend("native"), random_circuit(6, 40), rng.normal(size=(12, 50, 4))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda angles: everything(backend, circuit, angles, None), batches))
    assert np.array_equal(found, [everything(load_backend("native"), circuit, a, None) for a in batches])


@pytest.mark.parametrize(("limit", "rows"), [(1, 100_000), (4, 20)])
def test_no_thread_is_woken_if_the_limit_is_one_or_the_call_small(limit, rows, monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", limit)
    monkeypatch.setattr(threads, "_pool", lambda: pytest.fail("asked for a thread"))
    load_backend("native").probabilities(Circuit(4).ry(Param(0), 0), np.zeros((rows, 1)))


def test_a_busy_pool_is_not_waited_for(many_threads, monkeypatch):
    release = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        monkeypatch.setattr(threads, "_pool", lambda: pool)
        blocker = pool.submit(release.wait, 60)
        found = load_backend("native").probabilities(Circuit(1).ry(Param(0), 0), np.zeros((100, 1)))
        assert not blocker.done()
        release.set()
    assert (found == [1, 0]).all()


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_runs_a_pickled_backend(many_threads, rng, random_circuit):
    backend, circuit, angles = load_backend("native"), random_circuit(5, 30), rng.normal(size=(100, 4))
    expected = backend.probabilities(circuit, angles)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(backend.probabilities, (circuit, angles)).get(60), expected)


def test_pickling_keeps_the_stream_of_shots():
    backend, circuit = load_backend("native", shots=1000, seed=3), Circuit(2).h(0).h(1)
    backend.probabilities(circuit)
    copy = pickle.loads(pickle.dumps(backend))
    assert np.array_equal(copy.probabilities(circuit), backend.probabilities(circuit))
    assert copy.usage == backend.usage


def test_a_new_process_loads_the_kernel_from_the_cache_in_silence():
    load_backend("native").probabilities(Circuit(1))
    script = """
import sys, qbench
backend = qbench.load_backend("native")
assert "numba" not in sys.modules
assert backend.probabilities(qbench.Circuit(1).x(0)).tolist() == [[0, 1]]
"""
    environment = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("data loaded") == 1
    assert "saved" not in done.stdout
    assert not done.stderr


@pytest.mark.slow
def test_a_processor_without_avx_compiles_with_a_notice_and_agrees(tmp_path, rng, random_circuit):
    cases = [(random_circuit(width, 80), rng.normal(size=(9, 4)), ["Z" * width]) for width in (5, 13)]
    script = """
import pickle, sys, qbench
found = [qbench.load_backend("native").gradients(*case) for case in pickle.load(sys.stdin.buffer)]
pickle.dump(found, sys.stdout.buffer)
"""
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, input=pickle.dumps(cases), capture_output=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.decode().count("compiling the native simulator") == 1
    for case, found in zip(cases, pickle.loads(done.stdout), strict=True):
        for ours, theirs in zip(load_backend("native").gradients(*case), found, strict=True):
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-13)
