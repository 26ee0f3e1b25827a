"""`qbench new-plugin`."""

from pathlib import Path

import click

from qbench.cli import flags


@click.command("new-plugin", short_help="Write a small plugin package to start from.")
@click.argument("name")
@click.option(
    "--kind",
    type=click.Choice(["model", "regressor", "backend", "dataset", "check"]),
    default="model",
    show_default=True,
)
@flags.as_json
@flags.debug
def command(name: str, kind: str, as_json: bool) -> None:
    """Write a working, installable plugin into the new folder NAME."""
    from qbench.cli.output import print_json, show
    from qbench.scaffold import first_commands, write_plugin

    written = [str(path) for path in write_plugin(name, kind, Path())]
    if as_json:
        print_json({"name": name, "kind": kind, "files": written})
    else:
        next_steps = [f"pip install -e ./{name}", first_commands(name, kind)[0]]
        show("Wrote", *(f"  {path}" for path in written), "Next:", *(f"  {step}" for step in next_steps))
