"""From a table's file to its rows of numbers."""

import csv
import gzip
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Dataset, Samples, option


def uci(authors: str, doi: str = "", *, by_policy: bool = False) -> str:
    source = "UCI Machine Learning Repository" + (f", DOI 10.24432/{doi}" if doi else "")
    return f"{authors}, {source}; CC BY 4.0" + ", by UCI's donation policy alone" * by_policy


class Table(Dataset):
    duplicates: bool = option(False, "Keep rows that repeat another's features, on its side of every split.")

    file: ClassVar[str]
    task: ClassVar[Literal["classification", "regression"]] = "classification"

    def read(self) -> Samples:
        whole, groups = _read(self.file, self.task)
        # A shuffle picks the row that stays, since equal rows may differ in their target, and files are often sorted.
        order = np.random.RandomState(0).permutation(len(groups))
        kept = np.sort(order[np.unique(groups[order], return_index=True)[1]])
        if not (repeated := len(groups) - len(kept)):
            return replace(whole, X=whole.X[kept], y=whole.y[kept])
        if self.duplicates:
            return replace(whole, X=whole.X.copy(), y=whole.y.copy(), groups=groups.copy())
        note = f"left out {repeated:,} row(s) that repeat another's features; dataset.duplicates=true keeps them"
        return replace(whole, X=whole.X[kept], y=whole.y[kept], notes=[note])


class RegressionTable(Table):
    task = "regression"


@cache
def _read(name: str, task: Literal["classification", "regression"]) -> tuple[Samples, NDArray]:
    """All rows, and for each a number that it shares with those of equal features."""
    text = gzip.decompress(files("qbench_datasets.tables").joinpath(f"{name}.csv.gz").read_bytes()).decode()
    *columns, (target, *labels) = zip(*csv.reader(text.splitlines()), strict=True)
    features = {name: values for header, *cells in columns for name, values in _encoded(header, cells).items()}
    X = np.column_stack(list(features.values()))
    y = np.array(labels, dtype=float if task == "regression" else str)
    numbers: dict[bytes, int] = {}
    groups = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in X + 0.0])  # -0.0 + 0.0 is 0.0.
    return Samples(X=X, y=y, feature_names=list(features), task=task, target_name=target), groups


def _encoded(name: str, cells: list[str]) -> dict[str, NDArray]:
    """Numbers as they are, and words one-hot. Two words need only one column."""
    try:
        return {name: np.array([float(cell or "nan") for cell in cells])}
    except ValueError:
        words, column = sorted(set(cells) - {""}), np.array(cells)
        return {f"{name}={word}": np.where(column == "", np.nan, column == word) for word in words[len(words) == 2 :]}
