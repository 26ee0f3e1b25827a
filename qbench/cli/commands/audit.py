"""`qbench audit`."""

import re
import shutil
import textwrap
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from qbench.cli import flags, sweeping

if TYPE_CHECKING:
    from qbench.auditing.checks import Results
    from qbench.auditing.evidence import AuditRuns

_WIDEST = 120
_JOINED = re.compile(r" (?=[%=<])|(?<=[=<]) ")  # No line ends inside "95 %" or "p = 0.4".


@click.command("audit", short_help="Is it the quantum part of a model that works?")
@click.argument("settings", nargs=-1, metavar="[GRID.toml] [KEY=VALUE]...")
@click.option("--check", "checks", multiple=True, metavar="NAME", help="Only this check. May be repeated.")
@click.option(
    "--allow", type=float, metavar="SECONDS", help="The CPU time that a check may add to a seed.  [default: 30]"
)
@click.option("--margin", type=float, metavar="POINTS", help="Scores this close count as equivalent.  [default: 2]")
@click.option("--to", type=Path, metavar="FILE", help="Also write the audit's page, with its curves, as HTML.")
@flags.out
@sweeping.execution
@click.option("--dry-run", is_flag=True, help="List the runs and what is stored of them; run and write nothing.")
@flags.as_json
@flags.plugin
@flags.debug
def command(
    settings: tuple[str, ...],
    checks: tuple[str, ...],
    allow: float | None,
    margin: float | None,
    to: Path | None,
    out: Path,
    execution: sweeping.Execution,
    dry_run: bool,
    as_json: bool,
) -> int:
    """Take a model apart without touching its code, and give a conclusion and a sentence for each check.

    The built-in checks are conclusion, baseline, circuit, entanglement, training, surrogate, shots, noise,
    trainability, cost, simulability and stand-in.
    Settings are those of `qbench run`, with seed=0..9 by default. No real device is ever used.

    \b
    qbench audit model=vqc dataset=moons --to audit.html
    qbench audit model=mine dataset=wine --plugin mine.py --jobs 2
    qbench audit model=qsvm dataset=iris --check entanglement --check shots
    """
    from qbench.auditing.checks import findings_of
    from qbench.auditing.evidence import MARGIN
    from qbench.auditing.plan import ALLOWED_SECONDS, AuditPlan
    from qbench.cli.output import print_json
    from qbench.cli.tally import Tally, show_plan
    from qbench.errors import UsageError
    from qbench.spec.grid import read_settings
    from qbench.store.store import Store
    from qbench.sweep.planning import plan

    if to and to.is_dir():
        raise UsageError(f"{to} is a folder; name a file, as in --to {to / 'audit.html'}")
    store = Store(out)
    with sweeping.diverted_output():
        limits = (ALLOWED_SECONDS if allow is None else allow, MARGIN if margin is None else margin)
        audit = AuditPlan(read_settings(settings), checks, *limits)
        runs = plan(audit.specs, store, on_cluster=execution.scheduler is not None) if dry_run else []
    if dry_run:
        show_plan(runs, execution.force, as_json)
        for reason in audit.left_out():
            click.echo(reason, err=True)
        return 0
    tally = Tally(audit.specs)
    with closing(sweeping.run_sweep(audit.specs, store, execution)) as outcomes:  # type: ignore[type-var]
        records = audit.records(outcomes, tally.add)
    audits = list(audit.results(records))
    for place, (audited, results) in enumerate(audits):
        if as_json:
            for finding in findings_of(audited, results=results):
                print_json(finding)
        else:
            _show(audited, results, first=not place)
    if to:
        from qbench.report.page import write_audits

        write_audits(audits, records, to)
        click.echo(f"Wrote {to}", err=True)
    if tally.failed:
        tally.show_failures()
    return int(bool(tally.failed))


def _show(runs: "AuditRuns", results: "Results", first: bool) -> None:
    from qbench.auditing.checks import for_readers
    from qbench.cli.output import printable

    parts = [
        [(printable(name), printable(each.word or each.verdict), each.finding) for name, each in part.items()]
        for part in for_readers(runs, results)
    ]
    names, verdicts = (max(len(row[column]) for part in parts for row in part) + 2 for column in (0, 1))
    width = max(min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST), names + verdicts + 30)
    lines = [*[""] * (not first), printable(runs._title)]
    for part in filter(None, parts):
        lines.append("")
        for name, verdict, finding in part:
            head = name.ljust(names) + verdict.ljust(verdicts)
            folded = textwrap.wrap(_JOINED.sub("\0", printable(finding)), width - len(head), break_on_hyphens=False)
            lines.append(head + ("\n" + " " * len(head)).join(folded).replace("\0", " "))
    click.echo("\n".join(lines))
