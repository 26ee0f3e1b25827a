"""One row against one rival, task by task."""

import math
from collections.abc import Iterator

import numpy as np

from qbench.analysis.across.differences import Difference
from qbench.analysis.across.planned import in_units
from qbench.analysis.across.sentences import signed
from qbench.analysis.across.standings import Standings
from qbench.tables.formats import Numeral, Table, figure, heading

_BAR = 12


def pairs_to_draw(board: Standings) -> list[tuple[int, int]]:
    """The user's rows against each rival that they named; or with no such row, the rivals against the first."""
    if not board.question.head_to_head:
        return []
    own = [row for row, entrant in enumerate(board.entrants) if not (entrant.shipped or entrant.reference)]
    own = [row for row in own if board.entrants[row].label in board.brought] or own
    pairs = [(row, rival) for row in own if row not in board.rivals for rival in board.rivals]
    pairs = pairs or [(row, board.rivals[0]) for row in board.rivals[1:]]
    return [pair for pair in pairs if pair in board.comparisons]


def head_to_head(board: Standings) -> Iterator[Table]:
    metric = board.metric
    for row, rival in pairs_to_draw(board):
        leads = {column: lead for column, lead in enumerate(board.leads(row, rival)) if not math.isnan(lead)}
        widest, lines = max(map(abs, leads.values())) or 1, []
        for column, lead in sorted(leads.items(), key=lambda pair: -pair[1]):
            bar = "#" * math.ceil(_BAR * (abs(lead) / widest))
            scores = (board.entrants[each].score_on(board.tasks[column]) for each in (row, rival))
            ours, theirs = (figure(score, metric) or Numeral("failed") for score in scores)
            lines.append(
                {
                    "task": board.tasks[column],
                    heading(metric, "score"): ours,
                    heading(metric, "rival"): theirs,
                    "diff.": signed(in_units(Difference(lead, lead, lead), metric)[0], metric),
                    "behind": Numeral(bar * bool(lead < 0)),
                    "ahead": bar * bool(lead > 0),
                }
            )
        won, tied, lost = (sum(np.sign(lead) == sign for lead in leads.values()) for sign in (1, 0, -1))
        pair = f"{board.entrants[row].label} against {board.entrants[rival].label}"
        yield Table(list(lines[0]), lines, f"{pair}, task by task: {won} won, {tied} tied, {lost} lost")
