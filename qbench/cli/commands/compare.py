"""`qbench compare`."""

from pathlib import Path

import click

from qbench.basics.metrics import Metric
from qbench.cli import flags
from qbench.cli.commands.results import format_flag, metric_flag
from qbench.errors import UsageError

baseline_flag = click.option(
    "--baseline", metavar="'KEY=VALUE …'", help="Compare with the row that these filters name, quantum or classical."
)


@click.command("compare", short_help="Say whether a model beats the classical baseline, or an earlier store.")
@flags.settings
@flags.out
@baseline_flag
@metric_flag
@click.option("--summary", is_flag=True, help="Print only the standings across the data sets.")
@click.option("--against", type=Path, metavar="DIR", help="Exit with 1 if the metric worsened or cost rose since DIR.")
@click.option("--time", "judge_time", is_flag=True, help="With --against, count wall time as a cost too.")
@format_flag
@flags.as_json
@flags.debug
def command(
    settings: tuple[str, ...],
    out: Path,
    baseline: str | None,
    metric: Metric | None,
    summary: bool,
    against: Path | None,
    judge_time: bool,
    style: str,
    as_json: bool,
) -> int:
    """Compare each configuration with the best classical baseline on the same splits.

    Settings filter the runs. With several data sets, the standings across them follow.

    \b
    qbench compare dataset=iris seed=0..9
    qbench compare --metric roc_auc
    qbench compare --baseline 'model=qsvm backend.shots=1000'
    """
    style = "json" if as_json else style
    if against is not None:
        if baseline is not None:
            raise UsageError("--against compares each row with its own earlier runs; leave --baseline out")
        if summary:
            raise UsageError("--against compares each row with its own earlier runs; leave --summary out")
        return _guard(settings, out, against, judge_time, metric, style)
    if judge_time:
        raise UsageError("--time judges wall time against an earlier store; add --against DIR")
    _compare(settings, out, baseline, metric, summary, style)
    return 0


def _compare(
    settings: tuple[str, ...], out: Path, baseline: str | None, metric: Metric | None, summary: bool, style: str
) -> None:
    from qbench.analysis.across.summary import standings_of
    from qbench.analysis.across.table import rendered
    from qbench.analysis.boards import board_table, full_table
    from qbench.analysis.comparison import leaderboards
    from qbench.tables.formats import render
    from qbench.tables.selection import select_with_baselines

    boards = leaderboards(*select_with_baselines(out, settings, baseline), metric)
    if style in ("csv", "json") and not summary:  # Rows of another shape would break the readers of these.
        click.echo(render(full_table(boards), style))
        return
    parts = [] if summary else [render(board_table(board), style) for board in boards]
    if standings := [each for each in standings_of(boards) if summary or len(each.data_sets) > 1]:
        parts.append(rendered(standings, style))
    elif summary:
        raise UsageError("--summary needs two or more configurations that ran on the same two or more data sets")
    click.echo("\n\n".join(parts))


def _guard(
    settings: tuple[str, ...], out: Path, against: Path, judge_time: bool, metric: Metric | None, style: str
) -> int:
    from qbench.analysis.guard import changes_since, changes_table
    from qbench.tables.formats import render
    from qbench.tables.selection import select

    if out.resolve() == against.resolve():
        raise UsageError(f"--against and --out are both {out}, which cannot differ from itself; name two stores")
    changes, notes = changes_since(select(against, settings), select(out, settings), judge_time, metric)
    click.echo(render(changes_table(changes, notes, brief=style not in ("csv", "json")), style))
    return int(any(change.faults for change in changes))
