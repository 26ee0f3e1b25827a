"""Adapters for a regression's target: its scale, and bins for a model that only classifies."""

from typing import Literal, get_args

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.errors import UsageError

TargetScaling = Literal["standard", "symmetric", "none"]
_BINS = 5


class ScaleTarget:
    def __init__(self, y: Floats, scaling: TargetScaling) -> None:
        if scaling not in get_args(TargetScaling):
            raise UsageError(f"a model's target_scaling must be standard, symmetric or none, not {scaling!r}")
        self.scaling, self.centre, self.scale = scaling, 0.0, 1.0
        half_range = float(y.max() / 2 - y.min() / 2)
        if scaling == "symmetric":
            self.centre, self.scale = float(y.min() + half_range), half_range or 1.0
        elif scaling == "standard":
            self.centre, self.scale = float(y.mean()), float(y.std()) if half_range else 1.0

    def scaled(self, y: Floats) -> Floats:
        return (y - self.centre) / self.scale

    def unscaled(self, values: Floats) -> Floats:
        return values * self.scale + self.centre

    def describe(self) -> list[dict[str, str]]:
        return [] if self.scaling == "none" else [{"name": "scale-target", "detail": self.scaling}]


class Bins:
    """Of about equal numbers of training rows. Equal targets share a bin, so there may be fewer."""

    def __init__(self, y: Floats) -> None:
        values = np.unique(y)
        if len(values) < 2:
            raise UsageError(
                f"the target is constant in the training rows (n_samples = {len(y)}); add rows that differ"
            )
        starts = np.quantile(y, np.arange(1, _BINS) / _BINS, method="higher") if len(values) > _BINS else values
        self.edges = np.unique(np.maximum(starts, values[1]))
        labels = self.labels(y)
        self.means = np.bincount(labels, y) / np.bincount(labels)

    def labels(self, y: Floats) -> Array:
        return np.asarray(np.searchsorted(self.edges, y, side="right"))

    def describe(self) -> list[dict[str, str]]:
        return [{"name": "bins", "detail": f"{len(self.means)} quantile bins of the target"}]
