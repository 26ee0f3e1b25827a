"""What theory says that a regressor can and cannot learn."""

import numpy as np
import pytest

import qbench


class Reuploading(qbench.Variational):
    """One qubit that takes x so many times, between trained rotations."""

    uploads: int = 1
    scaling = "none"
    optimizer = "lbfgs"

    def build(self, n_features):
        circuit = qbench.Circuit(1)
        x, turns = circuit.params("x"), circuit.params("turns", (self.uploads + 1, 3))
        for turn in turns[:-1]:
            circuit.add("rot", (0,), turn).rx(x, 0)
        return circuit.add("rot", (0,), turns[-1])

    def initial_weights(self, n_features):
        return {"turns": self.rng_.uniform(0, 2 * np.pi, (self.uploads + 1, 3)), "scale": 2.0}

    def forward(self, weights, X):
        z = self.backend_.expectations(self.circuit_, {"x": X[:, 0], "turns": weights["turns"]}, ["Z"])
        return weights["scale"] * z[:, 0]


@pytest.mark.parametrize("uploads", [1, 2, 3, 4])
def test_a_circuit_fits_a_fourier_series_up_to_its_number_of_uploads(uploads):
    """Schuld, Sweke and Meyer, arXiv:2008.08605. By Parseval, R² is the share of the power that is within reach."""
    x, amplitudes = np.linspace(-np.pi, np.pi, 32, endpoint=False), np.array([1.0, 0.8, 0.9])
    y = 50 + np.cos(np.outer(x, [1, 2, 3]) + np.array([0.3, 2.0, -1.1])) @ amplitudes
    model = qbench.for_task(Reuploading(uploads=uploads), "regression").fit(x[:, None], y)
    assert model.score(x[:, None], y) == pytest.approx((amplitudes[:uploads] ** 2).sum() / (amplitudes**2).sum(), 1e-3)


def lead_over_persistence(predicted, data):
    """In standard errors. One step ahead, the errors on a random walk are independent."""
    gains = (data.series.last_test - data.y_test) ** 2 - (predicted - data.y_test) ** 2
    return gains.mean() / (gains.std(ddof=1) / np.sqrt(len(gains)))


def forecast(name, data):
    model = qbench.load_model(name, task="regression", **({"epochs": 5} if name in ("vqc", "qcnn", "mlp") else {}))
    return model.fit(data.X_train, data.y_train, series=data.series).predict(data.X_test)


SLOW = ["reservoir", "vqc", "qsvm", "qcnn", "svm", "mlp", "forest", "boosting", "knn", "kernel-ridge", "perceptron"]


@pytest.mark.parametrize("name", ["autoregression", "esn", *(pytest.param(n, marks=pytest.mark.slow) for n in SLOW)])
def test_no_model_beats_persistence_on_a_random_walk(name):
    for seed in range(3):
        data = qbench.load_dataset("random-walk", seed=seed, length=300, window=4, horizon=1)
        assert lead_over_persistence(forecast(name, data), data) < 3


def test_the_same_measure_sees_a_series_that_can_be_forecast():
    data = qbench.load_dataset("sunspots", horizon=1)
    assert lead_over_persistence(forecast("autoregression", data), data) > 3
