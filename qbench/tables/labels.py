"""The names of configurations and data sets. A name comes from the runs alone, so it is the same in every table."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from qbench.basics.options import as_text
from qbench.spec.components import DEFAULT_BACKEND
from qbench.store.record import Record
from qbench.tables.approximations import truncation_of, unasked_shots
from qbench.tables.configurations import Configuration
from qbench.tables.identity import devices_of, limits_of, settings_of, typed_options
from qbench.tables.rows import as_words, grouped

# For each adapter that leaves a model less to see, and each way of being inexact that no setting shows:
# how its detail reads, and how a label says it.
_NARROWING = {
    "measure": (r"to (?P<kept>\d+) local", "{kept} Pauli expectations"),
    "pca": (r"(?P<given>\d+) standardised features to (?P<kept>\d+)", "PCA {kept} of {given} features"),
    "select": (r"(?P<kept>\d+) of (?P<given>\d+) features", "best {kept} of {given} features"),
    "bins": (r"(?P<kept>\d+) quantile bins", "{kept} bins of the target"),
    "shots": (r"(?P<drawn>\d+)", "draws {drawn} shots a circuit"),
    "truncated": ("", "truncated"),
    "reference": ("", "reference"),
}
_APPROXIMATE = ("bins", "shots", "truncated")
Step = tuple[str, str]


def narrowing_steps(record: Record) -> set[Step]:
    steps = {(step["name"], step["detail"]) for step in record["adapters"] if step.get("name") in _NARROWING}
    marks = {"truncated": truncation_of(record), "reference": record.get("reference")}
    return steps | {("shots", str(n)) for n in unasked_shots(record)} | {(name, "") for name in marks if marks[name]}


def approximations_in(runs: Iterable[Record]) -> str:
    """What a label says of bins, shots and truncation, for a table whose rows span data sets."""
    return _what_was_seen({step for run in runs for step in narrowing_steps(run) if step[0] in _APPROXIMATE})


def label_of(record: Record, steps: Collection[Step], also: Collection[str] = (), ignored: str = "") -> str:
    """The model, every setting that is not a default, the devices, what the model saw, and what was not exact.

    `steps` are the `narrowing_steps` of all its runs. `also` names defaults to spell out, and `ignored` an option or
    a role to leave out.
    """
    limits = limits_of(record)
    settings, keys = settings_of(record["spec"], limits), {*typed_options(record["command"], limits), *also}
    keys |= {role for role, usual in (("backend", DEFAULT_BACKEND), ("eval_backend", None)) if settings[role] != usual}
    texts = {key: _text(key, value) for key, value in settings.items() if key in keys}
    for role, device in zip(("backend", "eval_backend"), devices_of(record), strict=True):
        if device:
            asked = settings.get(key := f"{role}.device") or device
            texts[key] = device if asked == device else f"{device} ({asked})"

    def short(key: str) -> str:
        name = key.removeprefix("model.").removeprefix("backend.")
        clash = {f"model.{name}", f"backend.{name}"} <= settings.keys() or name in settings.keys() & {"tune", "metric"}
        return key if clash else name

    shown = {
        short(key): texts[key]
        for role in ("model", "tune", "metric", "budget", "backend", "eval_backend")
        for key in sorted(texts)
        if key.partition(".")[0] == role and ignored not in (key, role)
    }
    seen = _what_was_seen(steps)
    return " ".join(filter(None, [settings["model"], as_words(shown), seen and f"({seen})"]))


def data_label_of(record: Record, also: Collection[str] = ()) -> str:
    options, keys = record["spec"]["options"], {*typed_options(record["command"], limits_of(record)), *also}
    shown = {key.partition(".")[2]: as_text(options[key]) for key in sorted(keys & options.keys()) if _of_data(key)}
    return f"{record['spec']['dataset']} {as_words(shown)}".rstrip()


def labels_of(configurations: Sequence[Configuration], ignored: str = "") -> dict[Configuration, str]:
    """The `label_of` each, with more only where two versions of the code would read alike."""

    def label(c: Configuration, also: Collection[str]) -> str:
        steps = {step for run in c.runs.values() for step in narrowing_steps(run)}
        return label_of(c.example, steps, also, ignored)

    return _told_apart(configurations, label, lambda c: f"code {c.code[:6]}")


def data_labels_of(configurations: Sequence[Configuration]) -> dict[tuple[str, str], str]:
    """By `data_key`: the `data_label_of` each, with more only where two versions of it would read alike."""
    examples = list({c.data_key: c for c in configurations}.values())
    labels = _told_apart(examples, lambda c, also: data_label_of(c.example, also), lambda c: f"content {c.content[:6]}")
    return {c.data_key: label for c, label in labels.items()}


def value_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else as_text(value)


def _told_apart(
    configurations: Sequence[Configuration],
    label: Callable[[Configuration, Collection[str]], str],
    version: Callable[[Configuration], str],
) -> dict[Configuration, str]:
    """Namesakes get the defaults on which they disagree; if they agree on everything, their version."""
    labels = {c: label(c, ()) for c in configurations}
    for twins in _namesakes(labels):
        shared = set.intersection(*(set(c.settings) for c in twins))
        varied = {key for key in shared if len({repr(c.settings[key]) for c in twins}) > 1}
        labels |= {c: label(c, varied) for c in twins}
    for twins in _namesakes(labels):
        labels |= {c: f"{labels[c]} ({version(c)})" for c in twins}
    return labels


def _namesakes(labels: dict[Configuration, str]) -> list[list[Configuration]]:
    return [twins for twins in grouped(labels, labels.__getitem__).values() if len(twins) > 1]


def _of_data(key: str) -> bool:
    return key.startswith("dataset.")


def _text(key: str, value: Any) -> str:
    return ",".join(map(value_text, value)) if key.startswith("tune.") else value_text(value)


def _what_was_seen(steps: Collection[Step]) -> str:
    parts = []
    for adapter, (pattern, words) in _NARROWING.items():
        if found := [match for name, detail in steps if name == adapter and (match := re.search(pattern, detail))]:
            parts.append(words.format(**{n: _span(int(match[n]) for match in found) for n in found[0].groupdict()}))
    return ", ".join(parts)


def _span(counts: Iterable[int]) -> str:
    """Tuning, or text columns, can give each seed its own number of features."""
    least, *others = sorted(set(counts))
    return f"{least}..{others[-1]}" if others else str(least)
