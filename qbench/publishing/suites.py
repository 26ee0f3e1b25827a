"""A bundle's suites: each as a TOML file, with the rows that came with it."""

import json
import re
import shlex
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from qbench.basics.options import as_text
from qbench.publishing.redaction import Redactor, texts_among
from qbench.ranking.finding import find_suite
from qbench.ranking.shipped import read_shipped, write_shipped
from qbench.ranking.stored import stored_boards
from qbench.ranking.suite import Suite
from qbench.registry.plugins import registry
from qbench.store.record import Record


def suites_behind(records: Sequence[Record], named: Sequence[str | Path] = ()) -> list[Suite]:
    """The named ones, and each registered one that some model has run in full."""
    suites = [find_suite(name) for name in named]
    for board in stored_boards(records):
        names = (name for name in registry().names("suite") if f" {name}, version" in board.title)
        suites += [find_suite(name) for name in names if name not in named]
    return suites


def write_suite(suite: Suite, path: Path, redactor: Redactor) -> None:
    """Its tasks name their files as the bundle's records do."""
    shipped, results = read_shipped(suite), path.with_suffix(".json")
    words = {task: [f"{key}={as_text(value)}" for key, value in suite.data_of(task).items()] for task in suite.tasks}
    tasks = {task: redactor.command(shlex.join(words[task])) for task in words}
    suite = replace(suite, tasks=tasks, metric=str(suite.metric), results=results.name if shipped.rows else None)
    if shipped.rows:
        write_shipped(results, suite, replace(shipped, rows=redactor.value(shipped.rows)))
    table = {each.name: getattr(suite, each.name) for each in fields(suite) if each.name != "folder"}
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in table.items() if value is not None), "utf-8")


def check_suite(path: Path) -> None:
    """A stranger's suite must make qbench open no file but its own results."""
    table = tomllib.loads(path.read_text("utf-8"))
    if "metric" not in table or table.get("results") not in (None, path.with_suffix(".json").name):
        raise ValueError(f"{path.name} lacks its metric, or names results that are not beside it")


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def unknown_components(path: Path) -> list[str]:
    """The suite's data sets and variants' models that are not installed here. No import path is followed."""
    suite = find_suite(path)
    settings = [suite.data_of(task) for task in suite.tasks]
    if any(re.match(r"[/\\~]|\w:|.*\.\.[/\\]", text) for each in settings for text in texts_among(each.values())):
        raise ValueError(f"{path.name} names a file outside the bundle")
    data = {each["dataset"] for each in settings if not Path(each["dataset"]).suffix}
    words = (word.partition("=") for text in suite.variants.values() for word in shlex.split(str(text)))
    models = {name for key, _, name in words if key == "model"}
    return sorted(data.difference(registry().names("dataset")) | models.difference(registry().names("model")))
