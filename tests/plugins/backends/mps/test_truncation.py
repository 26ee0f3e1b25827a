"""With `max_bond`, `usage.truncation` is at least a third of the true error, whatever the circuit and the answer."""

import autograd.numpy as anp
import numpy as np
import pytest
from autograd import grad

from benchmarks.wide import workloads
from qbench import Circuit, Param, iqp_embedding, load_backend, strongly_entangling
from qbench.circuit.gates import GATES

WIDTH = 8
NATIVE = load_backend("native")


def any_gates(rng):
    circuit = Circuit(WIDTH)
    for name in rng.choice(list(GATES), 60):
        angles = [Param(column) for column in rng.integers(12, size=GATES[name].n_angles)]
        qubits = rng.permutation(WIDTH)[: GATES[name].width or 3]
        circuit.add(name, qubits, angles[0] if len(angles) == 1 else angles or None)
    return circuit, rng.uniform(-3, 3, (3, 12))


def small_steps(rng):
    """Each step loses little, and always the same, so the losses add up as amplitudes and not as weights."""
    circuit = Circuit(WIDTH)
    for qubit in range(WIDTH):
        circuit.h(qubit)
    for _ in range(16):
        for qubit in range(WIDTH - 1):
            circuit.rzz(Param(0), qubit, qubit + 1).rx(Param(1), qubit)
    return circuit, rng.uniform(0, 0.01, (3, 2))


def one_pair(rng):
    circuit = Circuit(WIDTH).h(0).h(1)
    for _ in range(100):
        circuit.rzz(Param(0), 0, 1)
    return circuit, rng.uniform(0, 0.004, (3, 1))


def rings(rng, scale=3):
    circuit = Circuit(WIDTH)
    strongly_entangling(circuit, circuit.params("w", (3, WIDTH, 3)))
    return circuit, rng.uniform(-scale, scale, (3, circuit.n_params))


def near_identity(rng):
    return rings(rng, 10.0 ** -rng.integers(1, 5))


def all_pairs(rng):
    circuit = Circuit(WIDTH)
    iqp_embedding(circuit, circuit.params("x", WIDTH * (WIDTH + 1) // 2), repeats=2)
    return circuit, rng.uniform(0, rng.choice([0.05, 1]), (3, circuit.n_params))


def echo(rng):
    """The state is entangled on the way, and a product at the end."""
    circuit, angles = rings(rng)
    return circuit.copy().extend(circuit.inverse()), angles


def ladders(rng):
    work = workloads.ladders(WIDTH, 3)
    return work.circuit, work.matrix * rng.uniform(0.2, 1)


def qcnn(rng):
    work = workloads.qcnn(WIDTH, 3)
    return work.circuit, work.matrix * rng.uniform(0.2, 1)


def answers(circuit, angles, rng):
    paulis = ["".join(rng.choice(list("IXYZ"), WIDTH)), "YZ".ljust(WIDTH, "I"), *circuit.each("Z")[::3]]
    states = rng.normal(size=(3, 2**WIDTH)) * 0.3 ** np.bitwise_count(np.arange(2**WIDTH))
    states /= np.linalg.norm(states, axis=1, keepdims=True)
    return {
        "expectations": lambda on: on.expectations(circuit, angles, paulis),
        "probabilities": lambda on: on.probabilities(circuit, angles, [5, 0]),
        "overlaps": lambda on: on.overlaps(circuit, angles),
        "overlaps with others": lambda on: on.overlaps(circuit, angles, angles[:1] * 0.9),
        "input states": lambda on: on.expectations(circuit, angles, paulis, states=states),
        "jacobian": lambda on: on.gradients(circuit, angles, paulis[:3])[1],
        "gradient": lambda on: grad(lambda a: anp.sum(on.expectations(circuit, a, paulis)))(angles) / len(paulis),
        "gradient of a probability": lambda on: grad(lambda a: on.probabilities(circuit, a, [5, 0])[0, 1])(angles),
        "gradient of an overlap": lambda on: grad(lambda a: on.overlaps(circuit, a)[1, 0])(angles),
    }


def error_and_estimate(ask, exact, max_bond):
    backend = load_backend("mps", max_bond=max_bond)
    return np.abs(ask(backend) - exact).max(), backend.usage.truncation


FAMILIES = [any_gates, small_steps, one_pair, rings, near_identity, all_pairs, echo, ladders, qcnn]


@pytest.mark.parametrize(
    ("family", "bonds"),
    [(rings, [2, 16]), *(pytest.param(f, [1, 2, 3, 8, 16], marks=pytest.mark.slow) for f in FAMILIES)],
)
def test_the_estimate_covers_every_kind_of_answer(family, bonds):
    rng, largest = np.random.default_rng(len(bonds)), 0
    for kind, ask in answers(*family(rng), rng).items():
        exact = ask(NATIVE)
        for bond in bonds:
            error, estimate = error_and_estimate(ask, exact, bond)
            assert error <= 3 * estimate + 1e-9, (kind, bond)
            assert estimate == 0 or bond < 2 ** (WIDTH // 2), kind
            largest = max(largest, error)
    assert largest > 1e-9


def test_small_losses_that_repeat_are_added_in_full():
    circuit, _ = one_pair(np.random.default_rng(0))
    error, estimate = error_and_estimate(
        lambda on: on.expectations(circuit, [[0.002]], ["YZ".ljust(WIDTH, "I")]), np.sin(0.2), max_bond=1
    )
    assert error == pytest.approx(np.sin(0.2))
    assert estimate == pytest.approx(np.sin(0.1))


def test_the_estimate_falls_with_the_error():
    work = workloads.chain(50, 2)
    ask = lambda on: on.expectations(*work)  # noqa: E731
    errors, estimates = np.transpose([error_and_estimate(ask, ask(NATIVE), bond) for bond in (2, 4, 8, 12, 16)])
    assert (np.diff(estimates) < 0).all()
    assert (errors[:-1] <= estimates[:-1]).all()
    assert estimates[2] < 0.1
    assert errors[-1] < 1e-12
    assert estimates[-1] == 0


@pytest.mark.slow
@pytest.mark.parametrize("bond", [4, 16])
def test_the_kicked_ising_model_is_wrong_and_says_so(bond, reference_data, monkeypatch):
    monkeypatch.setenv("QBENCH_DATA", str(reference_data))
    thetas, exact = workloads.kicked_ising_exact("fig3b")
    errors = []
    for row in (2, len(thetas) // 2, -4, -1):
        work = workloads.kicked_ising(thetas[row], "fig3b")
        error, estimate = error_and_estimate(lambda on, work=work: on.expectations(*work), exact[row], bond)
        assert error <= 3 * estimate + 1e-10
        errors.append(error)
    assert max(errors) > 0.05


@pytest.mark.slow
def test_a_wide_qcnn_is_wrong_and_says_so():
    work = workloads.qcnn(64, 1)
    exact = load_backend("tensor").expectations(*work)
    for bond in (1, 4, 16):
        error, estimate = error_and_estimate(lambda on: on.expectations(*work), exact, bond)
        assert 1e-4 < error <= 3 * estimate
