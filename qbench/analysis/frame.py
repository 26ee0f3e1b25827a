"""The stored runs as a pandas DataFrame."""

from pathlib import Path

import pandas as pd

from qbench.analysis.rows import columns_of, rows_of
from qbench.analysis.selection import select
from qbench.paths import DEFAULT_STORE


def load_results(out: str | Path = DEFAULT_STORE) -> pd.DataFrame:
    """One row for each stored run, failed ones too, with the columns of `qbench results --format csv`.

    Options have their dotted names, as in `model.epochs`, and are missing where a run lacks them.
    """
    rows = rows_of(select(out))
    # A measure that no run has would otherwise be a column of objects, which cannot be averaged.
    return pd.DataFrame(rows, columns=columns_of(rows)).astype({"eval_accuracy": float, "test_accuracy": float})
