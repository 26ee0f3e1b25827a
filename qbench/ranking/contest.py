"""The runs that a ranking needs, and the board once they are done."""

import shlex
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any

from qbench.analysis.across.standings import Standings
from qbench.basics.options import as_text
from qbench.errors import QbenchError, UsageError
from qbench.ranking.board import OwnRow, board_of, made_for_a_suite, own_rows, references_of
from qbench.ranking.finding import require_one_task
from qbench.ranking.shipped import FINGERPRINT_LENGTH, read_shipped, write_shipped
from qbench.ranking.suite import Suite
from qbench.registry.plugins import registry
from qbench.spec.components import find
from qbench.spec.grid import expand
from qbench.spec.spec import Spec, check_key, distinct_runs
from qbench.store.provenance import built_in_model
from qbench.store.record import Record
from qbench.store.store import Store
from qbench.sweep.planning import Planned, plan
from qbench.sweep.sources import Sources


class Contest:
    """The models that `settings` name, and those of the suite's own that have no shipped row.

    With `everyone` and no model named, all of the suite's own. `typed_as` is what followed `suite=`.
    """

    def __init__(
        self,
        suite: Suite,
        settings: Mapping[str, list[Any]],
        *,
        everyone: bool = False,
        rebuild: bool = False,
        typed_as: str = "",
    ) -> None:
        _check_settings(suite, settings)
        self.suite, self.shipped, self._typed_as = suite, read_shipped(suite), typed_as or suite.name
        self._settings, self._rebuild = settings, rebuild
        if rebuild:
            self._check_rebuild()
        if (everyone or rebuild) and not settings:
            field = list(suite.models)
        else:
            field = [] if rebuild else [name for name in suite.models if name not in self.shipped.rows]
        lineups = [*([{"model": list(map(_meant_by, field))}] if field else []), *([settings] if settings else [])]
        if not lineups and not self.shipped.rows:
            raise UsageError(f"suite {suite.name!r} has no models; name some, as in model=svm,qsvm")
        self._data: dict[str, list[str]] = {}
        self._by_task = {task: distinct_runs(self._specs(task, lineups)) for task in suite.tasks}

    @cached_property
    def specs(self) -> list[Spec]:
        """Model by model, and a seed of every task before the next seed, so that progress is even."""
        specs = [spec for of_task in self._by_task.values() for spec in of_task]
        places = {model: place for place, model in enumerate(dict.fromkeys(spec.model for spec in specs))}
        return sorted(specs, key=lambda spec: (places[spec.model], self.suite.seeds.index(spec.seed)))

    def planned(self, store: Store | None, on_cluster: bool = False) -> list[Planned]:
        """Refuses data that is not that of the shipped rows."""
        if not self.shipped.rows:  # Else the data is checked to be that of rows which had the metric.
            require_one_task(self.suite)
        runs = plan(self.specs, store, sources := Sources(), on_cluster=on_cluster)
        self._data = {
            task: [sources.fingerprint(replace(specs[0], seed=seed))[:FINGERPRINT_LENGTH] for seed in self.suite.seeds]
            for task, specs in self._by_task.items()
            if specs
        }
        for task, fingerprints in self._data.items():
            if self.shipped.rows and fingerprints != self.shipped.data[task]:
                raise UsageError(
                    f"the data of task {task!r} ({self.suite.tasks[task]}) is not that of the results in "
                    f"{self.suite.results_path}; restore it, rename any plugin's data set that hides it, or give the "
                    "suite a new version and a new results file"
                )
        return runs

    def seconds(self, runs: Iterable[Planned]) -> float | None:
        """On one core. A newcomer's fit is taken to last as long as that of the median shipped model of its kind."""
        entrants = [entrant for entrant in self.shipped.entrants() if entrant.kind != "failed"]
        per_fit = {entrant: entrant.costs()["cpu_seconds"] / self._fits(entrant.candidates) for entrant in entrants}
        if not per_fit:
            return None
        total = 0.0
        for run in runs:
            name, classical = (
                built_in_model(run.spec.model) or run.spec.model,
                find("model", run.spec.model)[0].classical,
            )
            itself = [e for e in per_fit if (e.name, e.built_in) == (name, bool(built_in_model(run.spec.model)))]
            like = itself or [e for e in per_fit if e.classical == classical] or list(per_fit)
            total += median(map(per_fit.__getitem__, like)) * self._fits(len(run.spec.candidates()))
        return total

    def board(self, records: Sequence[Record], store: Store | None) -> Standings:
        """From the records of `specs`. In a rebuild, this writes the suite's results."""
        own = own_rows(self.suite, records, self._typed_as)
        if self._rebuild:
            self._save(own)
            return board_of(self.suite, self.shipped, [])
        return board_of(self.suite, self.shipped, [*(self._earlier_reruns(store, own) if store else []), *own])

    def _fits(self, candidates: int) -> int:
        return 1 + candidates * self.suite.folds

    def _specs(self, task: str, lineups: Sequence[Mapping[str, list[Any]]]) -> Iterator[Spec]:
        fixed = {key: [value] for key, value in (self.suite.rules | self.suite.data_of(task)).items()}
        for lineup in lineups:
            yield from expand({**fixed, "seed": list(self.suite.seeds), **lineup}, quiet=True)

    def _earlier_reruns(self, store: Store, own: Sequence[OwnRow]) -> Iterator[OwnRow]:
        """The shipped models that the user has run too, if today's code and data would give those same runs."""
        taken = {(row.entrant.label, row.entrant.built_in) for row in own}
        stored = [run for run in made_for_a_suite(store.records()) if run["environment"].get("built_in_model")]
        for row in own_rows(self.suite, stored, self._typed_as):
            if row.plain and row.entrant.name in self.shipped.rows and (row.entrant.name, True) not in taken:
                with suppress(QbenchError):
                    again = Contest(self.suite, {"model": [row.records[0]["spec"]["model"]]}).planned(store)
                    current = {run.run_id for run in again if run.state == "stored"}
                    if all(record["id"] in current for record in row.records):
                        yield row

    def _check_rebuild(self) -> None:
        if (path := self.suite.results_path) is None:
            raise UsageError(f'suite {self.suite.name!r} has no file to rebuild; give it results = "FILE.json"')
        if others := sorted(self._settings.keys() - {"model"}):
            raise UsageError(f"--rebuild keeps only plain runs; leave {others[0]} out")
        for name in self._settings.get("model", []):
            if name not in map(_meant_by, self.suite.models):
                raise UsageError(f"model {name!r} is not one of the suite's own; leave --rebuild out to rank it")
        try:
            tempfile.TemporaryFile(dir=path.parent).close()
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}; to run the rows alone, use --force") from error

    def _save(self, own: Sequence[OwnRow]) -> None:
        self.shipped = read_shipped(self.suite)  # Another command may have added models meanwhile.
        self.shipped.rows = {name: row for name, row in self.shipped.rows.items() if name in self.suite.models}
        self.shipped.data = self._data
        self.shipped.references |= references_of(self.suite, own)
        for row in own:
            words = [f"model={as_text(row.entrant.name)}", f"suite={as_text(self._typed_as)}"]
            self.shipped.add(row.entrant, row.records, shlex.join(["qbench", "rank", "--rebuild", *words]))
        write_shipped(Path(str(self.suite.results_path)), self.suite, self.shipped)


def _meant_by(name: str) -> str:
    hidden = registry().hidden_built_in("model", name)
    return str(hidden.target) if hidden else name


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
