"""A plugin of models whose truth is known by construction, and of data for them."""

from itertools import product

import autograd.numpy as anp
import numpy as np
from sklearn.base import is_regressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import SVC, SVR

import qbench
from qbench import Circuit, Samples, option


class Sham(qbench.Model):
    """A classical SVM, and one circuit whose answer is thrown away."""

    regresses = True

    def train(self, X, y):
        self.backend_.expectations(Circuit(1).h(0), None, ["Z"])
        self.svm_ = (SVR if is_regressor(self) else SVC)().fit(X, y)

    def scores(self, X):
        if is_regressor(self):
            return self.svm_.predict(X)
        lead = self.svm_.decision_function(X)
        return lead if lead.ndim == 2 else np.column_stack([-lead, lead])


class Relay(Sham):
    """That SVM's finished scores pass through a CX whose control is always 1."""

    regresses = True

    def scores(self, X):
        finished, circuit = np.tanh(super().scores(X) / 9), Circuit(2)
        circuit.ry(circuit.params("t"), 0).x(1).cx(1, 0)
        passed = self.backend_.expectations(circuit, {"t": np.arccos(finished).ravel()}, ["ZZ"])
        return 9 * passed.reshape(finished.shape)


class Head(qbench.Model):
    """A linear model on `features`."""

    regresses = True

    def train(self, X, y):
        self.head_ = (Ridge(0.01) if is_regressor(self) else LogisticRegression(C=100, max_iter=500)).fit(
            self.features(X), y
        )

    def scores(self, X):
        features = self.features(X)
        return self.head_.predict(features) if is_regressor(self) else self.head_.predict_proba(features)


class Passthrough(Head):
    """Each feature goes into a qubit, and comes back unchanged."""

    scaling = "minmax"

    def features(self, X):
        circuit = Circuit(1)
        circuit.ry(circuit.params("x"), 0)
        return self.backend_.expectations(circuit, {"x": np.arccos(X.clip(-1, 1)).ravel()}, ["Z"]).reshape(X.shape)


class ProductKernel(qbench.KernelModel):
    """Product states at a high frequency, which costs one cosine a feature."""

    scaling = "none"

    def build(self, n_features):
        circuit = Circuit(n_features)
        return qbench.angle_embedding(circuit, circuit.params("x", n_features))

    def embed(self, X):
        return 6 * X


class Hybrid(qbench.Variational):
    """Dense layers on both sides of a well-entangled circuit. On a linear task, they do the work."""

    def build(self, n_features):
        circuit = Circuit(4)
        qbench.strongly_entangling(circuit, np.random.default_rng(1).uniform(0, 2 * np.pi, (2, 4, 3)))
        qbench.angle_embedding(circuit, circuit.params("x", 4))
        return qbench.strongly_entangling(circuit, np.random.default_rng(2).uniform(0, 2 * np.pi, (2, 4, 3)))

    def initial_weights(self, n_features):
        return {
            "before": self.rng_.normal(0, 0.1, (n_features, 4)),
            "shift": np.zeros(4),
            "after": np.zeros(4),
            "bias": np.zeros(1),
        }

    def measured(self, weights, X):
        angles = {"x": X @ weights["before"] + weights["shift"]}
        return self.backend_.expectations(self.circuit_, angles, self.circuit_.each("Z"))

    def forward(self, weights, X):
        return self.measured(weights, X) @ weights["after"] + weights["bias"]


class Bystander(Hybrid):
    """A linear model, beside a circuit that never sees the data."""

    def forward(self, weights, X):
        return anp.sum(X @ weights["before"], axis=1) + super().forward(weights, 0 * X)


def chain_values(backend, X, layers):
    """Each layer of CZ doubles the bond dimension, so it is 2 ** layers."""
    circuit = Circuit(X.shape[1])
    angles = circuit.params("x", X.shape[1])
    for layer in range(layers):
        qbench.angle_embedding(circuit, np.roll(angles, layer))
        for qubit in range(1, X.shape[1]):
            circuit.cz(qubit - 1, qubit)
    qbench.angle_embedding(circuit, np.roll(angles, layers))
    return backend.expectations(circuit, {"x": X}, circuit.each("Z"))


class Chain(Head):
    """A linear head on a chain of known bond dimension."""

    layers: int = option(1, "Of CZ gates.")
    scaling = "none"

    def features(self, X):
        return chain_values(self.backend_, X, self.layers)


class Made(qbench.Dataset):
    """Rows that each seed draws anew. `regress` keeps the number whose sign is otherwise the class."""

    columns: int = option(4, "Features.")
    regress: bool = option(False, "Whether the target is a number.")

    def read(self):
        X, values = self.made(self.rng())
        return (
            Samples(X=X, y=values, task="regression")
            if self.regress
            else Samples(X=X, y=1 * (values > np.median(values)))
        )

    def points(self, rng, rows=400):
        return rng.uniform(-np.pi / 2, np.pi / 2, (rows, self.columns)).round(9)


class Plane(Made):
    def made(self, rng):
        X = self.points(rng, 1000)
        return X, X @ rng.normal(size=self.columns)


class Waves(Made):
    def made(self, rng):
        X = self.points(rng)
        return X, np.cos(6 * X).prod(axis=1)


class OfChain(Made):
    layers: int = option(1, "Of CZ gates.")

    def made(self, rng):
        X = 2 * self.points(rng, 600)
        return X, chain_values(qbench.load_backend(), X, self.layers) @ rng.normal(size=self.columns)


class OfEmbedding(Made):
    """A random observable after five repeats of the IQP embedding: the hidden circuit's control, as a regression."""

    def made(self, rng):
        X, circuit = self.points(rng), Circuit(self.columns)
        angles = qbench.iqp_angles(X)
        qbench.iqp_embedding(circuit, circuit.params("x", angles.shape[1]), 5)
        paulis = ["".join(letters) for letters in product("IXYZ", repeat=self.columns)]
        return X, qbench.load_backend().expectations(circuit, angles, paulis) @ rng.normal(size=len(paulis))


@qbench.hookimpl
def qbench_models():
    decoys = {"sham": Sham, "relay": Relay, "passthrough": Passthrough, "product-kernel": ProductKernel}
    return decoys | {"dense-hybrid": Hybrid, "bystander": Bystander, "chain": Chain}


@qbench.hookimpl
def qbench_datasets():
    return {"plane": Plane, "waves": Waves, "of-chain": OfChain, "of-embedding": OfEmbedding}
