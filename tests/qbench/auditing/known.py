"""Models whose nature is known by construction, and data whose label is a parity."""

import autograd.numpy as np
from sklearn.svm import SVC

import qbench
from qbench import Circuit, Inputs, option


class Signs(qbench.Dataset):
    """Features near ±1. The label is the parity of the signs, or the first sign."""

    width: int = option(3, "Features.")
    parity: bool = option(True, "Else the first feature decides.")

    def read(self):
        rng = np.random.default_rng(0)
        bits = rng.integers(2, size=(100, self.width))
        labels = bits.sum(axis=1) % 2 if self.parity else bits[:, 0]
        return qbench.Samples(X=2 * bits - 1 + rng.normal(0, 0.05, bits.shape), y=labels)


class Small(qbench.Variational):
    steps = 15
    learning_rate = 0.3
    inputs = Inputs(binary=True, max_features=6)

    def build(self, n_features):
        circuit = Circuit(n_features)
        qbench.angle_embedding(circuit, circuit.params("x", n_features))
        for qubit in range(n_features - 1):
            self.entangle(circuit, qubit)
        return circuit

    def entangle(self, circuit, qubit):
        circuit.cz(qubit, qubit + 1)

    def initial_weights(self, n_features):
        return {"shift": self.rng_.normal(0, 0.1, n_features), "readout": self.rng_.normal(0, 0.1, n_features)}

    def measured(self, weights, X):
        angles = (X + 1) * (np.pi / 2) + weights["shift"]
        return self.backend_.expectations(self.circuit_, {"x": angles}, self.circuit_.each("Z"))

    def forward(self, weights, X):
        return self.measured(weights, X) @ weights["readout"]


class Commuting(Small):
    """Its CZ gates come last, and commute with the Z that it measures."""


class Gathering(Small):
    """Its CX gates gather the parity on the last qubit. No sum of one-qubit values can."""

    def entangle(self, circuit, qubit):
        circuit.cx(qubit, qubit + 1)


class Interfering(Small):
    """A Bell pair adds up the phases of two features, which no product state can."""

    def build(self, n_features):
        circuit = Circuit(2)
        first, second = circuit.params("x", 2)
        return circuit.h(0).cx(0, 1).rz(first, 0).rz(second, 1).cx(0, 1).h(0)

    def initial_weights(self, n_features):
        return {"shift": np.zeros(2), "readout": np.zeros(2)}


class Spreading(qbench.Variational):
    """A product ansatz that reads the mean Z. Its gradient's variance falls as a power of the width."""

    steps = 1
    inputs = Inputs(binary=True, max_features=10)

    def build(self, n_features):
        circuit = Circuit(n_features)
        return qbench.angle_embedding(circuit, circuit.params("x", n_features))

    def initial_weights(self, n_features):
        return np.zeros(n_features)

    def forward(self, weights, X):
        return self.backend_.expectations(self.circuit_, {"x": X + weights}, self.circuit_.each("Z")).mean(axis=1)


class OwnLoop(qbench.Model):
    """One weight, which it trains itself, a row at a time. It must turn its qubit half round."""

    def measured(self, row, weight):
        circuit = Circuit(1).ry(row[0] * np.pi / 2, 0).ry(weight, 0)
        return self.backend_.expectations(circuit, None, ["X"])[0, 0]

    def train(self, X, y):
        self.weight_ = 2.5
        for row, label in zip(X[:30], y[:30], strict=True):
            slope = self.measured(row, self.weight_ + np.pi / 2) - self.measured(row, self.weight_ - np.pi / 2)
            self.weight_ += 0.3 * (2 * label - 1) * slope

    def scores(self, X):
        return np.array([[0, self.measured(row, self.weight_)] for row in X])


class PairByPair(qbench.Model):
    """The kernel of `Product`, written as other libraries write it: a circuit, its inverse, and the chance of zeros."""

    inputs = Inputs(max_features=5)

    def kernel(self, A, B):
        width = A.shape[1]
        circuit = Circuit(width)
        first, second = circuit.params("angles", (2, width))
        qbench.angle_embedding(qbench.angle_embedding(circuit, first), second)
        return np.array([self.backend_.probabilities(circuit, np.hstack([a + 0 * B, -B]))[:, 0] for a in A])

    def train(self, X, y):
        self.rows_, self.svm_ = X, SVC(kernel="precomputed").fit(self.kernel(X, X), y)

    def scores(self, X):
        return np.outer(self.svm_.decision_function(self.kernel(X, self.rows_)), [-0.5, 0.5])


class Ignoring(Gathering):
    """A linear classifier, beside a circuit that never sees the data."""

    def forward(self, weights, X):
        return X @ weights["readout"] + 0.01 * self.measured(weights, 0 * X)[:, -1]


class Deep(qbench.Variational):
    """Deep enough to be random, with Z on every qubit at once. Theory halves the variance with each qubit."""

    steps = 1
    inputs = Inputs(binary=True, max_features=7)

    def build(self, n_features):
        circuit = Circuit(n_features)
        qbench.angle_embedding(circuit, circuit.params("x", n_features))
        return qbench.strongly_entangling(circuit, circuit.params("w", (8, n_features, 3)))

    def initial_weights(self, n_features):
        return np.zeros((8, n_features, 3))

    def forward(self, weights, X):
        return self.backend_.expectations(self.circuit_, {"x": X, "w": weights}, ["Z" * X.shape[1]])[:, 0] / 10


class Stranger(qbench.Model):
    """It writes each row into a new circuit, and reads the parity from the last qubit alone."""

    inputs = Inputs(max_features=4)

    def train(self, X, y):
        self.flipped_ = np.mean(self.measured(X[:5]).argmax(axis=1) == y[:5]) < 0.5

    def measured(self, X):
        circuits = [Circuit(len(row)) for row in X]
        for circuit, row in zip(circuits, np.sign(X), strict=True):
            qbench.angle_embedding(circuit, (row + 1) * np.pi / 2)
            for qubit in range(len(row) - 1):
                circuit.cx(qubit, qubit + 1)
        return np.vstack([self.backend_.probabilities(circuit, None, [X.shape[1] - 1]) for circuit in circuits])

    def scores(self, X):
        return self.measured(X)[:, :: -1 if self.flipped_ else 1]


class Product(qbench.KernelModel):
    """The kernel Π cos²((x − x′)/2), with no gate on two qubits."""

    inputs = Inputs(max_features=5)

    def build(self, n_features):
        circuit = Circuit(n_features)
        return qbench.angle_embedding(circuit, circuit.params("x", n_features))


class Bypassing(qbench.Model):
    """It is not marked classical, but never calls its backend."""

    def train(self, X, y):
        self.means_ = np.array([X[y == label].mean(axis=0) for label in range(self.n_classes_)])

    def scores(self, X):
        return X @ self.means_.T


@qbench.hookimpl
def qbench_models():
    models = (
        Commuting,
        Gathering,
        Interfering,
        Spreading,
        OwnLoop,
        PairByPair,
        Ignoring,
        Deep,
        Stranger,
        Product,
        Bypassing,
    )
    return {cls.__name__.lower(): cls for cls in models}


@qbench.hookimpl
def qbench_datasets():
    return {"signs": Signs}
