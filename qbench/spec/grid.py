"""From settings with several values to the specs of a sweep."""

import json
import math
import re
import tomllib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any

from qbench.basics.options import as_text, options_of
from qbench.dataset.options import later_option
from qbench.errors import UsageError
from qbench.spec.budget import AUTO
from qbench.spec.components import checked, find
from qbench.spec.settings import MAX_DEPTH, check_depth, parse_settings, too_deep
from qbench.spec.spec import (
    ROLES,
    SEED,
    TUNING_KEYS,
    Spec,
    check_key,
    component_names,
    metrics_in,
    options_under,
    resolve,
    with_tuning,
)

MAX_RUNS = 100_000
MAX_FILE_BYTES = 2**20
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{MAX_DEPTH}}}")
_RANGE = re.compile(r"(-?[0-9]{1,100})\.\.(-?[0-9]{1,100})")
Settings = dict[str, list[Any]]


def read_settings(words: Iterable[str]) -> Settings:
    """The settings of `key=value` words and of TOML files. Words override files, and later files earlier ones."""
    words = list(words)
    files = [word for word in words if word.endswith(".toml") and ("=" not in word or Path(word).is_file())]
    settings: Settings = {}
    for layer in [*map(_read_toml, files), parse_settings(word for word in words if word not in files)]:
        for key in layer:  # An option is either fixed or tuned, so each overrides the other.
            prefix, _, name = key.partition(".")
            if name and prefix in ("model", "tune"):
                settings.pop(f"{'tune' if prefix == 'model' else 'model'}.{name}", None)
        settings |= layer
    return settings


def expand(settings: Mapping[str, list[Any]], quiet: bool = False) -> list[Spec]:
    """One spec for each combination. The values of a `tune.` key are candidates within each run.

    Unless `quiet`, tuning settings that have nothing to act on get a warning.
    """
    for key in settings:
        check_key(key)
    axes = {key: spelled_out(key, values) for key, values in settings.items()}
    options = {key: values for key, values in axes.items() if "." in key and key not in TUNING_KEYS}
    tuning = {key: values for key, values in axes.items() if key in TUNING_KEYS}
    # Data sets change least often, so that each is read once.
    named = {role: axes[role] for role in ("dataset", "model", "backend", "eval_backend") if role in axes}
    seeds = axes.get("seed", [0])
    _limit(math.prod(map(len, named.values())) * len(seeds))

    lineups = _distinct(component_names(dict(zip(named, names, strict=True))) for names in product(*named.values()))
    shares = [{key: values for key, values in options.items() if _takes(names, key)} for names in lineups]
    for key in options:
        if not any(key in share for share in shares):
            _refuse(key, options[key], lineups)
        _warn_of_bare_list(key, settings[key], lineups)
    _limit(
        len(seeds)
        * math.prod(map(len, tuning.values()))
        * sum(math.prod(len(values) for _, values in _swept(share)) for share in shares)
    )
    _limit(math.prod(len(values) for key, values in options.items() if key.startswith("tune.")), "candidates to tune")

    if not quiet:
        _warn_of_idle_tuning(axes, [names["model"] for names in lineups])
    ways = [dict(zip(tuning, values, strict=True)) for values in product(*tuning.values())]
    configurations = [
        (names, each)
        for names, share in zip(lineups, shares, strict=True)
        for chosen in _options(names, share)
        for each in _distinct(with_tuning(names["model"], chosen, share, way) for way in ways)
    ]
    seeds = _distinct(SEED.parse(seed, "seed") for seed in seeds)
    metrics = metrics_in(ways)
    specs = [
        Spec(**names, seed=seed, options=dict(chosen), named_metrics=metrics)
        for names, chosen in configurations
        for seed in (seeds if "seed" in axes else _every_fold(names["dataset"], chosen))
    ]
    _limit(len(specs))
    return specs


def _every_fold(dataset: str, options: Mapping[str, Any]) -> range:
    """The seeds where none are given: 0, or under cross-validation one for each fold."""
    if options.get("dataset.folds") is None:
        return range(1)
    folds = later_option(find("dataset", dataset)[0], options_under("dataset", options), "folds") or 1
    _limit(folds)
    return range(folds)


def _warn_of_idle_tuning(axes: Settings, models: list[str]) -> None:
    if not any(key.startswith("tune") for key in axes):
        if "metric" in axes:
            warnings.warn(
                "metric= says what tune. goes by, and nothing is tuned; for tables use --metric", stacklevel=1
            )
        for key in sorted(axes.keys() & {"budget.candidates", "budget.folds"}):
            warnings.warn(f"{key} limits tuning, and nothing is tuned; add tune={AUTO}", stacklevel=1)
    for model in _distinct(models) if AUTO in axes.get("tune", []) else []:
        if not find("model", model)[0].search_space:
            warnings.warn(f"model {model!r} declares no search_space, so tune={AUTO} leaves its defaults", stacklevel=1)


def read_table(path: str, advice: str) -> dict[str, Any]:
    """A TOML file's content. `advice` follows the parser's complaint."""
    try:
        with Path(path).open("rb") as file:
            table = tomllib.loads(_within_limits(file.read(MAX_FILE_BYTES + 1), path))
        check_depth(table, path)
    except UsageError:
        raise
    except RecursionError:
        raise too_deep(path) from None
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML: {error}. {advice}") from error
    return table


def _read_toml(path: str) -> Settings:
    advice = 'To name a component and set its options, write model.name = "fqnn" beside model.epochs = 3'
    table = read_table(path, advice)
    settings: Settings = {}
    for key, value in _flattened(table):
        prefix, _, name = key.partition(".")
        key = prefix if name == "name" and prefix in ROLES else key
        if key in settings:
            raise UsageError(f"{key} is given twice in {path}; to sweep over both values, write a list")
        settings[key] = value if isinstance(value, list) else [value]
    return settings


def _within_limits(content: bytes, path: str) -> str:
    if len(content) > MAX_FILE_BYTES:
        raise UsageError(
            f"{path} is larger than {MAX_FILE_BYTES // 2**20} MiB, the limit for settings; use ranges: 0..99"
        )
    text = content.decode("utf-8-sig")
    # The parser's time and memory grow with the square of a dotted key's length, so it must not see a long one.
    if _LONG_KEY.search(text):
        raise too_deep(path)
    return text


def _flattened(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and "." not in key:
            yield from ((f"{key}.{name}", inner) for name, inner in value.items())
        else:
            yield key, value


def spelled_out(key: str, values: list[Any]) -> list[Any]:
    """The values, each once, with every range replaced by its numbers."""
    if not values:
        raise UsageError(f"{key} has no values; give it one or more")
    spelled: list[Any] = []
    for value in values:
        if key not in ROLES and isinstance(value, str) and (bounds := _RANGE.fullmatch(value)):
            low, high = map(int, bounds.groups())
            if low > high:
                raise UsageError(f"the range in {key}={value} is empty; write {high}..{low}")
            _limit(high - low + 1)
            spelled = _distinct([*spelled, *range(low, high + 1)])
            _limit(len(spelled))
        else:
            spelled.append(value)
    return _distinct(spelled)


def _limit(count: int, what: str = "runs") -> None:
    if count > MAX_RUNS:
        raise UsageError(f"this grid has {count:,} {what} or more, and the limit is {MAX_RUNS:,}; sweep fewer values")


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list({repr(value): value for value in values}.values())


def _takes(names: Mapping[str, Any], key: str) -> bool:
    return key.partition(".")[2] in _known(names, key)


def _known(names: Mapping[str, Any], key: str) -> list[str]:
    """The options of the component that the key's prefix points to."""
    role = key.partition(".")[0].replace("tune", "model")
    return [] if names[role] is None else list(options_of(find(role, names[role])[0]))


def _refuse(key: str, values: list[Any], lineups: list[dict[str, Any]]) -> None:
    """Raise the error for an option that no component has, about the one that was most likely meant."""
    prefix, _, option = key.partition(".")
    names = max(lineups, key=lambda names: bool(get_close_matches(option, _known(names, key), cutoff=0.8)))
    role = prefix.replace("tune", "model")
    if names[role] is None:
        raise UsageError(f"{key} needs {role}=NAME")
    checked(role, names[role], {option: values[0]})


def _warn_of_bare_list(key: str, values: list[Any], lineups: list[dict[str, Any]]) -> None:
    """Forgotten brackets make a valid sweep, which is rarely the one that was meant."""
    role, _, name = key.partition(".")
    if role == "tune" or len(values) < 2 or any(isinstance(v, list) or as_text(v) == "none" for v in values):
        return
    names = next(names for names in lineups if _takes(names, key))
    if options_of(find(role, names[role])[0])[name].takes_only_lists:
        warnings.warn(f"{key} is swept over single values; for one list, write '{key}={as_text(values)}'", stacklevel=1)


def _swept(share: Settings) -> list[tuple[str, list[Any]]]:
    axes = [(key, values) for key, values in share.items() if not key.startswith("tune.")]
    return sorted(axes, key=lambda axis: not axis[0].startswith("dataset."))


def _firsts(share: Settings) -> dict[str, Any]:
    return {key: values if key.startswith("tune.") else values[0] for key, values in share.items()}


def _options(names: Mapping[str, Any], share: Settings) -> Iterator[dict[str, Any]]:
    """The full options of each combination. Each value is checked once, not once for each combination."""
    base = resolve({**names, **_firsts(share)}).options
    axes = {}
    for key, values in _swept(share):
        if len(values) > 1 and key in base:
            role, _, name = key.partition(".")
            declared = options_of(find(role, names[role])[0])[name]
            parsed = (declared.parse(value, key) for value in values)
            axes[key] = _distinct(_as_stored(value, key, {**names, **_firsts(share)}) for value in parsed)
    for combination in product(*axes.values()):
        yield base | dict(zip(axes, combination, strict=True))


def _as_stored(value: Any, key: str, others: Mapping[str, Any]) -> Any:
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return resolve({**others, key: value}).options[key]
