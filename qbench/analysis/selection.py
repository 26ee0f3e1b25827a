"""The stored records that `key=value` filters pick."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qbench.analysis.rows import Row, columns_of, is_number, natural, row_of
from qbench.errors import UsageError, suggest
from qbench.options import as_text
from qbench.runs.record import Record
from qbench.runs.settings import parse_settings
from qbench.runs.store import Store

_RANGE = re.compile(r"(-?\d+)\.\.(-?\d+)")
_QUANTUM_SIDE = ("backend", "eval_backend")


def select(out: str | Path, words: Sequence[str] = (), keep_baselines: bool = False) -> list[Record]:
    """The records that pass every filter; there is at least one.

    With `keep_baselines`, a classical run is not dropped for its backend or for an option that it lacks.
    """
    filters = parse_settings(words)
    records = _stored(Path(out))
    if not filters:
        return records
    rows = [row_of(record) for record in records]
    known = columns_of(rows)
    for key, wanted in filters.items():
        if key not in known:
            raise UsageError(f"no run in {out} has {key!r}; {suggest(key, known)}")
        if not any(_passes(row, key, wanted) for row in rows):
            stored = {as_text(row[key]): row[key] for row in rows if key in row}
            values = [as_text(value) for value in sorted(stored.values(), key=natural)]
            hint = ", ".join(values[:20]) + (", …" if len(values) > 20 else "")
            raise UsageError(f"no run in {out} has {key}={','.join(map(as_text, wanted))}; there is {hint}")

    def kept(row: Row) -> bool:
        lenient = keep_baselines and row["classical"]
        return all(_passes(row, key, wanted) or (lenient and _beside(row, key)) for key, wanted in filters.items())

    chosen = [record for record, row in zip(records, rows, strict=True) if kept(row)]
    if not chosen:
        raise UsageError(f"no run in {out} has all of {' '.join(words)}; leave a filter out")
    return chosen


def _stored(out: Path) -> list[Record]:
    if out.exists() and not out.is_dir():
        raise UsageError(f"{out} is a file; name the folder that holds the records")
    if records := Store(out).records():
        return records
    state = "holds no records" if out.exists() else "does not exist"
    raise UsageError(f"{out} {state}; name another folder, or make some runs: qbench run model=fqnn,svm seed=0..9")


def _beside(row: Row, key: str) -> bool:
    """Whether a filter says nothing about this classical run."""
    prefix = key.partition(".")[0]
    return prefix in _QUANTUM_SIDE or (prefix in ("model", "tune", "tuned") and key not in row)


def _passes(row: Row, key: str, wanted: list[Any]) -> bool:
    if key not in row:
        return False
    if key.startswith("tune."):
        return _equal(row[key], wanted)
    if key in ("id", "code", "fingerprint"):  # Tables show only the start of a digest.
        return any((row[key] or "").startswith(str(start)) for start in wanted)
    return any(_equal(row[key], text) for text in wanted)


def _equal(value: Any, text: Any) -> bool:
    """Whether typed text, or a list of it, means this stored value."""
    if isinstance(value, list):
        texts = text if isinstance(text, list) else [text]
        return len(value) == len(texts) and all(map(_equal, value, texts))
    if isinstance(text, list):
        return False
    if not is_number(value):
        return value == text if isinstance(value, str) else as_text(value) == text.lower().replace("null", "none")
    if bounds := _RANGE.fullmatch(text):
        return bool(int(bounds[1]) <= value <= int(bounds[2]))
    try:
        return bool(value == float(text))
    except ValueError:
        return False
