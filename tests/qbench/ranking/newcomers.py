"""A plugin with models whose places are known beforehand."""

import numpy as np

import qbench
from qbench_classical.standard import SVM


class Guess(qbench.Model):
    def train(self, X, y):
        pass

    def scores(self, X):
        return self.rng_.random((len(X), self.n_classes_))


class Copy(SVM):
    pass


class Picky(SVM):
    def train(self, X, y):
        if self.n_classes_ > 2:
            raise RuntimeError("two classes <b>only</b>")
        super().train(X, y)


class Nearest(qbench.Model):
    """One qubit, whose state is compared with that of each class's mean."""

    inputs = qbench.Inputs(max_features=1)

    def train(self, X, y):
        self.means_ = np.array([X[y == label].mean(axis=0) for label in range(self.n_classes_)])

    def scores(self, X):
        circuit = qbench.Circuit(1)
        circuit.ry(circuit.params("x", (1,))[0], 0)
        return self.backend_.overlaps(circuit, X / 2, self.means_ / 2)


class Idle(SVM):
    """An SVM, and in training one circuit whose answer is thrown away."""

    classical = False

    def train(self, X, y):
        self.backend_.expectations(qbench.Circuit(2).h(0).cx(0, 1), None, ["ZZ"])
        super().train(X, y)


class OneFeature(SVM):
    inputs = qbench.Inputs(n_features=1)


class Pictures(SVM):
    inputs = qbench.Inputs(only_images=True)


@qbench.hookimpl
def qbench_models():
    narrow = {"one-feature": OneFeature, "pictures": Pictures}
    return {"guess": Guess, "copy": Copy, "picky": Picky, "nearest": Nearest, "idle": Idle, **narrow}
