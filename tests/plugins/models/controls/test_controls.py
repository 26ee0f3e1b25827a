import numpy as np
import pytest
from scipy.linalg import eigh
from sklearn.metrics.pairwise import rbf_kernel

import qbench
from qbench.testing import check_dataset
from qbench_controls.tasks import EngineeredLabels, GHZSign, HiddenCircuit, iqp_states

SIZES = {"dataset.train_size": 150, "dataset.test_size": 250}
SEED = 100  # No suite has it.


def overlaps(X, repeats):
    n = X.shape[1]
    circuit = qbench.Circuit(n)
    qbench.iqp_embedding(circuit, circuit.params("x", n * (n + 1) // 2), repeats)
    return qbench.load_backend("native").overlaps(circuit, qbench.iqp_angles(X))


def test_the_states_are_those_of_the_iqp_embedding():
    X = np.random.default_rng(0).uniform(-1.5, 1.5, (6, 3))
    states = iqp_states(X, 4)
    np.testing.assert_allclose(abs(states @ states.conj().T) ** 2, overlaps(X, 4), atol=1e-10)


def test_engineered_labels_follow_the_formula():
    samples = EngineeredLabels(rows=60).read()
    values, vectors = eigh(overlaps(samples.X, 5))
    root = vectors * np.sqrt(values) @ vectors.T
    gaussian = rbf_kernel(samples.X, gamma=1 / (4 * samples.X.var()))
    scores = root @ eigh(root @ np.linalg.inv(gaussian + 1.1 * np.eye(60)) @ root)[1][:, -1]
    assert np.mean((scores > np.median(scores)) == samples.y) in (0, 1)


def test_a_ghz_state_has_its_sign_in_the_parity():
    samples = GHZSign(rows=2000).read()
    parities = (samples.X.conj() * samples.X[:, ::-1]).sum(axis=1).real
    np.testing.assert_allclose(np.linalg.norm(samples.X, axis=1), 1, atol=1e-14)
    assert np.mean(np.where(samples.y, parities, -parities)) == pytest.approx(np.exp(-(0.3**2) / 2), abs=0.005)


@pytest.mark.parametrize("recipe", [HiddenCircuit, EngineeredLabels, GHZSign])
def test_classes_are_even_and_each_draw_is_another_task(recipe):
    assert np.bincount(recipe(rows=40).read().y).tolist() == [20, 20]
    assert recipe(rows=40).fingerprint() == recipe(rows=40).fingerprint() != recipe(rows=40, draw=1).fingerprint()


@pytest.mark.parametrize("name", ["hidden-circuit", "engineered-labels", "ghz-sign"])
def test_a_control_passes_the_conformance_kit(name):
    assert [check for check in check_dataset(name, rows=40) if not check.passed] == []


@pytest.mark.parametrize(
    ("dataset", "model", "options"),
    [
        ("hidden-circuit", "iqp-kernel", {"model.repeats": 5, "model.scaling": "none"}),
        ("engineered-labels", "iqp-kernel", {"model.repeats": 5, "model.scaling": "none"}),
        ("ghz-sign", "parity", {}),
    ],
)
def test_only_the_matched_model_wins(dataset, model, options):
    def accuracy(model, options):
        return qbench.run(model, dataset=dataset, seed=SEED, options=SIZES | options, out=None)["metrics"][
            "test_accuracy"
        ]

    unmatched = "parity" if model != "parity" else "iqp-kernel"
    assert accuracy(model, options) > 0.8
    assert max(accuracy("svm", {}), accuracy(unmatched, {"model.max_features": 4})) < 0.7
