"""Any scikit-learn classifier as a qbench model."""

import inspect
from collections.abc import Hashable
from functools import cache
from importlib.metadata import packages_distributions
from typing import Any, ClassVar

import numpy as np
from sklearn.base import ClassifierMixin

from qbench.arrays import Array, Floats
from qbench.errors import UsageError
from qbench.model import Model
from qbench.options import option


class Wrapped(Model):
    wrapped: ClassVar[Any]
    passed_on: ClassVar[tuple[str, ...]]

    def train(self, X: Array, y: Array) -> None:
        ours = {"random_state": int(self.rng_.integers(2**32)), "seed": self.seed, "backend": self.backend_}
        taken = inspect.signature(self.wrapped).parameters
        arguments = {name: value for name, value in ours.items() if name in taken}
        self.estimator_ = self.wrapped(**arguments, **{name: getattr(self, name) for name in self.passed_on})
        try:
            self.estimator_.fit(X, y)
        except ValueError as error:  # Scikit-learn checks options, and their fit to the data, only here.
            raise UsageError(f"{self.wrapped.__name__} refused to fit: {error}") from error

    def scores(self, X: Array) -> Floats:
        # Only `predict` is common to all classifiers, and their scores do not always agree with it.
        return np.asarray(np.eye(self.n_classes_)[np.asarray(self.estimator_.predict(X), dtype=int)])

    def files(self) -> list[str]:
        return [inspect.getfile(self.wrapped)]

    def __reduce__(self) -> tuple[Any, ...]:
        # The class was made at run time, so pickle cannot find it by name.
        return _blank, (self.wrapped,), self.__getstate__()


def _blank(classifier: type) -> Any:
    return object.__new__(as_model(classifier))


def as_model(candidate: Any) -> Any:
    """A model class around a scikit-learn classifier class. Anything else comes back as it is."""
    foreign = isinstance(candidate, type) and issubclass(candidate, ClassifierMixin)
    return _wrap(candidate) if foreign and not issubclass(candidate, Model) else candidate


@cache
def _wrap(classifier: type) -> type:
    parameters = inspect.signature(classifier).parameters
    options = {}
    for name, parameter in parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.default is parameter.empty:
            raise UsageError(f"{classifier.__name__} needs the argument {name!r}; give it a default in a subclass")
        if name != "random_state" and not hasattr(Model, name) and isinstance(parameter.default, Hashable):
            options[name] = option(parameter.default, f"Passed to {classifier.__name__}.")
    package = classifier.__module__.partition(".")[0]
    namespace = {
        **options,
        "__annotations__": dict.fromkeys(options, Any),
        "__doc__": classifier.__doc__,
        "__module__": __name__,
        "wrapped": classifier,
        "passed_on": tuple(options),
        "classical": "backend" not in parameters,
        "packages": () if package == "sklearn" else tuple(packages_distributions().get(package, ())),
    }
    return type(classifier.__name__, (Wrapped,), namespace)
