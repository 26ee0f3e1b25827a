"""`qbench cite`."""

from pathlib import Path

import click

from qbench.cli import flags


@click.command("cite", short_help="Print a methods paragraph and BibTeX for what the runs used.")
@flags.settings
@flags.out
@click.option("--bibtex", is_flag=True, help="Print only the BibTeX.")
@flags.as_json
@flags.plugin
@flags.debug
def command(settings: tuple[str, ...], out: Path, bibtex: bool, as_json: bool) -> None:
    """Print a methods paragraph in LaTeX, and BibTeX for qbench, the models, the data and the statistical tests.

    Settings filter the runs. A reference that qbench has not checked is the component's own text, and is marked.
    """
    from qbench.cli.output import print_json, printable
    from qbench.publishing.methods import Methods
    from qbench.tables.selection import select_with_baselines

    methods = Methods(select_with_baselines(out, settings, None)[0])
    unchecked = {key: each.unchecked for key, each in methods.references.items() if each.unchecked}
    if as_json:
        told = {"methods": methods.paragraph, "bibtex": methods.bibtex}
        print_json({**told, "unchecked": unchecked, "notes": methods.notes})
        return
    click.echo(methods.bibtex if bibtex else f"{methods.paragraph}\n\n{methods.bibtex}")
    for line in (
        *methods.notes,
        *(f"unchecked, so look it up before you cite it: {text}" for text in unchecked.values()),
    ):
        click.echo(f"warning: {printable(line)}", err=True)
