import numpy as np
import pytest

import qbench
from qbench_files.dataset import File

X = np.random.default_rng(0).normal(size=(10, 4))
Y = np.arange(10) % 2
STATES = np.exp(1j * X) / 2


def test_features():
    np.savez("data.npz", X=X, y=np.array(["b", "a"])[Y], feature_names=list("pqrs"))
    samples = File(path="data.npz", drop=["q"]).read()
    np.testing.assert_array_equal(samples.X, X[:, [0, 2, 3]])
    assert (samples.class_names, samples.y.tolist()) == (["a", "b"], (1 - Y).tolist())


def test_states_with_a_test_part():
    np.savez_compressed("data.npz", X_train=STATES[:6], y_train=Y[:6], X_test=STATES[5:], y_test=Y[5:])
    split = qbench.load_dataset("data.npz")
    assert (split.kind, split.class_names) == ("states", ("0", "1"))
    np.testing.assert_allclose(split.X_train, STATES[:6], atol=1e-15)
    np.testing.assert_allclose(split.X_test, STATES[5:], atol=1e-15)
    assert "1 of 5 test rows" in split.notes[-1]


def test_target_names_the_array_and_images_are_flattened():
    np.savez("data.npz", images=X.reshape(10, 2, 2), phase=Y[:, None], unused=np.array([{}]))
    np.testing.assert_array_equal(File(path="data.npz", target="phase").read().X, X)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"X": X, "y": Y.astype(object)}, "array 'y' holds Python objects"),
        ({"X": X, "phase": Y}, "no array 'y', only X, phase"),
        ({"X": X, "y": Y[:9]}, r"shape \(9,\)"),
        ({"X": X[:0], "y": Y[:0]}, "is empty"),
        ({"X": X, "y": X[:, :2]}, "'y' has 2 targets for each row"),
        ({"X": np.where(X[3, 1] == X, np.inf, X), "y": Y}, "row 3, column 'x1': inf is infinite"),
        ({"X": 2 * STATES, "y": Y}, "norm"),
    ],
)
def test_faults(arrays, message):
    np.savez("data.npz", **arrays)
    with pytest.raises(qbench.UsageError, match=message):
        qbench.load_dataset("data.npz")
