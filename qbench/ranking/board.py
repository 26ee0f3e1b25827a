"""A suite's board: its shipped rows, joined or replaced by the runs among some records."""

import json
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from qbench.analysis.across.entrants import Entrant, entrant_of
from qbench.analysis.across.planned import Question
from qbench.analysis.across.standings import Standings
from qbench.analysis.across.variants import Source
from qbench.basics.metrics import default_metric, metric_named
from qbench.basics.options import as_text
from qbench.errors import UsageError
from qbench.ranking.lineups import lineup_of, specs_of
from qbench.ranking.restricted import takes_task
from qbench.ranking.shipped import Shipped
from qbench.ranking.suite import USUAL_REFERENCE, Suite
from qbench.registry.plugins import registry
from qbench.spec.budget import BUDGET
from qbench.spec.components import DEFAULT_BACKEND, checked
from qbench.spec.spec import Spec, options_under
from qbench.store.provenance import built_in_model
from qbench.store.record import Record
from qbench.tables.formats import counted
from qbench.tables.identity import limits_of, merit, typed_settings
from qbench.tables.references import reference_scores
from qbench.tables.rows import grouped

_Row = tuple[str, bool, tuple[str, ...]]
"""A model's name, whether it is built in, and the words that set its runs apart from its plain ones."""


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
    """A variant may have lifted the suite's limit on candidates, but then has its other limits."""
    options = ((record, record["spec"]["options"]) for record in records)
    return [record for record, has in options if "budget.candidates" in has or {"tune", "budget.folds"} <= has.keys()]


def own_rows(
    suite: Suite, records: Iterable[Record], typed_as: str = "", tasks: Sequence[str] | None = None
) -> list[OwnRow]:
    """On all the suite's tasks, or on these. `typed_as` is what follows `suite=` in a command, if not its name."""
    if not (records := [record for record in records if record["spec"]["seed"] in suite.seeds]):
        return []
    tasks, variants = tasks or list(suite.tasks), _variants_by_row(suite)
    wanted = grouped(((task, _data_settings(suite, task)) for task in tasks), lambda pair: pair[1][0])
    by_row: dict[_Row, dict[tuple[str, int], Record]] = {}
    for record in sorted(records, key=lambda record: merit(record)[::-1]):
        typed = typed_settings(record["command"], limits_of(record))
        built_in = record["environment"].get("built_in_model")
        row = (built_in or record["spec"]["model"], bool(built_in), _departures(suite, record["spec"], typed))
        for task, data in wanted.get(record["spec"]["dataset"], ()):
            if _is_on(data, record, typed):
                by_row.setdefault(row, {})[task, record["spec"]["seed"]] = record
    rows = []
    for row, found in by_row.items():
        (model, is_built_in, departures), example = row, next(iter(found.values()))
        runs = {task: [found[task, seed] for seed in suite.seeds if (task, seed) in found] for task in tasks}
        lacking = (task for task in tasks if len(runs[task]) < len(suite.seeds))
        if any(takes_task(example["model"].get("takes", {}), suite, task) for task in lacking):
            continue
        named = [(name, name, [f"model={as_text(name)}"]) for name in variants.get(row, ())]
        if not (named and departures):
            named.append((_label(row), model, [f"model={as_text(example['spec']['model'])}", *departures]))
        for label, name, words in named:
            about = {"command": _command(example, words, typed_as or suite.name), "built_in": is_built_in}
            rows.append(OwnRow(entrant_of(label, name, runs, metric_named(suite.metric), **about), runs))
    return rows


def tasks_of(suite: Suite, records: Iterable[Record]) -> dict[str, str]:
    """By id, the task of each record that is on one."""
    wanted = {task: _data_settings(suite, task) for task in suite.tasks}
    typed = ((record, typed_settings(record["command"], limits_of(record))) for record in records)
    return {run["id"]: task for run, words in typed for task, data in wanted.items() if _is_on(data, run, words)}


def label_of(suite: Suite, spec: Spec) -> str:
    """That of the row which this run belongs to."""
    row = _row_of(suite, spec)
    return _variants_by_row(suite).get(row, [_label(row)])[0] if row[2] else _label(row)


def _label(row: _Row) -> str:
    return " ".join([row[0], *(word.removeprefix("model.") for word in row[2])])


def _row_of(suite: Suite, spec: Spec) -> _Row:
    built_in, typed = built_in_model(spec.model), typed_settings(spec.command(), spec.limits())
    return built_in or spec.model, bool(built_in), _departures(suite, spec.as_dict(), typed)


def _variants_by_row(suite: Suite) -> dict[_Row, list[str]]:
    """A variant whose model is not installed can have no runs."""
    found: dict[_Row, list[str]] = {}
    for name in suite.variants:
        with suppress(UsageError):
            spec = specs_of(suite, next(iter(suite.tasks)), lineup_of(suite, name))[0]
            found.setdefault(_row_of(suite, spec), []).append(name)
    return found


def board_of(suite: Suite, shipped: Shipped, own: Sequence[OwnRow], against: Sequence[str] = ()) -> Standings:
    """`against` has the labels of other rivals than the suite's reference."""
    behind = [name for name in shipped.rows if shipped.lacking(name, suite)]
    theirs = {(e.label, e.built_in): e for e in shipped.entrants() if e.name not in behind}
    ours = {(row.entrant.label, row.entrant.built_in): row.entrant for row in own}
    entrants = []
    for namesakes in grouped((theirs | ours).values(), lambda entrant: entrant.label).values():
        # A plugin that has taken a built-in model's name keeps it, and takes nothing else of that model's.
        entrants += [
            replace(e, label=f"{e.label} (built-in)") if e.built_in and namesakes[1:] else e for e in namesakes
        ]
    notes = list(_notes(suite, entrants, shipped))
    notes += [_on_replacing(suite, entrant, theirs[key]) for key, entrant in ours.items() if key in theirs]
    if absent := [name for name in behind if name not in {entrant.label for entrant in entrants}]:
        notes.append(f"Left off, since the suite has grown and they lack its new tasks: {', '.join(absent)}.")
    sources = {
        task: Source(suite.data_of(task), shipped.data.get(task) or _fingerprints(own, task)) for task in suite.tasks
    }
    references = shipped.references | references_of(suite, own)
    # Of two namesakes, the suite means the built-in one.
    members = {e.name: e.label for e in entrants if e.label == e.name in suite.models}
    members |= {e.name: e.label for e in entrants if e.label == f"{e.name} (built-in)" and e.name in suite.models}
    reference = members.get(suite.reference or USUAL_REFERENCE)
    brought = {e.label for e in entrants if not e.shipped} - set(members.values())
    rivals = against or ([reference] if reference else [])
    question = Question(rivals, brought, suite.families, suite.generated, head_to_head=bool(against))
    return Standings(f"Suite {suite.title}", sources, entrants, metric_named(suite.metric), notes, references, question)


def references_of(suite: Suite, own: Sequence[OwnRow]) -> dict[str, dict[str, float]]:
    """For each series on which some good run has every seed."""
    found = {}
    for task in suite.tasks:
        if len(runs := _good_runs(own, task)) == len(suite.seeds):
            found[task] = reference_scores(runs, metric_named(suite.metric))
    return {task: scores for task, scores in found.items() if scores}


def _good_runs(own: Sequence[OwnRow], task: str) -> list[Record]:
    """One for each seed."""
    runs = (run for row in own for run in row.runs.get(task, ()) if run["status"] == "ok")
    return list({run["spec"]["seed"]: run for run in runs}.values())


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


def _departures(suite: Suite, spec: Mapping[str, Any], typed: dict[str, str]) -> tuple[str, ...]:
    """The words that set a run apart from one of the plain model under the suite's rules."""
    options, words = spec["options"], []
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
            words.append(f"{key}={text}")
    others = (
        f"{key}={as_text(value)}" for key in unsaid if (value := options.get(key, unsaid[key])) != suite.rules[key]
    )
    return (*words, *others)


def _command(record: Record, settings: Sequence[str], suite: str) -> str:
    plugins = [word for word in shlex.split(record["command"]) if word.startswith("--plugin=")]
    return shlex.join(["qbench", "rank", *plugins, *settings, f"suite={as_text(suite)}"])


def _notes(suite: Suite, entrants: Sequence[Entrant], shipped: Shipped) -> Iterator[str]:
    judge = "a held-out quarter" if suite.folds == 1 else f"{suite.folds} folds"
    cap = f"; model.steps is capped at {suite.steps:,}" if suite.steps else ""
    yield (
        f"A score is the mean {metric_named(suite.metric).title} of {counted(len(suite.seeds), 'seed')}. A run tries "
        f"up to {counted(suite.candidates, 'candidate')} on {judge} of its training rows{cap}."
    )
    if suite.name in ("standard", "quick", "states") and "field" in registry().names("suite"):
        yield f"{len(suite.tasks)} tasks show only large differences. To settle small ones, rank with suite=field."
    if suite.reference and suite.reference in suite.variants:
        yield f"{suite.reference} is {suite.variants[suite.reference]}."
    if untuned := [entrant.label for entrant in entrants if not entrant.candidates and entrant.kind != "failed"]:
        yield f"Not tuned: {', '.join(untuned)}. A model that declares no search space runs at its defaults."
    if bundles := sorted({entrant.bundle for entrant in entrants} - {""}):
        yield f"Rows from {' and '.join(bundles)} are their author's: they fit its predictions, but were not run here."
    if any(entrant.shipped for entrant in entrants):
        origin = f"were made with qbench {' and '.join(shipped.releases())}, and come with the suite."
        mixed = not all(entrant.shipped or entrant.bundle for entrant in entrants)
        yield "* Your own runs. " * mixed + f"The {'other ' * bool(mixed or bundles)}rows {origin}"


def _on_replacing(suite: Suite, ours: Entrant, theirs: Entrant) -> str:
    pairs = [pair for task in suite.tasks for pair in zip(ours.results[task], theirs.results[task], strict=False)]
    moved = sum(a.score != b.score and not (a.score and b.score and abs(a.score - b.score) < 1e-9) for a, b in pairs)
    agreement = f"{moved} of its {len(pairs)} scores differ" if moved else f"all {len(pairs)} scores are the same"
    return f"Your run of {ours.label} replaces its shipped row; {agreement}."
