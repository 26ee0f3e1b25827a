"""The conformance kit for models."""

import pickle
from collections.abc import Callable
from copy import deepcopy
from functools import cached_property
from typing import Any, cast

import numpy as np
from sklearn.base import clone, is_regressor
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from qbench.backend.base import Backend
from qbench.basics.arrays import Array
from qbench.basics.options import options_of
from qbench.dataset.series import Series
from qbench.model.regressor import Regressor
from qbench.model.scoring import rows_are_adapted
from qbench.model.tasks import for_task
from qbench.model.training.loop import SEARCHES
from qbench.model.training.objective import Objective
from qbench.model.variational import Variational
from qbench.model.wrapped import as_model
from qbench.spec.components import build, find, load_backend
from qbench.testing.checks import Check, Failure, require, run_check

_STEPS = (1e-5, 1e-7)


def check_model(model: str | type, **options: Any) -> list[Check]:
    """Check a model, by name or class, on small data. Options such as few epochs make it quick.

    `task="regression"` or `"classification"` checks it at that task, in place of its own.
    """
    cls = find("model", model)[0] if isinstance(model, str) else as_model(model)
    task = None if "task" in options_of(cls) else options.pop("task", None)

    def make() -> Any:
        made = build("model", model, options) if isinstance(model, str) else cls(**options)
        return for_task(made, task) if task else made

    regresses = task == "regression" if task else issubclass(cls, Regressor)
    kit = (_RegressorKit if regresses else _ClassifierKit)(make)
    first = run_check("trains and predicts", kit.trains)
    if not first.passed:
        return [first]  # Every other check would fail for the same reason.
    checks = {
        "the same seed gives the same result": kit.is_deterministic,
        "its numbers come from the backend": kit.uses_backend,
        "a row's prediction does not depend on other rows": kit.treats_rows_alone,
        "learns an easy problem": kit.learns,
        **kit.checks_of_task(),
        "takes quantum states": kit.takes_states,
        "follows scikit-learn's conventions": kit.follows_conventions,
        "works in Pipeline and GridSearchCV": kit.composes,
        "survives pickling": kit.pickles,
    }
    if isinstance(kit.fitted, Variational):
        checks["its gradient equals finite differences"] = kit.has_right_gradient
    return [first, *(run_check(name, check) for name, check in checks.items())]


def _blobs(n_classes: int, seed: int = 0) -> tuple[Array, Array]:
    """Tight clusters along a diagonal, ten rows each, with labels that are not numbers."""
    labels = np.arange(10 * n_classes) % n_classes
    X = labels[:, None] + np.random.default_rng(seed).normal(0, 0.08, (len(labels), 2))
    return X, np.array(["a", "b", "c"])[labels]


def _slope(seed: int = 0) -> tuple[Array, Array]:
    """Twenty rows along the same diagonal, whose target rises with them, far from 0 and 1."""
    rng = np.random.default_rng(seed)
    places = rng.permutation(np.linspace(0, 1, 20))
    return places[:, None] + rng.normal(0, 0.02, (20, 2)), 500 + 40 * places


def _brief(model: Any) -> Any:
    """For the checks that only need a fit to happen, where thousands of steps would show nothing more."""
    if isinstance(model, Variational) and model.optimizer not in SEARCHES:
        model.steps = 3
    return model


class _Kit:
    """The checks that both tasks share."""

    X: Array
    y: Array

    def __init__(self, make: Callable[[], Any]) -> None:
        self.make = make

    def outputs(self, model: Any, X: Array) -> Array:
        return np.asarray(model.predict(X) if is_regressor(model) else model.decision_function(X))

    def on(self, backend: Backend) -> Any:
        model = self.make()
        model.backend = backend
        return model

    @cached_property
    def fitted(self) -> Any:
        return self.on(load_backend()).fit(self.X, self.y)

    def trains(self) -> None:
        self.fitted.predict(self.X)
        trained = (self.fitted.members_ or [self.fitted])[0]
        trained.learned()
        trained.circuit()

    def is_deterministic(self) -> None:
        probes = np.random.default_rng(1).random((20, 2))
        again = clone(self.fitted).fit(self.X, self.y)
        same = np.array_equal(self.outputs(again, probes), self.outputs(self.fitted, probes))
        require(
            same and again.history_ == self.fitted.history_,
            "two fits differed; draw every random number from self.rng_, and keep nothing from an earlier fit",
        )

    def uses_backend(self) -> None:
        trained_on = self.fitted.backend_
        if self.fitted.classical or not self.fitted.uses_backend:
            declared = "classical = True" if self.fitted.classical else "uses_backend = False"
            require(not trained_on.usage.circuits, f"it ran circuits, yet declares {declared}")
            return
        exact, coarse = self.outputs(self.fitted, self.X), load_backend(shots=1)
        try:
            sampled = self.outputs(self.fitted.use_backend(coarse), self.X)
        finally:
            self.fitted.use_backend(trained_on)
        require(
            coarse.usage.circuits,
            "predicting ran no circuit on the model's backend; call self.backend_ in scores and keep no other "
            "reference to it, or declare classical = True (uses_backend = False, if it is quantum but no circuit)",
        )
        require(not np.array_equal(exact, sampled), "its scores ignore what the backend returns")

    def treats_rows_alone(self) -> None:
        together = self.outputs(self.fitted, self.X)[[3, 0, 1]]
        alone = np.concatenate([self.outputs(self.fitted, self.X[[row]]) for row in (3, 0, 1)])
        require(
            np.allclose(together, alone, rtol=1e-4, atol=1e-4),
            "rows score differently alone and in a batch; fit and draw nothing in scores, or test data leaks",
        )

    def has_right_gradient(self) -> None:
        """At weights near the first ones, for each array of them, along random directions."""
        model, rng = cast(Variational, deepcopy(self.fitted)), np.random.default_rng(0)
        X, y = model._adapted(self.X[:8]), model._training_targets(self.y[:8])
        if model.members_:  # Bins, one against the rest.
            model, y = model.members_[0], (y == y[0]).astype(np.intp)
        objective, rows = model._objective(X, y), np.arange(len(y))
        objective.flat += rng.normal(0, 0.1, objective.flat.size)
        start = objective.flat.copy()

        def move_to(point: Array) -> Objective:
            objective.flat[:], model.rng_ = point, np.random.default_rng(0)  # The same draws, if forward makes any.
            return objective

        gradient, first = move_to(start).value_and_gradient(rows)[1], 0
        for name, size in objective.sizes.items():
            direction = np.zeros(len(start))
            direction[first : first + size], first = rng.normal(size=size) / np.sqrt(size or 1), first + size
            # Two step sizes, since a kink such as a ReLU's may lie within one.
            ends = [
                [move_to(start + h * sign * direction).value(rows) + objective.penalty() for sign in (1, -1)]
                for h in _STEPS
            ]
            slopes = [(up - down) / (2 * h) for h, (up, down) in zip(_STEPS, ends, strict=True)]
            claimed = gradient @ direction
            require(
                np.isclose(slopes, claimed, rtol=1e-4, atol=1e-7).any(),
                f"along a direction of {name!r} autograd gives a slope of {claimed:.6g}, and finite differences "
                f"{slopes[0]:.6g}; in forward, take it from the `weights` argument, not from self.weights_, and keep "
                "it in autograd's arrays",
            )
            require(
                not size or gradient[first - size : first].any(),
                f"the loss does not depend on {name!r}; use it in forward, on gates that reach the measured qubits, "
                "or take it out of initial_weights",
            )

    def takes_states(self) -> None:
        states = np.exp(1j * np.outer(self.X[:, 0], np.arange(4))) / 2
        _brief(self.make()).fit(states, self.y).predict(states)

    def follows_conventions(self) -> None:
        model = _brief(self.make())
        estimator_checks.check_get_params_invariance(type(model).__name__, model)
        before, X = repr(model.get_params()), self.X.copy()
        try:
            model.predict(X)
        except NotFittedError:
            pass
        else:
            raise Failure("it predicted before it was fitted")
        attributes = set(vars(model))
        model.fit(X, self.y)
        require(repr(model.get_params()) == before, "fit changed an option; keep what it learns in a new attribute_")
        require(np.array_equal(X, self.X), "fit changed the caller's X; work on a copy")
        public = sorted(name for name in vars(model).keys() - attributes if "_" not in (name[0], name[-1]))
        require(not public, f"fit added {', '.join(public)}; the name of what is learned must end in an underscore")

    def composes(self) -> None:
        pipeline = make_pipeline(StandardScaler(), _brief(self.make()))
        search = GridSearchCV(pipeline, {"standardscaler__with_mean": [False]}, cv=2, error_score="raise", refit=False)
        search.fit(self.X, self.y)

    def pickles(self) -> None:
        try:
            copy = pickle.loads(pickle.dumps(self.fitted))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise Failure(f"{error}; keep no lambda, generator or local class in the model") from error
        same = np.array_equal(self.outputs(copy, self.X), self.outputs(self.fitted, self.X))
        require(same, "the copy scores rows differently")


class _ClassifierKit(_Kit):
    X, y = _blobs(2)

    def checks_of_task(self) -> dict[str, Callable[[], None]]:
        return {
            "its probabilities add up to 1": self.gives_probabilities,
            "takes three classes, with shots": self.takes_classes_and_shots,
        }

    def trains(self) -> None:
        require(set(self.fitted.predict(self.X)) <= set(self.y), "predict returned labels that it never saw")
        super().trains()

    def learns(self) -> None:
        accuracy = self.fitted.score(*_blobs(2, seed=1))
        require(accuracy > 0.6, f"accuracy {accuracy:.2f} on two far-apart clusters; does the highest score win?")

    def gives_probabilities(self) -> None:
        probabilities, model = self.fitted.predict_proba(self.X), self.fitted
        require(np.allclose(probabilities.sum(axis=1), 1), "the rows of predict_proba do not add up to 1")
        if model.score_kind == "probabilities":
            with rows_are_adapted():
                scores = model.scores(model._adapted(self.X))
            require(np.abs(scores - 0.5).max() < 0.5 + 1e-6, "it declares probabilities, but scores outside 0 to 1")

    def takes_classes_and_shots(self) -> None:
        X, y = _blobs(3)
        _brief(self.on(load_backend(shots=200))).fit(X, y).predict(X)


class _RegressorKit(_Kit):
    X, y = _slope()

    def checks_of_task(self) -> dict[str, Callable[[], None]]:
        return {"takes a time series, with shots": self.takes_series_and_shots}

    def learns(self) -> None:
        r2 = self.fitted.score(*_slope(seed=1))
        require(r2 > 0.5, f"R² {r2:.2f} on a straight line; does scores keep the scale of the targets that train got?")

    def takes_series_and_shots(self) -> None:
        steps = np.sin(np.arange(32.0))
        X, y, times = np.column_stack([steps[:-2], steps[1:-1]]), steps[2:], np.arange(2, 32)
        about: dict[str, Any] = {
            "times_train": times,
            "times_test": times[:0],
            "last_train": X[:, 1],
            "last_test": y[:0],
        }
        series = Series(window=2, horizon=1, gap=2, channels=1, lags=(0, 1), **about)
        _brief(self.on(load_backend(shots=200))).fit(X, y, series=series).predict(X)
