"""`qbench report`."""

from pathlib import Path

import click

from qbench.basics.metrics import Metric
from qbench.basics.paths import DEFAULT_STORE
from qbench.cli import flags
from qbench.cli.commands.compare import baseline_flag
from qbench.cli.commands.rank import against_flag
from qbench.cli.commands.results import metric_flag
from qbench.errors import UsageError


@click.command("report", short_help="Write one HTML page of leaderboards and figures.")
@flags.settings
@flags.out
@baseline_flag
@metric_flag
@click.option("--suite", "suites", multiple=True, metavar="NAME", help="Show the board of this suite, or TOML file.")
@against_flag
@click.option("--to", type=Path, default="qbench-report.html", show_default=True, metavar="FILE", help="The page.")
@click.option("--figures", type=Path, metavar="DIR", help="Also write each figure there, as SVG, PNG and PDF.")
@flags.as_json
@flags.plugin
@flags.debug
def command(
    settings: tuple[str, ...],
    out: Path,
    baseline: str | None,
    metric: Metric | None,
    suites: tuple[str, ...],
    against: tuple[str, ...],
    to: Path,
    figures: Path | None,
    as_json: bool,
) -> None:
    """Write a report that opens offline. Settings filter the runs: qbench report dataset=iris"""
    from qbench.cli.output import print_json, show
    from qbench.tables.selection import select_with_baselines

    for word in (*settings, str(out)):
        if word.endswith(".html") and "=" not in word and not Path(word).is_dir():
            raise UsageError(f"to name the page, write --to {word}; --out is the folder of records to read")
    # A shipped board needs no runs, but a folder or a filter that the user named must be there.
    only_shipped = suites and not settings and baseline is None and out == Path(DEFAULT_STORE) and not out.exists()
    records, named = ([], None) if only_shipped else select_with_baselines(out, settings, baseline)

    from qbench.report.page import write_report

    exported = write_report(records, to, figures, named, metric, suites, against)
    if as_json:
        print_json({"report": str(to), "runs": len(records), "figures": [str(path) for path in exported]})
    else:
        show(f"Wrote {to}" + (f", and {len(exported)} figure files in {figures}" if figures else ""))
