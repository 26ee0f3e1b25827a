"""`qbench predict`."""

import re
from pathlib import Path

import click

from qbench.cli import flags, sweeping
from qbench.errors import UsageError


@click.command("predict", short_help="Predict for new rows with a saved model.")
@click.argument("file", type=Path)
@click.argument("rows", type=Path)
@flags.settings
@click.option("--id", "id_column", metavar="COLUMN", help="Carry this column of ROWS through to the output.")
@flags.out
@click.option("--force", is_flag=True, help="On a device, measure again what its journal in --out holds already.")
@flags.as_json
@flags.plugin
@flags.debug
def command(
    file: Path, rows: Path, settings: tuple[str, ...], id_column: str | None, out: Path, force: bool, as_json: bool
) -> None:
    """Print a line of CSV for each of the ROWS of a data file, by the model that `qbench run … --save FILE` kept.

    FILE runs code when it is loaded, as any pickle does: use only files from someone you trust.

    Columns are matched by name. The backend is that of the training, unless one is named. Probabilities are not
    calibrated. In a series, a row's line has the forecast from the window that ends there, so the last is the future.

    \b
    qbench predict iris.qbench rows.csv --id sample > labels.csv
    qbench predict iris.qbench rows.csv backend=ibm backend.device=fake_manila
    """
    from qbench.cli.output import print_json, printable
    from qbench.experiment.predicting import predict_rows
    from qbench.experiment.recording import Command
    from qbench.spec.settings import parse_settings
    from qbench.tables.formats import Table, render

    given = parse_settings(settings)
    for key, values in given.items():
        if len(values) > 1:
            raise UsageError(f"predict does not sweep; give {key} one value")
    said: list[str] = []

    def say(line: str) -> None:
        if said[-1:] != [line]:
            said.append(line)
            click.echo(printable(line), err=True)

    with sweeping.diverted_output():
        chosen = {key: value for key, (value,) in given.items()}
        predicted = predict_rows(file, rows, chosen, Command(out, force, on_status=say), id_column)
    if as_json:
        ids = next(iter(predicted.ids.values()), None)
        for row, value in enumerate(predicted.values):
            shares = {name: values[row] for name, values in predicted.probabilities.items()}
            named = {} if ids is None else {"id": ids[row]}
            ahead = {"steps_ahead": predicted.horizon} if predicted.horizon else {}
            print_json({"row": row + 1, **named, "prediction": value, "probabilities": shares or None, **ahead})
        return
    columns = {"row": range(1, len(predicted.values) + 1), **predicted.columns()}
    lines = [dict(zip(columns, map(_as_cell, line), strict=True)) for line in zip(*columns.values(), strict=True)]
    click.echo(render(Table(list(columns), lines), "csv"))


def _as_cell(value: object) -> object:
    """As text, the class or id -1 would get the mark that keeps a spreadsheet from running it."""
    return int(value) if isinstance(value, str) and re.fullmatch(r"-[1-9][0-9]{0,17}", value) else value
