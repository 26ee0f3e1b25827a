"""What two ablations must learn from the training rows before the run's own fit."""

import warnings
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from qbench.backend.base import Backend
from qbench.backend.frozen_angles import FrozenAngles
from qbench.backend.stand_in import StandIn
from qbench.basics import progress
from qbench.basics.arrays import Floats
from qbench.basics.seeds import derived_seed
from qbench.dataset.folds import tuning_folds
from qbench.dataset.rows import Split
from qbench.experiment.assessment import assess, fit_on
from qbench.experiment.calls import listening
from qbench.model.kernel import KernelModel
from qbench.model.variational import Variational
from qbench.spec.components import find, load_backend
from qbench.spec.spec import Spec

# The usual scale comes first, so that it wins a tie.
_LAYER_SCALES, _KERNEL_SCALES = (1.0, 0.3, 3.0), (1.0, 0.5, 2.0, 0.25, 4.0, 0.125, 8.0)
_PARTS, _ROWS_TO_HEAR = 4, 64


def prepare_ablation(spec: Spec, data: Split, backend: Backend) -> None:
    """Gives the backend its substitute, if its ablation needs one. Trial fits are no part of the run's counts."""
    with progress.watched_by(lambda fraction: None), warnings.catch_warnings(action="ignore"):
        if backend.ablate == "classical":
            vars(backend)["_substitute"] = _fair_stand_in(spec, data)
        elif backend.ablate == "training" and can_freeze_angles(find("model", spec.model)[0]):
            vars(backend)["_substitute"] = _frozen_angles(spec, data)


def can_freeze_angles(model: Any) -> bool:
    """A `Variational` freezes its own weights, and a `KernelModel` has none."""
    return model.uses_backend and not model.classical and not issubclass(model, Variational | KernelModel)


def _trial(spec: Spec, data: Split, backend: Backend, rows: Any = slice(None)) -> Any:
    model = spec.build_model(data, backend=backend, **(spec.candidates() or [{}])[0])
    fit_on(model, data, rows)
    return model


def _fair_stand_in(spec: Spec, data: Split) -> StandIn:
    """At the scale that scores best on held-out training rows."""
    folds = tuning_folds(data, _PARTS, derived_seed(spec.seed, "tuning"))
    metric = spec.metric_for(data.task)

    def score(stand_in: StandIn, train: Any, held_out: Any) -> float:
        vars(backend := load_backend(ablate="classical"))["_substitute"] = stand_in
        model = _trial(spec, data, backend, train)
        value = assess(model, data, data.X_train[held_out], data.y_train[held_out])["metrics"][metric.field]
        return float(metric.sign * (value or 0))

    usual = score(first := StandIn(spec.seed), *folds[0])
    kernel = first.only_kernels
    scores = {1.0: usual} if first.saw_enough_at_once and not kernel else {}
    for scale in _KERNEL_SCALES if kernel else _LAYER_SCALES:
        if scale not in scores:
            # A kernel's fits are quick, unless it asks for its entries one by one.
            tried = folds if kernel and first.saw_enough_at_once else folds[:1]
            scores[scale] = float(np.mean([score(StandIn(spec.seed, scale, first.seen), *fold) for fold in tried]))
    return StandIn(spec.seed, max(scores, key=lambda scale: round(scores[scale], 9)), first.seen)


def _frozen_angles(spec: Spec, data: Split) -> FrozenAngles:
    """A trained model's weights stand still, so what changes as it predicts follows the row, and not the step."""
    simulator = load_backend(ablate="classical")
    first: dict[Hashable, Floats] = {}
    heard = defaultdict(list)
    with listening(simulator, lambda call: len(call.angles) and first.setdefault(call.layout, call.angles[0])):
        model = _trial(spec, data, simulator)
    with listening(simulator, lambda call: heard[call.layout].append(call.angles)):
        model.predict(data.X_train[:: max(1, len(data.X_train) // _ROWS_TO_HEAR)])
    by_row, by_step = {}, {}
    for layout, angles in zip(heard, map(np.vstack, heard.values()), strict=True):
        by_row[layout] = np.ptp(angles, axis=0) > 0
        by_step[layout] = ~by_row[layout] & (angles[0] != first.get(layout, angles[0]))
    return FrozenAngles(by_step, sum(int(mask.sum()) for mask in by_row.values()))
