"""The stored records that `key=value` filters pick."""

import math
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qbench.analysis.rows import Row, columns_of, natural, row_of
from qbench.errors import UsageError, suggest
from qbench.options import as_text
from qbench.runs.grid import spelled_out
from qbench.runs.record import Record
from qbench.runs.settings import parse_settings
from qbench.runs.store import Store

_WORDS = {"none": "none", "null": "none", "true": "true", "false": "false"}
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
    tests = {key: _test(key, wanted) for key, wanted in filters.items()}
    for key, wanted in filters.items():
        if key not in known:
            raise UsageError(f"no run in {out} has {key!r}; {suggest(key, known)}")
        if not any(map(tests[key], rows)):
            stored = {as_text(row[key]): row[key] for row in rows if key in row}
            values = [as_text(value) for value in sorted(stored.values(), key=natural)]
            hint = ", ".join(values[:20]) + (", …" if len(values) > 20 else "")
            raise UsageError(f"no run in {out} has {key}={','.join(map(as_text, wanted))}; there is {hint}")

    def kept(row: Row) -> bool:
        lenient = keep_baselines and row["classical"]
        return all(passes(row) or (lenient and _beside(row, key)) for key, passes in tests.items())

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


def _test(key: str, values: list[Any]) -> Callable[[Row], bool]:
    if key in ("id", "code", "fingerprint"):  # Tables show only the start of a digest.
        return lambda row: (row[key] or "").startswith(tuple(map(str, values)))
    values = spelled_out(key, values)
    wanted = {_meaning(values)} if key.startswith("tune.") else set(map(_meaning, values))
    return lambda row: key in row and _meaning(row[key]) in wanted


def _meaning(value: Any) -> Hashable:
    """The same for a stored value and for any text that can be typed for it."""
    if isinstance(value, list):
        return _meaning(value[0]) if len(value) == 1 else tuple(map(_meaning, value))
    text = str(value)
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    return _WORDS.get(text.lower(), text)
