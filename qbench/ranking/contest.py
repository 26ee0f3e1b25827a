"""The runs that a ranking needs, and the board once they are done."""

import hashlib
import random
import shlex
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from statistics import fmean, median
from typing import Any

from qbench.analysis.across.standings import Standings
from qbench.basics.options import as_text
from qbench.errors import QbenchError, UsageError
from qbench.ranking.board import OwnRow, board_of, label_of, made_for_a_suite, own_rows, references_of
from qbench.ranking.colleagues import Bundles, bundled_rows, require_same_data
from qbench.ranking.finding import require_one_task
from qbench.ranking.lineups import (
    lineup_of,
    lineup_of_rival,
    lineups_in,
    meant_by,
    rivals_in,
    row_key,
    specs_of,
    taken_runs,
)
from qbench.ranking.shipped import FINGERPRINT_LENGTH, read_shipped, write_shipped
from qbench.ranking.suite import Suite
from qbench.ranking.time_left import FIRST_RUNS, TimeLeft
from qbench.spec.spec import Spec, check_key
from qbench.store.provenance import code_digest
from qbench.store.record import Record
from qbench.store.store import Store
from qbench.sweep.planning import Planned, plan
from qbench.sweep.sources import Sources, data_key
from qbench.tables.rows import grouped


class Contest:
    """The models that `settings` name, and those of the suite's own that have no shipped row.

    With `everyone` and no model named, all of the suite's own. `typed_as` is what followed `suite=`.
    `against` names other rivals than the suite's reference; those without a shipped row are run too.
    """

    def __init__(
        self,
        suite: Suite,
        settings: Mapping[str, list[Any]],
        *,
        everyone: bool = False,
        rebuild: bool = False,
        typed_as: str = "",
        against: Sequence[str] = (),
        bundles: Bundles | None = None,
    ) -> None:
        _check_settings(suite, settings)
        self.suite, self.shipped, self._typed_as = suite, read_shipped(suite), typed_as or suite.name
        self._settings, self._rebuild = settings, rebuild
        self._bundled = list(bundled_rows(suite, bundles or {}, self._typed_as))
        if rebuild:
            self._check_rebuild()
        self._grown = {name: tasks for name in self.shipped.rows if (tasks := self.shipped.lacking(name, suite))}
        self._grown = {} if everyone else {name: each for name, each in self._grown.items() if name in suite.models}
        if not settings and (everyone or (rebuild and not self._grown)):
            field = list(suite.models)
        else:
            field = [] if rebuild and settings else [name for name in suite.models if self.shipped.lacking(name, suite)]
        named = settings.get("model", [])
        self._grown = {name: tasks for name, tasks in self._grown.items() if name in field and name not in named}
        lineups = [(lineup_of(suite, name), self._grown.get(name, suite.tasks)) for name in field]
        lineups += [(lineup, suite.tasks) for lineup in lineups_in(suite, settings)]
        self._against, self._rivals = against, list[str]()
        for rival in rivals_in(against):
            if rival.removesuffix(" (built-in)") not in (
                *self.shipped.rows,
                *field,
                *(row.entrant.label for row in self._bundled),
            ):
                _check_settings(suite, given := lineup_of_rival(suite, rival))
                lineups.append((lineup := next(lineups_in(suite, given)), suite.tasks))
                rival = label_of(suite, specs_of(suite, next(iter(suite.tasks)), lineup)[0])
            self._rivals.append(rival)
        if not lineups and not self.shipped.rows:
            raise UsageError(f"suite {suite.name!r} has no models; name some, as in model=svm,qsvm")
        self._data: dict[str, list[str]] = {}
        self._by_task = taken_runs(suite, lineups)
        self.specs = self._in_order()
        self._due = Counter(map(row_key, self.specs))
        self._done: dict[str, list[Record]] = {}

    def _in_order(self) -> list[Spec]:
        """Row by row, so that each is soon whole. The tasks are shuffled, so that the first are a fair sample."""
        tasks = random.Random(0).sample(list(self._by_task), len(self._by_task))
        rows = {row_key(spec): list[Spec]() for of_task in self._by_task.values() for spec in of_task}
        shuffled = (spec for task in tasks for spec in self._by_task[task])
        for spec in sorted(shuffled, key=lambda spec: self.suite.seeds.index(spec.seed)):
            rows[row_key(spec)].append(spec)
        return [spec for row in rows.values() for spec in row]

    def time_left(self, runs: Sequence[Planned]) -> TimeLeft:
        """For these runs, of which it moves the first few of each row to the front of `specs`.

        A task weighs what it did in the row's shipped times, or else in those of the median row.
        """
        early = [run.spec for row in grouped(runs, lambda run: row_key(run.spec)).values() for run in row[:FIRST_RUNS]]
        moved = set(map(id, early))
        self.specs = [*early, *(spec for spec in self.specs if id(spec) not in moved)]
        tasks = {data_key(specs[0]): task for task, specs in self._by_task.items() if specs}
        seconds = {
            entrant.name: {task: fmean(run.seconds for run in each) for task, each in entrant.results.items() if each}
            for entrant in self.shipped.entrants()
        }
        labels: dict[str, str] = {}
        weights = {}
        for run in runs:
            if (row := row_key(run.spec)) not in labels:
                labels[row] = label_of(self.suite, run.spec)
            task, own = tasks[data_key(run.spec)], seconds.get(labels[row], {})
            alike = [own] if own.keys() >= self.suite.tasks.keys() else list(seconds.values())
            shares = [(each[task] + 0.01) / (fmean(each.values()) + 0.01) for each in alike if task in each]
            weights[run.run_id] = (row, median(shares or [1.0]))
        return TimeLeft(weights)

    def planned(self, store: Store | None, on_cluster: bool = False) -> list[Planned]:
        """Refuses data that is not that of the shipped rows."""
        if self.suite.tasks.keys() - self.shipped.data.keys():  # Else its data is that of rows which had the metric.
            require_one_task(self.suite)
        runs = plan(self.specs, store, sources := Sources(), on_cluster=on_cluster)
        self._data = {
            task: [sources.fingerprint(replace(specs[0], seed=seed))[:FINGERPRINT_LENGTH] for seed in self.suite.seeds]
            for task, specs in self._by_task.items()
            if specs
        }
        for task, fingerprints in self._data.items():
            if self.shipped.rows and fingerprints != self.shipped.data.get(task, fingerprints):
                raise UsageError(
                    f"the data of task {task!r} ({self.suite.tasks[task]}) is not that of the results in "
                    f"{self.suite.results_path}; restore it, rename any plugin's data set that hides it, or give the "
                    "suite a new version and a new results file"
                )
        require_same_data(self._bundled, self.suite, self.shipped.data | self._data)
        return runs

    def add(self, spec: Spec, record: Record) -> None:
        """Call this as each of `specs` ends. A rebuild writes a row to the suite's results as soon as it is whole."""
        (records := self._done.setdefault(key := row_key(spec), [])).append(record)
        if self._rebuild and len(records) == self._due[key]:
            self.shipped = read_shipped(self.suite)  # Another command may have added rows meanwhile.
            self.shipped.rows = {name: row for name, row in self.shipped.rows.items() if name in self.suite.models}
            self._join(records, own_rows(self.suite, records, self._typed_as))
            write_shipped(Path(str(self.suite.results_path)), self.suite, self.shipped)

    def board(self, store: Store | None) -> Standings:
        """Once every run has been added."""
        if self._rebuild:
            return board_of(self.suite, self.shipped, self._bundled, self._rivals)
        records = [record for of_row in self._done.values() for record in of_row]
        own = own_rows(self.suite, records, self._typed_as)
        if self._grown:
            self._join(records, [])
        earlier = self._earlier_reruns(store, own) if store else ()
        return board_of(self.suite, self.shipped, [*earlier, *own, *self._bundled], self._rivals)

    def on_fresh_seeds(self, board: Standings) -> "Contest":
        """The named rows and their rivals again.

        The seeds follow from the rows' code and settings. So the command resumes, but cannot be repeated until it wins.
        """
        task = next(iter(self.suite.tasks))
        specs = [spec for each in lineups_in(self.suite, self._settings) for spec in specs_of(self.suite, task, each)]
        digest = hashlib.sha256(repr(sorted({(row_key(spec), code_digest(spec)) for spec in specs})).encode())
        first = max(self.suite.seeds) % 10**6 + 1000 + int(digest.hexdigest(), 16) % 10**6
        rivals = [board.entrants[row] for row in board.rivals]
        models = [row.name for row in rivals if row.label not in board.brought and row.name in self.suite.models]
        suite = replace(
            self.suite,
            seeds=range(first, first + len(self.suite.seeds)),
            models=models,
            reference=next(iter(models), None),
            results=None,
        )
        return Contest(suite, self._settings, typed_as=self._typed_as, against=self._against)

    def _earlier_reruns(self, store: Store, own: Sequence[OwnRow]) -> Iterator[OwnRow]:
        """The shipped models that the user has run too, if today's code and data would give those same runs."""
        taken = {(row.entrant.label, row.entrant.built_in) for row in own}
        stored = [run for run in made_for_a_suite(store.records()) if run["environment"].get("built_in_model")]
        for row in own_rows(self.suite, stored, self._typed_as):
            if row.plain and row.entrant.name in self.shipped.rows and (row.entrant.name, True) not in taken:
                with suppress(QbenchError):
                    again = Contest(self.suite, {"model": [meant_by(row.entrant.name)]}).planned(store)
                    current = {run.run_id for run in again if run.state == "stored"}
                    if all(record["id"] in current for record in row.records):
                        yield row

    def _check_rebuild(self) -> None:
        if (path := self.suite.results_path) is None:
            raise UsageError(f'suite {self.suite.name!r} has no file to rebuild; give it results = "FILE.json"')
        if others := sorted(self._settings.keys() - {"model"}):
            raise UsageError(f"--rebuild keeps only plain runs; leave {others[0]} out")
        for name in self._settings.get("model", []):
            if name not in map(meant_by, self.suite.models):
                raise UsageError(f"model {name!r} is not one of the suite's own; leave --rebuild out to rank it")
        try:
            tempfile.TemporaryFile(dir=path.parent).close()
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}; to run the rows alone, use --force") from error

    def _join(self, records: Sequence[Record], whole: Sequence[OwnRow]) -> None:
        """Adds to the shipped rows the whole ones, and what the records have on the tasks that the suite has gained."""
        rows = list(whole)
        for tasks in dict.fromkeys(map(tuple, self._grown.values())):
            found = own_rows(self.suite, records, self._typed_as, tasks)
            rows += [row for row in found if tuple(self._grown.get(row.entrant.label, ())) == tasks]
        self.shipped.data |= self._data
        self.shipped.references |= references_of(self.suite, rows)
        for row in (row for row in rows if row.entrant.label in self.suite.models):
            words = ["--rebuild", f"model={as_text(row.entrant.name)}", f"suite={as_text(self._typed_as)}"]
            settings = self.suite.variants.get(row.entrant.name)
            self.shipped.add(row.entrant, row.records, shlex.join(["qbench", "rank", *words]), settings)


def _check_settings(suite: Suite, settings: Mapping[str, Any]) -> None:
    if any(key.startswith("tasks.") for key in settings):
        raise UsageError("that file is a suite; write suite=FILE.toml")
    for key in settings:
        if get_close_matches(key, ["suite"], cutoff=0.8):
            raise UsageError(f"unknown setting {key!r}; did you mean 'suite'?")
        check_key(key)
        if key.partition(".")[0] in ("dataset", "seed", "metric"):
            raise UsageError(
                f"suite {suite.name!r} fixes its data, seeds and metric, so leave {key} out; to rank on others, write "
                "a suite of your own and give suite=FILE.toml"
            )
    if settings and "model" not in settings:
        raise UsageError(f"{next(iter(settings))} is for the model that you rank; name one, as in model=vqc")
