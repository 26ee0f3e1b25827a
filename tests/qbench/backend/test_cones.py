"""Light cones, against the unpruned state vector."""

from unittest.mock import patch

import autograd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qbench
from qbench import Circuit, Param, load_backend
from qbench.circuit.gates import GATES

WIDTH, COLUMNS = 6, 4
_COMMUTING = ["cz", "cx", "rzz", "rxx", "rz", "rx", "h", "sx"]


def always_split():
    return patch.multiple("qbench.backend.splitting", NARROW_QUBITS=0, SAMPLED_QUBITS=0, _LEAST_GAIN=-1)


@st.composite
def circuits(draw):
    circuit = Circuit(WIDTH)
    for qubit in range(WIDTH):
        circuit.ry(0.3 + qubit, qubit).rz(Param(qubit % COLUMNS), qubit)
    angle = st.sampled_from([*map(Param, range(COLUMNS)), 0.7, np.pi / 2, -np.pi / 2])
    for name in draw(st.lists(st.sampled_from([*GATES, *_COMMUTING * 3]), min_size=3, max_size=12)):
        qubits = draw(st.permutations(range(WIDTH)))[: GATES[name].width or 3]
        circuit.add(name, qubits, draw({0: st.none(), 1: angle, 3: st.tuples(*[angle] * 3)}[GATES[name].n_angles]))
    return circuit


def answers(backend, circuit, paulis, qubits):
    rng = np.random.default_rng(0)
    a, b = rng.uniform(-3, 3, (2, 3, COLUMNS))
    bases = [Circuit(WIDTH).h(0).sx(1), Circuit(WIDTH).h(0).ry(0.4, 2)]
    calls = [
        lambda x: backend.expectations(circuit, x, paulis),
        lambda x: backend.expectations(circuit, x, paulis[:1], bases=bases),
        lambda x: backend.probabilities(circuit, x, qubits, bases=bases),
        lambda x: backend.overlaps(circuit, x),
        lambda x: backend.overlaps(circuit, b * x, x[:2]),
    ]
    found = [*backend.gradients(circuit, a, paulis, columns=[3, 0])]
    for call in calls:
        pull_back, values = autograd.make_vjp(call)(a)
        found += [values, pull_back(rng.normal(size=values.shape))]
    return np.concatenate([*map(np.ravel, found)])


def agree(make, circuit, paulis, qubits):
    split, plain = make(), make()
    with always_split(), patch("qbench.backend.base.NARROW_QUBITS", 0):
        found = answers(split, circuit, paulis, qubits)
    whole = make()
    whole.prune = False
    np.testing.assert_allclose(found, answers(whole, circuit, paulis, qubits), atol=1e-10)
    answers(plain, circuit, paulis, qubits)
    assert split.usage == plain.usage


REQUESTS = {
    "circuit": circuits(),
    "paulis": st.lists(st.text("IIIXYZ", min_size=WIDTH, max_size=WIDTH), min_size=1, max_size=4),
    "qubits": st.lists(st.integers(0, WIDTH - 1), min_size=1, max_size=3, unique=True),
}


@settings(max_examples=8, deadline=None, derandomize=True)
@given(**REQUESTS)
def test_cones_give_what_the_whole_state_gives(circuit, paulis, qubits):
    agree(lambda: load_backend("native"), circuit, paulis, qubits)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [{"readout_error": 0.1}, {"depolarizing": 0.05, "amplitude_damping": 0.1}])
@settings(max_examples=8, deadline=None, derandomize=True)
@given(**REQUESTS)
def test_cones_hold_under_noise(noise, circuit, paulis, qubits):
    agree(lambda: load_backend("native", **noise), circuit, paulis, qubits)


class Pruned(type(load_backend("native"))):
    simulates_wide = True
    cone_mode = "prune"


@settings(max_examples=4, deadline=None, derandomize=True)
@given(**REQUESTS)
def test_one_pruned_plan_gives_what_the_whole_state_gives(circuit, paulis, qubits):
    agree(Pruned, circuit, paulis, qubits)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(circuit=circuits(), pauli=st.text("IIXYZ", min_size=WIDTH, max_size=WIDTH))
def test_only_gates_that_commute_are_dropped(circuit, pauli):
    angles = np.random.default_rng(0).uniform(-3, 3, (2, COLUMNS))
    whole = load_backend("native", prune=False).expectations(circuit, angles, [pauli])
    np.testing.assert_allclose(Pruned().expectations(circuit, angles, [pauli]), whole, atol=1e-10)


def chain(width, gate="cz"):
    """Each Z is cos(x) with CZ, and the product of the cosines so far with CX."""
    circuit = qbench.angle_embedding(circuit := Circuit(width), circuit.params("x", width))
    for qubit in range(width - 1):
        circuit.add(gate, (qubit, qubit + 1))
    return circuit, np.random.default_rng(0).uniform(0, 3, (2, width))


@pytest.mark.parametrize("name", ["native", "aer", "cirq", "only execute"])
def test_a_wide_chain_runs_and_counts_one_circuit_a_row(name, minimal):
    (circuit, x), backend = chain(40), minimal() if name == "only execute" else load_backend(name)
    np.testing.assert_allclose(backend.expectations(circuit, x, circuit.each("Z")), np.cos(x), atol=1e-12)
    assert (backend.usage.circuits, backend.usage.qubits, backend.usage.truncation) == (2, 40, 0)
    ones = np.sin(x[:, [39, 0, 17]] / 2) ** 2
    np.testing.assert_allclose(backend.probabilities(circuit, x, [39, 0, 17])[:, -1], ones.prod(axis=1))


def test_cones_of_one_shape_share_a_batch(backend):
    circuit, x = chain(40)
    backend.expectations(circuit, x, circuit.each("Z"))
    assert [(each.n_qubits, rows) for each, rows in backend.calls[1:]] == [(1, 80)]


def test_a_string_of_full_weight_is_the_product_of_its_parts():
    (circuit, x), backend = chain(100), load_backend("native")
    x[0, 5] = np.pi / 2
    values, slopes = backend.gradients(circuit, x, ["Z" * 100, "I" * 100], columns=[5])
    others = np.cos(np.delete(x, 5, axis=1)).prod(axis=1)
    np.testing.assert_allclose(values, np.column_stack([np.cos(x).prod(axis=1), [1, 1]]), rtol=1e-9, atol=1e-40)
    np.testing.assert_allclose(slopes[:, 0, 0], -np.sin(x[:, 5]) * others, rtol=1e-9)
    assert backend.usage.circuits == 2 * 3


@pytest.mark.parametrize("name", ["native", "aer"])
def test_gates_that_commute_still_bring_their_noise(name):
    circuit, x = chain(40)
    found = load_backend(name, depolarizing=0.03).expectations(circuit, x, circuit.each("Z"))
    np.testing.assert_allclose(found, np.cos(x) * 0.96 ** np.array([2, *[3] * 38, 2]), atol=1e-12)


def test_nothing_commutes_on_a_plugin_with_noise_of_its_own():
    class Noisy(qbench.Backend):
        def execute(self, circuit, angles, qubits, states):
            return load_backend("native", depolarizing=0.03, prune=False).probabilities(circuit, angles, qubits)

    circuit = qbench.angle_embedding(circuit := Circuit(40), circuit.params("x", 40))
    for qubit in range(0, 40, 2):
        circuit.cz(qubit, qubit + 1)
    np.testing.assert_allclose(Noisy().expectations(circuit, np.zeros((1, 40)), circuit.each("Z")), 0.96**2)


@pytest.mark.parametrize("trait", [{"samples_itself": True}, {"metered": True}, {"cone_mode": "none"}])
def test_a_device_is_never_split(trait):
    widths = []

    def execute(self, circuit, angles, qubits, states):
        widths.append((circuit.n_qubits, len(circuit)))
        return np.eye(1, 2 ** len(qubits))

    circuit, x = chain(14)
    type("Device", (qbench.Backend,), {**trait, "execute": execute})().expectations(circuit, x[:1], circuit.each("Z"))
    assert widths == [(14, 27)]


@pytest.mark.parametrize(
    ("gate", "options", "fix"),
    [("cx", {}, "backend=mps.*backend=tensor"), ("cz", {"prune": False}, "backend.prune=true")],
)
def test_a_refusal_names_what_would_do(gate, options, fix):
    circuit, x = chain(60, gate)
    circuit.extend(qbench.Gate("ry", (qubit,), 0.3) for qubit in range(60))
    with pytest.raises(qbench.UsageError, match=fix):
        load_backend("native", **options).expectations(circuit, x, circuit.each("Z"))


def test_no_backend_is_advised_for_listing_every_outcome():
    with pytest.raises(qbench.UsageError, match=r"fewer than these 60, or for expectations or bit_strings$"):
        load_backend("native").probabilities(*chain(60))
