"""From the files' tables to labelled rows, with the columns that the options choose."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from qbench import Samples, UsageError
from qbench_files.advice import Advice
from qbench_files.columns.features import left_out, read_feature
from qbench_files.columns.numbers import Cells
from qbench_files.columns.target import read_target
from qbench_files.columns.words import read_words
from qbench_files.options import FORM_OPTIONS, FileOptions
from qbench_files.readers.formats import read_tables
from qbench_files.readers.libsvm import widen
from qbench_files.readers.purpose import Purpose
from qbench_files.series.clock import check_series_options, with_time
from qbench_files.series.steps import as_series, find_steps
from qbench_files.series.times import are_dates
from qbench_files.table import Table, counted, listed

_AS_SERIES = "to forecast a series, set dataset.window=STEPS"


@dataclass(frozen=True)
class Content:
    samples: Samples
    """A text column is one feature here, whose values are indices into its `categories`."""
    categories: dict[str, list[str]]
    insisted: frozenset[str]
    """The columns that an option asks for by name."""
    advice: Advice
    reading: dict[str, Any]
    """What `read_new_rows` needs to read other rows as these were, except what depends on the split."""
    rules: dict[str, dict[str, bool]]
    """For each text column, how its values were told apart."""
    could_regress: bool
    """The classes are numbers, and no option says that they are classes."""


def read_content(options: FileOptions) -> Content:
    tables = _tables(options)
    clock: list[int] = []
    if options.window:
        tables, clock = with_time(tables, options)
    first = tables[0]
    target = _target_column(first, clock, options)
    grouping = None if options.groups is None else first.find(options.groups, "groups")
    chosen = _chosen_columns(first, target, grouping, clock, options)
    advice = Advice({name: getattr(options, name) for name in ("drop", "categorical", "gaps")}, len(chosen) > 1)
    tables = [replace(table, advice=advice) for table in tables]
    categorical = {first.find(word, "categorical") for word in options.categorical or ()}

    def parts(readers: list[Cells], column: int) -> list[tuple[Cells, int]]:
        return [(cells, _counterpart(first, column, cells.table, advice, column == target)) for cells in readers]

    readers = [Cells(table, options.decimal, options.gaps or ()) for table in tables]
    goal = read_target(parts(readers, target), options, categorical=target in categorical)
    classes, kept = goal.classes, goal.known
    if options.window:  # A step with no target still has its place, and maybe other values.
        kept = np.ones_like(kept)
    labelled = np.split(kept, [len(first.lines)])
    readers = [
        replace(cells, table=cells.table.with_rows(rows)) for cells, rows in zip(readers, labelled, strict=False)
    ]
    y = goal.y[kept]
    is_test = np.arange(len(y)) >= len(readers[0].table.lines) if len(tables) > 1 else None
    if classes and is_test is not None and not options.resplit and options.classes is None:
        _check_test_classes(y, is_test, classes.names, tables)

    groups = None if grouping is None else _groups(parts(readers, grouping), options.match_case)
    named = options.features is not None
    found = [
        read_feature(
            parts(readers, column), categorical=column in categorical, named=named, match_case=options.match_case
        )
        for column in chosen
    ]
    if options.window:
        found = [f if f.categories is None else left_out(readers[0], f.name, "holds text", named) for f in found]
    features = [feature for feature in found if feature.values is not None]
    if first.states is not None:
        X = _states([cells.table for cells in readers])
    elif features:
        X = np.stack([np.asarray(feature.values) for feature in features], axis=1)
    else:
        raise UsageError(
            f"{first.source} has no column of features left beside the target {first.names[target]!r}; "
            "check dataset.drop and dataset.separator" + ("" if classes or options.window else f", or {_AS_SERIES}")
        )
    origin = " (the last column)" if options.target is None and first.target is None else ""
    has_dates = not classes and not options.window and any(are_dates(first, column) for column in chosen)
    notes = [
        *(f"read {t.source}: {counted(len(t.lines), 'row')}, {', '.join(t.form)}" for t in tables),
        f"target {first.names[target]!r}{origin}: {goal}",
        *([] if groups is None else [f"groups {options.groups!r}: {counted(len(np.unique(groups)), 'value')}"]),
        *([f"columns read: {listed([feature.name for feature in features])}"] if features else []),
        *([f"{counted(gaps, 'gap')} in those columns"] if (gaps := int(np.isnan(X).sum())) else []),
        *(note for table in tables for note in table.notes),
        *goal.notes,
        *(feature.note for feature in found if feature.note),
        *([f"warning: the rows have dates, and are split at random; {_AS_SERIES}"] if has_dates else []),
    ]
    names = [feature.name for feature in features]
    numeric = [c for c, f in zip(chosen, found, strict=True) if f.values is not None and f.categories is None]
    samples = Samples(
        X=X,
        y=y,
        class_names=classes.names if classes else None,
        feature_names=names,
        is_test=is_test,
        notes=notes,
        groups=groups,
        task="classification" if classes else "regression",
        target_name=first.names[target],
    )
    reading = _reading(options, readers[0], target, numeric)
    if options.window:
        steps = find_steps([parts(readers, column) for column in clock], len(y), options.dayfirst)
        samples, reading = as_series(samples, steps, options), {**reading, "time": steps.reading}
    return Content(
        samples,
        {feature.name: feature.categories for feature in features if feature.categories is not None},
        frozenset(first.names[column] for column in [*categorical, *(chosen if named else ())]),
        advice,
        reading,
        {
            name: {
                "categorical": first.named(name) in categorical or name in first.declared,
                "match_case": options.match_case or first.declared.get(name) == "cased nominal",
            }
            for name in (feature.name for feature in features if feature.categories is not None)
        },
        bool(classes and classes.are_numbers and options.task is None),
    )


def _target_column(table: Table, clock: list[int], options: FileOptions) -> int:
    if (name := options.target_name) is not None and not table.is_arrays:
        several = [word.strip() for word in name.split(",")]
        if table.named(name) is None and all(table.named(word) is not None for word in several):
            name = str(replace(options, target=several).target_name)
        target = table.find(name, "target")
    else:
        target = max(set(range(len(table.names))) - set(clock), default=0) if table.target is None else table.target
    if target in clock:
        raise UsageError(
            f"column {table.names[target]!r} gives the time, so it cannot be the target; choose another with "
            "dataset.target, or set dataset.time=none"
        )
    return target


def _reading(options: FileOptions, cells: Cells, target: int, numeric: list[int]) -> dict[str, Any]:
    table, form = cells.table, {name: getattr(options, name) for name in FORM_OPTIONS}
    proved = cells.file_marks if len(cells.file_marks) < 2 else cells.marks_in([table.columns[n] for n in numeric])
    marks = {*proved, *cells.decided.values(), *filter(None, [options.decimal])}
    return {
        "form": {name: value for name, value in form.items() if value != getattr(FileOptions, name)},
        "gaps": options.gaps or [],
        "decimal": options.decimal,
        "marks": sorted(marks),
        "column_marks": cells.decided,
        "semicolons": table.semicolons,
        "libsvm": table.is_libsvm,
        "unnamed": None if table.has_header else table.names,
        "target": table.names[target],
        "units": list(table.units),
        "namesakes": table.namesakes(),
    }


def _tables(options: FileOptions) -> list[Table]:
    check_series_options(options)
    purpose = Purpose(in_order=bool(options.window), decimal_comma=options.decimal == "comma")
    tables = read_tables(options.path, options, purpose)
    if options.test is not None:
        tables += read_tables(options.test, options, purpose, is_test=True)
        if len(tables) > 2:
            raise UsageError("an .npz file with a test part of its own cannot go with dataset.test; leave that out")
    if len({None if table.states is None else table.states.shape[1] for table in tables}) > 1:
        raise UsageError("the training and test parts must both hold features, or both states of the same size")
    return widen(tables) if any(table.is_libsvm for table in tables) else tables


def _chosen_columns(
    table: Table, target: int, grouping: int | None, clock: list[int], options: FileOptions
) -> list[int]:
    if table.states is not None and (options.features or options.drop):
        raise UsageError(f"{table.source} holds quantum states, not features; leave dataset.features and drop out")
    dropped = {table.find(word, "drop") for word in options.drop or ()}
    if options.features is None:
        chosen = [column for column in range(len(table.names)) if column not in (target, grouping, *clock)]
    else:
        chosen = [table.find(word, "features") for word in options.features]
        if not chosen or len(set(chosen)) < len(chosen):
            raise UsageError("dataset.features must name one or more columns, each once")
    if options.window:  # The target's past is a feature, unless it is dropped.
        chosen += [] if target in chosen else [target]
    elif target in dropped or target in chosen:
        raise UsageError(
            f"column {table.names[target]!r} is the target, so it cannot be in dataset."
            f"{'drop' if target in dropped else 'features'}; choose another target with dataset.target"
        )
    if grouping is not None and grouping in (target, *chosen):
        role = "the target" if grouping == target else "in dataset.features"
        raise UsageError(f"column {table.names[grouping]!r} gives the groups, so it cannot be {role}; choose another")
    return [column for column in chosen if column not in dropped]


def _groups(parts: list[tuple[Cells, int]], match_case: bool) -> NDArray[Any]:
    codes, start = read_words(parts, categorical=False, match_case=match_case).codes, 0
    for cells, column in parts:
        if (gaps := codes[start : start + len(cells.table.lines)] < 0).any():
            raise UsageError(f"{cells.table.cell(int(gaps.argmax()), column)} is a gap; give every row its group")
        start += len(gaps)
    return codes


def _counterpart(first: Table, column: int, table: Table, advice: Advice, is_target: bool) -> int:
    """Where a column of the first table is in another: found by name, or by position if either has no header."""
    name = first.names[column]
    if table.names is first.names:
        index: int | None = column
    elif first.has_header and table.has_header:
        index = table.named(name)
    elif len(table.names) == len(first.names):
        index = column
    else:
        raise UsageError(
            f"{first.source} has {len(first.names)} columns and {table.source} has {len(table.names)}; "
            "without headers in both, they need the same columns in the same order"
        )
    otherwise = ", or choose another target with dataset.target" if is_target else advice.or_drop(name)
    if index is None:
        if not set(first.names) & set(table.names) and len(first.names) == len(table.names):
            raise UsageError(
                f"{table.source} has none of the column names of {first.source}; give it the same header, or set "
                "dataset.test_header=none if it has no header"
            )
        raise UsageError(f"{table.source} has no column {name!r}, which {first.source} has; add it{otherwise}")
    if (kind := table.columns[index].type) not in (pa.string(), pa.float64()):
        raise UsageError(
            f"column {name!r} of {table.source} holds values of type {kind}; give each number a column of its own"
            f"{otherwise}"
        )
    return index


def _check_test_classes(y: NDArray[Any], is_test: NDArray[Any], names: list[str], tables: list[Table]) -> None:
    known = np.bincount(y[~is_test], minlength=len(names)) > 0
    if known.all():
        return
    trained = [name for name, seen in zip(names, known, strict=True) if seen]
    fixes = "mend the label"
    if len(trained) > 1 and known[y[is_test]].any():
        fixes += f", or leave such rows out with {Advice().adding('classes', *trained)}"
    if np.bincount(y).min() > 1:
        fixes += ", or pool both files and split them afresh with dataset.resplit=true"
    raise UsageError(
        f"the test rows of {tables[1].source} have the class {names[known.argmin()]!r}, and the training rows "
        f"only {listed(trained)}; {fixes}"
    )


def _states(tables: list[Table]) -> NDArray[np.complex128]:
    return np.concatenate([np.asarray(table.states, dtype=np.complex128) for table in tables])
