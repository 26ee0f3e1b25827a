"""What a probe works with: one seed's trained model, its data, and an allowance of time."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from qbench.backend.base import Backend
from qbench.basics.arrays import Array, Floats
from qbench.basics.options import options_of
from qbench.basics.seeds import derived_seed
from qbench.dataset.rows import Split
from qbench.experiment.assessment import assess, fit_on, one_pass
from qbench.experiment.calls import BackendCall, listening
from qbench.experiment.probes.absence import NoResult
from qbench.experiment.probes.pricing import prices
from qbench.experiment.probes.starts import beginning
from qbench.model import brought
from qbench.model.scoring import rows_are_adapted
from qbench.spec.components import DEFAULT_BACKEND, find, load_backend
from qbench.spec.spec import Spec
from qbench.store.record import Record

_MOST_TEST_ROWS = 500
_IMPERFECTIONS = (
    *("shots", "depolarizing", "two_qubit_depolarizing", "amplitude_damping", "dephasing", "readout_error"),
    *("mitigation", "zne_factors", "zne_fit"),
)


class FittedRun:
    """One seed of an audit, just after training. Nothing that a probe does with it changes the run's other fields.

    It has the trained `model`, its `data`, the `record` so far, and up to 500 test rows, `X` and `y`.
    """

    def __init__(self, spec: Spec, data: Split, model: Any, record: Record) -> None:
        self._spec, self.data, self.model, self.record = spec, data, model, record
        self.seed, self.options = derived_seed(spec.seed, "probes"), dict(spec.options)
        rows = np.arange(len(data.y_test))
        self._rows = np.sort((rows if data.series else self.rng().permutation(rows))[:_MOST_TEST_ROWS])
        self.X, self.y = data.X_test[self._rows], data.y_test[self._rows]
        self._shares_rows = data.same_split or (data.same_rows and data.series is not None)
        self.probes: dict[str, dict[str, Any]] = {}
        """What the probes before this one returned, by their names."""
        self.allowed_seconds, self._started = 0.0, 0.0
        self._model_stream = model.rng_.bit_generator.state

    def rng(self) -> np.random.Generator:
        """A new generator, the same one each time."""
        return np.random.default_rng(self.seed)

    @property
    def backend_name(self) -> str:
        """The run's own backend; or the default one, if the run's is a device, which has no exact answers."""
        return DEFAULT_BACKEND if self.options.get("backend.device") else self._spec.backend

    def backend(self, name: str | None = None, **options: Any) -> Backend:
        """A new backend: by default the run's own, with its ablation but with no shots or noise but these."""
        if name is None and self.backend_name == self._spec.backend:
            own = {k: value for k, value in self._spec.changed_options("backend").items() if k not in _IMPERFECTIONS}
            options = own | options
        name = name or self.backend_name
        seeded = {"seed": self.seed} if "seed" in options_of(find("backend", name)[0]) else {}
        return load_backend(name, **seeded | options)

    def on(self, backend: Backend) -> Any:
        """The model on this backend. If it draws as it predicts, it draws the same each time."""
        self.model.rng_.bit_generator.state = self._model_stream
        return self.model.use_backend(backend)

    def outcome(self, backend: Backend, model: Any = None) -> dict[str, Any]:
        """The model's `metrics` on the test rows, in the form that `AuditRuns.score` and `compare` take."""
        groups = None if self.data.groups_test is None else self.data.groups_test[self._rows]
        assessed = assess(self.on(backend) if model is None else model, self.data, self.X, self.y, None, groups)
        # Only where seeds share their test rows does a test need each row's prediction.
        return {"seed": self._spec.seed} | (assessed if self._shares_rows else {"metrics": assessed["metrics"]})

    def outcome_of(self, outputs: Floats) -> dict[str, Any]:
        """The same, for the `outputs` that something else gives on the test rows."""
        return self.outcome(self.model.backend_, _answering(self.model, outputs))

    def outputs(self, backend: Backend, X: Array | None = None) -> Floats:
        """A regression's predictions, as one column; or class scores, of which each row's highest is the prediction."""
        model, X = self.on(backend), self.X if X is None else X
        if self.data.task == "regression":
            return np.asarray(model.predict(X))[:, None]
        predicted, probabilities, scores = one_pass(model, X)
        if scores is None:  # A model that hides its scores shows its votes.
            return np.asarray(predicted[:, None] == model.classes_, dtype=float)
        return np.asarray(scores if np.isfinite(scores).all() else probabilities)

    @cached_property
    def exact_outputs(self) -> Floats:
        """The `outputs` on the test rows, on `backend()`."""
        return self.outputs(self._exact)

    def adapted(self, X: Array) -> Array:
        """The rows as the model's `scores` gets them."""
        return np.asarray(self.on(self._exact)._adapted(X))

    def raw_scores(self, backend: Backend, adapted: Array) -> Floats:
        """What `scores` returns for adapted rows, of each member of one against the rest."""
        model = self.on(backend)
        with rows_are_adapted(), brought.scoring(model):
            return np.array([member.scores(adapted) for member in model.members_ or [model]])

    @contextmanager
    def exact_adapters(self) -> Iterator[None]:
        """Meanwhile an adapter that measures input states, which is no part of the model, runs on `backend()`."""
        chain, exact = self.model.chain_, self._exact
        apply = chain.apply
        vars(chain)["apply"] = lambda rows, _: apply(rows, exact)
        try:
            yield
        finally:
            del vars(chain)["apply"]

    def calls(self, action: Callable[[], object], backend: Backend, most: int | None = None) -> list[BackendCall]:
        """Those that the action makes of this backend. After `most` it is stopped."""
        calls: list[BackendCall] = []

        def hear(call: BackendCall) -> bool:
            calls.append(call)
            return len(calls) == most

        with listening(backend, hear):
            action()
        return calls

    def predicting(self, X: Array, most: int | None = None) -> list[BackendCall]:
        """The calls that the model makes to predict these rows."""
        return self.calls(lambda: self.on(self._exact).predict(X), self._exact, most)

    def training_rows(self, most: int) -> Array:
        """Up to about `most` row numbers, with two or more of each class that has them."""
        y, rng = self.data.y_train, self.rng()
        if self.data.task == "regression":
            return np.sort(rng.permutation(len(y))[:most])
        share = min(1.0, most / len(y))
        classes = [rng.permutation(np.flatnonzero(y == label)) for label in np.unique(y)]
        return np.sort(np.concatenate([rows[: max(2, round(share * len(rows)))] for rows in classes]))

    def unfitted(self, backend: Backend, **options: Any) -> Any:
        """A new model with the run's options, those that tuning chose included."""
        chosen = (self.record["tuning"] or {}).get("chosen", {})
        return self._spec.build_model(self.data, backend=backend, **chosen | options)

    def retrained(self, backend: Backend) -> Any:
        """A new model, trained on this backend. It is given up as soon as its pace is too slow for the allowance."""
        started, model = time.process_time(), self.unfitted(backend)
        needed = self._fit_circuits()
        slow: list[float] = []

        def too_slow(call: BackendCall) -> bool:
            if (taken := time.process_time() - started) > self.allowed_seconds / 30:
                seconds = taken * max(1, needed / max(backend.usage.circuits, 1))
                slow[:] = [seconds] * (seconds > self.allowed_seconds)
            return bool(slow)

        with listening(backend, too_slow):
            fit_on(model, self.data)
        if slow:
            raise NoResult.too_long(slow[0])
        return model

    def begin_fit(self, X: Array, y: Array, image_shape: Any = None, **options: Any) -> dict[str, Any]:
        """Starts to fit a new model, and stops as soon as it has shown what it trains.

        That is its `kernel` on these rows; or `gradients`, a function that gives its loss's for so many draws of the
        weights behind its angles; or else its first `calls`. With each come its `qubits` and its `adapted` rows.
        """
        return beginning(self.unfitted(self.backend(), **options), self.data, X, y, image_shape, self.rng())

    def prices(self, devices: Sequence[Backend]) -> dict[str, Any]:
        """The circuits of `training` and of one `prediction`, and their QPU time on each device. None runs any."""
        return prices(
            devices,
            lambda counter: fit_on(self.unfitted(counter), self.data),
            self._fit_circuits(),
            lambda counter: self.on(counter).predict(self.X[:1]),
        )

    def require_circuits(self) -> None:
        """Raises `NoResult` unless the model ran a circuit."""
        if not self.record["resources"]["circuits"]:
            raise NoResult.inapplicable("it ran no circuit through its backend")

    def afford(self, seconds: float) -> None:
        """Raises `NoResult` if so much more CPU time would overdraw the probe's allowance."""
        if (total := time.process_time() - self._started + seconds) > self.allowed_seconds:
            raise NoResult.too_long(total)

    def afford_predictions(self, backend: Backend, rows: int) -> None:
        """Time ever more rows, until so many are sure to fit in the allowance or a longer trial is not worth it."""
        self.on(backend).predict(self.X[:1])  # The first call compiles.
        self._started = time.process_time()
        for trial in (self.X[:1], self.X[:8], self.X[:64]):
            started = time.process_time()
            self.on(backend).predict(trial)
            taken = time.process_time() - started
            if (seconds := taken / len(trial) * rows) <= self.allowed_seconds or taken > self.allowed_seconds / 50:
                break
        self.afford(seconds)

    @cached_property
    def _exact(self) -> Backend:
        return self.backend()

    def _allow(self, seconds: float) -> None:
        self.allowed_seconds, self._started = seconds, time.process_time()

    def _fit_circuits(self) -> int:
        return int(self.record["resources"]["fit_circuits"] - (self.record["tuning"] or {}).get("circuits", 0))


def _answering(model: Any, outputs: Floats) -> Any:
    """A copy of the model that gives these outputs, whatever it is asked."""
    twin = object.__new__(type(model))
    vars(twin).update(vars(model), _class_scores=lambda X: outputs)
    classes = getattr(model, "classes_", None) if outputs.shape[1] > 1 else None
    vars(twin)["predict"] = lambda X: outputs[:, 0] if classes is None else classes[outputs.argmax(axis=1)]
    return twin
