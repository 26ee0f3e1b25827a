"""The conformance kit for data sets."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from qbench.dataset.base import Dataset
from qbench.dataset.folds import FEWEST_ROWS
from qbench.dataset.rows import Split
from qbench.spec.components import build
from qbench.testing.checks import Check, require, run_check

# Real data repeats a few rows by chance; more than this share means a leak.
_SHARED_ROWS = 0.9


def check_dataset(dataset: str | type, **options: Any) -> list[Check]:
    """Check a data set, by name or class."""

    def make(**changes: Any) -> Dataset:
        given = {**options, **changes}
        made: Dataset = build("dataset", dataset, given) if isinstance(dataset, str) else dataset(**given)
        return made

    kit = _Kit(make)
    first = run_check("loads", lambda: kit.split)
    if not first.passed:
        return [first]  # Every other check would fail for the same reason.
    checks = {
        "the same seed gives the same rows": kit.is_deterministic,
        "its fingerprint is stable": kit.has_fingerprint,
        **(
            {"every class is tested": kit.tests_every_class}
            if kit.split.task == "classification"
            else {"no feature gives the target away": kit.hides_target}
        ),
        **({"the test rows come after the training rows": kit.goes_by_time} if kit.split.series else {}),
        "test rows are not the training rows": kit.keeps_parts_apart,
        "takes train_size and test_size": kit.takes_sizes,
    }
    return [first, *(run_check(name, check) for name, check in checks.items())]


def _same_rows(a: Split, b: Split) -> bool:
    parts = ("X_train", "y_train", "X_test", "y_test")
    return all(np.array_equal(getattr(a, part), getattr(b, part), equal_nan=True) for part in parts)


class _Kit:
    def __init__(self, make: Callable[..., Dataset]) -> None:
        self.make = make

    @cached_property
    def split(self) -> Split:
        return self.make().load()

    def is_deterministic(self) -> None:
        require(_same_rows(self.split, self.make().load()), "two loads differed; draw random numbers from self.rng()")

    def has_fingerprint(self) -> None:
        fingerprint = self.split.fingerprint
        stable = isinstance(fingerprint, str) and fingerprint == self.make().fingerprint()
        require(stable, "fingerprint() must return the same text each time, or no run is ever reused")

    def tests_every_class(self) -> None:
        missing = [name for label, name in enumerate(self.split.class_names) if label not in self.split.y_test]
        require(not missing, f"the test part has no row of {', '.join(missing)}")

    def hides_target(self) -> None:
        X, y = self.split.X_train, self.split.y_train
        copies = [name for place, name in enumerate(self.split.feature_names) if np.array_equal(X[:, place], y)]
        ahead = ", shifted in time" if self.split.series else ""
        require(not copies, f"the feature {', '.join(copies)} is the target itself{ahead}; leave it out of X")

    def goes_by_time(self) -> None:
        series = self.split.series
        assert series is not None
        times = np.concatenate([series.times_train, series.times_test])
        require(bool((times[1:] > times[:-1]).all()), "the rows are out of order; leave load() to qbench")

    def keeps_parts_apart(self) -> None:
        if self.make()._samples.is_test is None:
            return  # The base class made the split, and gives no row to both parts.
        seen = {row.tobytes() for row in self.split.X_train}
        shared = np.mean([row.tobytes() in seen for row in self.split.X_test])
        require(shared < _SHARED_ROWS, f"{shared:.0%} of the test rows are training rows too; check is_test")

    def takes_sizes(self) -> None:
        sizes = [
            max(len(self.split.class_names), FEWEST_ROWS, len(y) // 2) for y in (self.split.y_train, self.split.y_test)
        ]
        small = self.make(train_size=sizes[0], test_size=sizes[1]).load()
        require([len(small.y_train), len(small.y_test)] == sizes, "the sizes were ignored; leave load() to qbench")
