"""The quantum work of a run, in order: tune, train, predict, and predict again on the evaluation backend."""

import time
from dataclasses import asdict
from typing import Any

from qbench.backend.base import Backend
from qbench.basics import progress
from qbench.dataset.rows import Split
from qbench.experiment.assessment import assess_test, fit_on, training_scores
from qbench.experiment.tuning import tune
from qbench.model.estimator import Estimator
from qbench.spec.spec import Spec
from qbench.store.record import Record


def train_and_test(spec: Spec, data: Split, backend: Backend, record: Record) -> Estimator:
    """Fills in the record as it goes, so that a run that fails later keeps what it had measured."""
    if backend.ablate:
        from qbench.experiment.ablating import prepare_ablation

        prepare_ablation(spec, data, backend)
    tuning_fits = spec.folds * len(spec.candidates())
    if tuning_fits:
        with progress.span(0, tuning_fits / (tuning_fits + 1)):
            record["tuning"] = tune(spec, data, backend)
    model: Estimator = spec.build_model(data, backend=backend, **(record["tuning"]["chosen"] if tuning_fits else {}))
    started = time.perf_counter()
    with progress.part(tuning_fits, tuning_fits + 1):
        fit_on(model, data)
    fitted, fit_circuits = time.perf_counter(), backend.usage.circuits
    record["history"] = model.history_
    on_training_rows = training_scores(model, data)
    record |= assess_test(model, data)
    record["metrics"] = on_training_rows | record["metrics"]
    record["resources"] = {
        **asdict(backend.usage),
        "fit_circuits": fit_circuits,
        "fit_seconds": fitted - started,
        "predict_seconds": time.perf_counter() - fitted,
    }
    return model


def evaluate(model: Estimator, data: Split, backend: Backend) -> dict[str, Any]:
    """The record's `evaluation` field: the test part again, on another backend."""
    started = time.perf_counter()
    tested = assess_test(model.use_backend(backend), data)
    resources = {**asdict(backend.usage), "predict_seconds": time.perf_counter() - started}
    return {**tested, "resources": resources}
