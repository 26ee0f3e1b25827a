"""What the report says, section by section, before anything is drawn."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qbench.analysis.across.sentences import answers
from qbench.analysis.across.standings import Standings
from qbench.analysis.across.summary import standings_of
from qbench.analysis.across.table import lesser_tables, scores_table, standings_table
from qbench.analysis.boards import COSTS, board_table, sizes_of
from qbench.analysis.comparison import Leaderboard
from qbench.claims.summary import summary_of, tally
from qbench.claims.verdicts import Verdict
from qbench.ranking.board import made_for_a_suite
from qbench.report import comparisons, curves, predictions, published, regression, scores, standings, style, sweeps
from qbench.report.style import Plot
from qbench.tables.formats import Table, counted
from qbench.tables.rows import grouped

_MOST_DRAWINGS = 6
_MOST_FAILURES = 50
# So that the verdicts fit on the page.
_SECOND_TABLE = ("failed", "before eval %", "before eval", "truncation", *COSTS)
_PLOTS = (
    scores.ranking,
    regression.forecasts,
    regression.against_truth,
    sweeps.option_sweeps,
    scores.against_circuits,
    regression.residuals,
    predictions.boundaries,
    predictions.representations,
    curves.learning_curves,
    predictions.confusion_matrices,
)


@dataclass(eq=False)
class Section:
    title: str
    table: Table | None = None
    commands: Sequence[str] = ()
    """For each row of the table, the command that makes it."""
    plots: Sequence[Plot] = ()
    """The most telling first."""
    drawings: dict[str, str] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    costs: Table | None = None
    """More columns for the rows of `table`."""
    summaries: Sequence[Table] = ()
    """Tables with titles of their own, whose rows have no commands."""
    command: str = ""
    """For a section that one command makes. It is printed as a page of its own."""
    foremost: bool = False
    """In a report with too many figures, its own are the last to go."""
    leads: Sequence[tuple[str, str]] = ()
    """Conclusions that stand out above the table, each with its heading."""
    board: bool = False
    """Whether its tables have a row for each model, and so can be sorted and filtered."""


def standings_sections(suites: Sequence[Standings], boards: Sequence[Leaderboard]) -> list[Section]:
    """Each suite's board; and the standings across the store's data sets, unless it has only runs for suites."""
    sections = []
    for board in suites:
        commands = [entrant.command or "Every run on a series stores it." for entrant in board.entrants]
        sections.append(replace(_standings_section(board), commands=commands))
    records = [run for board in boards for entry in board.own for run in entry.configuration.records]
    if not suites or len(made_for_a_suite(records)) < len(records):
        for across in (each for each in standings_of(boards) if len(each.data_sets) > 1):
            sections.append(_standings_section(across))
    return sections


def _standings_section(board: Standings) -> Section:
    return Section(
        board.title,
        standings_table(board),
        plots=[*comparisons.plots_of(board), *standings.plots_of(board)],
        summaries=[*lesser_tables(board), scores_table(board)],
        foremost=True,
        leads=[("Your result", " ".join(said))] if (said := list(answers(board))) else (),
        board=True,
    )


def by_task_names(suites: Sequence[Standings], boards: Sequence[Leaderboard]) -> dict[Leaderboard, str]:
    """The leaderboards that have nothing but a suite's runs on one of its tasks, each with that task's name."""
    tasks = {run: task for suite in suites for run, task in suite.task_of_run.items()}
    runs = {board: [run["id"] for entry in board.own for run in entry.configuration.records] for board in boards}
    return {board: tasks[ids[0]] for board, ids in runs.items() if ids and tasks.keys() >= set(ids)}


def data_sections(boards: Sequence[Leaderboard]) -> list[Section]:
    sections = []
    for name, family in grouped(boards, lambda board: board.entries[0].configuration.settings["dataset"]).items():
        by_metric = grouped(family, lambda board: board.metric).values()
        if plots := [plot for alike in by_metric for plot in sweeps.data_sweeps(alike)]:
            sections.append(Section(f"{name}, across its options", plots=plots))
        sections += map(_board_section, family)
    return sections


def _board_section(board: Leaderboard) -> Section:
    first_runs = {entry: entry.configuration.first_run for entry in board.ranked}
    drawn = grouped((e for e in board.ranked if first_runs[e]["model"].get("circuit")), lambda e: e.configuration.model)
    best = [entries[0] for entries in drawn.values()][:_MOST_DRAWINGS]
    remarks = []
    if first_runs:
        data = first_runs[board.ranked[0]]["data"]
        remarks = [f"{_shape_of(data)}; {sizes_of(board)}.", *data["notes"]]
        remarks += [f"Data: {data['credit']}"] if data["credit"] else []
    table = board_table(board)
    costs = [name for name in table.columns if name in _SECOND_TABLE]
    priced = [row for entry, row in zip(board.entries, table.rows, strict=True) if not entry.configuration.reference]
    return Section(
        board.label,
        replace(table, columns=[name for name in table.columns if name not in _SECOND_TABLE]),
        [entry.configuration.command() for entry in board.entries],
        [plot for plots_of in _PLOTS for plot in plots_of(board)],
        {entry.label: first_runs[entry]["model"]["circuit"] for entry in best},
        remarks,
        Table(["configuration", *costs], priced) if costs else None,
    )


def _shape_of(data: dict[str, Any]) -> str:
    width = counted(data["columns"], "feature")
    if data["kind"] == "states":
        width = f"States of {data['columns'].bit_length() - 1} qubits"
    if series := data.get("series"):
        ahead = f"{data['target']}, {counted(series['horizon'], 'step')} ahead"
        return f"A forecast of {ahead}, from a window of {counted(series['window'], 'step')}"
    return f"{width}, {len(data['class_names'])} classes" if data["class_names"] else f"{width}, for {data['target']}"


def paper_sections(verdicts: Sequence[Verdict]) -> list[Section]:
    return [_paper_section(*each) for each in grouped(verdicts, lambda verdict: verdict["paper"]).items()]


def _paper_section(paper: str, verdicts: Sequence[Verdict]) -> Section:
    rule = (
        "A published mean matches when ours is within one published standard deviation, or one point, or the "
        "claim's own tolerance, whichever is most. "
        "A published single run matches when it lies in the central 95 % of our seeds; its percentile is among them."
    )
    summary = summary_of(paper, verdicts)
    section = Section(f"Published and measured: {paper}", remarks=[rule, *summary.notes], summaries=summary.tables())
    if summary.groups and len(verdicts) > published.MOST_ROWS:
        listing = shlex.join(["qbench", "reproduce", paper, "--stored", "--claim", "TEXT"])
        count = f"Of the {counted(len(verdicts), 'claim')} that these runs test, {tally(verdicts)}."
        remarks = [f"{count} To list single claims: {listing}", *section.remarks]
        return replace(section, remarks=remarks, plots=list(published.scatter(verdicts, next(iter(summary.groups)))))
    table, plots = published.claims_table(verdicts), list(published.side_by_side(verdicts))
    return replace(section, table=table, commands=[verdict["command"] for verdict in verdicts], plots=plots)


def failure_sections(boards: Sequence[Leaderboard], names: Mapping[Leaderboard, str]) -> list[Section]:
    """One row for each configuration and message."""
    rows, commands = [], []
    for board in boards:
        name = names.get(board, board.label)
        for entry in board.entries:
            failures = entry.configuration.failures.values()
            for message, runs in grouped(failures, lambda run: run["error"]["message"]).items():
                rows.append({"data set": name, "configuration": entry.label, "runs": len(runs), "error": message})
                commands.append(entry.configuration.command(run["spec"]["seed"] for run in runs))
    if not rows:
        return []
    remark = "These runs enter no mean." + style.left_out(_MOST_FAILURES, len(rows), "failures")
    return [Section("Failures", Table(list(rows[0]), rows[:_MOST_FAILURES]), commands, remarks=[remark])]
