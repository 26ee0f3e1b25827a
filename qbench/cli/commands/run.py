"""`qbench run`."""

from pathlib import Path

import click

from qbench.cli import flags, sweeping
from qbench.errors import UsageError


@click.command("run", short_help="Train and test a model, or sweep over many.")
@click.argument("settings", nargs=-1, metavar="[GRID.toml] [KEY=VALUE]...")
@flags.out
@sweeping.execution
@click.option("--dry-run", is_flag=True, help="List the runs and what is stored of them; run and write nothing.")
@click.option(
    "--save", type=Path, metavar="FILE", help="Keep the fitted model for `qbench predict`. FILE runs code when loaded."
)
@flags.as_json
@flags.plugin
@flags.debug
def command(
    settings: tuple[str, ...], out: Path, execution: sweeping.Execution, dry_run: bool, save: Path | None, as_json: bool
) -> int:
    """Train and test a model, or sweep over commas and inclusive ranges.

    The keys are model, backend, dataset, eval_backend and seed. An option has its component's prefix, and
    tune.OPTION=A,B chooses one of the model's by cross-validation, of accuracy, R² or metric=NAME.
    Repeating a command runs only what is missing, failed or stale.

    \b
    qbench run model=fqnn backend=aer
    qbench run model=fqnn model.epochs=5 backend.shots=1000 seed=3
    qbench run model=fqnn,svm dataset=iris,wine seed=0..19 --jobs 2
    qbench run model=svm dataset=mine.csv dataset.target=species
    """
    from qbench.cli.output import printable
    from qbench.cli.summary import show_summary
    from qbench.cli.tally import Tally, show_plan
    from qbench.experiment.saving import RUNS_CODE, saving_to
    from qbench.spec.grid import expand, read_settings
    from qbench.spec.spec import distinct_runs
    from qbench.store.store import Store
    from qbench.sweep.planning import plan

    store = Store(out)
    with sweeping.diverted_output():
        specs = distinct_runs(expand(read_settings(settings)))
        runs = plan(specs, store, on_cluster=execution.scheduler is not None) if dry_run else []
    if save and (len(specs) > 1 or execution.scheduler):
        reason = f"these settings make {len(specs):,}; give one value of each, one seed, and no dataset.folds"
        raise UsageError(
            f"--save keeps the model of one run on this machine, but {reason if specs[1:] else '--scheduler is given'}"
        )
    if dry_run:
        show_plan(runs, execution.force, as_json)
        return 0
    if len(specs) == 1:
        with saving_to(save) as partial:
            (outcome,) = sweeping.run_sweep(specs, store, execution, print_records=as_json, save_to=partial)
            if outcome.error:
                raise outcome.error
        if not as_json:
            show_summary(outcome.record, store.path(outcome.record["id"]), outcome.reused)
        if save:
            click.echo(printable(f"Saved {save}, for qbench predict. {RUNS_CODE}"), err=True)
        return 0
    tally = Tally(specs)
    for outcome in sweeping.run_sweep(specs, store, execution, print_records=as_json):
        tally.add(outcome)
    if not as_json:
        tally.show_table(out)
    if tally.failed:
        tally.show_failures()
    return 1 if tally.failed else 0
