"""A record as one flat row."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from qbench.basics.metrics import Task, metrics_for
from qbench.basics.options import as_text
from qbench.store.record import Record
from qbench.tables.approximations import mitigation_of
from qbench.tables.cautions import metrics_of, positive_class
from qbench.tables.identity import ROLES, devices_of
from qbench.tables.references import REFERENCES

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
Row = dict[str, Any]
SCORES: dict[Task, tuple[str, ...]] = {
    "classification": (
        *("train_accuracy", "test_accuracy", "majority_share", "balanced_accuracy"),
        *("eval_accuracy", "eval_balanced_accuracy"),
    ),
    "regression": ("train_r2", "test_r2", "test_rmse", "test_mae", "eval_r2", *(f"{name}_r2" for name in REFERENCES)),
}
"""The columns that a reader is shown."""
COSTS = ("qubits", "circuits", "shots", "fit_seconds")
LATER = ("mcc", "roc_auc", "log_loss")
_ALSO_EVALUATED = (*LATER, "f1", "precision", "recall", "specificity")
_LAST = ("error", "id", "code", "fingerprint", "created", "command")


def row_of(record: Record, label: str, task: Task) -> Row:
    spec, data, error = record["spec"], record["data"], record["error"]
    evaluation, tuning = record["evaluation"] or {}, record["tuning"] or {}
    metrics, (device, eval_device) = metrics_of(record), devices_of(record)
    of_classes = task == "classification"
    return {
        **{role: spec.get(role) for role in ROLES},
        "seed": spec["seed"],
        "status": record["status"],
        **dict.fromkeys((*SCORES[task], *COSTS)),
        **metrics,
        **{name: metrics.get(name) for name in LATER if of_classes},
        **record["resources"],
        **(_evaluated_classes(evaluation) if of_classes else _beside_a_regression(record)),
        **{f"eval_{name}": value for name, value in evaluation.get("resources", {}).items()},
        "train_rows": data.get("train_rows"),
        "test_rows": data.get("test_rows"),
        "classical": record["model"].get("classical"),
        "configuration": label,
        "device": device,
        "eval_device": eval_device,
        **({"positive_class": positive_class(record)} if of_classes else {"target": data.get("target")}),
        "task": task,
        "mitigation": mitigation_of(record),
        **spec["options"],
        **{f"tuned.{name}": value for name, value in tuning.get("chosen", {}).items()},
        "error": error and error["message"],
        "id": record["id"],
        "code": record["code"],
        "fingerprint": data.get("fingerprint"),
        "created": record["created"],
        "command": record["command"],
    }


def _evaluated_classes(evaluation: dict[str, Any]) -> Row:
    evaluated = metrics_of(evaluation)
    return {
        "eval_accuracy": evaluated.get("test_accuracy"),
        "eval_balanced_accuracy": evaluated.get("balanced_accuracy"),
        **{f"eval_{name}": evaluated.get(name) for name in _ALSO_EVALUATED if evaluated},
    }


def _beside_a_regression(record: Record) -> Row:
    """The scores on the evaluation backend, and those of the references."""
    parts = {"eval": record["evaluation"], **(record.get("references") or {})}
    return {
        f"{prefix}_{metric.name}": metrics_of(part).get(metric.field)
        for prefix, part in parts.items()
        for metric in metrics_for("regression")
        if part
    }


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def natural(value: Any) -> tuple[bool, Any]:
    """A sort key that puts numbers in order, and everything else after them."""
    return (False, value) if is_number(value) else (True, as_text(value))


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Names and measures first, then options, then provenance."""
    names = dict.fromkeys(name for row in rows for name in row)
    plain = [name for name in names if "." not in name and name not in _LAST]
    return [*plain, *sorted(name for name in names if "." in name), *_LAST]


def as_words(options: Mapping[str, str]) -> str:
    return " ".join(f"{key}={text}" for key, text in options.items())
