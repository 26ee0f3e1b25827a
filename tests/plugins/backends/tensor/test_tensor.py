import os
import subprocess
import sys
from pathlib import Path

import autograd
import numpy as np
import pytest

from benchmarks.wide.workloads import chain, kernel, kicked_ising, kicked_ising_exact, qcnn
from qbench import Circuit, Param, UsageError, load_backend
from qbench_tensor import paths, simulation

ANGLES = np.array([[0, 0, 0.5], [np.pi / 2, -np.pi / 2, 0.5], [0.4, 1.3, 0.5]])


def mixed_circuit(width):
    """Every kind of tensor, and a column that all rows share."""
    circuit = Circuit(width)
    for a in range(width - 3, -1, -2):
        b, c = a + 1, a + 2
        circuit.h(a).u(Param(1), 0.3, Param(2), b).ry(Param(2), b).sx(b).ry(Param(0), c).cx(a, c).crx(Param(1), b, a)
        circuit.ryy(Param(2), a, b).p(Param(0), c).cswap(c, a, b).swap(a, c).mcp(Param(0), [a, b], c).cz(a, b)
        circuit.crz(Param(1), c, a).y(a).cry(0.8, a, b).s(c).cp(Param(2), b, c)
    return circuit


def paulis(width):
    return [ending.rjust(width, "I") for ending in ("Z", "XYZ", "I", "Y" * width, "Z".ljust(width, "I"))]


CALLS = {
    "expectations": lambda b, c, a: b.expectations(c, a, paulis(c.n_qubits)),
    "one expectation": lambda b, c, a: b.expectations(c, a, c.each("X")[:1]),
    "probabilities": lambda b, c, a: b.probabilities(
        c, a, [2, 0], bases=[Circuit(c.n_qubits).h(0), Circuit(c.n_qubits)]
    ),
    "states": lambda b, c, a: b.probabilities(c, a, [1], states=np.fft.fft(np.eye(3, 2**c.n_qubits), norm="ortho")),
    "gram matrix": lambda b, c, a: b.overlaps(c, a),
    "overlaps": lambda b, c, a: b.overlaps(c, a[:2], a + 0.1),
}


def assert_as_native(call, circuit):
    results = []
    for name in ("tensor", "native"):
        pull_back, values = autograd.make_vjp(lambda a, name=name: CALLS[call](load_backend(name), circuit, a))(ANGLES)
        results.append((values, pull_back(np.random.default_rng(0).normal(size=values.shape))))
    for found, due in zip(*results, strict=True):
        np.testing.assert_allclose(found, due, atol=1e-11)


@pytest.mark.parametrize("width", [3, 11])
@pytest.mark.parametrize("call", CALLS)
def test_values_and_gradients_are_those_of_native(call, width):
    assert_as_native(call, mixed_circuit(width))


@pytest.mark.parametrize("call", CALLS)
def test_so_they_are_a_row_at_a_time(call, monkeypatch):
    monkeypatch.setattr(simulation, "_CHUNK_ENTRIES", 1)
    assert_as_native(call, mixed_circuit(3))


def test_a_wide_chain_has_the_values_and_jacobian_of_its_light_cones():
    work = chain(30, rows=2, layers=7)
    found, due = (load_backend(n).gradients(*work[:2], work.paulis[::14]) for n in ("tensor", "native"))
    np.testing.assert_allclose(found[0], due[0], atol=1e-12)
    np.testing.assert_allclose(found[1], due[1], atol=1e-12)


def test_tiny_overlaps_keep_their_digits():
    circuit, x = Circuit(80), np.random.default_rng(0).uniform(0, 3, (4, 80))
    for qubit in range(80):
        circuit.ry(Param(qubit), qubit)
    for qubit in range(79):
        circuit.cx(qubit, qubit + 1)
    due = np.prod(np.cos((x[:, None] - x) / 2) ** 2, axis=2)
    assert due.min() < 1e-15
    np.testing.assert_allclose(load_backend("tensor").overlaps(circuit, x), due, rtol=1e-9)


@pytest.mark.slow
def test_the_kicked_ising_curve(reference_data, monkeypatch):
    monkeypatch.setenv("QBENCH_DATA", str(reference_data))
    (thetas, exact), backend = kicked_ising_exact("fig3b"), load_backend("tensor")
    np.testing.assert_allclose(backend.expectations(*kicked_ising(thetas))[:, 0], exact, rtol=0, atol=1e-10)
    assert backend.usage.truncation == 0


@pytest.mark.slow
def test_the_wide_qcnns_gradient_is_that_of_finite_differences():
    (circuit, angles, z), backend = qcnn(32, rows=2), load_backend("tensor")

    def total(w):
        return backend.expectations(circuit, {**angles, "w": w}, z).sum()

    w, step = angles["w"], 1e-6 * np.random.default_rng(0).normal(size=angles["w"].shape)
    assert (autograd.grad(total)(w) * step).sum() == pytest.approx((total(w + step) - total(w - step)) / 2, rel=1e-5)


def test_a_path_is_found_once_for_a_circuit():
    work, backend = kernel(20, rows=3), load_backend("tensor")
    backend.overlaps(work.circuit, work.matrix)
    before = paths.find_path.cache_info().misses
    load_backend("tensor").overlaps(work.circuit, work.matrix[:2], work.matrix)
    assert paths.find_path.cache_info().misses == before


@pytest.mark.slow
def test_every_process_gets_the_same_bits():
    code = (
        "import qbench; from benchmarks.wide.workloads import qcnn;"
        "print(qbench.load_backend('tensor').expectations(*qcnn(24, 2)).tobytes().hex())"
    )
    command, root = [sys.executable, "-c", code], Path(__file__).parents[4]
    outputs = {subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONHASHSEED": s}) for s in "12"}
    assert len(outputs) == 1


def test_a_circuit_that_cannot_fit_is_refused_with_what_would_do():
    circuit, rng = Circuit(80), np.random.default_rng(0)
    for _ in range(8):
        for a, b in rng.permutation(80).reshape(-1, 2):
            circuit.ry(0.3, a).rx(0.5, b).cz(a, b)
    with pytest.raises(UsageError, match=r"'tensor'.*backend=mps.*backend=pauli with backend\.max_weight"):
        load_backend("tensor").expectations(circuit, None, ["X" * 80])


def test_without_cotengra_it_gives_the_command_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cotengra", None)
    with pytest.raises(UsageError, match=r"pip install 'qbench-qml\[wide\]'"):
        load_backend("tensor")
