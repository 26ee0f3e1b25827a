"""From what follows `suite=` to a suite."""

import json
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path

from qbench.basics.metrics import R2, Task, metric_named, metrics_for
from qbench.errors import UsageError, suggest
from qbench.ranking.suite import BASELINES, Suite, Unstated
from qbench.registry.plugins import registry
from qbench.spec.components import build
from qbench.spec.grid import read_table
from qbench.spec.spec import options_under

DEFAULT_SUITE = "standard"


def find_suite(given: str | Path | Suite) -> Suite:
    """A registered name, a TOML file, or the suite itself; with the defaults that suit its tasks."""
    suite = _found(given)
    if isinstance(suite.metric, Unstated):
        suite = replace(suite, metric=R2.name if _regresses(suite) else str(suite.metric))
    if metric_named(suite.metric).task == "regression" and suite.models == BASELINES:
        suite = replace(suite, models=["mean" if name == "majority" else name for name in BASELINES])
    return suite


def require_one_task(suite: Suite) -> None:
    """Refuses, before any run, a task that the suite's metric cannot score."""
    metric, tasks = metric_named(suite.metric), {name: _task_of(suite, name) for name in suite.tasks}
    for name, task in tasks.items():
        if task and task != metric.task:
            fix = f"set its metric to one of {', '.join(other.name for other in metrics_for(task))}"
            raise UsageError(
                f"suite {suite.name!r} goes by {metric.name}, a metric of {metric.task}, but its task {name!r} is a "
                f"{task}; {'make one suite for each kind of task' if metric.task in tasks.values() else fix}"
            )


def _regresses(suite: Suite) -> bool:
    """Its results say so without the data, which their reader may not have."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if suite.results_path:
            return bool(json.loads(suite.results_path.read_bytes())["suite"]["metric"] == R2.name)
    return _task_of(suite, next(iter(suite.tasks))) == "regression"


def _task_of(suite: Suite, name: str) -> Task | None:
    """None if the data cannot be had; planning or running it then says why."""
    data = suite.data_of(name)
    try:
        task: Task = build("dataset", data["dataset"], options_under("dataset", data)).load().task
    except Exception:
        return None
    return task


def _found(given: str | Path | Suite) -> Suite:
    if isinstance(given, Suite):
        return given if given.name else replace(given, name="unnamed")
    if not isinstance(given, str | Path):
        raise UsageError(f"suite must be a name, a TOML file or a qbench.Suite, not {given!r}")
    if given not in registry().names("suite") and Path(given).suffix.lower() == ".toml":
        return _from_toml(Path(given))
    entry = registry().entry("suite", str(given))
    if not isinstance(suite := entry.load(), Suite):
        raise UsageError(f"suite {entry.name!r} from {entry.plugin} must be a qbench.Suite, not {suite!r}")
    return replace(suite, name=entry.name)


def _from_toml(path: Path) -> Suite:
    table = read_table(str(path), 'A task is written as flowers = "dataset=iris", under [tasks]')
    known = [field.name for field in fields(Suite) if field.name != "folder"]
    try:
        for key in table:
            if key not in known:
                raise UsageError(f"a suite has no {key!r}; {suggest(key, known)}")
        return Suite(**{"name": path.stem, "tasks": {}, **table, "folder": path.parent})
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None
