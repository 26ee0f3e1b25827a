"""What classifiers and regressors share: options, adapters, a backend and a seed."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d, validate_data

from qbench.adapters.chain import Chain
from qbench.adapters.features import Reduction, Scaling
from qbench.adapters.targets import TargetScaling
from qbench.backend.ablation import carrying, substitute_of
from qbench.backend.base import Backend
from qbench.backend.inputs import checked_states
from qbench.basics import progress
from qbench.basics.arrays import Array, Floats
from qbench.basics.options import Component, checked_options, option
from qbench.basics.seeds import MAX_SEED, stream
from qbench.circuit.circuit import Circuit
from qbench.errors import QbenchError, UsageError
from qbench.model import brought
from qbench.model.restrictions import require_taken
from qbench.model.scoring import rows_are_adapted, warning_of_raw_rows
from qbench.registry.plugins import DEFAULT_BACKEND, registry


@dataclass(frozen=True)
class Inputs:
    """What a model takes. Adapters turn any other data into that."""

    kind: Literal["features", "states", "either"] = "features"
    binary: bool = False
    """Two classes only: with more, one copy of the model is trained for each, against the rest."""
    max_features: int | None = None
    """More are reduced to this many. A model of states gets one qubit for each feature."""
    encodes: bool = False
    """A model of states that can itself turn a qubit by RY(πx). It gets more than 16 features as they are, 0 to 1."""
    only_images: bool = False
    """Other data is refused, and a board compares the model on its image tasks alone."""
    n_features: int | None = None
    """Exactly this many. Other data is refused, and a board compares the model on the tasks that have as many."""


class Estimator(BaseEstimator, Component):
    """The base of `Model` and `Regressor`."""

    scaling: Scaling = option(
        "standard",
        "Feature scaling: standard, minmax (0 to 1), negative (0 to -1), angle (±π/2), symmetric (±1), pixelwise "
        "(standard, for each pixel alone) or none.",
    )
    reduction: Reduction = option("pca", "For too many features: pca, or select those with the highest F-score.")
    backend: Backend | str | None = option(None, "A backend or its name; none is native.")
    seed: int = option(0, "Decides the initial weights and every other random choice.", ge=0, le=MAX_SEED)

    search_space: ClassVar[Mapping[str, Sequence[Any]]] = {}
    """The values worth trying for some options. `tune=auto` and `qbench rank` choose among them."""
    default_dataset: ClassVar[str] = "iris"
    classical: ClassVar[bool] = False
    """A classical model is a baseline in comparisons."""
    uses_backend: ClassVar[bool] = True
    """False for a quantum model that is no circuit. It has no circuit cost, yet is no classical baseline."""
    defaults_chosen_on: ClassVar[tuple[str, ...]] = ()
    """The data sets whose test scores were in view when the defaults were chosen. Their tables say so."""
    regresses: ClassVar[bool] = False
    """True in a `Model` whose `train` and `scores` also serve where `isinstance(self, Regressor)`."""
    target_scaling: ClassVar[TargetScaling] = "standard"
    """How a regression's targets reach `train`: standard, symmetric (±1) or none."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name in ("scores", "represent"):
            method = inspect.getattr_static(cls, name)
            if (
                inspect.isfunction(method)
                and method is not getattr(Estimator, name)
                and not hasattr(method, "guards_rows")
            ):
                setattr(cls, name, warning_of_raw_rows(method))

    # What a model implements.

    @property
    def inputs(self) -> Inputs:
        """Override this with a class attribute, or with a property if it depends on the options."""
        return Inputs()

    def train(self, X: Array, y: Array) -> None:
        """Learn from the rows. Keep what is learned in attributes whose names end in an underscore."""
        raise QbenchError(f"model {type(self).__name__} must implement train(X, y)")

    def scores(self, X: Array) -> Floats:
        """A score for each row and class, (rows, n_classes_). The highest is the prediction.

        In a regression, the predicted target, (rows,), on the scale that `train` saw.
        """
        raise QbenchError(f"model {type(self).__name__} must implement scores(X)")

    def circuit(self) -> Circuit | None:
        """The circuit to draw: the trained one, or before training a typical one."""
        return None

    def learned(self) -> dict[str, Any]:
        """Weights and choices for the record, as numbers, text and arrays. Large arrays are left out."""
        return {}

    def represent(self, X: Array) -> Floats | None:
        """The learned representation of adapted rows, if there is one, for the report's map."""
        return None

    def files(self) -> Sequence[str | Path]:
        """The files that the options name. A stored run is reused only while they are unchanged."""
        return []

    @property
    def stops_early(self) -> bool:
        """Whether the number of circuits depends on what is measured, so that an estimate is a bound."""
        return False

    def log_epoch(self, epoch: int, of: int, **values: float) -> None:
        """Call this after each epoch, counted from 1, to add to the history and move the progress bar."""
        self.history_.append({"epoch": epoch, **{name: float(value) for name, value in values.items()}})
        self._share_trained = epoch / of
        progress.report(epoch / of)

    # What users call.

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        feature_names: Sequence[str] | None = None,
        image_shape: tuple[int, int] | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit the adapters and train. Give `image_shape` if each row is an image.

        Early stopping holds out whole `groups`, which have a value for each row.
        """
        checked_options(self, "model")
        rows = self._checked_rows(X, reset=True)
        require_taken(self, rows.shape[1], image_shape is not None)
        targets = self._fit_targets(self._checked_targets(rows, y))
        check_consistent_length(rows, groups)
        self.groups_ = None if groups is None else np.asarray(groups)
        given = getattr(self, "backend", None) or DEFAULT_BACKEND
        if not isinstance(given, Backend):
            given = registry().entry("backend", given).subclass_of(Backend)(seed=self.seed)
        self.backend_: Backend = given
        self.ablation_ = given.ablate
        self._substitute = substitute_of(given)
        self._check_freezing(possible=hasattr(self, "initial_weights"))
        self.rng_ = stream(self.seed, "model")
        self.history_: list[dict[str, Any]] = []
        if feature_names is None:
            feature_names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(rows.shape[1])])
        takes = self.inputs
        self.chain_ = Chain(takes.kind, takes.max_features, self.scaling, self.reduction, self.seed, takes.encodes)
        rows, self.feature_names_ = self.chain_.fit(
            rows, targets, list(feature_names), self.backend_, images=image_shape is not None
        )
        self.image_shape_ = image_shape if self.chain_.keeps_columns else None
        self.adapters_ = self.chain_.describe()
        self.members_: list[Self] = []
        with rows_are_adapted(), brought.training(self):
            self._train_for_task(rows, targets)
        self._check_freezing(possible=hasattr((self.members_ or [self])[0], "frozen_"))
        return self

    def predict(self, X: ArrayLike) -> Array:
        raise NotImplementedError

    def use_backend(self, backend: Backend) -> Self:
        """Predict on another backend from now on, with what was learned, and with any ablation that it had."""
        backend = carrying(backend, getattr(self, "ablation_", None), getattr(self, "_substitute", None))
        self.backend_ = backend
        for member in self.members_:
            member.backend_ = backend
        brought.follow_backend(self)
        return self

    def _check_freezing(self, possible: bool) -> None:
        if self.ablation_ == "training" and not possible and self._substitute is None:
            raise UsageError(
                f"backend.ablate=training needs a qbench.Variational that trains by the inherited loop, which "
                f"{type(self).__name__} is not; ablate its circuit or its entanglement instead"
            )

    def _checked_rows(self, X: Any, reset: bool) -> Array:
        if not np.iscomplexobj(X if hasattr(X, "dtype") else np.asarray(X)):
            rows = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
            return np.asarray(rows)
        try:
            states = checked_states(X)
        except UsageError as error:
            raise UsageError(f"Complex data not supported unless it is quantum states: {error}") from None
        validate_data(self, states, reset=reset, skip_check_array=True)
        return states

    def _checked_targets(self, rows: ArrayLike, y: Any) -> Array:
        if y is None:
            raise UsageError("this model requires y to be passed, but the target y is None")
        targets: Array = column_or_1d(y, warn=True)
        check_consistent_length(rows, targets)
        return targets

    def _fit_targets(self, y: Array) -> Array:
        """Learns how to turn the user's targets into those that `train` gets, and returns the latter."""
        raise NotImplementedError

    def _training_targets(self, y: Array) -> Array:
        """What `train` would get for these of the user's targets."""
        raise NotImplementedError

    def _train_for_task(self, rows: Array, targets: Array) -> None:
        self.train(rows, targets)

    def _adapted(self, X: ArrayLike) -> Array:
        check_is_fitted(self, "members_")
        return self.chain_.apply(self._checked_rows(X, reset=False), self.backend_)

    def __sklearn_clone__(self) -> Self:
        twin: Self = super().__sklearn_clone__()
        if isinstance(getattr(twin, "backend", None), Backend):
            twin._shares_backend = True
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        # A clone that is pickled before it is fitted is on its way to a worker.
        if state.pop("_shares_backend", False) and "backend_" not in state:
            warnings.warn(
                "with n_jobs, each process gets a copy of the model's backend, so backend.usage misses their circuits "
                "and all draw the same shots; use n_jobs=1, or threads: `with joblib.parallel_config('threading'):`",
                stacklevel=1,
            )
        return brought.packed(self, state)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(brought.unpacked(state))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
