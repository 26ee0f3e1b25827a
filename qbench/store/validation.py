"""Whether some bytes are a record that analysis can rely on."""

import json
from typing import Any, NoReturn

from qbench.basics.metrics import default_metric
from qbench.store.record import FORMATS, Record, task_of

_NUMBER = (int, float)
_NONE = type(None)
# A shape is a tuple of types, a dict of the shapes of fields, or a list with the shape of every item.
_EVERY_RECORD = {
    "id": (str,),
    "status": (str,),
    "spec": {"model": (str,), "backend": (str,), "dataset": (str,), "seed": (int,), "options": (dict,)},
    "command": (str,),
    "metrics": (dict,),
    "confusion_matrix": (list, _NONE),
    "resources": (dict,),
    "evaluation": (dict, _NONE),
    "tuning": (dict, _NONE),
    "data": (dict,),
    "adapters": [(dict,)],
    "model": (dict,),
    "backend": (dict,),
    "history": [(dict,)],
    "views": (dict,),
    "environment": (dict,),
    "code": (str,),
    "created": (str,),
    "error": (dict, _NONE),
}
_BY_STATUS = {
    "ok": {
        "resources": dict.fromkeys(("qubits", "circuits", "shots", "backend_calls", "fit_seconds"), _NUMBER),
        "data": {"train_rows": (int,), "test_rows": (int,), "class_names": (list,), "fingerprint": (str,)},
    },
    "failed": {"error": {"type": (str,), "message": (str,)}},
}
_BY_TASK: dict[str, Any] = {
    "classification": {"confusion_matrix": [(list,)]},
    "regression": {"data": {"target": (str,)}, "references": {"mean": {"metrics": {"test_r2": _NUMBER}}}},
}


def parse_record(content: bytes) -> Record:
    """Raises ValueError with what is wrong, as the end of a sentence about the file."""
    try:
        record = json.loads(content, parse_constant=_refuse)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"is damaged (not JSON: {error})") from None
    if not isinstance(record, dict) or type(record.get("format")) is not int or record["format"] < 1:
        raise ValueError("is not a qbench record")
    if record["format"] > max(FORMATS.values()):
        raise ValueError(f"has the newer format {record['format']} (upgrade qbench to read it)")
    if field := _faulty_field(record):
        raise ValueError(f"is damaged ({field.lstrip('.')} is missing or wrong)")
    return record


def _refuse(word: str) -> NoReturn:
    raise ValueError(f"{word} is no number")


def _faulty_field(record: Record) -> str | None:
    if field := _misfit(record, _EVERY_RECORD):
        return field
    if record["status"] not in _BY_STATUS:
        return "status"
    if task_of(record) not in tuple(FORMATS):
        return "data.task"
    if (field := _misfit(record, _BY_STATUS[record["status"]])) or record["status"] != "ok":
        return field
    if field := _misfit(record, _BY_TASK[task_of(record)]):
        return field
    metric = default_metric(task_of(record))
    scores = {f"metrics.{name}": record["metrics"].get(name) for name in (metric.train_field, metric.field)}
    if record["evaluation"]:
        if field := _misfit(record, {"evaluation": {"metrics": (dict,), "resources": (dict,)}}):
            return field
        scores[f"evaluation.metrics.{metric.field}"] = record["evaluation"]["metrics"].get(metric.field)
    wrong = (name for name, x in scores.items() if type(x) not in _NUMBER or not metric.least <= x <= metric.most)
    return next(wrong, None)


def _misfit(value: Any, shape: Any) -> str | None:
    """The path to the first part of the value that does not have its shape."""
    if isinstance(shape, tuple):
        return None if type(value) in shape else ""
    if type(value) is not type(shape):
        return ""
    if isinstance(shape, list):
        return None if all(type(item) in shape[0] for item in value) else ""
    for name, inner in shape.items():
        if (path := _misfit(value.get(name, ...), inner)) is not None:
            return f".{name}{path}"
    return None
