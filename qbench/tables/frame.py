"""The stored runs as a pandas DataFrame."""

from pathlib import Path

import pandas as pd

from qbench.basics.paths import DEFAULT_STORE
from qbench.tables.listing import Listing
from qbench.tables.rows import LATER, SCORES, columns_of
from qbench.tables.selection import select


def load_results(out: str | Path = DEFAULT_STORE) -> pd.DataFrame:
    """One row for each stored run, failed ones too, with the columns of `qbench results --format csv`.

    Options have their dotted names, as in `model.epochs`, and are missing where a run lacks them.
    """
    rows = Listing(select(out)).rows()
    # A measure that no run has would otherwise be a column of objects, which cannot be averaged.
    scores = {*LATER, *(name for names in SCORES.values() for name in names)} & set(columns := columns_of(rows))
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(scores, float))
