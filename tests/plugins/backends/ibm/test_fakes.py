"""Fake devices, and all that they share with real ones: layout, bases, options and the four models."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError

from qbench import Circuit, Param, QbenchError, UsageError, load_backend
from qbench.devices import compiling
from qbench.testing import check_backend

SMALL_IRIS = ["dataset.train_size=6", "dataset.test_size=3"]
SHORT_IQFM = ["model.layers=2", "model.epochs=1", "model.inner_epochs=2", "model.readout_epochs=2"]
MODELS = {
    "fqnn": [*SMALL_IRIS, "model.epochs=1", "model.layers=1", "model.max_features=2", "model.batch_size=6"],
    "periodic": [*SMALL_IRIS, "model.epochs=1", "model.max_features=2"],
    "bell": [*SMALL_IRIS, "model.epochs=1", "model.starts=1"],
    "iqfm": ["dataset.qubits=4", "dataset.train_size=4", "dataset.test_size=2", *SHORT_IQFM],
}


@pytest.fixture(scope="module")
def scrambled():
    """A noiseless line of qubits in no order, whose first qubit is at the far end."""
    line = [5, 3, 6, 1, 4, 2, 0]
    return GenericBackendV2(7, coupling_map=list(map(list, zip(line[1:], line, strict=False))), noise_info=False)


@pytest.mark.slow
def test_the_conformance_kit_passes_through_a_scrambled_layout(scrambled):
    line = Circuit(4).h(0).cx(0, 1).cx(1, 2).cx(2, 3).cx(3, 0)
    assert compiling.Compiled(line, (0, 1, 2, 3), scrambled).circuit.layout.final_index_layout() != [0, 1, 2, 3]
    checks = check_backend("ibm", device=scrambled, examples=5)
    assert [check for check in checks if not check.passed] == []
    assert len(checks) >= 8


def test_bell_scores_on_manila(cli):
    bell = ["model=bell", "dataset.classes=[setosa,virginica]", "eval_backend=ibm", "eval_backend.device=fake_manila"]
    (record,) = cli("run", *bell, "--json").objects
    assert record["evaluation"]["metrics"]["test_accuracy"] >= 0.9
    assert (record["resources"]["shots"], record["evaluation"]["resources"]["shots"]) == (0, 20 * 1024)
    details = record["evaluation"]["backend"]
    assert (details["device"], details["simulated"], details["billed_seconds"]) == ("fake_manila", True, 0)


@pytest.mark.parametrize("model", MODELS)
def test_a_paper_model_trains_and_is_tested_at_the_estimated_cost(cli, model):
    roles = ("backend", "eval_backend")
    devices = [word for role in roles for word in (f"{role}=ibm", f"{role}.device=fake_nairobi", f"{role}.shots=32")]
    settings = [f"model={model}", *MODELS[model], *devices, "--json"]
    (estimate,), (record,) = cli("estimate", *settings).objects, cli("run", *settings).objects
    assert record["status"] == "ok"
    for part, measured in zip(estimate["parts"], (record, record["evaluation"]), strict=True):
        counts = (
            measured["resources"]["circuits"],
            measured["resources"]["shots"],
            len(measured["backend"]["job_ids"]),
        )
        assert (part["circuits"], part["shots"], part["jobs"]) == counts
        assert part["exact"]
        assert min(counts) > 0


def test_samples_follow_the_seed_and_are_independent():
    def samples(seed):
        backend = load_backend("ibm", device="fake_manila", seed=seed, shots=4000)
        circuit, bases = Circuit(3).h(0).h(1).h(2), [Circuit(3), Circuit(3)]
        return np.array([backend.probabilities(circuit, np.empty((2, 0)), bases=bases) for _ in range(2)])

    first = samples(0)
    np.testing.assert_array_equal(first, samples(0))
    assert len(np.unique(np.vstack([first, samples(1)]).reshape(-1, 8), axis=0)) == 16


def test_a_circuit_is_transpiled_once_for_all_bases_states_and_calls(scrambled, monkeypatch):
    made, original = [], compiling.generate_preset_pass_manager
    monkeypatch.setattr(compiling, "generate_preset_pass_manager", lambda *a, **k: made.append(a) or original(*a, **k))
    backend = load_backend("ibm", device=scrambled, shots=50)
    for sign in (1, -1):
        bell_state = np.array([[1, 0, 0, sign]]) / np.sqrt(2)
        assert backend.expectations(Circuit(2), None, ["XX", "YY", "ZZ"], states=bell_state).tolist() == [
            [sign, -sign, 1]
        ]
    assert (len(made), len(backend.details()["job_ids"])) == (1, 2)


@pytest.mark.parametrize(
    "options", [{}, {"twirling": True, "dynamical_decoupling": "XX"}], ids=["alone", "with others"]
)
def test_mitigation_removes_read_out_error(options):
    def parities(**more):
        backend = load_backend("ibm", device="fake_manila", shots=20_000, **options, **more)
        return backend.expectations(Circuit(2).ry(Param(0), 0).x(1), [[0.6]], ["ZI", "IZ", "ZZ"])[0]

    exact = np.array([np.cos(0.6), -1, -np.cos(0.6)])
    assert np.abs(parities() - exact).min() > 0.025
    np.testing.assert_allclose(parities(readout_mitigation=True), exact, atol=0.02)


def test_mitigation_handles_unequal_errors_and_gives_probabilities():
    noise = NoiseModel(basis_gates=["x", "sx", "rz", "cx", "cry"])
    noise.add_readout_error(ReadoutError([[0.98, 0.02], [0.3, 0.7]]), [0])
    noise.add_readout_error(ReadoutError([[0.8, 0.2], [0.05, 0.95]]), [1])
    backend = load_backend("ibm", device=AerSimulator(noise_model=noise), shots=20_000, readout_mitigation=True)
    # Aer's own binding would run this CRY at angle zero.
    result = backend.probabilities(Circuit(2).x(0).cry(Param(0), 0, 1), [[np.pi / 3]])
    np.testing.assert_allclose(result, [[0, 0, 0.75, 0.25]], atol=0.03)
    assert result.min() >= 0
    assert result.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": None}, "shots must be a whole number"),
        ({"shots": 1009, "twirling": True}, "multiple of 4"),
        ({"shots": 4_000_000, "readout_mitigation": True}, "lower shots to 3,333,333"),
        ({"device": "fake_almaden", "readout_mitigation": True}, "fake_almaden lacks the gate set"),
        ({"device": "fake_fractional", "twirling": True}, "fake_fractional lacks the gate set"),
        ({"device": "fake_manilla"}, "did you mean 'fake_manila'"),
        ({"device": "fake_armonk"}, "needs 2 qubits, but fake_armonk has 1"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        load_backend("ibm", **{"device": "fake_manila", **options}).probabilities(Circuit(2).cx(0, 1))


def test_a_gate_that_the_device_lacks_is_refused(scrambled):
    circuit = QuantumCircuit(7)
    circuit.cx(0, 1)
    with pytest.raises(QbenchError, match=r"cannot run cx on qubits \[0, 1\]"):
        compiling.check_instructions(circuit, scrambled.target, "line")
