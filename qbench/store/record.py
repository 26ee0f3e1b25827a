"""The record of one run: a dict that is stored as JSON. docs/records.md describes its fields."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from qbench.basics.metrics import Task
from qbench.spec.spec import Spec
from qbench.store.provenance import code_digest, environment

# Release 0.2 would call a regression damaged. Of a later format it says to upgrade.
FORMATS: dict[Task, int] = {"classification": 1, "regression": 2}
Record = dict[str, Any]


def new_record(spec: Spec, run_id: str) -> Record:
    """A record with every field, and no results yet."""
    return {
        "format": 1,
        "id": run_id,
        "status": "ok",
        "spec": spec.as_dict(),
        "command": spec.command(),
        "limits": sorted(spec.limits()),
        "metrics": {},
        "confusion_matrix": None,
        "predictions": None,
        "resources": {},
        "evaluation": None,
        "tuning": None,
        "data": {},
        "adapters": [],
        "model": {},
        "backend": {},
        "history": [],
        "views": {},
        "environment": environment(spec),
        "code": code_digest(spec),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "error": None,
    }


def task_of(record: Record) -> Task:
    task: Task = record["data"].get("task", "classification")
    return task


def mark_failed(record: Record, kind: str, message: str) -> Record:
    """`kind` is an exception's name, or what else stopped the run."""
    record.update(status="failed", error={"type": kind, "message": message})
    return record


def as_json_value(value: Any) -> Any:
    """Plain lists, dicts and numbers. JSON has no NaN or infinity, so those become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): as_json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json_value(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
