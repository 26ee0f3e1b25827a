"""`qbench rank`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qbench.cli import flags, sweeping
from qbench.cli.commands.results import format_flag
from qbench.errors import UsageError

if TYPE_CHECKING:
    from qbench.analysis.across.standings import Standings
    from qbench.ranking.contest import Contest
    from qbench.store.store import Store
    from qbench.sweep.planning import Planned

against_flag = click.option(
    "--against", multiple=True, metavar="A,B", help="Compare with these rows, task by task, in place of the reference."
)


@click.command("rank", short_help="Rank a model against the shipped results of every built-in one.")
@flags.settings
@flags.out
@sweeping.execution
@against_flag
@click.option(
    "--bundle", "bundles", type=Path, multiple=True, metavar="FILE", help="Add a colleague's rows. May be repeated."
)
@click.option("--confirm", is_flag=True, help="Run the named rows and their reference again, on fresh seeds.")
@click.option("--rebuild", is_flag=True, help="Run the suite's own models, and write its file of results.")
@click.option("--dry-run", is_flag=True, help="List the runs and what is stored of them; run and write nothing.")
@format_flag
@flags.as_json
@flags.plugin
@flags.debug
def command(
    settings: tuple[str, ...],
    out: Path,
    execution: sweeping.Execution,
    against: tuple[str, ...],
    bundles: tuple[Path, ...],
    confirm: bool,
    rebuild: bool,
    dry_run: bool,
    style: str,
    as_json: bool,
) -> int:
    """Run a model on a suite of tasks, and print the suite's board with it in place.

    Only the models that you name are run; the other rows are shipped. suite= is a name from `qbench list` or
    a TOML file. Options of the model or the backend make a row of its own. With --force and no model, every row
    is run again.

    \b
    qbench rank
    qbench rank model=mine --plugin mine.py --jobs 2
    qbench rank model=qsvm backend.shots=1000 suite=quick
    qbench rank model=vqc model.layers=8 --against vqc,svm --confirm
    """
    from qbench.analysis.across.table import rendered
    from qbench.cli.tally import show_plan
    from qbench.ranking.contest import Contest
    from qbench.ranking.finding import DEFAULT_SUITE, find_suite
    from qbench.spec.grid import read_settings
    from qbench.store.store import Store

    if rebuild and execution.timeout:
        raise UsageError("with --timeout, this machine's speed would decide the stored results; leave it out")
    store, style = Store(out), "json" if as_json else style
    with sweeping.diverted_output():
        given = read_settings(settings)
        if confirm and (rebuild or "model" not in given):
            raise UsageError("--confirm reruns a row that you name; add model=NAME, and leave --rebuild out")
        if confirm and any(f"(from {path})" in rival for path in bundles for rival in against):
            raise UsageError("--confirm cannot run a bundle's row again; leave it out of --against")
        theirs = {str(path): _records_in(path) for path in bundles}
        contests = [
            Contest(
                find_suite(name),
                given,
                everyone=execution.force,
                rebuild=rebuild,
                typed_as=name,
                against=against,
                bundles=theirs,
            )
            for name in given.pop("suite", [DEFAULT_SUITE])
        ]
        plans = [contest.planned(store, on_cluster=execution.scheduler is not None) for contest in contests]
    if dry_run:
        show_plan(list({run.run_id: run for runs in plans for run in runs}.values()), execution.force, style == "json")
        return 0
    boards, failures = [], 0
    for contest, runs in zip(contests, plans, strict=True):
        board, failed = _board(contest, runs, store, execution)
        if confirm:
            with sweeping.diverted_output():
                again = contest.on_fresh_seeds(board)
                runs = again.planned(store, on_cluster=execution.scheduler is not None)
            board.confirmation, failed_again = _board(again, runs, store, execution)
            board.notes.append(f"The fresh seeds are {', '.join(map(str, again.suite.seeds))}.")
            failed += failed_again
        boards.append(board)
        failures += failed
    click.echo(rendered(boards, style))
    return int(failures > 0)


def _records_in(bundle: Path) -> list[dict[str, Any]]:
    from qbench.publishing.verifying import verified_records

    return verified_records(bundle)


def _board(
    contest: "Contest", runs: Sequence["Planned"], store: "Store", execution: sweeping.Execution
) -> tuple["Standings", int]:
    """The board, and how many runs failed."""
    from qbench.cli.output import printable
    from qbench.cli.tally import Tally

    if due := [run for run in runs if execution.force or run.state != "stored"]:
        stored = f", beside {len(runs) - len(due):,} stored" if len(due) < len(runs) else ""
        news = f"{contest.suite.name}: {len(due):,} runs to do{stored}. The first few will show how long that takes."
        click.echo(printable(news), err=True)
    time_left, tally = contest.time_left(due), Tally(contest.specs)
    for outcome in sweeping.run_sweep(contest.specs, store, execution, seconds_left=time_left.seconds) if runs else ():
        tally.add(outcome)
        contest.add(outcome.spec, outcome.record)
        time_left.add(outcome.record["id"], outcome.record["resources"].get("cpu_seconds", 0.0))
    if tally.failed:
        tally.show_failures()
    with sweeping.diverted_output():
        return contest.board(store), tally.failed
