"""From the rows that are asked for to their runs."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from qbench.errors import UsageError
from qbench.model.restrictions import in_words, restrictions_of
from qbench.ranking.restricted import takes_task
from qbench.ranking.suite import Suite
from qbench.registry.plugins import registry
from qbench.spec.grid import expand
from qbench.spec.settings import parse_settings
from qbench.spec.spec import ROLES, TUNING_KEYS, Spec, distinct_runs

Lineup = Mapping[str, list[Any]]
"""The settings of one or more rows."""


def meant_by(name: str) -> str:
    """Among a suite's own models, a built-in name means the built-in model, though a plugin may hide it."""
    hidden = registry().hidden_built_in("model", name)
    return str(hidden.target) if hidden else name


def lineup_of(suite: Suite, row: str) -> Lineup:
    """Of one of the suite's own models or variants."""
    settings = suite.settings_of(row)
    return settings | {"model": [meant_by(settings["model"][0])]}


def lineups_in(suite: Suite, settings: Lineup) -> Iterator[Lineup]:
    """What the user typed. Their other settings are laid over those of any variant that they name."""
    if models := [name for name in settings.get("model", []) if name not in suite.variants]:
        yield {**settings, "model": models}
    others = {key: values for key, values in settings.items() if key != "model"}
    yield from ({**lineup_of(suite, name), **others} for name in settings.get("model", []) if name in suite.variants)


def rivals_in(given: Iterable[str]) -> list[str]:
    """What follows each `--against`. A comma separates two rivals, but not a list's items or a `tune.` key's values."""
    pieces = (piece for text in given for piece in ([text] if "tune." in text else re.split(r",(?![^\[]*\])", text)))
    return list(dict.fromkeys(piece.strip() for piece in pieces))


def lineup_of_rival(suite: Suite, label: str) -> Lineup:
    """From a row's label, such as "mine layers=3 backend.shots=100"."""
    try:
        name, *words = shlex.split(label)
    except ValueError:
        raise UsageError(f"--against takes rows, as in --against 'svm,mine layers=3', not {label!r}") from None
    settings = {
        key if "." in key or key in (*ROLES, *TUNING_KEYS) else f"model.{key}": values
        for key, values in parse_settings(words).items()
    }
    return {**settings, "model": [name.removeprefix("model=")]}


def specs_of(suite: Suite, task: str, lineup: Lineup) -> list[Spec]:
    fixed = {key: [value] for key, value in (suite.rules | suite.data_of(task)).items()}
    return expand({**fixed, "seed": list(suite.seeds), **lineup}, quiet=True)


def row_key(spec: Spec) -> str:
    """The same for all the runs of one row."""
    options = sorted(item for item in spec.options.items() if not item[0].startswith("dataset."))
    return repr((spec.model, spec.backend, spec.eval_backend, options))


def taken_runs(suite: Suite, lineups: Sequence[tuple[Lineup, Collection[str]]]) -> dict[str, list[Spec]]:
    """By task, the runs of each lineup on its tasks; but not those of a model that refuses the task's data."""
    restrictions: dict[str, dict[str, Any]] = {}
    idle: dict[str, Spec | None] = {}
    runs: dict[str, list[Spec]] = {task: [] for task in suite.tasks}
    for lineup, tasks in lineups:
        for task in tasks:
            for spec in specs_of(suite, task, lineup):
                if (row := row_key(spec)) not in restrictions:
                    restrictions[row] = restrictions_of(spec.build("model").inputs)
                    idle[row] = spec if len(tasks) == len(suite.tasks) else None
                if takes_task(restrictions[row], suite, task):
                    runs[task].append(spec)
                    idle[row] = None
    for row, unused in idle.items():
        if unused:
            raise UsageError(
                f"model {unused.model!r} takes only {in_words(restrictions[row])}, and suite {suite.name!r} has no "
                "such task; choose another suite"
            )
    return {task: distinct_runs(specs) for task, specs in runs.items()}
