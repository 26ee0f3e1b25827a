"""All of a data set's rows, and their training and test parts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qbench.basics.arrays import Array
from qbench.basics.metrics import Task
from qbench.dataset.recipe import Recipe
from qbench.dataset.series import Series


@dataclass(frozen=True, kw_only=True)
class Samples:
    """What a data set reads: all of its rows."""

    X: Array
    """(rows, features), with NaN for a gap; or complex quantum states, (rows, 2 ** qubits)."""
    y: Array
    """A label for each row: an index into `class_names` if those are given, else any value. In a regression a
    number, or NaN to leave the row out."""
    class_names: Sequence[str] | None = None
    feature_names: Sequence[str] | None = None
    is_test: Array | None = None
    """Marks the test rows, if the data set comes with a test part."""
    image_shape: tuple[int, int] | None = None
    notes: Sequence[str] = ()
    """Lines for the summary and the record, such as how a file was read."""
    groups: Array | None = None
    """Any value for each row, such as a patient's id. Rows with the same one stay on one side of every split."""
    task: Task = "classification"
    target_name: str = "y"
    """In a series, the feature of this name is the target's own past."""
    window: int | None = None
    """Makes a regression a time series: each row is a step, and a model sees this many steps at once."""
    horizon: int = 1
    """How many steps after the window's last one the target is."""
    times: Array | None = None
    """Each step's time, as rising numbers or datetime64; none counts steps."""
    time_name: str = "step"


@dataclass(frozen=True, kw_only=True)
class Split:
    """Training and test rows. Labels are indices into `class_names`; a regression has none, and float targets."""

    X_train: Array
    y_train: Array
    X_test: Array
    y_test: Array
    class_names: tuple[str, ...]
    feature_names: tuple[str, ...]
    image_shape: tuple[int, int] | None = None
    credit: str = ""
    notes: tuple[str, ...] = ()
    fingerprint: str = ""
    test_pool: int = 0
    """How many rows the test rows were drawn from, which says how much the splits of two seeds overlap."""
    positive: int | None = None
    """The label that precision, recall and F1 are for. None is the second of two classes, or the mean over more."""
    caveat: str = ""
    groups_train: Array | None = None
    """A number for each training row, the same for rows that must stay on one side of any split."""
    groups_test: Array | None = None
    folds: int | None = None
    """Under cross-validation, the number of folds of which the test part is one."""
    test_rows: Array | None = None
    """Each test row's place in the data set, from 0."""
    recipe: Recipe | None = None
    task: Task = "classification"
    target_name: str = "y"
    series: Series | None = None
    same_rows: bool = False
    """Whether every seed has the same data, as from a file, and not rows that are drawn anew."""
    same_split: bool = False
    """Whether every seed has the very same training and test part, so that seeds say nothing new about the data."""

    @property
    def kind(self) -> Literal["features", "states"]:
        return "states" if np.iscomplexobj(self.X_train) else "features"
