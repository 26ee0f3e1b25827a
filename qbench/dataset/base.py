"""The data set contract."""

import hashlib
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from qbench.basics.options import checked_options, option
from qbench.basics.seeds import MAX_SEED, derived_seed, stream
from qbench.dataset.checking import checked_samples
from qbench.dataset.options import SplitOptions, later_option
from qbench.dataset.rows import Samples, Split
from qbench.dataset.splitting import make_split
from qbench.errors import QbenchError


class Dataset(SplitOptions):
    """A source of labelled rows. A new data set implements `read`; the base class selects and splits."""

    seed: int = option(0, "Decides the split, and any rows that are generated.", ge=0, le=MAX_SEED)

    caveat: ClassVar[str] = ""
    """A sentence that a reader of any score on this data set should know. It stands under every table."""

    def __post_init__(self) -> None:
        vars(self).update(checked_options(self, "dataset"))

    def read(self) -> Samples:
        """Return every row. Draw any random numbers from `self.rng()`."""
        raise QbenchError(f"data set {type(self).__name__} must implement read()")

    def rng(self) -> np.random.Generator:
        """A generator for making rows. Each call starts it afresh; `split_seed` fixes it too, as do `folds`."""
        if self.split_seed is not None:
            return stream(self.split_seed, "data")
        if later_option(type(self), vars(self), "folds"):
            return stream(0, "data")
        vars(self)["_drew_by_seed"] = True
        return stream(self.seed, "data")

    def fingerprint(self) -> str:
        """A digest of the content, which goes into a run's id.

        Override it if the rows are costly to compute, or differ in their last bits between machines.
        """
        samples = self._samples
        digest = hashlib.sha256(repr((samples.X.shape, samples.class_names, samples.feature_names)).encode())
        for array in (samples.X, samples.y, samples.is_test, samples.groups):
            digest.update(b"" if array is None else np.ascontiguousarray(array).view(np.uint8).data)
        if samples.task == "regression":
            digest.update(repr((samples.target_name, samples.window, samples.horizon)).encode())
        return digest.hexdigest()

    def load(self) -> Split:
        repeat, fold = divmod(self.seed, later_option(type(self), vars(self), "folds") or 1)
        random_state = derived_seed(repeat, "split") if self.split_seed is None else self.split_seed
        split = make_split(self, self._samples, random_state, fold)
        same_rows = "_drew_by_seed" not in vars(self)
        return replace(
            split,
            credit=self.citation,
            fingerprint=self.fingerprint(),
            caveat=self.caveat,
            same_rows=same_rows,
            same_split=same_rows and split.same_split,
        )

    @cached_property
    def _samples(self) -> Samples:
        return checked_samples(self.read(), type(self).__name__)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_samples"}
