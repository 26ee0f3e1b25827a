"""Each test row's prediction, packed into a few lines of a record."""

import base64
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qbench.basics.arrays import Array, Floats
from qbench.errors import UsageError

_TYPES = ("|u1", "<u2", "<u4", "<f4", "<f8")


@dataclass(frozen=True)
class Predictions:
    """An entry for each test row. Classes are indices into `data.class_names`; targets are in the user's units."""

    labels: Array
    predicted: Array
    probabilities: Floats | None = None
    """(rows, classes). None in a regression, or if the model has its own `predict` or `predict_proba`."""
    rows: Array | None = None
    """Each row's place in the data set, from 0."""
    groups: Array | None = None
    """A number for each row's group, if the data set has groups."""

    def packed(self) -> dict[str, Any]:
        arrays = {name: array for name, array in vars(self).items() if array is not None}
        return {name: _packed(array, "f4" if name == "probabilities" else "f8") for name, array in arrays.items()}


def predictions_of(record: Mapping[str, Any]) -> Predictions | None:
    """Those of a record, or of its `evaluation`. None if it has none, as in release 0.1."""
    if not (stored := record.get("predictions")):
        return None
    try:
        return Predictions(
            **{name: _unpacked(**stored[name]) for name in Predictions.__annotations__ if name in stored}
        )
    except (TypeError, ValueError, OverflowError, zlib.error) as error:
        raise UsageError(f"a record's predictions are damaged ({error}); repeat its run with --force") from None


def _packed(array: Array, precision: str) -> dict[str, Any]:
    kind = np.dtype(precision) if array.dtype.kind == "f" else np.min_scalar_type(int(array.max(initial=0)))
    small = array.astype(kind.newbyteorder("<"))
    content = base64.b64encode(zlib.compress(small.tobytes())).decode()
    return {"dtype": small.dtype.str, "shape": list(small.shape), "content": content}


def _unpacked(dtype: str, shape: list[int], content: str) -> Array:
    if dtype not in _TYPES:
        raise ValueError(f"unknown type {dtype!r}")
    size = math.prod(shape) * np.dtype(dtype).itemsize
    array = np.frombuffer(zlib.decompressobj().decompress(base64.b64decode(content), size + 1), dtype).reshape(shape)
    return array.astype(np.float64 if array.dtype.kind == "f" else np.int64)
