"""The two ablations that answer in a backend's place."""

import pickle

import numpy as np
import pytest
from autograd import grad
from sklearn.metrics.pairwise import rbf_kernel

import qbench
from qbench import Circuit, Param

RNG = np.random.default_rng(0)
ANGLES = np.hstack([RNG.normal(size=(20, 2)), np.tile(RNG.normal(size=3), (20, 1))])
MOVED = ANGLES[:3] + RNG.normal(0, 0.3, (3, 5))
CIRCUIT = (
    Circuit(2).ry(Param(0), 0).rx(Param(1), 1).cx(0, 1).rot(Param(2), Param(3), 0.4, 0).ry(Param(4), 1).rz(Param(0), 1)
)
EMBEDDING = Circuit(2).h(0).ry(Param(0), 0).rx(Param(1), 1).cz(0, 1)
ENTRY = Circuit(2, EMBEDDING.gates).cz(0, 1).ry(Param(2), 0).rx(Param(3), 1).h(0)
CALLS = {
    "expectations": lambda backend, angles: backend.expectations(CIRCUIT, angles, ["ZI", "XY", "II"]),
    "probabilities": lambda backend, angles: backend.probabilities(
        CIRCUIT, angles, bases=[Circuit(2), Circuit(2).h(0)]
    ),
    "states": lambda backend, angles: backend.probabilities(CIRCUIT, angles, [1], states=[[0.6, 0, 0, 0.8j]]),
    "overlaps": lambda backend, angles: backend.overlaps(CIRCUIT, angles),
    "two sides": lambda backend, angles: backend.overlaps(CIRCUIT, angles[:2], angles[1:]),
    "entries": lambda backend, angles: backend.probabilities(ENTRY, angles),
}


@pytest.mark.parametrize("name", CALLS)
def test_answers_have_the_circuits_shape_and_range_and_their_own_derivatives(name):
    backend, call = qbench.load_backend(ablate="classical"), CALLS[name]
    values = call(backend, ANGLES)
    assert values.shape == call(qbench.load_backend(), ANGLES).shape
    assert -(name == "expectations") <= values.min() < values.max() <= 1
    if name in ("probabilities", "states", "entries"):
        np.testing.assert_allclose(values.sum(axis=-1), 1)
    weights = np.random.default_rng(1).normal(size=call(backend, MOVED).shape)

    def total(angles):
        return (call(backend, angles) * weights).sum()

    steps = 1e-6 * np.eye(MOVED.size).reshape(-1, *MOVED.shape)
    differences = [(total(MOVED + step) - total(MOVED - step)) / 2e-6 for step in steps]
    np.testing.assert_allclose(grad(total)(MOVED).ravel(), differences, atol=1e-6)
    assert (backend.usage.circuits > 0) == (name == "states")


def test_gradients_agree_with_autograd():
    backend = qbench.load_backend(ablate="classical")
    backend.expectations(CIRCUIT, ANGLES, ["ZI", "XY"])
    jacobian = backend.gradients(CIRCUIT, MOVED, ["ZI", "XY"], columns=[4, 0])[1]
    followed = grad(lambda angles: backend.expectations(CIRCUIT, angles, ["ZI", "XY"])[:, 1].sum())(MOVED)
    np.testing.assert_allclose(jacobian[:, 1], followed[:, [4, 0]])


def test_a_kernel_is_gaussian_however_it_is_asked_for():
    X = ANGLES[:, :2]
    expected = rbf_kernel(X, gamma=1 / X.var(axis=0).sum())
    np.testing.assert_allclose(qbench.load_backend(ablate="classical").overlaps(EMBEDDING, X), expected)
    entries = qbench.load_backend(ablate="classical").probabilities(ENTRY, np.hstack([X, -X[::-1]]))
    np.testing.assert_allclose(entries[:, 0], np.fliplr(expected).diagonal())


def test_a_hundred_qubits_need_no_state():
    circuit = Circuit(100)
    qbench.strongly_entangling(circuit, circuit.params("w", (3, 100, 3)))
    values = qbench.load_backend(ablate="classical").expectations(circuit, RNG.normal(size=(4, 900)), circuit.each("Z"))
    assert values.shape == (4, 100)


def test_the_stand_in_follows_its_model_and_is_a_fair_rival(tmp_path):
    options = {"backend.ablate": "classical"}
    record = qbench.run(
        "vqc", dataset="iris", eval_backend="aer", options=options, out=None, save=tmp_path / "vqc.qbench"
    )
    assert record["metrics"]["test_accuracy"] > 0.8
    assert record["evaluation"]["predictions"] == record["predictions"]
    data = qbench.load_dataset("iris")
    np.savetxt(tmp_path / "rows.csv", data.X_test, delimiter=",", header=",".join(data.feature_names), comments="")
    saved = qbench.predict(tmp_path / "vqc.qbench", tmp_path / "rows.csv").to_numpy()[:, -3:].astype(float)
    np.testing.assert_allclose(saved, qbench.predictions_of(record).probabilities, atol=1e-6)
    model = qbench.load_model("vqc", steps=5, backend=qbench.load_backend(ablate="classical")).fit(
        data.X_train, data.y_train
    )
    moved = pickle.loads(pickle.dumps(model)).use_backend(qbench.load_backend())
    np.testing.assert_array_equal(moved.predict_proba(data.X_test[:1]), model.predict_proba(data.X_test)[:1])
