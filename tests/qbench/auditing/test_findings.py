"""Models whose nature is known by construction get the right findings."""

import numpy as np
import pytest

import qbench
from qbench_checks.kernels import alignment, geometric_difference


def test_a_model_that_ignores_its_circuit(audit):
    circuit, training = audit("ignoring", "circuit", "training", parity=False)
    assert (circuit["verdict"], circuit["difference"], circuit["figures"]["other"]) == ("no evidence", 0, 1)
    assert circuit["interval"][0] < 0 < circuit["interval"][1]
    assert ("undecided" in circuit["finding"], circuit["equivalent"]) == (True, False)
    assert circuit["detectable"] > circuit["interval"][1]
    assert "classical layers" in circuit["finding"]
    assert training["verdict"] == "no evidence"
    assert (training["figures"]["frozen"], training["figures"]["trained"]) == ({"shift": 3}, {"readout": 3})


def test_entangling_gates_that_commute_with_the_measurement(audit):
    circuit, entanglement, surrogate = audit("commuting", "circuit", "entanglement", "surrogate", parity=False)
    assert circuit["verdict"] == "matters"
    assert (entanglement["verdict"], entanglement["difference"], entanglement["p"]) == ("no evidence", 0, 1)
    assert (surrogate["verdict"], surrogate["figures"]["other"]) == ("no evidence", 1)
    assert "agrees with it on 100.0 %" in surrogate["finding"]


def test_a_bell_pair_needs_its_entanglement(audit):
    (found,) = audit("interfering", "entanglement", width=2)
    assert (found["verdict"], found["figures"]["accuracy"], found["equivalent"]) == ("matters", 1, False)
    assert found["difference"] == pytest.approx(0.5, abs=0.15)
    assert found["figures"]["product"] < 0.8


def test_a_cx_that_only_passes_bits_on_is_no_entanglement(audit):
    (found,) = audit("gathering", "entanglement")
    assert (found["verdict"], found["difference"], found["figures"]["features_cut_off"]) == ("no evidence", 0, [])
    assert found["figures"]["ablated"] == pytest.approx(0.5, abs=0.15)
    assert "another cause" not in found["finding"]


@pytest.mark.slow
def test_a_strangers_model_loses_features_with_its_cx(audit):
    circuit, entanglement, training = audit("stranger", "circuit", "entanglement", "training")
    assert (circuit["verdict"], entanglement["verdict"]) == ("matters", "no evidence")
    assert (len(entanglement["figures"]["features_cut_off"]), entanglement["figures"]["qubits_cut_off"]) == (2, 2)
    assert "cuts off 2 of the 3 features" in entanglement["finding"]
    assert (training["verdict"], training["difference"], training["p"]) == ("not applicable", None, None)
    assert "qbench.Variational" in training["finding"]


def test_a_model_with_its_own_loop_is_frozen_by_the_backend(audit):
    (found,) = audit("ownloop", "training", parity=False)
    assert (found["verdict"], found["figures"]["frozen"]) == ("matters", {"angles": 1})
    assert (found["figures"]["accuracy"], found["figures"]["other"]) == (1, 0)


def test_a_kernel_that_is_asked_pair_by_pair_gets_the_figures_of_a_kernel(audit):
    brought, ours = (audit(model, "trainability", seeds=[0])[0]["figures"] for model in ("pairbypair", "product"))
    for name in ("alignment", "geometric_difference"):
        assert brought[name] == pytest.approx(ours[name], rel=1e-6)
    np.testing.assert_allclose(brought["variance"], ours["variance"], rtol=0.3)


def test_a_product_ansatz_falls_as_a_power_and_does_not_decay(audit):
    (found,) = audit("spreading", "trainability")
    assert (found["verdict"], found["figures"]["power"]) == ("no evidence", pytest.approx(2, abs=0.3))
    assert "like a power law" in found["finding"]


def test_a_deep_circuits_gradient_variance_halves_with_each_qubit(audit):
    (deep,) = audit("deep", "trainability")
    assert (deep["verdict"], deep["figures"]["at"]) == ("decays", [2, 3, 4, 5, 6, 7])
    assert deep["figures"]["factor"] == pytest.approx(2, rel=0.1)
    assert "power law" not in deep["finding"]


def test_a_plain_models_circuit_has_the_variance_of_its_closed_form(audit):
    """Its ⟨Z⟩ is a product of n cosines, so each derivative has the variance 2 ** -n."""
    figures = audit("stranger", "trainability", seeds=range(3))[0]["figures"]
    np.testing.assert_allclose(figures["variance"], 0.5 ** np.array([2, 3, 4]), rtol=0.25)


def test_a_kernel_concentrates_as_its_closed_form_says(audit):
    entanglement, found = audit("product", "entanglement", "trainability", seeds=[0, 1], width=5)
    assert entanglement["finding"] == "Not applicable: its circuits have no gate on two or more qubits."
    # Each factor is 1 or cos²(1), with equal chances.
    n, low = np.array(found["figures"]["at"]), np.cos(1) ** 2
    exact = ((1 + low**2) / 2) ** n - ((1 + low) / 2) ** (2 * n)
    np.testing.assert_allclose(found["figures"]["variance"], exact, rtol=0.25)
    assert "alignment" in found["finding"]
    assert found["figures"]["geometric_difference"] > 0


def test_alignment_and_geometric_difference():
    X, y = np.random.default_rng(0).normal(size=(30, 2)), np.arange(30) % 2
    ideal = (y[:, None] == y).astype(float)
    assert (alignment(ideal, y), alignment(np.ones((30, 30)), y)) == (pytest.approx(1), 0)
    assert alignment(np.eye(30), y) == pytest.approx(29**-0.5)
    gaussian = np.exp(-((X[:, None] - X) ** 2).sum(axis=2) / X.var(axis=0).sum())
    assert geometric_difference(gaussian, X) == pytest.approx(1, abs=1e-3)
    assert geometric_difference(ideal, X) > 3


def test_shots_noise_and_cost_of_a_circuit_that_is_certain_of_its_answer(audit, cli, plugin):
    shots, noise, cost = audit("gathering", "shots", "noise", "cost", seeds=[0], width=2)
    assert shots["figures"]["fewest"] <= 30
    assert min(noise["figures"]["accuracy"][0], noise["figures"]["device_accuracy"]) >= 0.9
    assert noise["figures"]["shots"] == shots["figures"]["trained"]["shots"]
    assert shots["figures"]["trained"]["other"] >= 0.9
    assert noise["figures"]["rate_at_chance"] <= 0.75  # Complete depolarizing leaves nothing.
    count, training, prediction = (cost["figures"][name] for name in ("shots_a_circuit", "training", "prediction"))
    assert count == shots["figures"]["fewest"]
    assert (prediction["circuits"], prediction["shots"], prediction["two_qubit_gates"]) == (1, count, 1)
    words = ["model=gathering", "dataset=signs", "dataset.width=2", "backend=ibm", "backend.device=fake_fez"]
    (whole,) = cli("estimate", "--plugin", plugin, *words, f"backend.shots={count}", "--json").objects
    # The estimate also predicts the 100 rows, in two jobs of 2 s.
    assert training["circuits"] == whole["circuits"] - 100
    assert training["qpu_seconds"] == pytest.approx(whole["qpu_seconds"] - 4, abs=1)


def test_a_model_that_goes_round_its_backend(audit):
    circuit, *others = audit("bypassing", "circuit", "entanglement", "shots", "noise", "trainability", "cost")
    assert (circuit["verdict"], circuit["difference"]) == ("no evidence", 0)
    assert "goes round its backend" in circuit["finding"]
    assert {(each["verdict"], "no circuit" in each["finding"]) for each in others} == {("not applicable", True)}


def test_states_keep_their_entanglement_and_get_a_surrogate_of_paulis():
    options = {"dataset.qubits": 4, "dataset.train_size": 20, "dataset.test_size": 20, "model.depth": 1}
    checks = ["entanglement", "surrogate"]
    entanglement, surrogate = qbench.audit(
        "qcnn", seeds=[0], checks=checks, options=options | {"model.epochs": 1}, out=None
    )
    assert "cuts off 3 of the 4 qubits" in entanglement["finding"]
    assert "input states keep their own entanglement" in entanglement["finding"]
    assert "Pauli expectations" in surrogate["finding"]
