"""The baselines of a time series. Each row is a window, so no state passes from one row to the next."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qbench import Regressor, UsageError, option


class _Forecaster(Regressor):
    classical = True
    default_dataset = "sunspots"


class Persistence(_Forecaster):
    """Predicts that the target stays at its last value in the window."""

    scaling = "none"
    target_scaling = "none"

    def train(self, X: NDArray, y: NDArray) -> None:
        self.column_, self.mean_ = self.series_.lags[-1] if self.series_ and self.series_.lags else None, y.mean()
        if self.column_ is None:
            self.adapters_.append({"name": "mean", "detail": "the rows hold no past value of the target"})
        elif self.scaling != "none":
            raise UsageError("persistence repeats a feature in the target's own units; leave model.scaling out")

    def scores(self, X: NDArray) -> NDArray:
        return np.full(len(X), self.mean_) if self.column_ is None else X[:, self.column_]


class Autoregression(_Forecaster):
    """Least squares on the window, of every channel; on a table, linear regression."""

    target_scaling = "none"

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.linear_model import LinearRegression

        self.estimator_ = LinearRegression().fit(X, y)

    def scores(self, X: NDArray) -> NDArray:
        return self.estimator_.predict(X)

    def learned(self) -> dict[str, Any]:
        return {"weights": self.estimator_.coef_, "bias": self.estimator_.intercept_}


class EchoStateNetwork(_Forecaster):
    """Echo state network: a fixed random recurrent layer reads the window, and ridge regression its last state."""

    search_space: ClassVar = {"input_scale": (0.03, 0.1, 0.3, 1), "leak": (0.3, 1), "alpha": (1e-6, 1e-4, 0.01, 1)}

    units: int = option(100, "Units in the recurrent layer.", ge=1)
    spectral_radius: float = option(0.9, "The largest modulus of an eigenvalue of the recurrent weights.", ge=0)
    input_scale: float = option(0.1, "The standard deviation of a unit's input, for standardised features.", gt=0)
    leak: float = option(1.0, "The share of the state that each step replaces.", gt=0, le=1)
    alpha: float = option(1e-4, "The strength of the read-out's L2 penalty.", gt=0)

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.linear_model import Ridge

        channels = self.series_.channels if self.series_ else X.shape[1]  # A table's row is one step.
        recurrent = self.rng_.normal(size=(self.units, self.units))
        self.recurrent_ = recurrent * (self.spectral_radius / abs(np.linalg.eigvals(recurrent)).max())
        self.input_ = self.rng_.normal(0, self.input_scale / np.sqrt(channels), (channels, self.units))
        self.bias_ = self.rng_.uniform(-0.5, 0.5, self.units)
        self.estimator_ = Ridge(self.alpha).fit(self._last_states(X), y)

    def scores(self, X: NDArray) -> NDArray:
        return self.estimator_.predict(self._last_states(X))

    def learned(self) -> dict[str, Any]:
        return {"weights": self.estimator_.coef_, "bias": self.estimator_.intercept_}

    def _last_states(self, X: NDArray) -> NDArray:
        states = np.zeros((len(X), self.units))
        for step in X.reshape(len(X), -1, len(self.input_)).swapaxes(0, 1):
            states += self.leak * (np.tanh(states @ self.recurrent_ + step @ self.input_ + self.bias_) - states)
        return states
