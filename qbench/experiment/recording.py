"""From a spec to a record."""

import hashlib
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from qbench.backend.ablation import ablated_circuit
from qbench.backend.base import Backend
from qbench.backend.context import RunContext
from qbench.basics import progress
from qbench.circuit.circuit import Circuit
from qbench.dataset.rows import Split
from qbench.dataset.splitting import repeated_test_rows
from qbench.errors import describe
from qbench.experiment.circuit_use import circuit_use
from qbench.experiment.fitting import evaluate, train_and_test
from qbench.experiment.references import references_of
from qbench.experiment.saving import save
from qbench.experiment.views import views_of
from qbench.model.brought import bypassed_backend
from qbench.model.estimator import Estimator
from qbench.model.parameters import trained_parameters
from qbench.model.restrictions import restrictions_of
from qbench.spec.components import find
from qbench.spec.spec import Spec
from qbench.store.provenance import noting_imports
from qbench.store.record import FORMATS, Record, as_json_value, mark_failed, new_record

_LARGEST_STORED_ARRAY = 2000
_LARGEST_DRAWING = 600


def _ignore(news: Any) -> None:
    pass


@dataclass(frozen=True)
class Command:
    """What the runs of one command share. With the default callbacks it can be sent to a worker."""

    directory: Path | None = None
    forced: bool = False
    id: str = field(default_factory=lambda: uuid4().hex)
    on_progress: Callable[[float], None] = _ignore
    on_status: Callable[[str], None] = _ignore
    save_to: Path | None = None
    """Where the one run of this command leaves its fitted model."""


def execute(spec: Spec, run_id: str, command: Command, data: Split | None = None) -> tuple[Record, Exception | None]:
    """Run the spec. If it raises, the record is a failed one and the exception comes with it."""
    record = new_record(spec, run_id)
    failure, started = None, time.process_time()
    try:
        with progress.watched_by(command.on_progress):
            _fill(record, spec, data or spec.build("dataset").load(), command)
        record["resources"]["cpu_seconds"] = time.process_time() - started
    except Exception as error:
        failure = error
        mark_failed(record, type(error).__name__, describe(error))
    return as_json_value(record), failure


def build_backends(spec: Spec) -> dict[str, Backend]:
    return {role: spec.build(role) for role in ("backend", "eval_backend") if getattr(spec, role)}


def _fill(record: Record, spec: Spec, data: Split, command: Command) -> None:
    record |= {"format": FORMATS[data.task], "data": _describe_data(data)}
    if data.task == "regression":
        record["data"] |= _describe_target(data)
        record["references"] = references_of(data)
    record["model"] = {"classical": find("model", spec.model)[0].classical}
    with noting_imports(spec, record), ExitStack() as opened:
        if restrictions := restrictions_of(spec.build("model").inputs):
            record["model"]["takes"] = restrictions
        backends, workloads = build_backends(spec), {}
        # Counting takes a dry run, which is worth it only if some backend will read the result.
        if any(type(backend).open is not Backend.open for backend in backends.values()):
            from qbench.experiment.workload import count_work

            workloads = count_work(spec, data, backends)
        # Both open before training, so that a refusal comes before any long work.
        for role, backend in backends.items():
            opened.callback(backend.close)
            context = RunContext(record["id"], command.id, command.directory, role, command.on_status, command.forced)
            backend.open(context, workloads.get(role))
        opened.callback(_note_backends, record, backends)
        model = train_and_test(spec, data, backends["backend"], record)
        record["adapters"] = _describe_adapters(model, data)
        record["model"] |= _describe_model(model)
        if model.ablation_:
            record["ablation"] = _describe_ablation(model, backends["backend"])
        if "eval_backend" in backends:
            record["evaluation"] = evaluate(model, data, backends["eval_backend"])
    if command.save_to:
        save(command.save_to, model, spec, data, record, backends.values())
    record["views"] = views_of(model, data)
    record["model"] |= circuit_use(spec, data, model, backends.values(), record)
    if spec.probes:
        from qbench.experiment.probes.running import probes_of

        record["probes"] = probes_of(spec, data, model, record)


def _note_backends(record: Record, backends: dict[str, Backend]) -> None:
    """What was spent is on record even if the run failed."""
    record["resources"] |= asdict(backends["backend"].usage)
    record["backend"] = backends["backend"].details()
    if other := backends.get("eval_backend"):
        record["evaluation"] = {
            "resources": asdict(other.usage),
            **(record["evaluation"] or {}),
            "backend": other.details(),
        }


def _describe_data(data: Split) -> dict[str, Any]:
    positive = 1 if data.positive is None and len(data.class_names) == 2 else data.positive
    return {
        "kind": data.kind,
        "train_rows": len(data.y_train),
        "test_rows": len(data.y_test),
        "test_pool": data.test_pool,
        "folds": data.folds,
        "test_groups": None if data.groups_test is None else len(np.unique(data.groups_test)),
        "columns": data.X_train.shape[1],
        "class_names": data.class_names,
        "positive_class": None if positive is None else data.class_names[positive],
        "repeated_test_rows": repeated_test_rows(data),
        "caveat": data.caveat,
        "feature_names": None if data.image_shape else data.feature_names,
        "credit": data.credit,
        "notes": data.notes,
        "fingerprint": data.fingerprint,
        "test_digest": hashlib.sha256(np.ascontiguousarray(data.X_test).data).hexdigest()[:16],
    }


def _describe_target(data: Split) -> dict[str, Any]:
    about = {"task": data.task, "target": data.target_name, "target_spread": data.y_test.std(), "series": None}
    if series := data.series:
        times = series.times_test
        about["series"] = {name: getattr(series, name) for name in ("window", "horizon", "gap", "channels", "lags")} | {
            "time_name": series.time_name,
            "test_times": np.datetime_as_string(times, unit="auto") if times.dtype.kind == "M" else times,
        }
    return about


def _describe_adapters(model: Estimator, data: Split) -> list[dict[str, str]]:
    spare = model.chain_.unused_impute
    return [spare.describe(), *model.adapters_] if spare and np.isnan(data.X_test).any() else model.adapters_


def _describe_ablation(model: Estimator, backend: Backend) -> dict[str, Any]:
    weights = getattr((model.members_ or [model])[0], "frozen_", {})
    substitute = model._substitute.describe() if model._substitute else {}
    return {"name": model.ablation_, **asdict(backend._removed), **weights, **substitute}


def _describe_model(model: Estimator) -> dict[str, Any]:
    def small(learned: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in learned.items() if getattr(value, "size", 0) <= _LARGEST_STORED_ARRAY}

    members = model.members_
    circuit = (members[0] if members else model).circuit()
    if isinstance(circuit, Circuit):
        circuit = ablated_circuit(model.ablation_, circuit)
    return {
        "learned": {"members": [small(m.learned()) for m in members]} if members else small(model.learned()),
        "circuit": str(circuit) if circuit is not None and len(circuit) <= _LARGEST_DRAWING else None,
        "parameters": trained_parameters(model),
        "defaults_chosen_on": model.defaults_chosen_on,
        "bypassed_backend": bypassed_backend(model),
    }
