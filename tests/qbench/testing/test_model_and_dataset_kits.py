"""Each check must be able to fail: every fault below is caught, and explained."""

import numpy as np
import pytest

import qbench
from qbench import Circuit, Param, Samples
from qbench.testing import check_dataset, check_model

CIRCUIT = Circuit(1).ry(Param(0), 0)


class Sound(qbench.Model):
    tilt: float = 0.0
    scaling = "minmax"
    inputs = qbench.Inputs(binary=True)

    def train(self, X, y):
        self.offset_ = self.rng_.normal(0, 0.01)

    def scores(self, X):
        return self.backend_.probabilities(CIRCUIT, np.pi * X[:, :1] + self.offset_)


class Unseeded(Sound):
    def train(self, X, y):
        self.offset_ = np.random.default_rng().normal(0, 0.01)


class OwnSimulator(Sound):
    def scores(self, X):
        return qbench.load_backend().probabilities(CIRCUIT, np.pi * X[:, :1])


class DiscardsTheAnswer(OwnSimulator):
    def scores(self, X):
        Sound.scores(self, X)
        return super().scores(X)


class FalselyClassical(Sound):
    classical = True


class ScalesTheBatch(Sound):
    def scores(self, X):
        return super().scores(X - X.mean() + 0.5)


class Backwards(Sound):
    def scores(self, X):
        return -super().scores(X)


class WrongShape(Sound):
    def scores(self, X):
        return super().scores(X)[:, 1]


class SecretlyBinary(Sound):
    inputs = qbench.Inputs()


class ChangesAnOption(Sound):
    def train(self, X, y):
        super().train(X, y)
        self.tilt += 1


class BadName(Sound):
    def train(self, X, y):
        super().train(X, y)
        self.weights = 1


class KeepsALambda(Sound):
    def train(self, X, y):
        super().train(X, y)
        self.activation_ = lambda x: x


def explanations(checks):
    return " ".join(check.detail for check in checks if not check.passed)


def test_a_sound_model_passes():
    assert explanations(check_model(Sound)) == ""


@pytest.mark.parametrize(
    ("model", "explanation"),
    [
        (Unseeded, "self.rng_"),
        (OwnSimulator, "ran no circuit"),
        (DiscardsTheAnswer, "ignore what the backend returns"),
        (FalselyClassical, "declares classical"),
        (ScalesTheBatch, "alone and in a batch"),
        (Backwards, "does the highest score win"),
        (WrongShape, "WrongShape returned scores of shape"),
        (SecretlyBinary, "not (rows, classes) = (30, 3)"),
        (ChangesAnOption, "fit changed an option"),
        (BadName, "fit added weights"),
        (KeepsALambda, "keep no lambda"),
    ],
)
def test_a_faulty_model_is_explained(model, explanation):
    assert explanation in explanations(check_model(model))


class Random(qbench.Dataset):
    def read(self):
        return Samples(X=np.random.default_rng().random((20, 2)), y=np.arange(20) % 2)


class Leaky(qbench.Dataset):
    def read(self):
        return Samples(X=np.arange(20)[:, None] % 10, y=np.arange(20) % 2, is_test=np.arange(20) >= 10)


class OneSided(qbench.Dataset):
    def read(self):
        return Samples(X=np.arange(20)[:, None], y=np.arange(20) // 10, is_test=np.arange(20) >= 15)


class Pair(qbench.Dataset):
    def read(self):
        return np.zeros((4, 1)), np.zeros(4)


@pytest.mark.parametrize(
    ("dataset", "explanation"),
    [
        (Random, "self.rng()"),
        (Random, "fingerprint() must"),
        (Leaky, "100% of the test rows"),
        (OneSided, "no row of 0"),
        (Pair, "Pair must return qbench.Samples"),
    ],
)
def test_a_faulty_data_set_is_explained(dataset, explanation):
    assert explanation in explanations(check_dataset(dataset))
