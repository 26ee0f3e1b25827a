"""Which tasks are variants of one data set, and so are one piece of evidence between them."""

from collections.abc import Collection, Hashable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qbench.basics.options import options_of
from qbench.dataset.options import SplitOptions

# These say how much of the same source is taken, and how it is cut up.
_OF_THE_SAMPLE = {"rows", "length", "window", "horizon", *options_of(SplitOptions)}


class Source(NamedTuple):
    settings: Mapping[str, Any]
    """`dataset`, and the options under it."""
    fingerprints: Collection[str]
    """Of its rows, under each seed."""

    @property
    def file(self) -> Any:
        name = str(self.settings["dataset"])
        return self.settings.get("dataset.path") or (name if Path(name).suffix else None)

    @property
    def generated(self) -> bool:
        """A generator shows in rows that change with the seed."""
        return len(set(self.fingerprints)) > 1 and not self.file


def data_sets_among(tasks: Mapping[str, Source]) -> list[list[str]]:
    """The tasks, with the variants of one data set together."""
    groups: list[tuple[set[Hashable], set[str]]] = []
    for task, source in tasks.items():
        traits = _traits(source)
        kin = [group for group in groups if group[0] & traits]
        groups = [group for group in groups if group not in kin]
        groups.append((traits.union(*(each for each, _ in kin)), {task}.union(*(names for _, names in kin))))
    order = list(tasks).index
    return sorted((sorted(names, key=order) for _, names in groups), key=lambda names: order(names[0]))


def _traits(source: Source) -> set[Hashable]:
    """Two tasks that share any of these have one source.

    A table is the same whatever its options. Only a generator makes other data under other options.
    Equal rows are one table, also in two files.
    """
    name, file, generated = str(source.settings["dataset"]), source.file, source.generated
    own = sorted(
        (key, repr(value))
        for key, value in source.settings.items()
        if generated and key.startswith("dataset.") and key.removeprefix("dataset.") not in _OF_THE_SAMPLE
    )
    origin = "file" if file else name
    return {(origin, str(file), repr(own)), *((origin, fingerprint) for fingerprint in source.fingerprints)}
