"""Made-up records of models that no plugin provides, since analysis must need nothing but records."""

import hashlib
import shlex

import pytest

from qbench.options import as_text
from qbench.runs.store import Store


def _record(
    model="quantum",
    accuracy=0.9,
    seed=0,
    *,
    dataset="flowers",
    options=None,
    defaults=None,
    circuits=1000,
    seconds=1.0,
    code="c0de00",
    day=1,
    error=None,
    data=None,
    **fields,
):
    """`options` were typed and `defaults` were not. A model whose name starts with "classical" is a baseline."""
    classical, options = model.startswith("classical"), options or {}
    names = {"model": model, "backend": "native", "dataset": dataset}
    if "evaluation" in fields:
        names["eval_backend"] = "device"
    spec = {**names, "seed": seed, "options": dict(sorted({**(defaults or {}), **options}.items()))}
    words = [f"{key}={as_text(value)}" for key, value in {**names, **options, "seed": seed}.items()]
    data = {
        "kind": "features",
        "train_rows": 120,
        "test_rows": 30,
        "columns": 4,
        "class_names": ["a", "b"],
        "feature_names": ["w", "x", "y", "z"],
        "credit": "",
        "notes": [],
        "fingerprint": "f1f1f1f1",
        "test_digest": f"split {seed}",
        **(data or {}),
    }
    used = {"qubits": 2, "circuits": circuits} if not classical else {"qubits": 0, "circuits": 0}
    record = {
        "format": 1,
        "id": hashlib.sha256(repr((spec, data["fingerprint"])).encode()).hexdigest()[:20],
        "status": "ok",
        "spec": spec,
        "command": shlex.join(["qbench", "run", *words]),
        "metrics": {"train_accuracy": 1.0, "test_accuracy": accuracy},
        "confusion_matrix": [[14, 1], [2, 13]],
        "resources": {
            **used,
            "shots": 0,
            "backend_calls": 1,
            "fit_circuits": 0,
            "fit_seconds": seconds,
            "predict_seconds": 0.0,
        },
        "evaluation": None,
        "tuning": None,
        "data": data,
        "adapters": [],
        "model": {"classical": classical, "learned": {}, "circuit": None},
        "backend": {},
        "history": [],
        "views": {},
        "environment": {"python": "3.11.0", "packages": {"numpy": "2.2"}},
        "code": code,
        "created": f"2026-01-{day:02}T00:00:00+00:00",
        "error": None,
        **fields,
    }
    if error:
        record.update(status="failed", error={"type": "RuntimeError", "message": error}, confusion_matrix=None)
        record.update(metrics={}, resources={}, data={}, model={})
    return record


@pytest.fixture(scope="session")
def record():
    return _record


@pytest.fixture(scope="session")
def runs():
    """One record for each accuracy, with seeds counting up."""

    def make(model, accuracies, first_seed=0, **more):
        return [_record(model, accuracy, seed, **more) for seed, accuracy in enumerate(accuracies, first_seed)]

    return make


@pytest.fixture
def stored(tmp_path):
    """Puts records where the `cli` fixture looks for them."""

    def put(records, folder="qbench-results"):
        store = Store(tmp_path / folder)
        store.prepare()
        for record in records:
            store.put(record)

    return put
