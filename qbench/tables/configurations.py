"""Which runs may be pooled: those that differ in nothing but the seed."""

import json
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any

from qbench.basics.metrics import ACCURACY, Metric, Task, default_metric
from qbench.store.record import Record, task_of
from qbench.tables.approximations import truncation_of
from qbench.tables.cautions import Showing, is_uneven, judged, metrics_of, showing_of
from qbench.tables.identity import (
    NO_DEVICES,
    Devices,
    devices_of,
    limits_of,
    merit,
    settings_of,
    typed_options,
    without_seed,
)
from qbench.tables.references import reference_runs
from qbench.tables.rows import grouped


@dataclass(eq=False)
class Configuration:
    """The runs of one spec, one version of the code and one version of the data, on the same devices."""

    records: Sequence[Record]
    data_set: str
    """Equal for configurations with the same data set and options of it."""
    content: str
    """Names the version of the data, among those of its data set."""
    metric: Metric = ACCURACY
    """What `values` and `mean` are of."""

    def __post_init__(self) -> None:
        best = {run["spec"]["seed"]: run for run in sorted(self.records, key=merit)}
        self.runs: dict[int, Record] = {seed: best[seed] for seed in sorted(best) if best[seed]["status"] == "ok"}
        self.failures: dict[int, Record] = {seed: best[seed] for seed in sorted(best) if seed not in self.runs}

    @cached_property
    def newest(self) -> Record:
        return max(self.records, key=lambda record: record["created"])

    @cached_property
    def example(self) -> Record:
        """A run that says the most about them all: a good one, if there is any."""
        return max(self.records, key=merit)

    @property
    def devices(self) -> Devices:
        return devices_of(self.example)

    @property
    def first_run(self) -> Record:
        return self.runs[min(self.runs)]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every name and option, but no seed and no limit."""
        return settings_of(self.newest["spec"], limits_of(self.newest))

    @cached_property
    def typed(self) -> dict[str, str]:
        return typed_options(self.newest["command"], limits_of(self.newest))

    @property
    def model(self) -> str:
        return str(self.settings["model"])

    @property
    def task(self) -> Task:
        return self.metric.task

    @property
    def reference(self) -> bool:
        """Whether its runs are the scores that other runs on a series stored."""
        return bool(self.newest.get("reference"))

    @cached_property
    def truncation(self) -> float:
        return max(map(truncation_of, self.runs.values()), default=0.0)

    @property
    def code(self) -> str:
        return str(self.newest["code"])

    @property
    def data_key(self) -> tuple[str, str]:
        return self.data_set, self.content

    @cached_property
    def classical(self) -> bool:
        return any(record["model"].get("classical") for record in (*self.runs.values(), self.newest))

    def scores(self, metric: str, seeds: Iterable[int] | None = None) -> list[float]:
        """On the test part, from the evaluation backend if there was one."""
        return [metrics_of(judged(self.runs[seed]))[metric] for seed in (self.runs if seeds is None else seeds)]

    def values(self, seeds: Iterable[int] | None = None) -> list[float]:
        return self.scores(self.metric.field, seeds)

    @cached_property
    def showings(self) -> list[Showing]:
        return [showing_of(run) for run in self.runs.values()]

    @property
    def chance(self) -> float:
        """What a constant answer scores, by the default metric of the task."""
        return fmean(showing.chance for showing in self.showings)

    @property
    def uneven(self) -> bool:
        return any(is_uneven(run["confusion_matrix"]) for run in self.runs.values())

    @cached_property
    def mean(self) -> float:
        return fmean(self.values())

    def costs(self, name: str, seeds: Iterable[int] | None = None) -> list[float]:
        """`qubits`, `circuits`, `shots` or `seconds` of each run, with tuning and evaluation."""
        return [_cost(self.runs[seed], name) for seed in (self.runs if seeds is None else seeds)]

    def shared_seeds(self, other: "Configuration") -> list[int]:
        """The seeds with which both ran well, on the same data."""
        both = [seed for seed in self.runs if seed in other.runs]
        return [seed for seed in both if _fingerprint(self.runs[seed]) == _fingerprint(other.runs[seed])]

    def command(self, seeds: Iterable[int] | None = None) -> str:
        """Repeats these seeds; by default all, the failed ones too."""
        chosen = sorted({*self.runs, *self.failures} if seeds is None else seeds)
        return f"{without_seed(self.newest['command'])} {shlex.quote('seed=' + seed_text(chosen))}"


def configurations_of(records: Iterable[Record], metric: Metric | None = None) -> list[Configuration]:
    """Each goes by `metric` if that is of its task, and else by its task's default."""
    records = list(records)
    usual = metric.task if metric else _task_among(records, "classification")
    found = []
    for data_set, of_data_set in _by_data_set(records).items():
        for content, of_content in _by_content(of_data_set).items():
            task = _task_among(of_content, usual)
            own = metric if metric and metric.task == task else default_metric(task)
            by_spec = grouped(of_content, lambda run: (repr(settings_of(run["spec"], limits_of(run))), run["code"]))
            found += [
                Configuration(runs, data_set, content, own) for alike in by_spec.values() for runs in _by_devices(alike)
            ]
    return found


def require_some(metric: Metric, configurations: Iterable[Configuration]) -> None:
    """Refuses a metric that is of none of their tasks."""
    tasks = {c.task for c in configurations if c.example["data"]}
    if tasks and metric.task not in tasks:
        metric.require_task(tasks.pop())


def references_beside(configurations: Sequence[Configuration]) -> list[Configuration]:
    """Persistence and the autoregression on every seed of one series, unless a plain run of theirs has them all."""
    by_seed = {seed: run for c in configurations for seed, run in c.runs.items()}
    covered = {
        c.model
        for c in configurations
        if c.runs.keys() == by_seed.keys() and c.classical and all(key.startswith("dataset.") for key in c.typed)
    }
    by_model = grouped((each for run in by_seed.values() for each in reference_runs(run)), lambda r: r["spec"]["model"])
    return [replace(configurations[0], records=runs) for model, runs in by_model.items() if model not in covered]


def _task_among(records: Sequence[Record], otherwise: Task) -> Task:
    """A run that failed before it read its data does not know."""
    return next((task_of(record) for record in records if record["data"]), otherwise)


def seed_text(seeds: Sequence[int]) -> str:
    """Sorted seeds as they are typed: `0..4,7`."""
    spans = grouped(enumerate(seeds), lambda pair: pair[1] - pair[0]).values()
    return ",".join(f"{span[0][1]}..{span[-1][1]}" if len(span) > 1 else str(span[0][1]) for span in spans)


def _by_data_set(records: Iterable[Record]) -> dict[str, list[Record]]:
    """An option that only later runs have leaves the data set as it was, unless it is typed."""

    def options(run: Record) -> dict[str, Any]:
        options, limits = run["spec"]["options"], run.get("limits", ())
        return {key: value for key, value in options.items() if key.startswith("dataset.") and key not in limits}

    found: dict[str, list[Record]] = {}
    for name, of_name in grouped(records, lambda run: run["spec"]["dataset"]).items():
        alike = grouped(of_name, lambda run: repr(options(run))).values()
        common = set.intersection(*(set(options(runs[0])) for runs in alike))
        for runs in alike:
            telling = common | typed_options(runs[0]["command"]).keys()
            given = {key: value for key, value in options(runs[0]).items() if key in telling}
            found.setdefault(json.dumps([name, given], sort_keys=True), []).extend(runs)
    return found


def _by_devices(records: Sequence[Record]) -> Iterable[list[Record]]:
    """A run that failed before it had a device joins the newest good one."""
    usual = devices_of(max(records, key=merit))

    def devices(run: Record) -> Devices:
        return usual if run["status"] != "ok" and devices_of(run) == NO_DEVICES else devices_of(run)

    return grouped(records, devices).values()


def _fingerprint(record: Record) -> str:
    return record["data"].get("fingerprint") or ""


def _by_content(records: Sequence[Record]) -> dict[str, list[Record]]:
    """The runs on each version of a data set. A run that failed before it read the data joins the newest."""
    newest_first = sorted(records, key=lambda record: record["created"], reverse=True)
    seen = dict.fromkeys((run["spec"]["seed"], _fingerprint(run)) for run in newest_first if _fingerprint(run))
    digests = [digest for _, digest in seen]
    if len(set(digests)) < len(digests) or len({seed for seed, _ in seen}) == 1:
        return grouped(records, lambda record: _fingerprint(record) or digests[0])
    # No two seeds have the same rows, so they are generated. Only a seed with two digests shows a change.
    ages = {pair: age for pairs in grouped(seen, lambda pair: pair[0]).values() for age, pair in enumerate(pairs)}
    by_age = grouped(records, lambda record: ages.get((record["spec"]["seed"], _fingerprint(record)), 0))
    return {min(map(_fingerprint, runs)): runs for runs in by_age.values()}


def _cost(record: Record, name: str) -> float:
    parts = [record["resources"], (record["evaluation"] or {}).get("resources", {})]
    if name == "seconds":
        tuning = (record["tuning"] or {}).get("seconds", 0)
        return float(tuning + sum(part.get("fit_seconds", 0) + part.get("predict_seconds", 0) for part in parts))
    return float((max if name == "qubits" else sum)(part.get(name, 0) for part in parts))
