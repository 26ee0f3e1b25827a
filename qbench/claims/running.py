"""From chosen claims to their verdicts."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from qbench.basics.paths import DEFAULT_STORE
from qbench.claims.reproduction import Selection, seeds_and_changes, select
from qbench.claims.summary import summary_of, tally
from qbench.claims.text import by_paper
from qbench.claims.verdicts import Evidence, Trial, Verdict
from qbench.errors import UsageError
from qbench.registry.plugins import register_files
from qbench.spec.components import name_of
from qbench.spec.spec import Spec
from qbench.store.record import Record
from qbench.store.store import Store
from qbench.sweep.from_python import outcomes_of
from qbench.sweep.many_runs import Outcome


@dataclass(frozen=True, repr=False)
class Reproduction:
    """What `qbench reproduce --json` prints."""

    verdicts: list[Verdict]
    """One for each claim. `pandas.DataFrame` takes them as they are."""

    @cached_property
    def summaries(self) -> dict[str, dict[str, Any]]:
        """By name, for each paper that has groups, conclusions or notes."""
        found = (summary_of(paper, members) for paper, members in by_paper(self.verdicts).items())
        return {summary.paper: summary.as_dict() for summary in found if summary}

    def __repr__(self) -> str:
        return "\n".join(f"{paper}: {tally(members)}" for paper, members in by_paper(self.verdicts).items())


class Measurements:
    """Gathers a sweep's records, and the reasons for those that it lacks."""

    def __init__(self) -> None:
        self._records: list[Record] = []
        self._obstacles: dict[str, str] = {}

    def set_aside(self, spec: Spec, reason: str) -> None:
        self._obstacles[replace(spec, seed=0).command()] = reason

    def add(self, outcome: Outcome) -> None:
        self._records.append(outcome.record)
        if outcome.error:
            self.set_aside(outcome.spec, f"its runs failed: {outcome.error}")

    def trials(self, selection: Selection) -> list[Trial]:
        """Each with what kept it from running, if anything did."""
        trials = (trial for trial, _ in selection.trials)
        return [replace(t, obstacle=self._obstacles.get(t.spec.command())) if t.spec else t for t in trials]

    def verdicts(self, selection: Selection) -> list[Verdict]:
        return list(map(Evidence(self._records).verdict, self.trials(selection)))


def stored_verdicts(selection: Selection, store: Store, seeds: Sequence[int] | None) -> list[Verdict]:
    evidence = Evidence(record for record in store.records() if seeds is None or record["spec"]["seed"] in seeds)
    return [evidence.verdict(trial) for trial, _ in selection.trials]


def reproduce(
    *papers: str,
    full: bool = False,
    claim: str | Sequence[str] = (),
    seed: int | Iterable[int] | None = None,
    options: Mapping[str, Any] | None = None,
    stored: bool = False,
    out: str | Path | None = DEFAULT_STORE,
    jobs: int = 1,
    force: bool = False,
    plugin: str | Path | Sequence[str | Path] | None = None,
) -> Reproduction:
    """Do what `qbench reproduce` does, and return the verdicts.

    `options` change every run: `{"backend": "aer", "backend.shots": 100}`. With `out=None` nothing is stored or
    reused. A claim whose runs fail, or whose data cannot be had, is "not run", with its `reason`.
    """
    register_files(plugin)
    if stored and out is None:
        raise UsageError("stored=True needs a folder of records; give it as out")
    settings = {key: [name_of(key, value)] for key, value in (options or {}).items()}
    if seed is not None:
        settings["seed"] = list(seed) if isinstance(seed, Iterable) and not isinstance(seed, str) else [seed]
    seeds, changes = seeds_and_changes(settings)
    selection = select(papers, [claim] if isinstance(claim, str) else claim, full, seeds, changes)
    store = None if out is None else Store(out)
    if stored and store:
        return Reproduction(stored_verdicts(selection, store, seeds))
    found, specs = Measurements(), [spec for spec, _ in selection.runs()]
    with closing(outcomes_of(specs, store, force, jobs, set_aside=found.set_aside)) as outcomes:
        for outcome in outcomes:
            found.add(outcome)
    return Reproduction(found.verdicts(selection))
