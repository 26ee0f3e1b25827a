"""The tasks, and the metrics that tuning and comparisons can go by."""

import math
from dataclasses import dataclass
from typing import Literal

from qbench.errors import UsageError, suggest

Task = Literal["classification", "regression"]


@dataclass(frozen=True)
class Metric:
    name: str
    title: str
    sign: int = 1
    """A value times this is better when it is higher."""
    least: float = 0.0
    most: float = 1.0
    task: Task = "classification"

    @property
    def is_share(self) -> bool:
        """Whether tables give it in per cent."""
        return (self.least, self.most) == (0, 1)

    @property
    def is_default(self) -> bool:
        return self == default_metric(self.task)

    @property
    def field(self) -> str:
        """Its key in a record's `metrics`."""
        return f"test_{self.name}" if self.train_field else self.name

    @property
    def train_field(self) -> str | None:
        """The key of its value on the training rows, if a record has that."""
        return f"train_{self.name}" if self.name == "accuracy" or self.task == "regression" else None

    def require_task(self, task: Task) -> "Metric":
        if task != self.task:
            others = ", ".join(metric.name for metric in metrics_for(task))
            raise UsageError(f"{self.name} is a metric of {self.task}, and this is a {task}; choose one of {others}")
        return self


ACCURACY = Metric("accuracy", "accuracy")
R2 = Metric("r2", "R²", least=-math.inf, task="regression")
RMSE = Metric("rmse", "RMSE", sign=-1, most=math.inf, task="regression")
MAE = Metric("mae", "MAE", sign=-1, most=math.inf, task="regression")
METRICS = {
    metric.name: metric
    for metric in (
        ACCURACY,
        Metric("balanced_accuracy", "balanced accuracy"),
        Metric("roc_auc", "ROC AUC"),
        Metric("mcc", "Matthews correlation", least=-1.0),
        Metric("log_loss", "log loss", sign=-1, most=math.inf),
        Metric("f1", "F1"),
        Metric("precision", "precision"),
        Metric("recall", "recall"),
        Metric("specificity", "specificity"),
        R2,
        RMSE,
        MAE,
    )
}
_ALSO_CALLED = {
    **{metric.field: name for name, metric in METRICS.items()},
    "auc": "roc_auc",
    "matthews_corrcoef": "mcc",
    "r²": "r2",
    "root_mean_squared_error": "rmse",
    "mean_absolute_error": "mae",
}


def metric_named(name: object) -> Metric:
    word = str(name).lower().replace("-", "_")
    if (metric := METRICS.get(_ALSO_CALLED.get(word, word))) is None:
        raise UsageError(f"unknown metric {name!r}; {suggest(word, list(METRICS))}")
    return metric


def default_metric(task: Task) -> Metric:
    return R2 if task == "regression" else ACCURACY


def metrics_for(task: Task) -> list[Metric]:
    return [metric for metric in METRICS.values() if metric.task == task]
