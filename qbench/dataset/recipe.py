"""How a data set made a model's rows from its columns, so that new rows can be made in the same way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qbench.basics.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Recipe:
    columns: tuple[str, ...]
    """The names of the columns to read, in order. Quantum states have none."""
    reading: dict[str, Any] = field(default_factory=dict)
    """What the data set `file` learned of their text and numbers, as JSON values."""
    scaling: dict[str, Any] = field(default_factory=dict)
    """What `scale_all_rows` fitted, as JSON values."""
    made: Array | None = None
    """The training rows that it gave. If a split has others, its data set took further steps."""
    series: dict[str, Any] = field(default_factory=dict)
    """For a time series, the `window` and the `horizon`."""


def scaled(X: Array, scaling: dict[str, Any]) -> Array:
    if "axes" in scaling:
        lengths = np.linalg.norm(X, axis=1, keepdims=True)
        return np.asarray((X / np.where(lengths == 0, 1, lengths) - scaling["centre"]) @ np.array(scaling["axes"]).T)
    return np.asarray(X * np.array(scaling["factor"]) + np.array(scaling["offset"])) if scaling else X
