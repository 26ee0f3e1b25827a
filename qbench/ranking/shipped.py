"""The file of a suite's results: a few numbers for each run, with what made them. docs/ranking.md has its format."""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import starmap
from pathlib import Path
from typing import Any
from uuid import uuid4

from qbench.analysis.across.entrants import Entrant, Result
from qbench.basics.metrics import Metric, metric_named
from qbench.basics.version import VERSION
from qbench.errors import UsageError
from qbench.ranking.suite import Suite
from qbench.store.record import Record
from qbench.tables.references import REFERENCES
from qbench.tables.rows import is_number

FORMAT = 1
FINGERPRINT_LENGTH = 12
_IF_ANY = ("approximations", "truncation", "faults")
# A run has four numbers under the first, as release 0.2 wrote it, and any more under the second.
_PER_RUN = ("runs", "details")
_STORED = Result._fields.index("error")
# These grow with the suite.
_BY_TASK = ("tasks", "families", "generated")


@dataclass
class Shipped:
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By model, as the file has them."""
    data: dict[str, list[str]] = field(default_factory=dict)
    """For each task, the start of its data's fingerprint under each seed."""
    references: dict[str, dict[str, float]] = field(default_factory=dict)
    """For each series, the mean scores of persistence and of the autoregression."""

    def entrants(self) -> list[Entrant]:
        return [_entrant(name, row) for name, row in self.rows.items()]

    def lacking(self, name: str, suite: Suite) -> list[str]:
        """The tasks that this row has no results for."""
        return [task for task in suite.tasks if task not in self.rows.get(name, {}).get("runs", {})]

    def releases(self) -> list[str]:
        return sorted({release for row in self.rows.values() for release in (row["release"], *row.get("earlier", ()))})

    def add(self, entrant: Entrant, records: Sequence[Record], command: str, settings: Any = None) -> None:
        """What the row has on other tasks stays. `settings` are those of a variant."""
        packages = {name: v for record in records for name, v in record["environment"]["packages"].items()}
        row = {
            "release": packages.pop("qbench-qml", VERSION),
            "command": command,
            "created": max(record["created"] for record in records)[:10],
            "packages": packages,
            **({"settings": settings} if settings else {}),
            **{name: getattr(entrant, name) for name in ("built_in", "classical", "ran_circuits", "candidates")},
            **{name: getattr(entrant, name) for name in _IF_ANY if getattr(entrant, name)},
            "runs": {task: list(map(_packed, results)) for task, results in entrant.results.items()},
            "details": {task: list(map(_details, results)) for task, results in entrant.results.items()},
        }
        if (old := self.rows.get(entrant.name)) and old["runs"].keys() - row["runs"].keys():
            row = old | row | {key: old.get(key, {}) | row[key] for key in _PER_RUN}
            row |= {key: max(old[key], row[key]) for key in ("ran_circuits", "candidates", "truncation") if key in old}
            if earlier := sorted({old["release"], *old.get("earlier", ())} - {row["release"]}):
                row["earlier"] = earlier
        self.rows[entrant.name] = row

    def keep_only(self, tasks: Collection[str]) -> None:
        of_rows = (row.get(key, {}) for row in self.rows.values() for key in _PER_RUN)
        tables: list[dict[str, Any]] = [self.data, self.references, *of_rows]
        for by_task in tables:
            for task in by_task.keys() - set(tasks):
                del by_task[task]


def read_shipped(suite: Suite) -> Shipped:
    """Nothing, if the suite has no such file yet."""
    path = suite.results_path
    if path is None or not path.exists():
        return Shipped()
    fix = "move it away, and make it anew with --rebuild"
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise UsageError(f"{path} has the newer format {stored['format']}; upgrade qbench to read it")
        if changed := _changed(suite, stored):
            raise UsageError(
                f"suite {suite.name!r} has other {', '.join(changed)} than the results in {path}; undo the change, or "
                "give the suite a new version and a new results file"
            )
        shipped = Shipped(stored["models"], stored["data"], stored.get("references", {}))
        _check(shipped, suite, stored["suite"]["tasks"])
        shipped.keep_only(suite.tasks)
    except UsageError:
        raise
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise UsageError(f"{path} is damaged, or holds no suite's results ({error!r}); {fix}") from None
    return shipped


def _changed(suite: Suite, stored: Mapping[str, Any]) -> list[str]:
    """The rules that differ. Tasks may come and go, with or without a new version, and a reference may be named."""
    then, now = stored["suite"], suite.protocol()
    free = {*_BY_TASK, *({"reference", "reference_settings"} if "reference" not in then else ())}
    free |= {"version"} if then["tasks"].keys() != now["tasks"].keys() else set()
    changed = [key for key in now | then if key not in free and then.get(key) != now.get(key)]
    shared = then["tasks"].keys() & now["tasks"].keys()
    if not shared or any(then["tasks"][task] != now["tasks"][task] for task in shared):
        changed.append("tasks")
    rows = ((name, row) for name, row in stored["models"].items() if name in suite.models)
    return changed + [f"settings for {name}" for name, row in rows if row.get("settings") != suite.variants.get(name)]


def write_shipped(path: Path, suite: Suite, shipped: Shipped) -> None:
    """Whole or not at all, with a line for each model so that a change shows which ones moved."""

    def lines(entries: Mapping[str, Any]) -> str:
        return ",\n".join(f"{json.dumps(k)}:{json.dumps(v, separators=(',', ':'))}" for k, v in entries.items())

    about = {"format": FORMAT, "name": suite.name, "suite": suite.protocol(), "data": shipped.data}
    head = lines(about | ({"references": shipped.references} if shipped.references else {}))
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        partial.write_text(f'{{\n{head},\n"models":{{\n{lines(dict(sorted(shipped.rows.items())))}\n}}}}\n', "utf-8")
        partial.replace(path)
    except OSError as error:
        raise UsageError(
            f"cannot write {path}: {error.strerror}; the runs are stored, so mend that and repeat"
        ) from error
    finally:
        partial.unlink(missing_ok=True)


def _packed(result: Result) -> Any:
    return result.error or [result.score, result.qubits, result.circuits, round(result.seconds, 2)]


def _details(result: Result) -> list[Any]:
    """The other numbers in the order of `Result`, without those at the end that have their defaults."""
    numbers = list(result[4:_STORED])
    while numbers and numbers[-1] == Result(None)[3 + len(numbers)]:
        numbers.pop()
    return numbers


def _entrant(name: str, row: Mapping[str, Any]) -> Entrant:
    def unpacked(run: Any, details: list[Any]) -> Result:
        return Result(None, error=run) if isinstance(run, str) and run else Result(*[*run[:4], *details][:_STORED])

    results = {
        task: list(starmap(unpacked, zip(runs, row.get("details", {}).get(task, [[]] * len(runs)), strict=True)))
        for task, runs in row["runs"].items()
    }
    facts = {key: row[key] for key in ("classical", "ran_circuits", "candidates", "built_in", "command")}
    facts |= {key: row[key] for key in _IF_ANY if key in row}
    return Entrant(name, name, results, shipped=True, **facts)


def _check(shipped: Shipped, suite: Suite, tasks: Collection[str]) -> None:
    seeds, metric = len(suite.seeds), metric_named(suite.metric)
    shipped.releases()
    for entrant in shipped.entrants():
        for task, runs in entrant.results.items():
            if task not in tasks or (runs and not len(runs) == len(shipped.data[task]) == seeds):
                raise ValueError(f"{entrant.name} lacks some runs")
        if not entrant.runs:
            raise ValueError(f"{entrant.name} has no runs")
        for task, run in ((task, run) for task, runs in entrant.results.items() for run in runs if not run.error):
            _check_score(run.score, metric, f"{entrant.name} on {task}")
            sizes = (size or 0 for size in (run.parameters, run.depth, run.two_qubit_gates))
            if not all(_is_within(cost, 0) for cost in (*run[1:5], *sizes, entrant.candidates, entrant.truncation)):
                raise ValueError(f"{entrant.name} on {task} has a cost that is negative, or no finite number")
        if not all(isinstance(text, str) for text in (entrant.approximations, *entrant.faults)):
            raise ValueError(f"a remark on {entrant.name} is no text")
    if unknown := shipped.references.keys() - set(tasks):
        raise ValueError(f"{min(unknown)} is no task")
    for task, scores in shipped.references.items():
        for name in REFERENCES:
            _check_score(scores[name], metric, f"{name} on {task}")


def _check_score(score: Any, metric: Metric, whose: str) -> None:
    if not _is_within(score, metric.least - 1e-12, metric.most + 1e-12):
        limits = f"a finite number from {metric.least:g} to {metric.most:g}"
        raise ValueError(f"{whose} has the score {score}, but {metric.title} is {limits}")


def _is_within(value: Any, least: float, most: float = math.inf) -> bool:
    return is_number(value) and math.isfinite(value) and bool(least <= value <= most)
