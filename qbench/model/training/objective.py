"""A model's loss on some training rows, as a function of one flat vector of weights."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from qbench.backend.angles import NonFiniteAngle
from qbench.basics.arrays import Array, Floats
from qbench.errors import QbenchError, UsageError
from qbench.model.scoring import one_output
from qbench.model.training.mistakes import explained
from qbench.model.training.tape import value_and_slopes

Losses = Callable[[Any, Array, Array], tuple[Any, Any, Any]]
"""From weights, rows and labels to: losses, their shares of the mean, and the scores if they are known."""
_STEPS_TO_SHOW_EFFECT = 10


class Objective:
    """`weights` has the form that the model gave them, as views of `flat`, which an optimiser changes in place."""

    def __init__(
        self, name: str, losses: Losses, initial: Any, X: Array, y: Array, weight_decay: float, regression: bool = False
    ) -> None:
        self.regression = regression
        self.name, self._losses, self._X, self._y, self._decay = name, losses, X, y, weight_decay
        self._keys = list(initial) if isinstance(initial, Mapping) else None
        arrays = _checked_weights(name, initial if self._keys is not None else {"weights": initial})
        self.sizes = {name: array.size for name, array in zip(self._keys or ["weights"], arrays, strict=True)}
        self.flat = np.concatenate([array.ravel() for array in arrays])
        self._gradient = np.zeros_like(self.flat)
        self._arrays, self._slopes = _views(self.flat, arrays), _views(self._gradient, arrays)
        self.weights = self._in_given_form(self._arrays)
        self._seen: list[tuple[Floats, Array]] = []
        self._without_effect = {index for index, array in enumerate(arrays) if array.size}
        self._gradients = 0

    def over(self, free: Any, joined: Callable[[Any], Any]) -> "Objective":
        """The same loss as a function of other weights, from which `joined` makes the model's."""
        return Objective(
            self.name,
            lambda weights, X, y: self._losses(joined(weights), X, y),
            free,
            self._X,
            self._y,
            self._decay,
            self.regression,
        )

    def value(self, rows: Array) -> float:
        X, y = self._X.take(rows, 0), self._y.take(rows)
        try:
            losses, shares, scores = self._losses(self.weights, X, y)
        except NonFiniteAngle as error:
            raise self._diverged("an angle") from error
        self._note(scores, y)
        return self._mean(losses, shares)

    def value_and_gradient(self, rows: Array) -> tuple[float, Floats]:
        """The gradient includes the penalty's, and is overwritten by the next call."""
        X, y = self._X.take(rows, 0), self._y.take(rows)

        def traced(arrays: list[Any]) -> tuple[Any, Any]:
            losses, shares, scores = self._losses(self._in_given_form(arrays), X, y)
            self._note(scores, y)
            return losses, shares

        try:
            losses, shares, slopes = value_and_slopes(traced, self._arrays)
            value = self._mean(losses, shares)
        except NonFiniteAngle as error:
            raise self._diverged("an angle") from error
        except QbenchError:
            raise
        except (TypeError, ValueError, AttributeError, NotImplementedError) as error:
            if advice := explained(error, self.name):
                raise advice from error
            raise
        for place, slope in zip(self._slopes, slopes, strict=True):
            place[...] = 0 if slope is None else slope
        if not math.isfinite(self._gradient.dot(self._gradient)):
            raise self._diverged("the gradient")
        if self._without_effect:
            self._look_for_effect()
        if self._decay:
            self._gradient += self._decay * self.flat
        return value, self._gradient

    def penalty(self) -> float:
        return self._decay / 2 * float(self.flat @ self.flat)

    def metrics(self) -> dict[str, float]:
        """Accuracy or R² of the rows since the last call, each when its turn came. A model's own `loss` shows none."""
        if not self._seen:
            return {}
        scores, labels = (np.concatenate(parts) for parts in zip(*self._seen, strict=True))
        self._seen.clear()
        if self.regression:
            errors, deviations = one_output(scores) - labels, labels - labels.sum() / len(labels)
            return {"r2": 1 - errors.dot(errors) / total} if (total := deviations.dot(deviations)) else {}
        scores = scores.round(10)
        right = (scores > 0 if scores.ndim == 1 else scores.argmax(1)) == labels
        return {"accuracy": np.count_nonzero(right) / len(labels)}

    def expect_idle_weights(self) -> None:
        self._without_effect = set()

    def warn_of_idle_weights(self) -> None:
        if self._without_effect and self._gradients:
            names = ", ".join(repr(list(self.sizes)[index]) for index in sorted(self._without_effect))
            warnings.warn(
                f"model {self.name}: the loss does not depend on {names}, whose gradient was zero in the first "
                f"{self._gradients} step(s); use it in forward, through the `weights` argument and on gates that reach "
                "the measured qubits, or take it out of initial_weights",
                stacklevel=1,
            )
        self._without_effect = set()

    def _look_for_effect(self) -> None:
        self._gradients += 1
        self._without_effect = {index for index in self._without_effect if not self._slopes[index].any()}
        if self._gradients == _STEPS_TO_SHOW_EFFECT:
            self.warn_of_idle_weights()

    def _in_given_form(self, arrays: list[Any]) -> Any:
        return arrays[0] if self._keys is None else dict(zip(self._keys, arrays, strict=True))

    def _note(self, scores: Any, y: Array) -> None:
        if scores is not None:
            self._seen.append((getattr(scores, "_value", scores), y))

    def _mean(self, losses: Any, shares: Any) -> float:
        if not math.isfinite(mean := float(shares.dot(losses) if shares.ndim else losses)):
            raise self._diverged("the loss")
        return mean

    def _diverged(self, what: str) -> QbenchError:
        return QbenchError(
            f"model {self.name}: {what} became NaN or infinite in training; lower model.learning_rate, or keep the "
            "arguments of log, sqrt and division away from zero, as in np.log(p + 1e-9)"
        )


def _checked_weights(name: str, weights: Mapping[str, Any]) -> list[Floats]:
    arrays = []
    for key, given in weights.items():
        try:
            array = np.asarray(given)
        except ValueError:
            array = np.array(None)
        if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
            raise UsageError(
                f"model {name}: initial_weights must return a dict of arrays of finite real numbers, but {key!r} is "
                f"{given!r:.60}"
            )
        arrays.append(array.astype(np.float64))
    if not sum(array.size for array in arrays):
        raise UsageError(f"model {name} has no weights; subclass qbench.Model for one that needs no training")
    return arrays


def _views(flat: Floats, like: list[Floats]) -> list[Floats]:
    parts = np.split(flat, np.cumsum([array.size for array in like])[:-1])
    return [part.reshape(array.shape) for part, array in zip(parts, like, strict=True)]
