"""`qbench list`."""

import click

from qbench.cli import flags

_HEADINGS = {
    "model": "Models",
    "backend": "Backends",
    "dataset": "Data sets",
    "paper": "Papers to reproduce",
    "suite": "Suites to rank on",
    "check": "Checks of an audit",
    "plugin": "Plugins that failed to load",
}


@click.command("list", short_help="List the models, backends, data sets, papers, suites and checks.")
@flags.as_json
@flags.plugin
@flags.debug
def command(as_json: bool) -> None:
    """List everything that is installed. For one of them, try: qbench show model=fqnn"""
    from qbench.cli.output import add_row, print_json, show, table
    from qbench.registry.catalogue import catalogue

    rows = catalogue()
    if as_json:
        for row in rows:
            print_json(row)
        return
    for kind, heading in _HEADINGS.items():
        if members := [row for row in rows if row["kind"] == kind]:
            grid = table("", "")
            for row in members:
                add_row(grid, f"  {row['name']}", f"error: {row['error']}" if row["error"] else row["summary"])
            show(heading, grid, " ")
