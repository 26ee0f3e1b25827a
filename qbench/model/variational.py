"""The contract of a model that is its forward pass."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from qbench.adapters.targets import TargetScaling
from qbench.basics.arrays import Array, Floats
from qbench.basics.options import option
from qbench.dataset.folds import hold_out_groups, regression_hold_out
from qbench.dataset.series import Series
from qbench.errors import QbenchError, UsageError
from qbench.model.circuit_model import CircuitModel
from qbench.model.regressor import Regressor
from qbench.model.scoring import ScoreKind
from qbench.model.training.freezing import Frozen, circuit_weights
from qbench.model.training.loop import SEARCHES, Loop, Optimizer, Schedule, gradient_step, spsa_step
from qbench.model.training.losses import cross_entropy, squared_error
from qbench.model.training.objective import Objective
from qbench.model.training.stopping import Convergence, Patience, hold_out

_STEPS = 300
_SINCE = "0.2"  # Released models gained these options by moving onto this class.


class Variational(CircuitModel):
    """A model that gives its circuit, its first weights and its forward pass. Autograd and one loop train it.

    Implement `build`, `initial_weights` and `forward`, with `autograd.numpy` for whatever depends on the weights.
    On a regression `n_classes_` is 2, and the second's lead over the first is fitted to the target, scaled to ±1.
    """

    optimizer: Optimizer = option("adam", "adam or descent; spsa, for devices; SciPy's cobyla or lbfgs.", since=_SINCE)
    learning_rate: float = option(0.05, "The step size of adam, descent and spsa.", gt=0, since=_SINCE)
    schedule: Schedule = option("constant", "How the step size falls: to zero, or exponentially to 1 %.", since=_SINCE)
    batch_size: int | None = option(32, "The most rows behind a step; none takes them all.", ge=1, since=_SINCE)
    steps: int | None = option(None, f"The most steps; none is {_STEPS}, unless there are epochs.", ge=1, since=_SINCE)
    epochs: int | None = option(None, "The most passes over the training rows.", ge=1, since=_SINCE)
    evaluations: int = option(200, "For cobyla and lbfgs: the most evaluations on all rows.", ge=3, since=_SINCE)
    convergence_window: int | None = option(
        None, "Stop when the mean losses of two windows of this many steps agree.", ge=2, since=_SINCE
    )
    patience: int | None = option(
        None, "Hold out some training rows, and stop after this many epochs with no gain on them.", ge=1, since=_SINCE
    )
    validation_size: float = option(0.2, "The share of rows that patience holds out.", gt=0, lt=1, since=_SINCE)
    class_weight: Literal["balanced"] | dict[Any, float] | None = option(
        None, "With balanced, each class weighs the same. In Python, a dict weighs each label.", since=_SINCE
    )
    weight_decay: float = option(
        0.0, "An L2 penalty: this multiple of the weights joins the gradient.", ge=0, since=_SINCE
    )
    perturbation: float = option(0.1, "For spsa: how far its first two trials move each weight.", gt=0, since=_SINCE)

    score_kind: ClassVar[ScoreKind | None] = "logits"
    regresses: ClassVar[bool] = True
    target_scaling: ClassVar[TargetScaling] = "symmetric"
    rows_per_call: ClassVar[int] = 2**14
    """The most rows that `forward` gets in prediction. Lower it if a row takes much memory."""
    balances_classes: ClassVar[bool] = False
    """Whether its own `loss` weighs the classes equally, which leaves `class_weight` nothing to do."""

    # What a model implements, beside `build`. Each X is what `embed` returned.

    def initial_weights(self, n_features: int) -> Any:
        """A dict of arrays, or one array, drawn from `rng_`. They are kept, trained, as `weights_`."""
        raise QbenchError(f"model {type(self).__name__} must implement initial_weights(n_features)")

    def forward(self, weights: Any, X: Array) -> Any:
        """Logits, (rows, n_classes_). For two classes they may be (rows,): the second's lead over the first."""
        raise QbenchError(f"model {type(self).__name__} must implement forward(weights, X)")

    def row_losses(self, scores: Any, y: Array) -> Any:
        """Each row's loss, from what `forward` returned: by default, cross-entropy, or a regression's squared error."""
        return squared_error(scores, y) if isinstance(self, Regressor) else cross_entropy(scores, y)

    def loss(self, weights: Any, X: Array, y: Array) -> Any:
        """One number for a batch. Override this where the loss needs more than the scores."""
        return self.row_losses(self._checked_forward(weights, X), y).mean()

    def batches(self, rows: Array) -> Iterable[Array]:
        """The row numbers behind each step of one epoch: by default, shuffled into batches of nearly one size."""
        order = self.rng_.permutation(rows)
        return [order[part] for part in _parts(len(rows), self.batch_size or len(rows))]

    # What follows from it.

    @property
    def stops_early(self) -> bool:
        return self.optimizer in SEARCHES or bool(self.patience or self.convergence_window)

    def train(self, X: Array, y: Array) -> None:
        objective = self._objective(X, y)
        if self.backend_.ablate == "training":
            self._train_the_rest(objective, y)
        else:
            self._minimise(objective, y)

    def _train_the_rest(self, whole: Objective, y: Array) -> None:
        frozen = Frozen(whole.weights, circuit_weights(self, whole))
        self.frozen_, self.steps_, self.stopped_by_ = frozen.describe(), 0, "ablation"
        if frozen.free:
            rest = whole.over(frozen.free, frozen.joined)
            self._minimise(rest, y)
            self.weights_ = frozen.joined(rest.weights)

    def _minimise(self, objective: Objective, y: Array) -> None:
        if self.backend_.ablate:
            objective.expect_idle_weights()
        rows, held_out = self._hold_out(y) if self.patience else (np.arange(len(y)), y[:0])
        convergence = Convergence(self.convergence_window) if self.convergence_window else None
        loop = Loop(
            objective, rows, held_out, convergence, Patience(self.patience) if self.patience else None, self.log_epoch
        )
        if self.optimizer in SEARCHES:
            loop.search(self.optimizer, self._evaluations(objective.flat.size))
        else:
            if self.optimizer == "spsa":
                step = spsa_step(objective, self.learning_rate, self.perturbation, self.rng_)
            else:
                step = gradient_step(objective, self.optimizer, self.learning_rate)
            limits = self._limits("steps", "epochs") or {"steps": _STEPS}
            loop.descend(
                step, self.batches, self.schedule, limits.get("steps", math.inf), limits.get("epochs", math.inf)
            )
        self.steps_, self.stopped_by_, self._share_trained = loop.steps_taken, loop.stopped_by, loop.share_done

    def scores(self, X: Array) -> Floats:
        X, most = self.embed(X), self.rows_per_call
        parts = [X[start : start + most] for start in range(0, len(X), most)]
        scores = np.concatenate([self._checked_forward(self.weights_, part) for part in parts])
        return scores if scores.ndim == 2 else np.column_stack([-scores, scores]) / 2

    def learned(self) -> dict[str, Any]:
        weights = self.weights_ if isinstance(self.weights_, Mapping) else {"weights": self.weights_}
        return {**weights, "steps_taken": self.steps_, "stopped_by": self.stopped_by_}

    def _hold_out(self, y: Array) -> tuple[Array, Array]:
        groups, series = getattr(self, "groups_", None), getattr(self, "series_", None)
        if groups is not None and len(groups) != len(y):  # A subclass may train on other rows than fit was given.
            groups = None
        gap = series.gap if isinstance(series, Series) else None
        if gap is not None or isinstance(self, Regressor):
            seed = int(self.rng_.integers(2**32))
            return regression_hold_out(len(y), self.validation_size, seed, groups=groups, gap=gap)
        if groups is None:
            return hold_out(y, self.validation_size, self.rng_)
        return hold_out_groups(y, groups, self.validation_size, int(self.rng_.integers(2**32)))

    def _objective(self, X: Array, y: Array) -> Objective:
        n_features = self._build_for(X)
        self._class_weights = None if isinstance(self, Regressor) else self._weights_of_classes(y)
        losses = self._losses_of_rows if type(self).loss is Variational.loss else self._own_loss
        initial = self.initial_weights(n_features)
        objective = Objective(
            type(self).__name__, losses, initial, self.embed(X), y, self.weight_decay, isinstance(self, Regressor)
        )
        self.weights_ = objective.weights
        return objective

    def _weights_of_classes(self, y: Array) -> Floats | None:
        if isinstance(self.class_weight, Mapping):
            if self.balances_classes:
                raise UsageError(
                    f"model {type(self).__name__} weighs its classes equally; leave model.class_weight out"
                )
            return np.maximum(list(self.encoded_class_weight().values()), 1e-300)  # A batch may have only one class.
        return 1 / np.maximum(np.bincount(y), 1) if self.class_weight and not self.balances_classes else None

    def _limits(self, *names: str) -> dict[str, int]:
        """Those of the options that hold. One that the user set replaces another that is only the model's default."""
        limits = {name: value for name in names if (value := getattr(self, name)) is not None}
        return {name: value for name, value in limits.items() if value != getattr(type(self), name)} or limits

    def _evaluations(self, n_weights: int) -> int:
        name, limit = min(self._limits("evaluations", "steps").items(), key=lambda item: item[1])
        if self.optimizer == "cobyla" and limit < n_weights + 2:
            raise UsageError(f"cobyla needs model.{name} of at least {n_weights + 2} for {n_weights} weights")
        return limit

    def _checked_forward(self, weights: Any, X: Array) -> Any:
        scores = self.forward(weights, X)
        shape = getattr(scores, "shape", None)
        if isinstance(self, Regressor):
            if shape not in ((len(X),), (len(X), 1), (len(X), 2)):
                raise UsageError(
                    f"model {type(self).__name__}: forward returned {'no array' if shape is None else f'shape {shape}'}"
                    f", not (rows,) = {(len(X),)}; a regression needs one number a row"
                )
        elif shape != (len(X), self.n_classes_) and (shape != (len(X),) or self.n_classes_ > 2):
            raise UsageError(
                f"model {type(self).__name__}: forward returned {'no array' if shape is None else f'shape {shape}'}, "
                f"not (rows, classes) = {(len(X), self.n_classes_)}; give a logit for each of self.n_classes_, or one "
                "number a row with inputs = Inputs(binary=True)"
            )
        if scores.dtype == object:
            raise TypeError("an array of ArrayBox objects")
        return scores

    def _losses_of_rows(self, weights: Any, X: Array, y: Array) -> tuple[Any, Any, Any]:
        scores = self._checked_forward(weights, X)
        losses = self.row_losses(scores, y)
        if getattr(losses, "shape", None) != y.shape:
            raise UsageError(f"model {type(self).__name__}: row_losses must return one number for each row")
        return losses, self._shares(y), scores

    def _own_loss(self, weights: Any, X: Array, y: Array) -> tuple[Any, Any, None]:
        if self._class_weights is None:
            loss = self.loss(weights, X, y)
        else:  # A batch's loss hides its rows', so each class gets a call of its own.
            shares = np.bincount(y, self._shares(y))
            loss = sum(shares[label] * self.loss(weights, X[y == label], y[y == label]) for label in np.unique(y))
        if loss is None or getattr(loss, "shape", ()) != ():
            raise UsageError(f"model {type(self).__name__}: loss must return one number, such as the mean over rows")
        return loss, np.float64(1), None

    def _shares(self, y: Array) -> Floats:
        if self._class_weights is None:
            return _equal_shares(len(y))
        weights = self._class_weights[y]
        return np.asarray(weights / weights.sum())


@lru_cache(maxsize=16)
def _equal_shares(rows: int) -> Floats:
    shares = np.full(rows, 1 / rows)
    shares.flags.writeable = False
    return shares


@lru_cache(maxsize=16)
def _parts(rows: int, most: int) -> list[slice]:
    return [slice(part[0], part[-1] + 1) for part in np.array_split(np.arange(rows), math.ceil(rows / most))]
