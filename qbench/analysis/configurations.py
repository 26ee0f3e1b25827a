"""Which runs may be pooled: those that differ in nothing but the seed."""

import json
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from qbench.analysis.rows import grouped, typed_options, without_seed
from qbench.runs.record import Record


@dataclass(eq=False)
class Configuration:
    """The runs of one spec, one version of the code and one version of the data, by seed."""

    runs: dict[int, Record]
    failures: dict[int, Record]
    content: str
    """Names the version of the data, among those of its data set."""

    @cached_property
    def newest(self) -> Record:
        return max([*self.runs.values(), *self.failures.values()], key=lambda record: record["created"])

    @property
    def first_run(self) -> Record:
        return self.runs[min(self.runs)]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every name and option, but no seed."""
        return _settings(self.newest)

    @cached_property
    def typed(self) -> dict[str, str]:
        return typed_options(self.newest["command"])

    @property
    def model(self) -> str:
        return str(self.settings["model"])

    @property
    def code(self) -> str:
        return str(self.newest["code"])

    @property
    def data_key(self) -> tuple[str, str]:
        return _data_set(self.newest), self.content

    @cached_property
    def classical(self) -> bool:
        return any(record["model"].get("classical") for record in (*self.runs.values(), self.newest))

    def accuracies(self, seeds: Iterable[int] | None = None) -> list[float]:
        """On the test part: from the evaluation backend if there was one, since that is what was asked about."""
        runs = (self.runs[seed] for seed in (self.runs if seeds is None else seeds))
        return [(run["evaluation"] or run)["metrics"]["test_accuracy"] for run in runs]

    @cached_property
    def mean(self) -> float:
        return fmean(self.accuracies())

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


def configurations_of(records: Iterable[Record]) -> list[Configuration]:
    found = []
    for of_data_set in grouped(records, _data_set).values():
        for content, of_content in _by_content(of_data_set).items():
            for runs in grouped(of_content, lambda record: (repr(_settings(record)), record["code"])).values():
                by_seed = sorted((run["spec"]["seed"], run["created"], index) for index, run in enumerate(runs))
                latest = {seed: runs[index] for seed, _, index in by_seed}
                good = {seed: run for seed, run in latest.items() if run["status"] == "ok"}
                found.append(Configuration(good, {s: run for s, run in latest.items() if s not in good}, content))
    return found


def seed_text(seeds: Sequence[int]) -> str:
    """Sorted seeds as they are typed: `0..4,7`."""
    spans = grouped(enumerate(seeds), lambda pair: pair[1] - pair[0]).values()
    return ",".join(f"{span[0][1]}..{span[-1][1]}" if len(span) > 1 else str(span[0][1]) for span in spans)


def _settings(record: Record) -> dict[str, Any]:
    spec = record["spec"]
    names = {role: spec.get(role) for role in ("model", "backend", "eval_backend", "dataset")}
    return names | dict(sorted(spec["options"].items()))


def _data_set(record: Record) -> str:
    options = {key: value for key, value in record["spec"]["options"].items() if key.startswith("dataset.")}
    return json.dumps([record["spec"]["dataset"], options], sort_keys=True)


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
