"""Which of a suite's tasks a model takes, if it declares that it takes only some data."""

from collections.abc import Mapping
from typing import Any

from qbench.model.restrictions import takes
from qbench.ranking.suite import Suite
from qbench.spec.components import build
from qbench.spec.spec import options_under


def takes_task(restrictions: Mapping[str, Any], suite: Suite, task: str) -> bool:
    if not restrictions:
        return True
    settings = suite.data_of(task)
    data = build("dataset", settings["dataset"], options_under("dataset", settings)).load()
    return takes(restrictions, data.X_train.shape[1], data.image_shape is not None)
