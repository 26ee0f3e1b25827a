"""Mitigation on simulators, against closed forms and noiseless results."""

import pickle

import numpy as np
import pytest
from autograd import grad

from qbench import Backend, Circuit, NoisyBackend, Param, QbenchError, UsageError, load_backend
from qbench.backend.mitigation.extrapolation import extrapolated
from qbench.basics.options import options_of
from qbench.testing import check_backend

NOISE = {"depolarizing": 0.004, "readout_error": 0.03}
CIRCUIT = Circuit(3).ry(Param(0), 0).s(0).sx(1).crx(Param(1), 0, 1).rot(Param(2), 0.4, Param(0), 2).cx(1, 2)
ANGLES = np.array([[0.4, 1.1, -0.7], [2.0, 0.3, 0.9], [0.0, 0.0, 0.0]])
PAULIS = ["ZII", "IYZ", "XIX", "III"]
WEIGHTS = np.arange(8.0) / 8
CALLS = {
    "expectations": lambda b: b.expectations(CIRCUIT, ANGLES, PAULIS),
    "one row": lambda b: b.expectations(CIRCUIT, ANGLES[:1], PAULIS[:1]),
    "probabilities": lambda b: b.probabilities(CIRCUIT, ANGLES, [2, 0], bases=[Circuit(3), Circuit(3).h(0)]),
    "states": lambda b: b.probabilities(CIRCUIT, ANGLES, states=np.eye(8)[[1, 4, 6]]),
    "overlaps": lambda b: b.overlaps(CIRCUIT, ANGLES),
    "jacobian": lambda b: b.gradients(CIRCUIT, ANGLES, PAULIS)[1],
    "their gradient": lambda b: grad(lambda a: (b.probabilities(CIRCUIT, a) * WEIGHTS).sum())(ANGLES),
    "kernel's gradient": lambda b: grad(lambda a: b.overlaps(CIRCUIT, a, ANGLES[1:]).sum())(ANGLES),
}


class OldNoisy(NoisyBackend):
    """As release 0.1 had them: the basic gates, and a constructor of its own."""

    def __init__(self, depolarizing: float = 0.0, readout_error: float = 0.0):
        self.depolarizing, self.readout_error = depolarizing, readout_error
        self.inner = load_backend(depolarizing=depolarizing)

    def execute(self, circuit, angles, qubits, states):
        assert {gate.name for gate in circuit.gates} <= self.gate_names
        return self.inner.probabilities(circuit, angles, qubits, states=states)

    def details(self):
        return {"own": 1}


class Lopsided(Backend):
    """It reads 1 as 0 one time in five, and 0 as 1 one time in fifty, and tells the base class nothing."""

    def __post_init__(self):
        self.ready = True

    def execute(self, circuit, angles, qubits, states):
        found = load_backend().probabilities(circuit, angles, qubits, states=states)
        for bit in range(len(qubits)):
            found = np.array([[0.98, 0.2], [0.02, 0.8]]) @ found.reshape(len(angles), 2**bit, 2, -1)
        return found.reshape(len(angles), -1)


def chain(width):
    circuit = Circuit(width)
    for qubit in range(width):
        circuit.ry(Param(qubit), qubit)
    for qubit in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
        circuit.cz(qubit, qubit + 1)
    return circuit, np.random.default_rng(0).uniform(0, 0.5, (2, width))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("name", ["native", OldNoisy])
def test_every_result_comes_far_closer_to_the_noiseless_one(name, call):
    build = name if name is OldNoisy else lambda **options: load_backend(name, **options)
    due, noisy = CALLS[call](load_backend()), CALLS[call](build(**NOISE))
    mitigated = CALLS[call](build(**NOISE, mitigation="zne+readout"))
    assert np.abs(mitigated - due).max() < np.abs(noisy - due).max() / 20


@pytest.mark.parametrize(
    ("fit", "due"),
    [
        ("exponential", lambda y: 1),
        ("quadratic", lambda y: (15 * y[0] - 10 * y[1] + 3 * y[2]) / 8),
        ("linear", lambda y: np.polyfit([1, 3, 5], y, 1)[1]),
    ],
)
def test_each_fit_has_its_closed_form(fit, due):
    backend = load_backend(depolarizing=0.06, mitigation="zne", zne_fit=fit, zne_factors=[5, 1, 3])
    (got,) = backend.expectations(Circuit(1).ry(1.0, 0), None, ["Z"])[0]
    assert got == pytest.approx(np.cos(1) * due(0.92 ** np.array([1, 3, 5])), abs=1e-12)
    assert backend.details() == {
        "mitigation": {"method": "zne", "factors": [1, 3, 5], "fit": fit, "fits": 1, "fallbacks": 0}
    }


def test_unstable_fits_fall_back_to_a_line_and_are_counted():
    crossing, growing, lost, too_steep = [0.1, -0.1, -0.3], [0.1, 0.3, 0.5], [0.02, 0.01, 0.02], [0.9, 0.3, 0.1]
    values = np.array([crossing, growing, lost, too_steep, [0, 0, 0], [-0.4, -0.1, 0.01]]).T
    found, fallbacks = extrapolated(values, (1, 3, 5), "exponential", 0.01)
    np.testing.assert_allclose(found, [*np.polyfit([1, 3, 5], values[:, :5], 1)[1], -0.8], atol=1e-12)
    assert fallbacks == 4
    assert extrapolated(np.array([[0.9], [0.2], [0.3]]), (1, 3, 5), "quadratic", 0.01)[1] == 1


def test_few_shots_still_give_probabilities_and_expectations():
    backend = load_backend(**NOISE, shots=30, mitigation="zne+readout")
    rows = np.repeat(ANGLES, 30, axis=0)
    found = backend.probabilities(CIRCUIT, rows)
    assert found.min() == 0
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert np.abs(backend.expectations(CIRCUIT, rows, PAULIS)).max() == 1
    told = pickle.loads(pickle.dumps(backend)).details()["mitigation"]
    assert 0 < told["fallbacks"] < told["fits"] == 90 * (7 + 4)


@pytest.mark.parametrize("call", CALLS)
def test_the_counts_are_those_of_the_circuits_that_ran(call):
    ran = []

    class Counting(OldNoisy):
        def execute(self, circuit, angles, qubits, states):
            ran.append(len(angles))
            return super().execute(circuit, angles, qubits, states)

    CALLS[call](backend := Counting(**NOISE, mitigation="zne+readout"))
    assert backend.usage.circuits == sum(ran)
    assert backend.details()["own"] == 1
    assert backend.details()["mitigation"]["calibration_circuits"] == backend.usage.backend_calls


@pytest.mark.parametrize("width", [3, 100])
def test_unequal_read_out_errors_of_a_plugin_are_undone(width):
    circuit, angles = chain(width)
    paulis = [*circuit.each("Z"), "XZZ".ljust(width, "I")]
    due = load_backend().expectations(circuit, angles, paulis)
    assert np.abs(Lopsided().expectations(circuit, angles, paulis) - due).max() > 0.03
    np.testing.assert_allclose(Lopsided(mitigation="readout").expectations(circuit, angles, paulis), due, atol=1e-10)


@pytest.mark.parametrize("name", ["native", pytest.param("pauli", marks=pytest.mark.slow)])
def test_a_hundred_qubits(name):
    circuit, angles = chain(100)
    paulis, cosines = [*circuit.each("Z"), "Z" * 100], np.cos(angles)
    due = np.column_stack([cosines, cosines.prod(axis=1)])
    readout = load_backend(name, readout_error=0.01, mitigation="readout")
    np.testing.assert_allclose(readout.expectations(circuit, angles, paulis), due, atol=1e-10)
    both = load_backend(name, **NOISE, mitigation="zne+readout")
    np.testing.assert_allclose(both.expectations(circuit, angles, paulis[:100]), cosines, atol=1e-10)
    assert both.usage.circuits == 2 * 3 + 1
    slopes = both.gradients(circuit, angles, paulis[50:51], columns=[49, 50])[1][:, 0]
    np.testing.assert_allclose(slopes, -np.sin(angles[:, 49:51]) * [0, 1], atol=1e-10)
    sampled = load_backend(name, **NOISE, mitigation="zne+readout", shots=10**6)
    np.testing.assert_allclose(sampled.expectations(circuit, angles, paulis[:100]), cosines, atol=0.006)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mitigation": "zne"}, "no noise on gates to scale; add the option depolarizing"),
        ({"mitigation": "zne+readout", "readout_error": 0.1, "shots": 100}, "no noise on gates to scale"),
        ({"mitigation": "readout", "depolarizing": 0.1}, "no read-out error to undo"),
        ({**NOISE, "zne_fit": "linear"}, "need the option mitigation=zne"),
        ({**NOISE, "mitigation": "zne", "zne_factors": [1, 2]}, "distinct odd numbers"),
        ({**NOISE, "mitigation": "zne", "zne_factors": [1, 3, 3]}, "distinct odd numbers"),
        ({**NOISE, "mitigation": "zne", "zne_factors": [1, 3], "zne_fit": "quadratic"}, "3 or more"),
    ],
)
def test_what_cannot_work_is_refused_at_once(options, message):
    with pytest.raises(UsageError, match=message):
        load_backend(**options)


def test_a_plugin_that_shows_no_noise_is_refused():
    class Exact(Backend):
        def execute(self, circuit, angles, qubits, states):
            return load_backend().probabilities(circuit, angles, qubits)

    with pytest.raises(UsageError, match="has no noise"):
        Exact(mitigation="zne").probabilities(Circuit(1))


def test_a_qubit_without_contrast_and_single_shots_are_refused():
    backend = load_backend(readout_error=0.49, shots=10**6, mitigation="readout")
    with pytest.raises(QbenchError, match="reads almost the same"):
        backend.probabilities(Circuit(1))
    with pytest.raises(UsageError, match="single shots"):
        backend.bit_strings(Circuit(1))


def test_a_plugin_keeps_what_it_called_mitigation():
    class Declared(Lopsided):
        mitigation: str = "m3"

    class Written(Lopsided):
        def __init__(self, mitigation="zne"):
            self.mitigation = mitigation

    class Method(Lopsided):
        def mitigation(self):
            return "mine"

    class Child(Method):
        depth: int = 1

    for backend in (Declared(mitigation="zne"), Written(), Method(), Child()):
        assert backend.expectations(Circuit(1), None, ["Z"]) == pytest.approx(0.96)
        assert (backend.usage.circuits, backend.details()) == (1, {})
    assert (Child().mitigation(), "mitigation" in options_of(Child)) == ("mine", False)
    assert [options_of(cls)["mitigation"].since for cls in (Declared, Written, OldNoisy)] == [None, None, "0.3"]


@pytest.mark.parametrize("role", [pytest.param("backend", marks=pytest.mark.slow), "eval_backend"])
def test_a_run_costs_what_was_estimated(cli, role):
    model = ["model=bell", "model.epochs=2", "model.starts=1", "dataset.train_size=6", "dataset.test_size=3"]
    options = {**NOISE, "shots": 200, "mitigation": "zne+readout"}
    settings = [*model, f"{role}=native", *(f"{role}.{name}={value}" for name, value in options.items()), "--json"]
    (estimate,), (record,) = cli("estimate", *settings).objects, cli("run", *settings).objects
    part = record if role == "backend" else record["evaluation"]
    assert [estimate["parts"][-1][n] for n in ("circuits", "shots")] == [
        part["resources"][n] for n in ("circuits", "shots")
    ]
    assert part["backend"]["mitigation"]["fits"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("shots", [None, 2000])
def test_the_conformance_kit_passes_under_the_wrapper(shots):
    checks = check_backend("native", **NOISE, mitigation="zne+readout", shots=shots, examples=2, max_qubits=3)
    assert [check for check in checks if not check.passed] == []
    assert checks[-1].name == "mitigation removes most of the noise"
