"""Short names for configurations and data sets, which say only what differs."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from qbench.analysis.configurations import Configuration
from qbench.analysis.rows import as_words, grouped
from qbench.options import as_text

_MOST_SPELLED_OUT = 2


def labels_of(configurations: Sequence[Configuration], ignored: str = "") -> dict[Configuration, str]:
    """The model's name and what sets it apart from the others, leaving out the option or role `ignored`.

    Data set options count only if they differ, which they do not within one leaderboard.
    """
    differing = _differing(configurations, ignored)
    labels = {c: _label(c, keys, brief=len(keys) > _MOST_SPELLED_OUT) for c, keys in differing.items()}
    # Runs of two versions may disagree on a default, or agree on everything.
    for c in _namesakes(labels):
        labels[c] = _label(c, differing[c], brief=False)
    for c in _namesakes(labels):
        labels[c] += f" (code {c.code[:6]})"
    return labels


def data_labels_of(configurations: Sequence[Configuration]) -> dict[tuple[str, str], str]:
    """By `data_key`: the data set's name, the options that were typed, and what else tells it from another."""
    examples = {c.data_key: c for c in configurations}.values()
    labels = {c: _data_label(c, {key for key in c.typed if key.startswith("dataset.")}) for c in examples}
    for twins in grouped(examples, labels.__getitem__).values():
        keys = {key for c in twins for key in c.settings if key.startswith("dataset.")}
        varied = {key for key in keys if len({repr(c.settings.get(key, ...)) for c in twins}) > 1}
        for c in twins:
            labels[c] = _data_label(c, keys & {*c.typed, *varied} & c.settings.keys())
    for c in _namesakes(labels):
        labels[c] += f" (content {c.content[:6]})"
    return {c.data_key: label for c, label in labels.items()}


def _data_label(configuration: Configuration, keys: set[str]) -> str:
    options = {key.partition(".")[2]: as_text(configuration.settings[key]) for key in sorted(keys)}
    return f"{configuration.settings['dataset']} {as_words(options)}".rstrip()


def _differing(configurations: Sequence[Configuration], ignored: str) -> dict[Configuration, list[str]]:
    """A model's options are set against those of the same model; backends, against all that run circuits."""

    def scope(c: Configuration, key: str) -> tuple[str, str]:
        return key, c.model if c.classical or key.startswith(("model.", "tune.")) else ""

    values: dict[tuple[str, str], list[str]] = {}
    for c in configurations:
        for key, value in c.settings.items():
            values.setdefault(scope(c, key), []).append(repr(value))
    variants = Counter(c.model for c in configurations)
    varied = {
        (key, model)
        for (key, model), seen in values.items()
        if len(set(seen)) > 1 or (key.startswith("tune.") and len(seen) < variants[model])
    }

    def counts(key: str) -> bool:
        return key not in ("model", "dataset") and ignored not in (key, key.partition(".")[0])

    return {c: [key for key in c.settings if counts(key) and scope(c, key) in varied] for c in configurations}


def _label(configuration: Configuration, keys: list[str], brief: bool) -> str:
    """`brief` leaves out options that have their default."""

    def short(key: str) -> str:
        name = key.removeprefix("model.").removeprefix("backend.")
        return key if {f"model.{name}", f"backend.{name}"} <= configuration.settings.keys() else name

    def said(key: str, value: Any) -> bool:
        return key in configuration.typed or (value is not None and not (brief and "." in key))

    given = {key: configuration.settings[key] for key in keys}
    options = {short(key): value_text(value) for key, value in given.items() if said(key, value)}
    return f"{configuration.model} {as_words(options)}".rstrip()


def value_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else as_text(value)


def _namesakes(labels: dict[Configuration, str]) -> list[Configuration]:
    counts = Counter(labels.values())
    return [configuration for configuration, label in labels.items() if counts[label] > 1]
