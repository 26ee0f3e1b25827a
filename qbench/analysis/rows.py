"""A record as one flat row, and the table of `qbench results`."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from qbench.analysis.formats import Table
from qbench.errors import UsageError, suggest
from qbench.options import as_text
from qbench.runs.record import Record

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
Row = dict[str, Any]
_ROLES = ("model", "backend", "dataset", "eval_backend")
_MEASURES = ("train_accuracy", "test_accuracy", "eval_accuracy", "qubits", "circuits", "shots", "fit_seconds")
_LAST = ("error", "id", "code", "fingerprint", "created", "command")
_BRIEF = (*_ROLES, "options", "seed", "status", *_MEASURES, "error")
_LONGEST_BRIEF_ERROR = 100


def row_of(record: Record) -> Row:
    spec, data, error = record["spec"], record["data"], record["error"]
    evaluation, tuning = record["evaluation"] or {}, record["tuning"] or {}
    return {
        **{role: spec.get(role) for role in _ROLES},
        "seed": spec["seed"],
        "status": record["status"],
        **dict.fromkeys(_MEASURES),
        **record["metrics"],
        **record["resources"],
        "eval_accuracy": evaluation.get("metrics", {}).get("test_accuracy"),
        **{f"eval_{name}": value for name, value in evaluation.get("resources", {}).items()},
        "train_rows": data.get("train_rows"),
        "test_rows": data.get("test_rows"),
        "classical": record["model"].get("classical"),
        **spec["options"],
        **{f"tuned.{name}": value for name, value in tuning.get("chosen", {}).items()},
        "error": error and error["message"],
        "id": record["id"],
        "code": record["code"],
        "fingerprint": data.get("fingerprint"),
        "created": record["created"],
        "command": record["command"],
    }


def rows_of(records: Iterable[Record]) -> list[Row]:
    """By data set, model, backend, options and seed."""

    def place(record: Record) -> tuple[Any, ...]:
        spec = record["spec"]
        options = [(key, natural(value)) for key, value in spec["options"].items()]
        names = [spec.get(role) or "" for role in ("dataset", "model", "backend", "eval_backend")]
        return *names, options

    # Sorting sweeps is far less work than sorting their runs.
    sweeps = grouped(records, lambda record: without_seed(record["command"])).values()
    in_order = sorted(sweeps, key=lambda runs: place(runs[0]))
    return [row_of(run) for runs in in_order for run in sorted(runs, key=lambda run: run["spec"]["seed"])]


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def natural(value: Any) -> tuple[bool, Any]:
    """A sort key that puts numbers in order, and everything else after them."""
    return (False, value) if is_number(value) else (True, as_text(value))


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def columns_of(rows: Sequence[Row]) -> list[str]:
    """Names and measures first, then options, then provenance."""
    names = dict.fromkeys(name for row in rows for name in row)
    plain = [name for name in names if "." not in name and name not in _LAST]
    return [*plain, *sorted(name for name in names if "." in name), *_LAST]


def without_seed(command: str) -> str:
    return command.rpartition(" seed=")[0]


def typed_options(command: str) -> dict[str, str]:
    """The options that a record's command names. The others had their defaults, which only the plugin knows."""
    pairs = (word.partition("=") for word in shlex.split(command))
    return {key: text for key, _, text in pairs if "." in key}


def as_words(options: Mapping[str, str]) -> str:
    return " ".join(f"{key}={text}" for key, text in options.items())


def runs_table(rows: Sequence[Row], wanted: str | None, brief: bool) -> Table:
    """The `wanted` columns, given with commas; by default all, or if `brief` the few that suit a reader."""
    if wanted is None and not brief:
        return Table(columns_of(rows), rows)
    commands = {without_seed(row["command"]) for row in rows}
    words = {command: as_words(typed_options(command)) or None for command in commands}
    rows = [{**row, "options": words[without_seed(row["command"])]} for row in rows]
    if wanted is not None:
        return Table(_checked([name.strip() for name in wanted.split(",")], columns_of(rows)), rows)
    for row in rows:
        if len(row["error"] or "") > _LONGEST_BRIEF_ERROR:
            row["error"] = row["error"][:_LONGEST_BRIEF_ERROR] + "…"
    shown = [name for name in _BRIEF if any(row[name] is not None for row in rows)]
    for digest in ("code", "fingerprint"):
        if _tells_runs_apart(rows, digest):
            shown.append(digest)
            rows = [{**row, digest: row[digest] and row[digest][:6]} for row in rows]
    return Table(shown, rows)


def _checked(names: list[str], known: list[str]) -> list[str]:
    for name in names:
        if name not in known:
            raise UsageError(f"these runs have no column {name!r}; {suggest(name, known)}")
    return names


def _tells_runs_apart(rows: Sequence[Row], digest: str) -> bool:
    """Whether one configuration has two versions of its code, or one run two versions of its data."""
    runs = [(without_seed(r["command"]) if digest == "code" else r["command"], r[digest]) for r in rows if r[digest]]
    return len(set(runs)) > len(dict(runs))
