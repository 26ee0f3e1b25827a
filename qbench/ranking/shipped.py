"""The file of a suite's results: a few numbers for each run, with what made them. docs/ranking.md has its format."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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

    def releases(self) -> list[str]:
        return sorted({row["release"] for row in self.rows.values()})

    def add(self, entrant: Entrant, records: Sequence[Record], command: str) -> None:
        packages = {name: v for record in records for name, v in record["environment"]["packages"].items()}
        self.rows[entrant.name] = {
            "release": packages.pop("qbench-qml", VERSION),
            "command": command,
            "created": max(record["created"] for record in records)[:10],
            "packages": packages,
            **{name: getattr(entrant, name) for name in ("built_in", "classical", "ran_circuits", "candidates")},
            **{name: getattr(entrant, name) for name in _IF_ANY if getattr(entrant, name)},
            "runs": {task: list(map(_packed, results)) for task, results in entrant.results.items()},
        }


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
        if changed := [key for key, value in suite.protocol().items() if stored["suite"].get(key) != value]:
            raise UsageError(
                f"suite {suite.name!r} has other {', '.join(changed)} than the results in {path}; undo the change, or "
                "give the suite a new version and a new results file"
            )
        shipped = Shipped(stored["models"], stored["data"], stored.get("references", {}))
        _check(shipped, suite)
    except UsageError:
        raise
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise UsageError(f"{path} is damaged, or holds no suite's results ({error!r}); {fix}") from None
    return shipped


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
    shots = [result.shots] if result.shots else []
    return result.error or [result.score, result.qubits, result.circuits, round(result.seconds, 2), *shots]


def _entrant(name: str, row: Mapping[str, Any]) -> Entrant:
    results = {
        task: [Result(None, error=run) if isinstance(run, str) and run else Result(*run[:5]) for run in runs]
        for task, runs in row["runs"].items()
    }
    facts = {key: row[key] for key in ("classical", "ran_circuits", "candidates", "built_in", "command")}
    facts |= {key: row[key] for key in _IF_ANY if key in row}
    return Entrant(name, name, results, shipped=True, **facts)


def _check(shipped: Shipped, suite: Suite) -> None:
    shape, metric = dict.fromkeys(suite.tasks, len(suite.seeds)), metric_named(suite.metric)
    shipped.releases()
    for entrant in shipped.entrants():
        for by_task in (entrant.results, shipped.data):
            if {task: len(runs) for task, runs in by_task.items()} != shape:
                raise ValueError(f"{entrant.name} lacks some runs")
        for task, run in ((task, run) for task, runs in entrant.results.items() for run in runs if not run.error):
            _check_score(run.score, metric, f"{entrant.name} on {task}")
            if not all(_is_within(cost, 0) for cost in (*run[1:5], entrant.candidates, entrant.truncation)):
                raise ValueError(f"{entrant.name} on {task} has a cost that is negative, or no finite number")
        if not all(isinstance(text, str) for text in (entrant.approximations, *entrant.faults)):
            raise ValueError(f"a remark on {entrant.name} is no text")
    if unknown := shipped.references.keys() - shape.keys():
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
