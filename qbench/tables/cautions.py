"""What a reader must know before trusting a score. All of it comes from records of any release."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from statistics import fmean
from typing import Any, NamedTuple

from qbench.basics.metrics import R2, Metric, Task
from qbench.errors import QbenchError
from qbench.experiment.metrics import balance_of, matthews_of
from qbench.registry.plugins import registry
from qbench.store.record import Record, task_of
from qbench.tables.approximations import Truncation, truncation_faults, truncations_in
from qbench.tables.references import reference_scores

_UNEVEN = 1.1  # The largest class over the smallest.
_NOTABLE_REPEATS = 0.05
_MOST_NAMED_CLASSES = 5
_NOTED_REPEATS = re.compile(r"warning: ([\d,]+) of .* also stand among the training rows")


class Showing(NamedTuple):
    """How one run did on the test part by its task's default metric, and what to hold that against."""

    task: Task
    score: float
    chance: float
    """The score of a constant answer: the majority share, or the R² of the training mean."""
    truncations: tuple[Truncation, ...]
    references: Mapping[str, float]
    """On a series, the scores of persistence and of the linear autoregression."""
    balanced_accuracy: float = math.nan
    uneven: bool = False
    unpredicted: tuple[str, ...] = ()


def judged(record: Record) -> dict[str, Any]:
    """The part with the `metrics` that count: the evaluation if there was one, since that is what was asked about."""
    return record["evaluation"] or record


def metrics_of(part: dict[str, Any]) -> dict[str, float]:
    """Of a record or its evaluation, with those that an earlier release did not store."""
    metrics: dict[str, float] = part.get("metrics", {})
    if "mcc" in metrics or not (confusion := part.get("confusion_matrix")):
        return metrics
    return metrics | balance_of(confusion) | {"mcc": matthews_of(confusion)} | metrics


def lack_of(metric: Metric, records: Iterable[Record]) -> tuple[set[str], str]:
    """The ids of the good runs that have no value of this metric, and why."""
    good = (run for run in records if run["status"] == "ok" and task_of(run) == metric.task and not metric.is_default)
    if not (lacking := [run for run in good if metrics_of(judged(run)).get(metric.field) is None]):
        return set(), ""
    why = "it needs two classes among the test rows, and a model that inherits predict and predict_proba"
    if metric.task == "regression":
        why = "their errors were too large to store"
    elif old := [run for run in lacking if metric.field not in judged(run)["metrics"]]:
        why = f"an earlier release stored no scores, and a confusion matrix cannot give it; repeat: {old[0]['command']}"
    count = "1 run has" if len(lacking) == 1 else f"{len(lacking):,} runs have"
    return {run["id"] for run in lacking}, f"{count} no {metric.title}: {why}"


def is_uneven(confusion: Sequence[Sequence[int]] | None) -> bool:
    sizes = list(map(sum, confusion or [[]]))
    return max(sizes) > max(_UNEVEN * min(sizes), min(sizes) + 1)  # Even classes can round a row apart.


def showing_of(record: Record, part: dict[str, Any] | None = None) -> Showing:
    """Of a good run; by default of its judged part."""
    truncations = truncations_in(part) if part else truncations_in(record, record["evaluation"])
    metrics = metrics_of(part := part or judged(record))
    if task_of(record) == "regression":
        chance = record["references"]["mean"]["metrics"][R2.field]
        return Showing("regression", metrics[R2.field], chance, truncations, reference_scores([record], R2))
    confusion = part["confusion_matrix"]
    classes = zip(record["data"]["class_names"], confusion, zip(*confusion, strict=True), strict=False)
    unpredicted = tuple(name for name, actual, called in classes if any(actual) and not any(called))
    score, chance, balanced = (metrics[name] for name in ("test_accuracy", "majority_share", "balanced_accuracy"))
    return Showing("classification", score, chance, truncations, {}, balanced, is_uneven(confusion), unpredicted)


def positive_class(record: Record) -> str | None:
    """The class that precision, recall and F1 are for; None where they are means over the classes."""
    names = record["data"].get("class_names", ())
    return record["data"].get("positive_class") or (names[1] if len(names) == 2 else None)


def faults_of(showings: Sequence[Showing]) -> list[str]:
    """What is wrong with the predictions of one configuration's runs, each as the rest of a sentence about it."""
    faults = []
    if missed := Counter(name for showing in showings for name in showing.unpredicted):
        names = ", ".join(map(repr, list(missed)[:_MOST_NAMED_CLASSES])) + ", …" * (len(missed) > _MOST_NAMED_CLASSES)
        runs = sum(bool(showing.unpredicted) for showing in showings)
        which = "class" if len(missed) == 1 else "classes" if min(missed.values()) == runs else "some of the classes"
        when = f" in {runs:,} of {len(showings):,} runs" if runs < len(showings) else ""
        faults.append(f"never predicts {which} {names}{when}")
    if showings:
        faults += _shortfalls(showings)
    return faults + truncation_faults(each for showing in showings for each in showing.truncations)


def _shortfalls(showings: Sequence[Showing]) -> list[str]:
    score, chance = fmean(showing.score for showing in showings), fmean(showing.chance for showing in showings)
    if showings[0].task == "classification":
        return [f"does no better than the majority share, {100 * chance:.1f} %"] * (score <= chance + 1e-12)
    if score <= chance + 1e-12:
        return [f"does no better than the mean of the training targets, whose R² is {chance:z.3f}"]
    persistence = fmean(showing.references.get("persistence", -math.inf) for showing in showings)
    return [f"scores below persistence, whose R² is {persistence:z.3f}"] * (score < persistence - 1e-9)


def warning(subject: str, faults: Sequence[str]) -> list[str]:
    """One line, or none."""
    return [f"Warning: {subject} {', and '.join(faults)}."] if faults else []


def bypassed_backend(record: Record) -> bool:
    """Whether a good run's model is not marked classical, and yet ran no circuit through its backend."""
    model = record["model"]
    return bool(model.get("bypassed_backend", not model.get("classical") and not record["resources"].get("circuits")))


def _ignored_eval_backend(record: Record) -> bool:
    if not record["evaluation"] or record["model"].get("classical"):
        return False
    return bool(record["resources"].get("circuits") and not record["evaluation"]["resources"].get("circuits"))


def model_remarks(record: Record) -> list[str]:
    model, dataset, remarks = record["spec"]["model"], record["spec"]["dataset"], []
    if bypassed_backend(record):
        remarks.append(
            f"Warning: {model} RAN NO CIRCUIT through its backend, so this is no quantum result: backend options, "
            "ablations and counts did not apply. Give self.backend_ to its device or primitive, or declare "
            "classical = True."
        )
    elif _ignored_eval_backend(record):
        remarks.append(
            f"Warning: {model} ran no circuit on its eval_backend, so that score says nothing about it. "
            "Take self.backend_ anew in scores."
        )
    if dataset in (_declared(record, "model", "model", "defaults_chosen_on") or ()):
        remarks.append(
            f"The defaults of {model} were chosen with test scores on {dataset} in view, so its score is optimistic."
        )
    return remarks


def repeated_share(record: Record) -> float | None:
    """The share of the test rows that are training rows too, if it is known."""
    data = record["data"]
    count = data.get("repeated_test_rows")
    if count is None:
        noted = filter(None, map(_NOTED_REPEATS.match, data.get("notes", ())))
        count = next((int(match[1].replace(",", "")) for match in noted), None)
    return None if count is None else float(count / data["test_rows"])


def notes_repeats(record: Record) -> bool:
    """Whether the data set's own notes count the repeated rows."""
    return any(map(_NOTED_REPEATS.match, record["data"].get("notes", ())))


def data_remarks(label: str, example: Record, shares: Iterable[float | None]) -> list[str]:
    """On one data set, from one of its good runs and the `repeated_share` of all."""
    known = [share for share in shares if share is not None]
    remarks = []
    if known and fmean(known) > _NOTABLE_REPEATS:
        remarks.append(
            f"In {label}, {100 * fmean(known):.0f} % of the test rows repeat a training row, "
            "which favours a model that memorises."
        )
    if caveat := _declared(example, "data", "dataset", "caveat"):
        remarks.append(caveat)
    return remarks


def _declared(record: Record, field: str, kind: str, name: str) -> Any:
    """What a component declares. A record from before the declaration gets it from the plugin, if that is installed."""
    if name in record[field]:
        return record[field][name]
    if (component := record["spec"][kind]) in registry().names(kind):
        with suppress(QbenchError):
            return getattr(registry().entry(kind, component).load(), name, None)
    return None
