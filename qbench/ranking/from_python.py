"""`qbench.rank`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qbench.analysis.across.standings import Standings
from qbench.basics.paths import DEFAULT_STORE
from qbench.errors import UsageError
from qbench.ranking.contest import Contest
from qbench.ranking.finding import DEFAULT_SUITE, find_suite
from qbench.ranking.suite import Suite
from qbench.registry.plugins import register_files
from qbench.spec.components import name_of
from qbench.store.store import Store
from qbench.sweep.from_python import outcomes_of


def rank(
    model: str | type | Sequence[str | type] | None = None,
    suite: str | Path | Suite = DEFAULT_SUITE,
    *,
    options: Mapping[str, Any] | None = None,
    against: str | Sequence[str] = (),
    confirm: bool = False,
    out: str | Path | None = DEFAULT_STORE,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    force: bool = False,
    plugin: str | Path | Sequence[str | Path] | None = None,
) -> list[dict[str, Any]]:
    """Do what `qbench rank` does, and return the board's rows as `--json` prints them, the best first.

    A model is a name or a class. `options` has the command line's keys: `{"backend.shots": 1000}`. With `out=None`
    nothing is stored or reused. A run that fails raises nothing: its task is in the row's `failed_tasks`.
    A class from a notebook is unknown to other processes, so it takes none of `jobs`, `scheduler` and `timeout`.
    """
    register_files(plugin)
    settings = {
        key: list(value) if key.startswith("tune.") else [name_of(key, value)] for key, value in (options or {}).items()
    }
    if model is not None:
        settings["model"] = [name_of("model", each) for each in (model if isinstance(model, list | tuple) else [model])]
    if confirm and model is None:
        raise UsageError("confirm reruns a row that you name; give a model")
    store = None if out is None else Store(out)

    def board_of(contest: Contest) -> Standings:
        contest.planned(store, on_cluster=scheduler is not None)
        for outcome in outcomes_of(contest.specs, store, force, jobs, scheduler, timeout):
            contest.add(outcome.spec, outcome.record)
        return contest.board(store)

    typed_as = "" if isinstance(suite, Suite) else str(suite)
    rivals = [against] if isinstance(against, str) else against
    board = board_of(contest := Contest(find_suite(suite), settings, everyone=force, typed_as=typed_as, against=rivals))
    if confirm:
        board.confirmation = board_of(contest.on_fresh_seeds(board))
    return board.fields()
