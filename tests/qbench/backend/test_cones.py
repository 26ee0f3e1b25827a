"""Light cones, against the unpruned state vector."""

from unittest.mock import patch

import autograd
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
