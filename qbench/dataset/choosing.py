"""The classes and columns that a data set's options name."""

import re
from collections.abc import Sequence

import numpy as np

from qbench.basics.arrays import Array
from qbench.dataset.checking import numbered_groups
from qbench.dataset.rows import Samples
from qbench.errors import UsageError, suggest


def positive_label(word: str | None, names: Sequence[str]) -> int | None:
    if word is None:
        return None
    # A class that `dataset.classes` merged is found by any of its parts.
    merged = [label for label, name in enumerate(names) if word in name.split("+")]
    return merged[0] if len(merged) == 1 and word not in names else _position(word, names, "dataset.positive class")


def _position(word: str, names: Sequence[str], what: str) -> int:
    """A name's place, whatever its letter case and spacing; failing that, a number is a place itself."""

    def plain(text: str) -> str:
        if re.fullmatch(r"[-+]?\d+(\.0*)?", text):  # A sign is no hyphen: +1 is 1, and -1 is not.
            return re.sub(r"^\+|\.0*$", "", text)
        return " ".join(text.lower().replace("_", " ").replace("-", " ").split())

    if word in names:
        return names.index(word)
    if len(matches := [index for index, name in enumerate(names) if plain(name) == plain(word)]) == 1:
        return matches[0]
    names_are_numbers = all(name.lstrip("-+").isdecimal() for name in names)
    if word.isdecimal() and int(word) < len(names) and not names_are_numbers:
        return int(word)
    raise UsageError(f"unknown {what} {word!r}; {suggest(word, names)}")


def choose_classes(samples: Samples, wanted: list[str | list[str]] | None) -> tuple[Array, Array, tuple[str, ...]]:
    """The rows that stay, their new labels, and the new class names."""
    names = list(samples.class_names or ())
    if wanted is None:
        groups = [[index] for index in np.unique(samples.y)]
    else:
        words = [[group] if isinstance(group, str) else group for group in wanted]
        groups = [[_position(word, names, "class") for word in group] for group in words]
        chosen = [index for group in groups for index in group]
        if len(groups) < 2 or len(set(chosen)) < len(chosen) or not all(groups):
            raise UsageError(f"dataset.classes must name two or more of {', '.join(names)}, each once")
    if len(groups) < 2:
        raise UsageError(f"every row has the class {names[groups[0][0]]!r}; a classifier needs two or more")
    new_label = np.full(len(names), -1)
    for label, group in enumerate(groups):
        new_label[group] = label
    rows = np.flatnonzero(new_label[samples.y] >= 0)
    return (
        rows,
        new_label[samples.y[rows]],
        tuple("+".join(names[index] for index in group) for group in groups),
    )


def choose_features(samples: Samples, wanted: list[str] | None) -> tuple[Array, tuple[str, ...]]:
    names = tuple(samples.feature_names or ())
    if wanted is None:
        return samples.X, names
    if np.iscomplexobj(samples.X):
        raise UsageError("this data set holds quantum states, not features; leave dataset.features out")
    columns = [_position(word, names, "feature") for word in wanted]
    if not columns or len(set(columns)) < len(columns):
        raise UsageError("dataset.features must name one or more features, each once")
    return samples.X[:, columns], tuple(names[column] for column in columns)


def take_groups(
    samples: Samples, word: str, X: Array, chosen: tuple[str, ...], named: bool
) -> tuple[Array, Array, tuple[str, ...]]:
    """The groups that a column gives, and the chosen features without it."""
    if not (names := tuple(samples.feature_names or ())):
        raise UsageError("this data set holds quantum states, not columns; leave dataset.groups out")
    column = _position(word, names, "dataset.groups column")
    kept = [place for place, name in enumerate(chosen) if name != names[column]]
    if not kept or (named and len(kept) < len(chosen)):
        raise UsageError(f"column {names[column]!r} gives the groups, so it is no feature; choose other features")
    groups = numbered_groups(samples.X[:, column], len(X), f"column {names[column]!r}")
    return groups, X[:, kept], tuple(chosen[place] for place in kept)
