"""`qbench bundle`."""

from pathlib import Path

import click

from qbench.cli import flags


@click.command("bundle", short_help="Write one zip of the runs, their source and data, for a referee to verify.")
@flags.out
@click.option("--to", type=Path, default="qbench-bundle.zip", show_default=True, metavar="FILE", help="The zip file.")
@click.option("--no-data", is_flag=True, help="Leave your data files out.")
@click.option("--suite", "suites", multiple=True, metavar="NAME", help="Also hold this suite, or TOML file.")
@flags.as_json
@flags.plugin
@flags.debug
def command(out: Path, to: Path, no_data: bool, suites: tuple[str, ...], as_json: bool) -> None:
    """Write the records with their predictions, your source and data, the suites, commands, versions and report.

    Credentials and absolute paths are taken out. `qbench verify FILE` checks the result.
    """
    from qbench.cli.output import print_json, show
    from qbench.publishing.bundling import bundle
    from qbench.tables.formats import counted

    made = bundle(to, out=out, data=not no_data, suites=suites)
    if as_json:
        print_json(made)
        return
    held = {"Your source": made["source"], "Your data": made["data"], "Suites": made["suites"]}
    show(
        f"Wrote {to}: {counted(made['runs'], 'run')}, with the test rows' labels and predictions, and the report.",
        *(f"{kind}: {', '.join(names) or 'none'}" for kind, names in held.items()),
        *made["notes"],
        f"SHA-256, to quote in the paper: {made['sha256']}",
    )
