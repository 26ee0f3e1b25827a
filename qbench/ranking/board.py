"""A suite's board: its shipped rows, joined or replaced by the runs among some records."""

import json
import os
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qbench.analysis.across.entrants import Entrant, entrant_of
from qbench.analysis.across.standings import Standings
from qbench.analysis.across.variants import Source
from qbench.basics.metrics import default_metric, metric_named
from qbench.basics.options import as_text
from qbench.ranking.shipped import Shipped
from qbench.ranking.suite import Suite
from qbench.spec.budget import BUDGET
from qbench.spec.components import DEFAULT_BACKEND, checked
from qbench.spec.spec import options_under
from qbench.store.record import Record
from qbench.tables.formats import counted
from qbench.tables.identity import limits_of, merit, typed_settings
from qbench.tables.references import reference_scores
from qbench.tables.rows import grouped


@dataclass(frozen=True)
class OwnRow:
    """A model that has a record for every task and seed."""

    entrant: Entrant
    runs: dict[str, list[Record]]

    @property
    def plain(self) -> bool:
        return self.entrant.label == self.entrant.name

    @property
    def records(self) -> list[Record]:
        return [record for records in self.runs.values() for record in records]


def made_for_a_suite(records: Iterable[Record]) -> list[Record]:
    return [record for record in records if "budget.candidates" in record["spec"]["options"]]


def own_rows(suite: Suite, records: Iterable[Record], typed_as: str = "") -> list[OwnRow]:
    """`typed_as` is what follows `suite=` in a command, if that is not the suite's name."""
    if not (records := [record for record in records if record["spec"]["seed"] in suite.seeds]):
        return []
    wanted = {task: _data_settings(suite, task) for task in suite.tasks}
    by_row: dict[Any, dict[tuple[str, int], Record]] = {}
    for record in sorted(records, key=lambda record: merit(record)[::-1]):
        typed = typed_settings(record["command"], limits_of(record))
        built_in = record["environment"].get("built_in_model")
        row = (built_in or record["spec"]["model"], bool(built_in), tuple(_departures(suite, record, typed)))
        for task in (task for task, data in wanted.items() if _is_on(data, record, typed)):
            by_row.setdefault(row, {})[task, record["spec"]["seed"]] = record
    rows = []
    for (name, built_in, departures), found in by_row.items():
        if len(found) == len(suite.tasks) * len(suite.seeds):
            runs = {task: [found[task, seed] for seed in suite.seeds] for task in suite.tasks}
            command = _command(next(iter(found.values())), departures, typed_as or suite.name)
            label = " ".join([name, *(word.removeprefix("model.") for word in departures)])
            entrant = entrant_of(label, name, runs, metric_named(suite.metric), command=command, built_in=built_in)
            rows.append(OwnRow(entrant, runs))
    return rows


def board_of(suite: Suite, shipped: Shipped, own: Sequence[OwnRow]) -> Standings:
    theirs = {(entrant.label, entrant.built_in): entrant for entrant in shipped.entrants()}
    ours = {(row.entrant.label, row.entrant.built_in): row.entrant for row in own}
    entrants = []
    for namesakes in grouped((theirs | ours).values(), lambda entrant: entrant.label).values():
        # A plugin that has taken a built-in model's name keeps it, and takes nothing else of that model's.
        entrants += [
            replace(e, label=f"{e.label} (built-in)") if e.built_in and namesakes[1:] else e for e in namesakes
        ]
    notes = list(_notes(suite, entrants, shipped))
    notes += [_on_replacing(suite, entrant, theirs[key]) for key, entrant in ours.items() if key in theirs]
    sources = {
        task: Source(suite.data_of(task), shipped.data.get(task) or _fingerprints(own, task)) for task in suite.tasks
    }
    references = shipped.references | references_of(suite, own)
    return Standings(f"Suite {suite.title}", sources, entrants, metric_named(suite.metric), notes, references)


def references_of(suite: Suite, own: Sequence[OwnRow]) -> dict[str, dict[str, float]]:
    """For each series on which some good run has every seed."""
    found = {}
    for task in suite.tasks:
        if len(runs := _good_runs(own, task)) == len(suite.seeds):
            found[task] = reference_scores(runs, metric_named(suite.metric))
    return {task: scores for task, scores in found.items() if scores}


def _good_runs(own: Sequence[OwnRow], task: str) -> list[Record]:
    """One for each seed."""
    return list({run["spec"]["seed"]: run for row in own for run in row.runs[task] if run["status"] == "ok"}.values())


def _fingerprints(own: Sequence[OwnRow], task: str) -> list[str]:
    return [run["data"]["fingerprint"] for run in _good_runs(own, task)]


def _data_settings(suite: Suite, task: str) -> tuple[str, dict[str, Any]]:
    """The data set's name, and the task's options as a record holds them."""
    data = suite.data_of(task)
    given = options_under("dataset", data)
    parsed = {
        f"dataset.{key}": value for key, value in checked("dataset", data["dataset"], given).items() if key in given
    }
    return data["dataset"], json.loads(json.dumps(parsed, default=os.fspath))


def _is_on(data: tuple[str, dict[str, Any]], record: Record, typed: dict[str, str]) -> bool:
    name, options = data
    return (
        record["spec"]["dataset"] == name
        and all(record["spec"]["options"].get(key) == value for key, value in options.items())
        and all(key in options for key in typed if key.startswith("dataset."))
    )


def _departures(suite: Suite, record: Record, typed: dict[str, str]) -> Iterator[str]:
    """The words that set a run apart from one of the plain model under the suite's rules."""
    options = record["spec"]["options"]
    unsaid = {"tune": None, **{key: declared.default for key, declared in BUDGET.items()}}
    default = default_metric(metric_named(suite.metric).task).name
    unsaid["metric"] = default if options_under("tune", options) else suite.metric
    for key, text in typed.items():
        usual = (
            key == "model"
            or key.partition(".")[0] in ("dataset", "seed")
            or (key, text) == ("backend", DEFAULT_BACKEND)
        )
        if not usual and key not in unsaid:
            yield f"{key}={text}"
    yield from (
        f"{key}={as_text(value)}" for key in unsaid if (value := options.get(key, unsaid[key])) != suite.rules[key]
    )


def _command(record: Record, departures: Sequence[str], suite: str) -> str:
    plugins = [word for word in shlex.split(record["command"]) if word.startswith("--plugin=")]
    settings = [f"model={as_text(record['spec']['model'])}", *departures, f"suite={as_text(suite)}"]
    return shlex.join(["qbench", "rank", *plugins, *settings])


def _notes(suite: Suite, entrants: Sequence[Entrant], shipped: Shipped) -> Iterator[str]:
    judge = "a held-out quarter" if suite.folds == 1 else f"{suite.folds} folds"
    cap = f"; model.steps is capped at {suite.steps:,}" if suite.steps else ""
    yield (
        f"A score is the mean {metric_named(suite.metric).title} of {counted(len(suite.seeds), 'seed')}. A run tries "
        f"up to {counted(suite.candidates, 'candidate')} on {judge} of its training rows{cap}."
    )
    if untuned := [entrant.label for entrant in entrants if not entrant.candidates and entrant.kind != "failed"]:
        yield f"Not tuned: {', '.join(untuned)}. A model that declares no search space runs at its defaults."
    if any(entrant.shipped for entrant in entrants):
        origin = f"were made with qbench {' and '.join(shipped.releases())}, and come with the suite."
        mixed = not all(entrant.shipped for entrant in entrants)
        yield f"* Your own runs. The other rows {origin}" if mixed else f"The rows {origin}"


def _on_replacing(suite: Suite, ours: Entrant, theirs: Entrant) -> str:
    pairs = [pair for task in suite.tasks for pair in zip(ours.results[task], theirs.results[task], strict=True)]
    moved = sum(a.score != b.score and not (a.score and b.score and abs(a.score - b.score) < 1e-9) for a, b in pairs)
    agreement = f"{moved} of its {len(pairs)} scores differ" if moved else f"all {len(pairs)} scores are the same"
    return f"Your run of {ours.label} replaces its shipped row; {agreement}."
