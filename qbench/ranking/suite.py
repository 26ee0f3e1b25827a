"""A standing benchmark: its tasks, and the rules under which every model meets them."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any

from qbench.basics.metrics import metric_named
from qbench.basics.options import Option, as_text
from qbench.errors import UsageError, suggest
from qbench.spec.budget import AUTO, BUDGET
from qbench.spec.grid import spelled_out
from qbench.spec.settings import parse_settings
from qbench.spec.spec import SEED

BASELINES = ("majority", "logistic", "knn", "svm", "forest", "boosting")
USUAL_REFERENCE = "svm"
_CANDIDATES = Option("candidates", int, 4, "", {"ge": 1})


class Unstated(str):
    """The metric of a suite that names none. It gives way to R² if the tasks turn out to be regressions."""


@dataclass(frozen=True, kw_only=True)
class Suite:
    """Plugins register these through `qbench_suites`. Once it has results, only its models and tasks may change."""

    tasks: Mapping[str, str | Mapping[str, Any]]
    """By name, each task's data: "dataset=iris dataset.train_size=100", or {"dataset": "iris", "train_size": 100}."""
    name: str = ""
    """By default, the name under which it is registered, or that of its file."""
    version: int | str = 1
    seeds: Sequence[int] = (0, 1, 2)
    """Each decides a split of every task, the candidates that are tried, and the model's own random choices."""
    metric: str = Unstated("balanced_accuracy")
    """What tuning and ranks go by. For regressions, the default is r2."""
    candidates: int = 4
    """How many points of its search space each model may try in each run."""
    folds: int = 1
    """The folds of the training rows that judge a candidate. With 1, a quarter of them is held out once."""
    steps: int | None = None
    """A cap on every model's option `steps`."""
    models: Sequence[str] = BASELINES
    """Who is on the board from the start. A built-in name always means the built-in model."""
    results: str | Path | None = None
    """The file of their results, which `qbench rank --rebuild` writes. Those that it lacks are run."""
    folder: str | Path = "."
    """Where `results` and the tasks' files are, unless their paths are absolute."""
    reference: str | None = None
    """The row that every other is compared with, fixed before any result. One of `models`; by default `svm`."""
    variants: Mapping[str, str | Mapping[str, Any]] = field(default_factory=dict)
    """By name, rows that are a model with settings: {"svm-full": "model=svm budget.candidates=none"}."""
    families: Mapping[str, str] = field(default_factory=dict)
    """By task, the family that it is not independent of. A task that is left out is its own."""
    generated: Sequence[str] = ()
    """The tasks whose data is generated. The others are real."""

    def __post_init__(self) -> None:
        for name, (kinds, expected) in _KINDS.items():
            if not isinstance(value := getattr(self, name), kinds):
                raise UsageError(f"a suite's {name} must be {expected}, not {value!r}")
        if not self.tasks or not all(isinstance(name, str) for name in (*self.tasks, *self.models)):
            raise UsageError("a suite needs one or more tasks, and the names of its tasks and models must be text")
        seeds = spelled_out("seeds", [self.seeds] if isinstance(self.seeds, str) else list(self.seeds))
        vars(self).update(
            tasks=MappingProxyType({name: _words_of(name, task) for name, task in self.tasks.items()}),
            seeds=tuple(dict.fromkeys(SEED.parse(seed, "a suite's seeds") for seed in seeds)),
            metric=self.metric if isinstance(self.metric, Unstated) else metric_named(self.metric).name,
            candidates=_CANDIDATES.parse(self.candidates, "a suite's candidates"),
            folds=BUDGET["budget.folds"].parse(self.folds, "a suite's folds"),
            steps=BUDGET["budget.steps"].parse(self.steps, "a suite's steps"),
            models=tuple(dict.fromkeys(self.models)),
            variants=MappingProxyType({name: _variant_words(name, each) for name, each in self.variants.items()}),
            families=MappingProxyType({task: str(family) for task, family in self.families.items()}),
            generated=tuple(self.generated),
        )
        if self.reference is not None and self.reference not in self.models:
            raise UsageError(f"a suite's reference must be one of its models; {suggest(self.reference, self.models)}")
        for key in ("families", "generated"):
            for task in getattr(self, key):
                if task not in list(self.tasks):
                    raise UsageError(f"{key} names {task!r}, which is no task; {suggest(str(task), self.tasks)}")
        first_with: dict[Any, str] = {}
        for name, words in self.tasks.items():
            if (first := first_with.setdefault(words, name)) != name:
                raise UsageError(f"tasks {first!r} and {name!r} are the same, which would count twice; keep one")

    @property
    def title(self) -> str:
        return f"{self.name}, version {self.version}"

    @property
    def results_path(self) -> Path | None:
        return None if self.results is None else Path(self.folder, self.results)

    @property
    def rules(self) -> dict[str, Any]:
        """The settings that every run has, whatever its model and task."""
        budget = {key: getattr(self, declared.name) for key, declared in BUDGET.items()}
        return {"tune": AUTO, "metric": self.metric, **budget}

    def data_of(self, task: str) -> dict[str, Any]:
        """The task's `dataset` settings."""
        settings = {key: values[0] for key, values in parse_settings(shlex.split(str(self.tasks[task]))).items()}
        for key in settings.keys() & {"dataset", "dataset.path", "dataset.points"}:
            if Path(self.folder) != Path() and (file := Path(self.folder, settings[key])).is_file():
                settings[key] = str(file)
        return settings

    def settings_of(self, row: str) -> dict[str, list[Any]]:
        """Those of a variant; or of the plain model of this name."""
        return parse_settings(shlex.split(str(self.variants[row]))) if row in self.variants else {"model": [row]}

    def protocol(self) -> dict[str, Any]:
        """All that decides a score or a verdict, apart from the model and the content of the data."""
        planned = {
            "reference": self.reference,
            "reference_settings": self.variants.get(self.reference or ""),
            "families": dict(self.families),
            "generated": list(self.generated),
        }
        always = {"version": self.version, "seeds": list(self.seeds), **self.rules, "tasks": dict(self.tasks)}
        return always | {key: value for key, value in planned.items() if value}


_KINDS: dict[str, tuple[Any, str]] = {
    "tasks": (Mapping, 'a table such as {"flowers": "dataset=iris"}'),
    "name": (str, "text"),
    "version": ((int, str), "a whole number or text"),
    "seeds": ((list, tuple, range, str), "a list of whole numbers"),
    "models": ((list, tuple), "a list of names"),
    "results": ((str, Path, type(None)), "a file's path"),
    "reference": ((str, type(None)), "a model's name"),
    "variants": (Mapping, 'a table such as {"deep": "model=vqc model.layers=8"}'),
    "families": (Mapping, "a table of tasks and their families"),
    "generated": ((list, tuple), "a list of tasks"),
}


def _variant_words(name: str, variant: Any) -> str:
    try:
        if isinstance(variant, Mapping):
            listed = {key: value if key.startswith("tune.") else [value] for key, value in variant.items()}
            variant = shlex.join(f"{key}={','.join(map(as_text, values))}" for key, values in listed.items())
        settings = parse_settings(shlex.split(variant))
    except (UsageError, ValueError, TypeError, AttributeError) as error:
        raise UsageError(f'variant {name!r} must be settings such as "model=svm model.C=10": {error}') from None
    if "model" not in settings:
        raise UsageError(f"variant {name!r} names no model; add model=NAME")
    for key, values in settings.items():
        if key.partition(".")[0] in ("dataset", "seed", "metric"):
            raise UsageError(f"variant {name!r} sets {key}, which the suite fixes; leave it out")
        if len(values) > 1 and not key.startswith("tune."):
            raise UsageError(f"variant {name!r} sweeps over {key}; make a variant for each value")
    return shlex.join(f"{key}={','.join(map(as_text, values))}" for key, values in sorted(settings.items()))


def _words_of(name: str, task: Any) -> str:
    """One spelling for all the ways of writing a task."""
    if isinstance(task, Mapping):
        keys = {key: key if key.partition(".")[0] == "dataset" else f"dataset.{key}" for key in task}
        words = [f"{keys[key]}={as_text(value)}" for key, value in task.items()]
    elif not isinstance(task, str):
        raise UsageError(f'task {name!r} must be settings such as "dataset=iris dataset.test_size=50", not {task!r}')
    try:
        settings = parse_settings(shlex.split(task) if isinstance(task, str) else words)
    except (UsageError, ValueError) as error:
        raise UsageError(f"task {name!r}: {error}") from None
    if not isinstance(settings.get("dataset", [None])[0], str):
        raise UsageError(f"task {name!r} names no data set; add dataset=NAME, or dataset=FILE")
    for key, values in settings.items():
        if key.partition(".")[0] != "dataset":
            raise UsageError(f"task {name!r} sets {key}; a task has only dataset= and dataset.OPTION= settings")
        if len(values) > 1:
            raise UsageError(f"task {name!r} sweeps over {key}; make a task for each value, or write [a,b] for a list")
    return shlex.join(f"{key}={as_text(values[0])}" for key, values in sorted(settings.items()))
