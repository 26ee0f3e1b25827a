"""The stored records that `key=value` filters pick."""

import math
import shlex
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qbench.basics.options import as_text
from qbench.errors import UsageError, suggest
from qbench.spec.grid import spelled_out
from qbench.spec.settings import parse_settings
from qbench.store.record import Record
from qbench.store.store import Store
from qbench.tables.identity import one_for_each_run
from qbench.tables.listing import Listing
from qbench.tables.references import reference_runs
from qbench.tables.rows import Row, columns_of, natural

_WORDS = {"none": "none", "null": "none", "true": "true", "false": "false"}
_QUANTUM_SIDE = ("backend", "eval_backend", "device", "eval_device", "mitigation", "truncation", "eval_truncation")


@dataclass(frozen=True)
class NamedBaseline:
    """The runs that `--baseline` names."""

    words: str
    keys: frozenset[str]
    ids: frozenset[str]


def select(out: str | Path, words: Sequence[str] = ()) -> list[Record]:
    """The records that pass every filter; there is at least one."""
    records = _stored(Path(out))
    return _filtered(records, _rows(records), out, words, lambda row, key: False) if words else records


def select_with_baselines(
    out: str | Path, words: Sequence[str], baseline: str | None
) -> tuple[list[Record], NamedBaseline | None]:
    """As `select`, but a classical run is not dropped for its backend or for an option that it lacks.

    A run that the filters in `baseline` name is dropped only for its data or its seed.
    """
    records, named = _stored(Path(out)), None
    rows = _rows(records) if words or baseline is not None else []
    if baseline is not None:
        wanted = _baseline_words(baseline)
        references = [each for run in records for each in reference_runs(run)]
        fitting = _filtered([*records, *references], [*rows, *_rows(references)], out, wanted, lambda row, key: False)
        ids = frozenset(run["id"] for run in fitting)
        named = NamedBaseline(baseline, frozenset(parse_settings(wanted)), ids)

    def excused(row: Row, key: str) -> bool:
        if named and row["id"] in named.ids:
            return key.partition(".")[0] not in ("dataset", "task", "fingerprint", "seed")
        return bool(row["classical"]) and _beside(row, key)

    return _filtered(records, rows, out, words, excused) if words else records, named


def _baseline_words(text: str) -> list[str]:
    with suppress(ValueError):
        if (words := shlex.split(text)) and all("=" in word for word in words):
            return words
    raise UsageError(f"--baseline takes KEY=VALUE words, as in --baseline 'model=qsvm model.C=10', not {text!r}")


def _rows(records: Sequence[Record]) -> list[Row]:
    return list(map(Listing(records).row_of, records))


def _filtered(
    records: Sequence[Record],
    rows: Sequence[Row],
    out: str | Path,
    words: Sequence[str],
    excused: Callable[[Row, str], bool],
) -> list[Record]:
    filters, known = parse_settings(words), columns_of(rows)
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
        return all(passes(row) or excused(row, key) for key, passes in tests.items())

    chosen = [record for record, row in zip(records, rows, strict=True) if kept(row)]
    if not chosen:
        raise UsageError(f"no run in {out} has all of {' '.join(words)}; leave a filter out")
    return chosen


def _stored(out: Path) -> list[Record]:
    if out.exists() and not out.is_dir():
        raise UsageError(f"{out} is a file; name the folder that holds the records")
    if records := Store(out).records():
        return one_for_each_run(records)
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
