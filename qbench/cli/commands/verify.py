"""`qbench verify`."""

from pathlib import Path

import click

from qbench.cli import flags

_MOST_SHOWN = 20


@click.command("verify", short_help="Check a bundle's hashes, scores and tables.")
@click.argument("file", type=Path)
@click.option(
    "--rerun",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Also train N runs, chosen at random, again. This runs the author's code.",
)
@flags.as_json
@flags.debug
def command(file: Path, rerun: int, as_json: bool) -> int:
    """Check the hashes, and compute every score again from the predictions and every table from the scores.

    Without --rerun, none of the bundle's code runs. The exit status is 1 on a mismatch.
    """
    from qbench.cli.output import print_json, show
    from qbench.publishing.verifying import verify
    from qbench.tables.formats import counted

    found = verify(file, rerun=rerun)
    if as_json:
        print_json(found)
        return int(not found["verified"])
    faults = found["mismatches"]
    lines = [f"Mismatch: {fault}" for fault in faults[:_MOST_SHOWN]]
    lines += [f"And {len(faults) - _MOST_SHOWN:,} more, which --json lists."] if faults[_MOST_SHOWN:] else []
    lines.append(
        f"{file} {'does NOT verify' if faults else 'verifies'}. "
        f"Checked: the hashes of {counted(found['files'], 'file')}, "
        f"the scores of {counted(found['scored'], 'run')} from their predictions, and "
        f"{counted(found['table_rows'], 'row')} of tables from the scores."
    )
    lines += [f"Trained again: {', '.join(found['rerun'])}"] if found["rerun"] else []
    show(*lines, *found["notes"], f"SHA-256, to compare with the author's: {found['sha256']}", "", found["limits"])
    return int(bool(faults))
