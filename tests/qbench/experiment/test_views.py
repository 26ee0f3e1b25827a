import numpy as np
import pytest
from sklearn.decomposition import PCA

import qbench
from qbench.experiment.views import views_of


def test_the_map_is_the_pca_of_the_representations():
    options = {"layers": 2, "epochs": 2, "readout_epochs": 2}
    record = qbench.run(
        "iqfm-classical", dataset="wine", options={f"model.{k}": v for k, v in options.items()}, out=None
    )
    data = qbench.load_dataset("wine")
    model = qbench.load_model("iqfm-classical", **options).fit(data.X_train, data.y_train)
    pca = PCA(2)
    with pytest.warns(UserWarning, match="skips the model's adapters"):  # It cannot know that these rows had them.
        expected = pca.fit_transform(model.represent(model._adapted(data.X_test)).astype(float))
    np.testing.assert_allclose(np.abs(record["views"]["map"]["points"]), np.abs(expected), atol=1e-4)
    np.testing.assert_allclose(record["views"]["map"]["explained"], pca.explained_variance_ratio_)


class Ladder(qbench.Model):
    """Its light cones span all 64 qubits, so only a wide simulator holds it."""

    def train(self, X, y):
        self.ladder = qbench.angle_embedding(ladder := qbench.Circuit(64), ladder.params("x", 64))
        for qubit in range(63):
            ladder.cx(qubit, qubit + 1)

    def represent(self, X):
        return self.backend_.expectations(self.ladder, X, self.ladder.each("Z"))

    def scores(self, X):
        return self.represent(X)[:, :10]


def test_a_wide_model_is_drawn_on_its_own_backend_without_shots_or_counts():
    data, backend = qbench.load_dataset("digits", train_size=20, test_size=10), qbench.load_backend("mps", shots=3)
    model = Ladder(backend=backend).fit(data.X_train, data.y_train)
    points = views_of(model, data)["map"]["points"]
    exact = np.cos(model._adapted(data.X_test)).cumprod(axis=1)
    np.testing.assert_allclose(np.abs(points), np.abs(PCA(2).fit_transform(exact)), atol=1e-4)
    assert backend.usage.circuits == 0
