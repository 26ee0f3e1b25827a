"""A qubit for each of many features."""

from pathlib import Path

import numpy as np
import pytest

import qbench
from qbench.registry.plugins import registry

EXAMPLES = Path(__file__).parents[3] / "examples"
WIDE = {
    "vqc": ("mps", {"steps": 2}),
    "qsvm": ("mps", {"entanglement": "linear"}),
    "qcnn": ("tensor", {"steps": 1, "depth": 1}),
    "iqp-kernel": ("mps", {"entanglement": "linear"}),
    "projected-kernel": ("mps", {"trotter_steps": 1}),
    "reupload": ("native", {"steps": 2, "plugin": EXAMPLES / "reupload.py"}),
    "ring-kernel": ("mps", {"plugin": EXAMPLES / "kernel.py"}),
}
X, Y = np.random.default_rng(0).random((6, 100)), np.arange(6) % 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "width", "task"),
    [*((name, 64, "classification") for name in WIDE), *((name, 100, "regression") for name in WIDE if name != "qcnn")],
)
def test_a_model_takes_a_qubit_for_each_feature(name, width, task, request):
    request.addfinalizer(registry.cache_clear)
    backend, options = WIDE[name]
    if backend == "tensor":
        pytest.importorskip("cotengra")
    model = qbench.load_model(name, task=task, backend=backend, max_features=width, **options).fit(X[:, :width], Y)
    assert model.predict(X[:1, :width]).shape == (1,)
    assert model.backend_.usage.qubits == width + (name == "projected-kernel")
    assert model.backend_.usage.truncation == 0


def test_the_qcnns_gates_prepare_the_states_that_it_would_be_given(monkeypatch):
    def fitted():
        return qbench.load_model("qcnn", depth=1, steps=3).fit(X[:, :5], np.arange(6) % 3)

    from_states = fitted()
    monkeypatch.setattr("qbench.adapters.chain._WIDEST_ENCODED_STATE", 4)
    from_gates = fitted()
    assert from_gates.circuit_.n_params == from_states.circuit_.n_params + 5
    assert from_gates.adapters_ == from_states.adapters_
    np.testing.assert_allclose(*(each.decision_function(X[:, 5:10]) for each in (from_gates, from_states)), atol=1e-6)
    np.testing.assert_allclose(from_gates.learned()["angles"], from_states.learned()["angles"], atol=1e-4)


def test_the_linear_iqp_kernel_is_the_full_one_without_its_distant_pairs():
    linear, full = (qbench.load_model("iqp-kernel", entanglement=e).fit(X[:, :4], Y) for e in ("linear", "full"))
    angles = qbench.iqp_angles(X[:, :4]) * [1, 1, 1, 1, 1, 0, 0, 1, 0, 1]
    np.testing.assert_allclose(linear.kernel(linear.embed(X[:, :4])), full.kernel(angles), atol=1e-10)


def test_a_linear_zz_map_couples_only_neighbours():
    circuit = qbench.load_model("qsvm", entanglement="linear").circuit()
    assert {tuple(sorted(gate.qubits)) for gate in circuit.gates if len(gate.qubits) == 2} == {(0, 1), (1, 2), (2, 3)}


@pytest.mark.parametrize("classes", [2, 3])
def test_the_linear_readout_is_a_layer_on_each_qubits_z(classes):
    model = qbench.load_model("vqc", readout="linear", ansatz_reps=0, scaling="none", steps=3)
    weights = model.fit(X[:, :2], np.arange(6) % classes).weights_
    logits = np.cos(np.pi * X[:, :2] + weights["weights"]) @ weights["slopes"] + weights["offsets"]
    odds = np.exp(np.column_stack([np.zeros(6), logits]) if classes == 2 else logits)
    np.testing.assert_allclose(model.predict_proba(X[:, :2]), odds / odds.sum(axis=1, keepdims=True), atol=1e-8)


def test_a_readout_that_needs_every_outcome_is_refused():
    with pytest.raises(qbench.UsageError, match="use first or linear"):
        qbench.load_model("vqc", readout="modulo", max_features=64).fit(X[:, :64], np.arange(6) % 3)
