"""A plugin of models whose truth is known by construction, and of data for them."""

import autograd.numpy as anp
import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from scipy.stats import unitary_group
from sklearn.base import is_regressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import SVC, SVR

import qbench
from qbench import Circuit, Inputs, Samples, option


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


class GHZReader(Head):
    """Measures X on every qubit at once."""

    inputs = Inputs(kind="states")

    def features(self, X):
        qubits = X.shape[1].bit_length() - 1
        return self.backend_.expectations(Circuit(qubits), None, ["X" * qubits], states=X)


def iqp(features, repeats):
    circuit = Circuit(features)
    return qbench.iqp_embedding(circuit, circuit.params("x", features * (features + 1) // 2), repeats)


class Matched(qbench.KernelModel):
    """The kernel that made the control's target."""

    repeats: int = option(5, "Of the IQP embedding.")
    scaling = "none"
    C = 10.0

    def build(self, n_features):
        return iqp(n_features, self.repeats)

    def embed(self, X):
        return qbench.iqp_angles(X)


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


class HiddenCircuit(Made):
    """The top and bottom quarter by ⟨Z₀⟩, after the embedding and a Haar-random unitary."""

    repeats: int = option(5, "Of the IQP embedding.")

    def made(self, rng):
        X, size = self.points(rng, 800), 2**self.columns
        unitary = unitary_group.rvs(size, random_state=rng)
        observable = unitary.conj().T @ np.diag(np.repeat([1, -1], size // 2)) @ unitary
        paulis, matrices = [""], [np.eye(1)]
        for _ in range(self.columns):
            paulis = [word + letter for word in paulis for letter in _PAULIS]
            matrices = [np.kron(matrix, each) for matrix in matrices for each in _PAULIS.values()]
        measured = qbench.load_backend().expectations(iqp(self.columns, self.repeats), qbench.iqp_angles(X), paulis)
        values = measured @ np.einsum("pij,ji->p", np.array(matrices), observable).real / size
        kept = slice(400) if self.regress else np.argsort(values)[np.r_[:200, -200:0]]
        return X[kept], values[kept]


class Engineered(Made):
    """The labels of Huang et al. (arXiv:2011.01938), on which the quantum kernel most outdoes a Gaussian one."""

    def made(self, rng):
        X = self.points(rng)
        values, vectors = linalg.eigh(qbench.load_backend().overlaps(iqp(self.columns, 5), qbench.iqp_angles(X)))
        root = vectors * np.sqrt(values.clip(0)) @ vectors.T
        gaussian = np.exp(-cdist(X, X, "sqeuclidean") / X.var(axis=0).sum())
        top = linalg.eigh(root @ linalg.solve(gaussian + 1.1 * np.eye(len(X)), root), subset_by_index=[399, 399])[1]
        return X, root @ top[:, 0] * np.sign(top.sum())


class GHZSign(qbench.Dataset):
    """(|s⟩ ± e^{iφ}|s̄⟩)/√2 on 8 qubits. Every such state has bond dimension 2."""

    def read(self):
        rng, states, rows = self.rng(), np.zeros((300, 256), complex), np.arange(300)
        strings, y = rng.integers(256, size=300), rows % 2
        states[rows, strings], states[rows, 255 - strings] = 1, (1 - 2 * y) * np.exp(1j * rng.normal(0, 0.3, 300))
        return Samples(X=states / np.sqrt(2), y=y)


_PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": np.diag([1, -1])}


@qbench.hookimpl
def qbench_models():
    models = {"sham": Sham, "relay": Relay, "passthrough": Passthrough, "product-kernel": ProductKernel}
    return models | {
        "dense-hybrid": Hybrid,
        "bystander": Bystander,
        "chain": Chain,
        "ghz-reader": GHZReader,
        "matched": Matched,
    }


@qbench.hookimpl
def qbench_datasets():
    made = {"plane": Plane, "waves": Waves, "of-chain": OfChain, "engineered": Engineered}
    return made | {"hidden-circuit": HiddenCircuit, "ghz-sign": GHZSign}
