"""`qbench run`."""

from pathlib import Path

import click

from qbench.cli import flags


@click.command("run", short_help="Train and test a model, or sweep over many.")
@flags.settings
@flags.out
@click.option("--force", is_flag=True, help="Run again what is stored already.")
@flags.as_json
@flags.plugin
@flags.debug
def command(settings: tuple[str, ...], out: Path, force: bool, as_json: bool) -> int:
    """Train and test a model: qbench run model=fqnn backend=aer"""
    from qbench.cli.output import print_json
    from qbench.cli.summary import show_summary
    from qbench.runs.grid import expand
    from qbench.runs.runner import Command
    from qbench.runs.settings import parse_settings
    from qbench.runs.store import Store
    from qbench.runs.sweep import sweep

    store = Store(out)
    for outcome in sweep(expand(parse_settings(settings)), store, Command(out, force)):
        if outcome.error:
            raise outcome.error
        if as_json:
            print_json(outcome.record)
        else:
            show_summary(outcome.record, store.path(outcome.record["id"]), outcome.reused)
    return 0
