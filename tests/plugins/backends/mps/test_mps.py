"""The mps backend: exact answers by each of its routes, product states, refusals, and what it records."""

import pickle
import tracemalloc

import autograd.numpy as anp
import numpy as np
import pytest
from autograd import grad

import qbench
from benchmarks.wide import workloads
from qbench import Circuit, Param, UsageError, hardware_efficient, load_backend, strongly_entangling

NATIVE = load_backend("native")


def close(got, due, atol=1e-10):
    np.testing.assert_allclose(got, due, rtol=0, atol=atol)


def rings(width, layers):
    circuit = Circuit(width)
    return strongly_entangling(circuit, circuit.params("w", (layers, width, 3)))


def fan_out(width):
    """Its gates could make any bond, but its state has a bond of 2."""
    circuit = Circuit(width).ry(Param(0), 0)
    for qubit in range(1, width):
        circuit.cx(0, qubit)
    return circuit


@pytest.mark.parametrize("scale", [0, 1e-9, np.pi / 2, None])
@pytest.mark.parametrize(("layers", "max_bond"), [(1, None), (4, None), (4, 8)])
def test_derivatives_are_exact_at_zeros_and_ties(scale, layers, max_bond):
    """Zeros leave a product state, and quarter turns a Clifford state, whose Schmidt coefficients are all equal."""
    circuit, rng = rings(6, layers).crx(Param(1), 5, 0).rzz(Param(0), 1, 4).h(1), np.random.default_rng(0)
    shape = (2, circuit.n_params)
    angles = rng.uniform(-3, 3, shape) if scale is None else scale * rng.integers(-2, 3, shape)
    paulis, backend = ["XIIIII", "IXIIYZ", "ZZZZZZ", "YIIIIX"], load_backend("mps", max_bond=max_bond)

    def loss(angles, on):
        values = on.expectations(circuit, angles, paulis), on.probabilities(circuit, angles, [4, 0, 2])
        kernel = on.overlaps(circuit, angles, angles[:1] + 0.1)
        return sum(anp.sum(part * np.cos(np.arange(part.size)).reshape(part.shape)) for part in (*values, kernel))

    close(grad(loss)(angles * 1.0, backend), grad(loss)(angles * 1.0, NATIVE))
    assert backend.usage.truncation == 0


@pytest.mark.parametrize("max_bond", [1, 2])
def test_a_truncated_state_with_nothing_to_lose_has_the_true_slopes(max_bond):
    circuit = Circuit(8)
    for _ in range(3):
        for qubit in range(7):
            circuit.rxx(Param(circuit.n_params), qubit, qubit + 1)
    zeros, paulis = np.zeros((1, circuit.n_params)), ["IIIXYIII"]
    due = NATIVE.gradients(circuit, zeros, paulis)[1]
    close(load_backend("mps", max_bond=max_bond).gradients(circuit, zeros, paulis)[1], due)
    assert np.abs(due).max() == pytest.approx(1)


def test_nothing_is_decomposed_while_the_exact_bond_fits(monkeypatch):
    load_backend("mps").expectations(Circuit(1).h(0), None, ["Z"])  # Numba needs these functions when it starts.
    for name in ("svd", "eigh", "qr"):
        monkeypatch.delattr(np.linalg, name)
    circuit, angles, paulis = workloads.chain(30, 3)

    def loss(weights, on):
        return anp.sum(on.expectations(circuit, {**angles, "w": weights}, paulis) ** 2)

    for backend in (load_backend("mps"), load_backend("mps", max_bond=16)):
        close(grad(loss)(angles["w"], backend), grad(loss)(angles["w"], NATIVE))
        assert backend.details() == {"bond": 16}


def test_a_small_true_bond_is_found_where_the_gates_allow_a_huge_one():
    backend = load_backend("mps")
    values, slopes = backend.gradients(fan_out(30), [[0.0], [0.8]], ["X" * 30, "I" * 29 + "Z"])
    close(values, [[0, 1], [np.sin(0.8), np.cos(0.8)]])
    close(slopes[..., 0], [[1, 0], [np.cos(0.8), -np.sin(0.8)]])
    assert backend.usage.truncation == 0
    assert backend.details() == {"bond": 2}


@pytest.mark.slow
def test_a_large_bond_is_refused_with_what_would_do_and_little_memory():
    circuit = rings(40, 6)
    angles = np.random.default_rng(0).uniform(0, 6, (500, circuit.n_params))
    backend = load_backend("mps")
    backend.expectations(Circuit(1).h(0), None, ["Z"])
    tracemalloc.start()
    with pytest.raises(UsageError, match=r"backend\.max_bond.*backend=tensor.*backend=pauli"):
        backend.expectations(circuit, angles, circuit.each("Z"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**27
    with pytest.raises(UsageError, match=r"of memory.*lower backend\.max_bond"):
        load_backend("mps", max_bond=10**6).expectations(rings(60, 12), np.zeros((1, 2160)), ["Z" * 60])


def test_gates_on_all_pairs_are_refused_before_the_bond_reaches_its_limit(monkeypatch):
    monkeypatch.setattr("qbench_mps.program.TRIAL_WORK", 2**18)
    circuit = Circuit(30)
    for qubit in range(30):
        circuit.h(qubit)
    for first in range(29):
        for second in range(first + 1, 30):
            circuit.rzz(Param(first * 30 + second), first, second)
    angles, backend = np.random.default_rng(0).uniform(0, 3, (1, circuit.n_params)), load_backend("mps")
    with pytest.raises(UsageError, match=r"minutes for each row.*backend\.max_bond"):
        backend.expectations(circuit, angles, ["X" * 30])
    assert backend.details()["bond"] <= 8
    assert backend.expectations(circuit, 0 * angles, ["X" * 30]) == pytest.approx(1)


def test_a_bond_of_one_is_the_nearest_product_state_after_each_gate():
    circuit, rng = Circuit(4), np.random.default_rng(1)
    qubits = [np.array([1.0, 0.0]) for _ in range(4)]
    for control, target in [(0, 1), (1, 2), (3, 0), (2, 3), (0, 2), (1, 0)]:
        for qubit in (control, target):
            circuit.ry(angle := rng.uniform(0, 3), qubit)
            cosine, sine = np.cos(angle / 2), np.sin(angle / 2)
            qubits[qubit] = [[cosine, -sine], [sine, cosine]] @ qubits[qubit]
        circuit.cx(control, target)
        pair = qubits[control][:, None] * [qubits[target], qubits[target][::-1]]
        left, _, right = np.linalg.svd(pair)
        qubits[control], qubits[target] = left[:, 0], right[0]
    backend = load_backend("mps", max_bond=1)
    close(backend.probabilities(circuit)[0], np.einsum("a,b,c,d->abcd", *qubits).ravel() ** 2)
    assert backend.usage.truncation > 0.1


def test_a_bond_of_one_is_exact_while_the_state_stays_a_product():
    circuit = Circuit(5).x(0).ry(Param(0), 2).h(3).cx(0, 4).cswap(4, 1, 2).mcp(0.7, [0, 4], 3).cry(Param(0), 4, 2)
    backend = load_backend("mps", max_bond=1)
    close(backend.probabilities(circuit.h(3), [[0.4], [0]]), NATIVE.probabilities(circuit, [[0.4], [0]]))
    assert backend.usage.truncation == 0


def test_input_states_are_truncated_and_normalised_too():
    backend = load_backend("mps", max_bond=1)
    close(backend.probabilities(Circuit(2), states=[[0.8, 0, 0, 0.6]]), [[1, 0, 0, 0]])
    assert backend.usage.truncation == pytest.approx(0.6)


def test_the_entanglement_on_the_way_is_recorded():
    there = Circuit(5).ry(Param(0), 0).cx(0, 3).h(1).cx(1, 4)
    backend = load_backend("mps", entanglement=True, prune=False)
    close(backend.probabilities(there.copy().ry(0, 3).ry(0, 4).extend(there.inverse()), [[0.0], [1.0]])[:, 0], 1)
    weights = np.array([np.cos(0.5), np.sin(0.5)]) ** 2
    assert backend.details() == {"bond": 4, "entropy": pytest.approx(1 - weights @ np.log2(weights))}


def test_gates_that_entangle_nothing_are_not_recorded_as_entanglement():
    circuit = Circuit(6)
    hardware_efficient(circuit, np.zeros((4, 6, 2)), "cx")
    backend = load_backend("mps", entanglement=True, shots=10)
    backend.probabilities(circuit)
    assert backend.details() == {"bond": 1, "entropy": 0}


def test_the_spelling_of_a_zz_feature_map_does_not_double_its_bond():
    circuit = Circuit(6)
    for qubit in range(6):
        circuit.h(qubit)
    for qubit in range(5):
        circuit.cx(qubit, qubit + 1).p(Param(qubit), qubit + 1).cx(qubit, qubit + 1)
    angles, backend = np.random.default_rng(0).uniform(0, 1, (3, 5)), load_backend("mps")
    close(backend.overlaps(circuit, angles), NATIVE.overlaps(circuit, angles))
    assert backend.details() == {"bond": 2}


def test_many_overlaps_make_each_state_once_and_keep_their_small_digits(monkeypatch):
    from qbench_mps.program import Program

    made, run = [], Program.run
    monkeypatch.setattr(
        Program, "run", lambda self, angles, *rest: made.append(len(angles)) or run(self, angles, *rest)
    )
    work = workloads.kernel(12, 150, high=2)
    np.testing.assert_allclose(load_backend("mps").overlaps(*work[:2]), NATIVE.overlaps(*work[:2]), rtol=1e-8)
    assert sum(made) == 150


def test_the_outcomes_of_all_qubits_come_in_the_order_asked():
    circuit, bases = rings(9, 3).swap(0, 7), [Circuit(9).h(2).rx(0.3, 7), Circuit(9)]
    angles, order = np.random.default_rng(0).uniform(0, 6, (2, circuit.n_params)), [3, 8, 0, 5, 1, 7, 2, 6, 4]
    close(*(on.probabilities(circuit, angles, order, bases=bases) for on in (load_backend("mps"), NATIVE)))


def test_a_gradient_is_of_its_own_call_and_not_of_the_latest():
    circuit, backend = rings(4, 2), load_backend("mps")
    first, second = np.random.default_rng(0).uniform(0, 6, (2, 1, circuit.n_params))

    def loss(angles, on):
        value = on.expectations(circuit, angles, ["ZZXY"])[0, 0]
        on.expectations(circuit, second, ["ZZXY"])
        return value

    close(grad(loss)(first, backend), grad(loss)(first, NATIVE))
    backend.expectations(circuit, first, ["ZZXY"])
    assert b"qbench_mps.program" not in pickle.dumps(backend)


def test_shots_of_many_qubits_keep_their_correlations():
    backend, circuit = load_backend("mps", shots=4000), fan_out(20).swap(3, 19).x(3)
    values = backend.expectations(circuit, [[1.0]], [*circuit.each("Z"), "X" * 20])[0]
    close(values[:20] * np.where(np.arange(20) == 3, -1, 1), values[0])
    assert 0 < np.abs(values[[0, 20]] - [np.cos(1), np.sin(1)]).max() < 0.06


def test_a_trained_model_predicts_the_same_on_it_and_survives_pickling():
    X, y = np.random.default_rng(0).normal(size=(12, 3)), np.arange(12) % 2
    scores = [
        pickle.loads(pickle.dumps(qbench.load_model("vqc", epochs=2, backend=name).fit(X, y))).decision_function(X)
        for name in ("native", "mps")
    ]
    close(*scores, atol=1e-6)
