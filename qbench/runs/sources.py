"""The data of many runs, read and fingerprinted as seldom as can be."""

from collections.abc import Callable
from functools import cache
from typing import Any

from qbench.dataset import Dataset, Samples, Split
from qbench.options import options_of
from qbench.runs.spec import Spec

_KEPT_BYTES = 2**28


class Sources:
    """Rows and fingerprints serve every seed if making them never looked at the seed, and else that seed only."""

    def __init__(self) -> None:
        self._fingerprints: dict[tuple[str, int | None], str] = {}
        self._samples: dict[tuple[str, int | None], Samples] = {}

    def fingerprint(self, spec: Spec) -> str:
        return _recall(self._fingerprints, spec) or self._opened(spec, with_rows=False).fingerprint()

    def load(self, spec: Spec) -> Split:
        return self._opened(spec, with_rows=True).load()

    def _opened(self, spec: Spec, with_rows: bool) -> Dataset:
        """The spec's data set, which holds what is known of it already."""
        dataset: Any = spec.build("dataset")
        state, seed_was_read = vars(dataset), _watch_seed(dataset)
        known_samples, fingerprint = _recall(self._samples, spec), _recall(self._fingerprints, spec)
        # What is recalled for one seed may have come from that seed.
        borrowed = (data_key(spec), spec.seed) in self._samples or (data_key(spec), spec.seed) in self._fingerprints

        def key() -> tuple[str, int | None]:
            return data_key(spec), spec.seed if borrowed or seed_was_read() else None

        if known_samples:
            state["_samples"] = known_samples
        if not fingerprint:
            fingerprint = dataset.fingerprint()
            self._fingerprints[key()] = fingerprint
        state["fingerprint"] = lambda: fingerprint
        if not known_samples and ("_samples" in state or (with_rows and type(dataset).load is Dataset.load)):
            samples = dataset._samples
            self._keep(key(), samples)
        opened: Dataset = dataset
        return opened

    def _keep(self, key: tuple[str, int | None], samples: Samples) -> None:
        if len(self._samples) >= 64 or sum(kept.X.nbytes for kept in self._samples.values()) > _KEPT_BYTES:
            self._samples.clear()
        self._samples[key] = samples


def data_key(spec: Spec) -> str:
    """The same for specs that differ in neither their data set nor its options."""
    return repr((spec.dataset, [item for item in spec.options.items() if item[0].startswith("dataset.")]))


def _recall(known: dict[tuple[str, int | None], Any], spec: Spec) -> Any:
    key = data_key(spec)
    return known.get((key, None)) or known.get((key, spec.seed))


def _watch_seed(dataset: Dataset) -> Callable[[], bool]:
    """Returns a test of whether the data set may have used its seed so far."""
    state = vars(dataset)
    # Anything else that its constructor left may have come from the seed.
    state["_seed_was_read"] = bool(state.keys() - options_of(type(dataset)).keys() - {"seed"})
    dataset.__class__ = _watching(type(dataset))
    return lambda: state["_seed_was_read"]


@cache
def _watching(cls: type) -> type:
    def seed(self: Dataset) -> Any:
        vars(self)["_seed_was_read"] = True
        return vars(self)["seed"]

    watching: Any = type(cls.__name__, (cls,), {"__module__": cls.__module__, "__qualname__": cls.__qualname__})
    watching.seed = property(seed, lambda self, value: vars(self).update(seed=value))
    return watching  # type: ignore[no-any-return]
