"""Parquet and NumPy's .npz: formats whose values have types."""

import math
import re
import zipfile
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from qbench import UsageError
from qbench_files.limits import check_bytes, check_rows, check_table, check_values
from qbench_files.readers.layout import finish
from qbench_files.readers.purpose import Purpose
from qbench_files.table import Table, listed, plain

_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
_FEATURE_ARRAYS = ("x", "features", "states", "data", "images", "arr_0")
_LABEL_ARRAYS = ("y", "labels", "label", "target", "targets", "arr_1")


def read_parquet(file: IO[bytes], source: str, purpose: Purpose) -> Table:
    import pyarrow.parquet

    about = pyarrow.parquet.read_metadata(file)
    check_table(source, about.num_rows, about.num_columns)
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    check_bytes(source, sum(group.total_byte_size for group in groups))
    leaves = [about.schema.column(i) for i in range(about.num_columns)]
    in_lists = [i for i, leaf in enumerate(leaves) if leaf.max_repetition_level]
    check_bytes(source, 8 * sum(group.column(i).num_values for group in groups for i in in_lists))
    # Text stays in its dictionary until it is measured: one long value can fill every row.
    text = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY" and not leaf.max_repetition_level]
    parsed = pyarrow.parquet.ParquetFile(file, metadata=about, read_dictionary=text).read()
    check_bytes(source, sum(_text_bytes(chunk) for column in parsed.columns for chunk in column.chunks))
    if not parsed.num_rows or not parsed.num_columns:
        raise UsageError(f"{source} is empty; it needs a row for each sample, with its features and its target")
    names = parsed.column_names
    # pandas stores its index last, where it would be taken for the target.
    index = (parsed.schema.pandas_metadata or {}).get("index_columns", [])
    order = sorted(range(parsed.num_columns), key=lambda i: names[i] not in index)
    ids = [name for name in names if purpose.id and (name in index or plain(name) == plain(purpose.id))]
    return finish(
        Table(
            source=source,
            names=[names[i] for i in order],
            columns=[_cells(parsed.column(i).combine_chunks(), is_id=names[i] in ids) for i in order],
            lines=np.arange(1, parsed.num_rows + 1),
            form=["Parquet"],
        ),
        purpose,
    )


def _text_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type) or chunk.type.value_type not in _TEXT_TYPES:
        return 0
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)


def _cells(column: pa.Array, *, is_id: bool = False) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if isinstance(column.type, pa.ExtensionType) and column.type.extension_name == "pandas.period":
        column = pa.array(column.to_pandas().dt.to_timestamp())
    is_exact = pa.types.is_integer(column.type) or pa.types.is_decimal(column.type)
    if pa.types.is_floating(column.type) or (is_exact and not is_id):
        return column.cast(pa.float64(), safe=False)
    try:
        return pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return column  # Lists and the like are refused only if they are chosen.


def read_npz(file: IO[bytes], source: str, target: str | None, purpose: Purpose) -> list[Table]:
    """One table, or two if the file has a training and a test part. The labels are the last column."""
    with np.load(file, allow_pickle=False) as arrays:
        keys = {key.lower(): key for key in arrays.files}

        def load(names: tuple[str, ...], part: str) -> tuple[str, NDArray[Any]]:
            spellings = [f"{name}_{part}" for name in names] + [f"{part}_{name}" for name in names] if part else names
            key = next((keys[name.lower()] for name in spellings if name.lower() in keys), None)
            if key is None:
                raise UsageError(
                    f"{source} has no array {spellings[0]!r}, only {listed(arrays.files) or 'none'}; save it with "
                    "numpy.savez(path, X=X, y=y)"
                    + ("" if names is _FEATURE_ARRAYS else ", or name the labels' array with dataset.target")
                )
            _check_array(arrays.zip, key, source)
            try:
                return key, arrays[key]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                raise UsageError(
                    f"{source}: array {key!r} holds Python objects, which need pickle and could run code; "
                    "save it with .astype(float) or .astype(str)"
                ) from None

        parts = ["train", "test"] if any("train" in key for key in keys) and "x" not in keys else [""]
        names = load(("feature_names",), "")[1].astype(str).ravel().tolist() if "feature_names" in keys else None
        if purpose.in_order and len(keys) == 1 and (purpose.labelled or not set(keys) & set(_FEATURE_ARRAYS)):
            key, X = load(tuple(keys), "")  # The one array is the series.
            table = _table(source, key, X, "", np.zeros(X.shape[:1]), [key] if X.ndim == 1 else None)
            return [
                replace(
                    table,
                    names=table.names[:-1],
                    columns=table.columns[:-1],
                    target=None,
                    is_arrays=False,
                    form=[f"array {key}"],
                )
            ]
        if not purpose.labelled:
            key, X = load(_FEATURE_ARRAYS, parts[-1])
            return [_table(source, key, X, "no target", np.zeros(X.shape[:1]), names)]
        if target and len(parts) > 1:
            target = re.sub(r"(?i)^(train|test)_|_(train|test)$", "", target)
        labels = (target,) if target else _LABEL_ARRAYS
        return [_table(source, *load(_FEATURE_ARRAYS, part), *load(labels, part), names) for part in parts]


def _check_array(archive: zipfile.ZipFile, key: str, source: str) -> None:
    with archive.open(f"{key}.npy") as file:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
    rows, columns = shape[0] if shape else 1, math.prod(shape[1:])
    # The amplitudes of a state do not become columns.
    (check_values if dtype.kind == "c" else check_table)(source, rows, columns)
    check_rows(source, rows)
    check_bytes(source, rows * columns * dtype.itemsize)


def _table(source: str, x_key: str, X: NDArray[Any], y_key: str, y: NDArray[Any], names: list[str] | None) -> Table:
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if y.ndim == 2 and y.shape[:1] == X.shape[:1] and y.shape[1] > 1:
        raise UsageError(
            f"{source}: array {y_key!r} has {y.shape[1]} targets for each row, and qbench predicts one; save one "
            f"column, as {y_key}[:, 0], or one-hot classes as {y_key}.argmax(axis=1)"
        )
    if not X.size:
        raise UsageError(f"{source} is empty: array {x_key!r} has the shape {X.shape}")
    if not X.ndim or y.shape != X.shape[:1] or X.dtype.kind not in "fiubcUS" or y.dtype.kind not in "fiubUS":
        raise UsageError(
            f"{source} has {x_key!r} of shape {X.shape} and type {X.dtype}, and {y_key!r} of shape {y.shape} and type "
            f"{y.dtype}; they must be (rows, features) and (rows,), with one target for each row"
        )
    is_states = X.dtype.kind == "c"
    if is_states and X.ndim != 2:
        raise UsageError(f"{source}: the states {x_key!r} must have the shape (rows, 2 ** qubits), not {X.shape}")
    X = X.reshape(len(X), -1)
    names = [] if is_states else names or [f"x{i}" for i in range(X.shape[1])]
    if not is_states and len(names) != X.shape[1]:
        raise UsageError(f"{source} has {len(names)} feature_names for the {X.shape[1]} columns of {x_key!r}")
    return Table(
        source=source,
        names=[*names, y_key],
        columns=[_cells(_arrow(column)) for column in [*(() if is_states else X.T), y]],
        lines=np.arange(len(X)),
        has_header=False,
        target=len(names),
        is_arrays=True,
        states=X if is_states else None,
        form=[f"arrays {x_key} and {y_key}"],
    )


def _arrow(column: NDArray[Any]) -> pa.Array:
    if column.dtype.kind in "fiu":
        return pa.array(column.astype(np.float64))
    return pa.array(np.char.decode(column, "utf-8", "replace") if column.dtype.kind == "S" else column)
