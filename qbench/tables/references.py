"""Persistence and the linear autoregression, which every record of a series holds, as runs of their own."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean

from qbench.basics.metrics import Metric
from qbench.spec.components import DEFAULT_BACKEND
from qbench.store.record import Record
from qbench.tables.formats import figure

REFERENCES = ("persistence", "autoregression")
REFERENCES_NOTE = (
    "Persistence repeats the target's last value in the window, or with none there its training mean; the "
    "autoregression is least squares on the window. Every run on a series stores their scores."
)


def reference_scores(runs: Iterable[Record], metric: Metric) -> dict[str, float]:
    """The mean score of each reference over these good runs; nothing unless they are of a series."""
    stored = [run.get("references") or {} for run in runs]
    found = {name: [each[name]["metrics"][metric.field] for each in stored if name in each] for name in REFERENCES}
    return {name: fmean(values) for name, values in found.items() if values}


def reference_note(data_set: str, scores: Mapping[str, float], metric: Metric) -> list[str]:
    """One line, or none, for a table in which they have no row."""
    words = " and ".join(f"{figure(score, metric)} for {name}" for name, score in scores.items())
    return [f"On {data_set}, the {metric.title} is {words}."] if scores else []


def reference_runs(record: Record) -> Iterator[Record]:
    """What plain runs of the references would have stored. Their `command` makes such a run."""
    spec, stored = record["spec"], record.get("references") or {}
    for name in (name for name in REFERENCES if name in stored and record["status"] == "ok"):
        options = {key: value for key, value in spec["options"].items() if key.startswith("dataset.")}
        kept = [word for word in shlex.split(record["command"]) if word.startswith(("dataset", "seed=", "--plugin="))]
        yield {
            **record,
            **stored[name],
            "reference": True,
            "id": f"{name} of {record['id']}",
            "spec": {"model": name, "backend": DEFAULT_BACKEND, "options": options}
            | {key: spec[key] for key in ("dataset", "seed")},
            "command": shlex.join(["qbench", "run", f"model={name}", *kept]),
            "model": {"classical": True, "defaults_chosen_on": ()},
            "code": "",
            **dict.fromkeys(("evaluation", "tuning")),
            **{field: {} for field in ("resources", "backend", "views", "probes")},
            **{field: [] for field in ("adapters", "history")},
        }
