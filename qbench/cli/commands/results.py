"""`qbench results`."""

import gc
from pathlib import Path

import click

from qbench.basics.metrics import METRICS, Metric, metric_named
from qbench.cli import flags

metric_flag = click.option(
    "--metric",
    metavar="NAME",
    callback=lambda context, parameter, name: None if name is None else metric_named(name),
    help=f"One of {', '.join(METRICS)}.  [default: accuracy, or r2 for a regression]",
)
format_flag = click.option(
    "--format",
    "style",
    type=click.Choice(["table", "csv", "json", "markdown", "latex"]),
    default="table",
    show_default=True,
    help="CSV and JSON have every field, unrounded.",
)


@click.command("results", short_help="List the stored runs, as a table, CSV, JSON, Markdown or LaTeX.")
@flags.settings
@flags.out
@metric_flag
@format_flag
@click.option("--columns", metavar="A,B", help="The columns to show, such as model,seed,f1,model.epochs.")
@flags.as_json
@flags.debug
def command(
    settings: tuple[str, ...], out: Path, metric: Metric | None, style: str, columns: str | None, as_json: bool
) -> None:
    """List the stored runs, one a line. Settings filter them: qbench results model=fqnn,svm seed=0..4"""
    from qbench.tables.formats import render
    from qbench.tables.listing import Listing
    from qbench.tables.selection import select

    style = "json" if as_json else style
    # Records hold no cycles, yet the collector would search all of them again and again as more are read.
    gc.disable()
    click.get_current_context().call_on_close(gc.enable)
    click.echo(
        render(Listing(select(out, settings)).table(columns, brief=style not in ("csv", "json"), metric=metric), style)
    )
