"""The steps that must know which rows are for training."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qbench import Split, UsageError
from qbench_files.content import Content
from qbench_files.limits import check_values
from qbench_files.table import counted, listed

_MOST_CATEGORIES = 100


def encode_text(split: Split, content: Content) -> Split:
    """Give each value that the training rows have in a text column a 0/1 feature. Any other value is a gap."""
    assert split.recipe is not None
    if not content.categories:
        return replace(split, recipe=replace(split.recipe, reading=content.reading))
    plan: list[tuple[int, NDArray[Any] | None]] = []
    text = {}
    names, encoded, notes, varied = [], [], [], []
    for column, name in enumerate(split.feature_names):
        if name not in content.categories:
            plan.append((column, None))
            names.append(name)
            continue
        codes = split.X_train[:, column]
        seen = np.unique(codes[~np.isnan(codes)])
        hardly_repeats = len(seen) > max(10, len(codes) / 2)
        if name not in content.insisted and (hardly_repeats or len(seen) > _MOST_CATEGORIES):
            varied.append(name)
            notes.append(
                f"warning: column {name!r} looks like an id or free text, with {len(seen):,} different values, and is "
                f"left out; {content.advice.adding('drop', name)} confirms that, and "
                f"{content.advice.adding('categorical', name)} keeps it"
            )
            continue
        if len(seen) < 2:
            notes.append(f"column {name!r} does not vary in the training rows, and is left out")
            continue
        shown = _shown(seen)
        plan.append((column, seen))
        text[name] = {"values": [content.categories[name][int(code)] for code in seen], **content.rules[name]}
        names += [f"{name}={content.categories[name][int(code)]}" for code in shown]
        encoded.append(f"{name} ({len(shown)})")
    if not names:
        if not varied:
            raise UsageError("no feature is left: no column varies in the training rows; add one that does")
        raise UsageError(
            "no feature is left: the text columns are constant or hardly repeat a value; "
            f"{content.advice.adding('categorical', *varied)} keeps those that vary"
        )
    rows = len(split.X_train) + len(split.X_test)
    check_values("the table with its text encoded", rows, len(names), "leave text columns out with dataset.drop")

    def encode(X: NDArray[Any]) -> NDArray[Any]:
        return np.hstack([X[:, [column]] if seen is None else one_hot(X[:, [column]], seen) for column, seen in plan])

    if encoded:
        notes.insert(0, f"text as 0/1 features, from the training rows: {listed(encoded)}")
    X_train, columns = encode(split.X_train), tuple(split.feature_names[column] for column, _ in plan)
    return replace(
        split,
        recipe=replace(split.recipe, columns=columns, reading={**content.reading, "text": text}, made=X_train),
        X_train=X_train,
        X_test=encode(split.X_test),
        feature_names=tuple(names),
        notes=(*split.notes, *notes),
    )


def one_hot(codes: NDArray[Any], seen: NDArray[Any]) -> NDArray[np.float64]:
    """The 0/1 features of one column of codes, (rows, 1)."""
    return np.where(np.isin(codes, seen), codes == _shown(seen), np.nan)


def _shown(seen: NDArray[Any]) -> NDArray[Any]:
    """Of two values, one says all, and a feature can cost a qubit."""
    return seen[1:] if len(seen) == 2 else seen


def warn_of_shared_rows(split: Split) -> Split:
    if split.series:
        return split  # Its parts share no step.
    train, test = _rows(split.X_train, split.y_train), _rows(split.X_test, split.y_test)
    # The test part is the smaller one, so it is the one that gets hashed.
    shared = pc.sum(pc.is_in(test, train.filter(pc.is_in(train, test)))).as_py()
    if not shared:
        return split
    target, score = ("class", "accuracy") if split.task == "classification" else ("target", "score")
    note = (
        f"warning: {shared:,} of {counted(len(test), 'test row')} also stand among the training rows, with the same "
        f"features and {target}; if they are copies, the test {score} is too high"
    )
    return replace(split, notes=(*split.notes, note))


def _rows(X: NDArray[Any], y: NDArray[Any]) -> pa.Array:
    """Each row as one string of bytes."""
    rows = np.ascontiguousarray(np.column_stack([X, y]))
    rows += 0.0  # Turns -0.0 into 0.0.
    rows[np.isnan(rows)] = np.nan
    return pa.Array.from_buffers(pa.binary(rows[0].nbytes), len(rows), [None, pa.py_buffer(rows.view(np.uint8))])
