import numpy as np
import pytest

import qbench
from qbench_classical.standard import SVM


def turned(backend, angles):
    circuit = qbench.Circuit(2)
    circuit.ry(circuit.params("x"), 0).cx(0, 1)
    return backend.expectations(circuit, {"x": angles}, ["IZ"])[:, 0]


class Idle(SVM):
    classical = False

    def scores(self, X):
        return super().scores(X) + 1e-12 * turned(self.backend_, X[:, 0])[:, None]


class IdleGuess(Idle):
    def scores(self, X):
        return 0 * super().scores(X) + self.rng_.random((len(X), self.n_classes_))


class UnderAnotherName(qbench.Model):
    def train(self, X, y):
        self.device_ = self.backend_

    def scores(self, X):
        return np.outer(turned(self.device_, X[:, 1] + np.pi / 2), [-1, 1])


class OnlyInTraining(qbench.Model):
    def train(self, X, y):
        self.slope_ = np.diff(turned(self.backend_, np.array([0.0, 1.0])))[0]

    def scores(self, X):
        return np.outer(self.slope_ * X[:, 1], [-1, 1])


@pytest.mark.parametrize(
    ("model", "used"), [(Idle, False), (IdleGuess, False), (UnderAnotherName, True), (OnlyInTraining, True)]
)
def test_a_circuit_is_used_only_if_its_answers_change_the_predictions(model, used):
    record = qbench.run(model=model, dataset="moons", out=None)
    rows = record["data"]["train_rows"] + record["data"]["test_rows"]
    assert [record["model"][key] for key in ("uses_circuit", "depth", "two_qubit_gates")] == [used, 2, 1]
    assert record["resources"]["circuits"] == (2 if model is OnlyInTraining else rows)


def test_nothing_is_tried_on_a_backend_that_bills(monkeypatch):
    monkeypatch.setattr(qbench.Backend, "metered", True)
    assert qbench.run(model=Idle, dataset="moons", out=None)["model"]["uses_circuit"] is None
