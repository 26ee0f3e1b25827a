"""The small sigmoid network that Saslow sets beside the periodic quantum network."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from qbench import Model, option


class Perceptron(Model):
    """Sigmoid network with one small hidden layer, trained a row at a time."""

    citation = "J. Saslow, Solving Binary Classification Problems with Quantum Neural Networks (2024)"
    classical = True
    packages = ("numba",)
    score_kind = "probabilities"
    search_space: ClassVar = {"hidden": (None, 8, 32), "learning_rate": (0.01, 0.05, 0.2)}

    hidden: int | None = option(None, "Hidden units; none is one for each class.", ge=1)
    epochs: int = option(100, "Passes over the training rows.", ge=1)
    learning_rate: float = option(0.05, "The step size of stochastic gradient descent.", gt=0)

    def train(self, X: NDArray, y: NDArray) -> None:
        from qbench_classical.descent import run_epoch

        targets = np.eye(self.n_classes_)[y] if self.n_classes_ > 2 else y[:, None].astype(float)
        hidden = self.hidden or self.n_classes_
        self.layers_ = (self._new_layer(X.shape[1], hidden), self._new_layer(hidden, targets.shape[1]))
        rows = np.ascontiguousarray(X)
        for epoch in range(1, self.epochs + 1):
            cost = run_epoch(rows, targets, self.rng_.permutation(len(X)), *self.layers_, self.learning_rate)
            self.log_epoch(epoch, self.epochs, cost=cost)

    def scores(self, X: NDArray) -> NDArray:
        for layer in self.layers_:
            X = expit(X @ layer[:, :-1].T + layer[:, -1])
        return np.hstack([1 - X, X]) if self.n_classes_ == 2 else X

    def _new_layer(self, inputs: int, units: int) -> NDArray:
        """A row for each unit: Glorot-uniform weights, then a bias of zero."""
        limit = np.sqrt(6 / (inputs + units))
        return np.column_stack([self.rng_.uniform(-limit, limit, (units, inputs)), np.zeros(units)])

    def learned(self) -> dict[str, Any]:
        """Each row is a unit's weights, then its bias."""
        hidden, output = self.layers_
        return {"hidden_layer": hidden, "output_layer": output, "parameters": hidden.size + output.size}
