"""The full description of one run, from which its id comes."""

import hashlib
import json
import math
import os
import shlex
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from qbench.backend.context import BUDGET_OPTION
from qbench.basics.metrics import Metric, Task, default_metric, metric_named
from qbench.basics.options import REQUIRED, Option, as_text, options_of
from qbench.basics.seeds import MAX_SEED, derived_seed
from qbench.errors import UsageError, suggest
from qbench.registry.plugins import registry
from qbench.spec.budget import AUTO, BUDGET, FOLDS, budget_in, cap_steps, declared_space, drawn_candidates
from qbench.spec.components import DEFAULT_BACKEND, checked, find, kind_of

if TYPE_CHECKING:
    from qbench.dataset.rows import Split

ROLES = ("model", "backend", "dataset", "eval_backend")
SEED = Option("seed", int, 0, "", {"ge": 0, "le": MAX_SEED})
# The run sets these itself.
RESERVED = ("seed", "backend")
# How options are chosen. These belong to no component.
TUNING_KEYS = ("tune", "metric", *BUDGET)
MAX_CANDIDATES = 100_000


@dataclass(frozen=True)
class Spec:
    """Component names, a seed, and every option under its dotted key, with defaults filled in.

    A `tune.NAME` option holds the candidates for `model.NAME`, which is then absent. Each of `TUNING_KEYS` is there
    only if it is not at its default.
    """

    model: str
    backend: str
    dataset: str
    seed: int
    options: dict[str, Any]
    eval_backend: str | None = None
    probes: Mapping[str, float] = field(default_factory=dict, repr=False, compare=False)
    """What else to measure of the fitted model, with the CPU seconds that each may take. It is the same run."""
    named_metrics: tuple[Metric, ...] = field(default=(), repr=False, compare=False)
    """Those that the settings named, even where they change nothing and so are no option."""

    def metric_for(self, task: Task) -> Metric:
        """What tuning goes by. A metric of the other task is refused."""
        for metric in self.named_metrics:
            metric.require_task(task)
        return metric_named(self.options.get("metric", default_metric(task).name)).require_task(task)

    @property
    def folds(self) -> int:
        return int(self.options.get("budget.folds", FOLDS))

    def candidates(self) -> list[dict[str, Any]]:
        """The combinations of the `tune.` options that this run tries; none if there are no such options."""
        return drawn_candidates(self.options_for("tune"), self.options.get("budget.candidates"), self.seed)

    def options_for(self, prefix: str) -> dict[str, Any]:
        return options_under(prefix, self.options)

    def build(self, role: str, **extra: Any) -> Any:
        """A new instance of the component in this role."""
        cls, _ = find(role, getattr(self, role))
        seed = derived_seed(self.seed, "eval") if role == "eval_backend" else self.seed
        given = {**checked(role, getattr(self, role), self.changed_options(role)), **extra}
        if role == "eval_backend":
            given |= _ablation_at_evaluation(self.options)
        # A constructor written by hand need not take the arguments that the run sets.
        instance = cls(**{name: value for name, value in {"seed": seed, **given}.items() if name in options_of(cls)})
        vars(instance).update({name: given.get(name, seed) for name in ("seed", *extra) if name not in options_of(cls)})
        if role == "model" and (most := self.options.get("budget.steps")):
            cap_steps(instance, most)
        return instance

    def build_model(self, data: "Split", **extra: Any) -> Any:
        """A new model for the task of this data."""
        from qbench.model.base import by_label
        from qbench.model.tasks import for_task

        model = self.build("model", **extra)
        if data.class_names and isinstance(weights := getattr(model, "class_weight", None), Mapping):
            model.class_weight = by_label(weights, data.class_names)
        return for_task(model, data.task)

    def changed_options(self, role: str) -> dict[str, Any]:
        defaults = _defaults(find(role, getattr(self, role))[0])
        return {name: value for name, value in self.options_for(role).items() if value != defaults.get(name, REQUIRED)}

    def as_dict(self) -> dict[str, Any]:
        names = {role: getattr(self, role) for role in ROLES if getattr(self, role)}
        return {**names, "seed": self.seed, "options": dict(sorted(self.options.items()))}

    def limits(self) -> dict[str, Option]:
        """The options that change no result, by their dotted keys."""
        return {key: declared for role, cls in self._classes().items() for key, declared in _limits(role, cls).items()}

    def without_limits(self) -> "Spec":
        """With every limit at its default: the same for all the specs of one run."""
        if not (limits := self.limits()):
            return self
        options = {key: value for key, value in self.options.items() if key not in limits}
        for key in limits.keys() & self.options.keys():
            role, _, name = key.partition(".")
            if name in (defaults := _defaults(find(role, getattr(self, role))[0])):
                options[key] = defaults[name]
        return replace(self, options=dict(sorted(options.items())))

    def run_id(self, data_fingerprint: str) -> str:
        return self.without_limits().digest(data_fingerprint)

    def digest(self, data_fingerprint: str) -> str:
        """A hash of the spec as it stands, limits included. In release 0.1 this was the run's id."""
        later = {key: value for role, cls in self._classes().items() for key, value in _later(role, cls).items()}
        options = {key: value for key, value in self.options.items() if value != later.get(key, REQUIRED)}
        canonical = json.dumps({**self.as_dict(), "options": options, "data": data_fingerprint}, sort_keys=True)
        return hashlib.sha256(canonical.encode()).hexdigest()[:20]

    def _classes(self) -> dict[str, type]:
        return {role: find(role, name)[0] for role in ROLES if (name := getattr(self, role))}

    def settings(self) -> list[str]:
        """The fewest `key=value` words that describe this run."""
        words = []
        for role in ROLES:
            if name := getattr(self, role):
                words.append(f"{role}={as_text(name)}")
                words += [f"{role}.{key}={as_text(value)}" for key, value in self.changed_options(role).items()]
        space = _space_of(self.model) if "tune" in self.options else {}
        # A default must be named where `tune=auto` would otherwise tune it.
        pinned = (space.keys() & self.options_for("model").keys()) - self.changed_options("model").keys()
        words += [f"model.{key}={as_text(self.options[f'model.{key}'])}" for key in sorted(pinned)]
        tuned = {key: values for key, values in self.options_for("tune").items() if values != space.get(key)}
        words += [f"tune.{key}={','.join(map(as_text, values))}" for key, values in tuned.items()]
        words += [f"{key}={self.options[key]}" for key in TUNING_KEYS if key in self.options]
        return [*words, f"seed={self.seed}"]

    def command(self) -> str:
        """The seed comes last, where analysis looks for it."""
        files = registry().files_behind((kind_of(role), getattr(self, role)) for role in ROLES)
        return shlex.join(["qbench", "run", *(f"--plugin={path}" for path in files), *self.settings()])


def resolve(settings: Mapping[str, Any]) -> Spec:
    """Check one run's settings, such as `{"model": "fqnn", "model.epochs": "3"}`, and fill in the defaults."""
    for key in settings:
        check_key(key)
    names = component_names(settings)
    options: dict[str, Any] = {}
    for role in ROLES:
        given = options_under(role, settings)
        if (name := names[role]) is None:
            if given:
                raise UsageError(f"{role}.{next(iter(given))} needs {role}=NAME")
            continue
        cls, implied = find(role, name)
        values = {**_defaults(cls), **_plain(checked(role, name, given))}
        options |= {f"{role}.{key}": value for key, value in values.items() if key not in implied}
    for key, candidates in options_under("tune", settings).items():
        if f"model.{key}" in settings:
            raise UsageError(f"model.{key} and tune.{key} are both given; keep one")
        if not isinstance(candidates, list | tuple) or len(candidates) < 2:
            raise UsageError(f"tune.{key} needs two or more values to choose from, as in tune.{key}=A,B")
        options[f"tune.{key}"] = [_plain(checked("model", names["model"], {key: c}))[key] for c in candidates]
        options.pop(f"model.{key}")
    options = with_tuning(names["model"], options, settings, settings)
    seed = SEED.parse(settings.get("seed", 0), "seed")
    return Spec(**names, seed=seed, options=options, named_metrics=metrics_in([settings]))


def metrics_in(settings: Iterable[Mapping[str, Any]]) -> tuple[Metric, ...]:
    return tuple(metric_named(each["metric"]) for each in settings if "metric" in each)


def with_tuning(
    model: str, options: Mapping[str, Any], given: Collection[str], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """A copy of the options, with what the `TUNING_KEYS` among `settings` add. `given` keys stay as they are."""
    options = {**options, **budget_in(settings)}
    metric = metric_named(settings.get("metric", "accuracy"))
    if (tune := as_text(settings.get("tune"))) not in (AUTO, "none"):
        raise UsageError(f"tune must be auto or none, not {tune!r}; to choose among values, write tune.OPTION=A,B")
    if tune == AUTO:
        free = {key: v for key, v in _space_of(model).items() if {f"model.{key}", f"tune.{key}"}.isdisjoint(given)}
        for key, values in free.items():
            options[f"tune.{key}"] = values
            options.pop(f"model.{key}", None)
        if free or "budget.candidates" in options:  # A suite's runs say that tuning was on offer.
            options["tune"] = AUTO
    if (size := math.prod(map(len, options_under("tune", options).values()))) > MAX_CANDIDATES:
        raise UsageError(f"{model} has {size:,} candidates to tune, and the limit is {MAX_CANDIDATES:,}; list fewer")
    steps = options.get("model.steps") if "model.steps" in given else None
    if type(steps) is int and steps > options.get("budget.steps", steps):
        raise UsageError(f"model.steps={steps} is above the cap on steps; add budget.steps=none to lift it")
    return options | {"metric": metric.name} if not metric.is_default and options_under("tune", options) else options


def _space_of(model: str) -> dict[str, list[Any]]:
    """The model's search space, checked, and as a record would hold it."""
    cls, _ = find("model", model)
    try:
        space = declared_space(cls)
        if reserved := sorted(space.keys() & set(RESERVED)):
            raise UsageError(f"{reserved[0]} is set by the run; leave it out")
        return {key: [_plain(checked("model", model, {key: v}))[key] for v in values] for key, values in space.items()}
    except UsageError as error:
        raise UsageError(f"the search_space of model {model!r} is faulty: {error}") from None


def distinct_runs(specs: Iterable[Spec]) -> list[Spec]:
    """Of specs that differ only in limits, the first."""
    runs: dict[str, Spec] = {}
    swept: set[str] = set()
    for spec in specs:
        first = runs.setdefault(repr(spec.without_limits()), spec)
        if first is not spec:
            swept |= {key for key, value in spec.options.items() if value != first.options.get(key)}
    for key in sorted(swept):
        warnings.warn(f"{key} changes no result, so only its first value is used", stacklevel=1)
    return list(runs.values())


def component_names(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The name in each role, with the defaults for those that are not given."""
    if not settings.get("model"):
        raise UsageError("name a model, as in model=fqnn; `qbench list` shows them")
    for role in ("backend", "eval_backend"):
        if (name := settings.get(role)) and isinstance(name, str):
            registry().entry("backend", name, role)  # Only here can the refusal of a name speak of its role.
    dataset = settings.get("dataset") or find("model", settings["model"])[0].default_dataset
    return {
        "model": settings["model"],
        "backend": settings.get("backend") or DEFAULT_BACKEND,
        "dataset": os.fspath(dataset) if isinstance(dataset, os.PathLike) else dataset,
        "eval_backend": settings.get("eval_backend"),
    }


def check_key(key: str) -> None:
    prefix, dot, name = key.partition(".")
    if dot and prefix in (*ROLES, "tune"):
        if name in RESERVED:
            raise UsageError(f"{key} is set by the run; write {name}=… instead")
        if key.startswith("tune.model."):
            raise UsageError(f"tune. takes the place of model.; write tune.{name.removeprefix('model.')}")
    elif prefix == "budget":
        if key not in BUDGET:
            raise UsageError(f"unknown setting {key!r}; {suggest(key, BUDGET)}")
    elif dot:
        raise UsageError(f"unknown prefix {prefix!r} in {key}; {suggest(prefix, [*ROLES, 'tune', 'budget'])}")
    elif key not in (*ROLES, "seed", *TUNING_KEYS):
        hint = suggest(key, [*ROLES, "seed", "tune", "metric"])
        if not hint.startswith("did you mean"):
            hint = f"an option needs its prefix: model.{key}, backend.{key} or dataset.{key}"
        raise UsageError(f"unknown setting {key!r}; {hint}")


def options_under(prefix: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key.partition(".")[2]: value for key, value in settings.items() if key.startswith(prefix + ".")}


def _ablation_at_evaluation(options: Mapping[str, Any]) -> dict[str, Any]:
    """A model that was trained without some part is evaluated without it."""
    trained, own = options.get("backend.ablate"), options.get("eval_backend.ablate")
    if own == "training" != trained:
        raise UsageError("nothing is trained on eval_backend; write backend.ablate=training")
    return {"ablate": trained} if trained and not own else {}


@cache
def _limits(role: str, cls: type) -> dict[str, Option]:
    budget = BUDGET_OPTION if kind_of(role) == "backend" else None
    return {f"{role}.{name}": each for name, each in options_of(cls).items() if each.limit or name == budget}


@cache
def _later(role: str, cls: type) -> dict[str, Any]:
    """The defaults of the options that were added to a released component, which leave it as it was."""
    return {f"{role}.{name}": value for name, value in _defaults(cls).items() if options_of(cls)[name].since}


@cache
def _defaults(cls: type) -> dict[str, Any]:
    """The defaults as a given value would be stored, so that naming a default changes no id."""
    defaults: dict[str, Any] = {}
    for name, declared in options_of(cls).items():
        if name in RESERVED or declared.default is REQUIRED:
            continue
        value = declared.default
        with suppress(UsageError):
            value = value if value is None else declared.parse(value, name)
        with suppress(UsageError):  # A default that JSON cannot hold is covered by the code's digest.
            defaults |= _plain({name: value})
    return defaults


def _plain(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options as JSON would give them back."""
    plain = {}
    for name, value in options.items():
        try:
            plain[name] = json.loads(json.dumps(value, default=os.fspath, allow_nan=False))
        except (TypeError, ValueError):
            raise UsageError(
                f"option {name} is a {type(value).__name__}, which a record cannot hold; "
                "give a name or a file, or use qbench.load_model"
            ) from None
    return plain
