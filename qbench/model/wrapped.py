"""Any scikit-learn classifier or regressor as a qbench model."""

import inspect
from collections.abc import Hashable
from functools import cache
from importlib.metadata import packages_distributions
from typing import Any, ClassVar

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import get_tags

from qbench.basics.arrays import Array, Floats
from qbench.basics.options import option
from qbench.errors import UsageError
from qbench.model.base import Model
from qbench.model.estimator import Estimator
from qbench.model.regressor import Regressor
from qbench.registry.plugins import Entry


class Wrapper(Estimator):
    wrapped: ClassVar[Any]
    passed_on: ClassVar[tuple[str, ...]]

    def train(self, X: Array, y: Array) -> None:
        ours = {"random_state": int(self.rng_.integers(2**32)), "seed": self.seed, "backend": self.backend_}
        taken = inspect.signature(self.wrapped).parameters
        arguments = {name: value for name, value in ours.items() if name in taken}
        arguments |= {name: getattr(self, name) for name in self.passed_on}
        weights = arguments.get("class_weight")
        if isinstance(self, Model) and isinstance(weights, dict) and weights.keys() <= set(self.classes_.tolist()):
            arguments["class_weight"] = self.encoded_class_weight()
        self.estimator_ = self.wrapped(**arguments)
        try:
            self.estimator_.fit(X, y)
        except ValueError as error:  # Scikit-learn checks options, and their fit to the data, only here.
            raise UsageError(f"{self.wrapped.__name__} refused to fit: {error}") from error

    def files(self) -> list[str]:
        return [inspect.getfile(self.wrapped)]

    def __reduce__(self) -> tuple[Any, ...]:
        # The class was made at run time, so pickle cannot find it by name.
        return _blank, (self.wrapped,), self.__getstate__()


class Wrapped(Wrapper, Model):
    score_kind = "probabilities"

    def scores(self, X: Array) -> Floats:
        """The classifier's probabilities, or a softmax of its margins, or else just its votes."""
        rows, predicted = np.arange(len(X)), np.asarray(self.estimator_.predict(X), dtype=int)
        scores = np.eye(self.n_classes_)[predicted]
        if hasattr(self.estimator_, "predict_proba"):
            scores = np.array(self.estimator_.predict_proba(X), dtype=np.float64)
        elif hasattr(self.estimator_, "decision_function") and getattr(self, "decision_function_shape", "") != "ovo":
            margins = self.estimator_.decision_function(X)
            scores = softmax(np.column_stack([0 * margins, margins]) if margins.ndim == 1 else margins, axis=1)
        # Scores do not always agree with `predict`, which decides. Where they differ, it wins by a hair.
        rival = scores.round(10).argmax(axis=1)
        rows = rows[rival != predicted]
        level = (scores[rows, rival[rows]] + scores[rows, predicted[rows]]) / 2
        scores[rows] = np.minimum(scores[rows], level[:, None])
        scores[rows, predicted[rows]] = level + 1e-9
        return np.asarray(scores)


class WrappedRegressor(Wrapper, Regressor):
    def scores(self, X: Array) -> Floats:
        return np.asarray(self.estimator_.predict(X))


def _blank(estimator: type) -> Any:
    return object.__new__(as_model(estimator))


def model_class(entry: Entry) -> Any:
    model = as_model(entry.load())
    if not (isinstance(model, type) and issubclass(model, Regressor)):
        model = entry.subclass_of(Model, as_model, " or qbench.Regressor, or a scikit-learn classifier or regressor")
    if model.fit not in (Model.fit, Regressor.fit) and model.train is Estimator.train:
        raise UsageError(f"model {entry.name!r} must implement train(X, y), which the inherited fit calls")
    return model


def as_model(candidate: Any) -> Any:
    """A model class around a scikit-learn estimator's class. Anything else comes back as it is."""
    foreign = isinstance(candidate, type) and issubclass(candidate, ClassifierMixin | RegressorMixin)
    return _wrap(candidate) if foreign and not issubclass(candidate, Estimator) else candidate


@cache
def _wrap(estimator: type) -> type:
    parameters = inspect.signature(estimator).parameters
    options = {}
    for name, parameter in parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.default is parameter.empty:
            raise UsageError(f"{estimator.__name__} needs the argument {name!r}; give it a default in a subclass")
        if name != "random_state" and not hasattr(Model, name) and isinstance(parameter.default, Hashable):
            options[name] = option(parameter.default, f"Passed to {estimator.__name__}.")
    package = estimator.__module__.partition(".")[0]
    namespace = {
        **options,
        "__annotations__": dict.fromkeys(options, Any),
        "__doc__": estimator.__doc__,
        "__module__": __name__,
        "wrapped": estimator,
        "passed_on": tuple(options),
        "classical": "backend" not in parameters,
        "packages": () if package == "sklearn" else tuple(packages_distributions().get(package, ())),
    }
    if issubclass(estimator, ClassifierMixin):
        return type(estimator.__name__, (Wrapped,), namespace)
    if _needs_positive_targets(estimator):
        namespace["target_scaling"] = "none"
    return type(estimator.__name__, (WrappedRegressor,), namespace)


def _needs_positive_targets(regressor: type) -> bool:
    """As a Poisson regression does."""
    return issubclass(regressor, BaseEstimator) and bool(get_tags(regressor()).target_tags.positive_only)
