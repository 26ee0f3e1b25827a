"""The numbers of a report's tables, keyed by the runs behind them, so that no layout or label matters."""

import hashlib
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from qbench.analysis.across.standings import Standings
from qbench.analysis.across.summary import standings_of
from qbench.analysis.across.table import marked_labels
from qbench.analysis.boards import fields_of
from qbench.analysis.comparison import leaderboards
from qbench.publishing.scores import is_close
from qbench.store.record import Record, as_json_value
from qbench.tables.configurations import configurations_of
from qbench.tables.rows import grouped

TableRow = dict[str, Any]
LEADERBOARD = "leaderboard"
_OF_A_LEADERBOARD = (
    *("mean", "sd", "low", "high", "seeds", "failed", "mean_before_eval", "pairs", "difference", "difference_low"),
    *("difference_high", "p_adjusted", "verdict", "balanced_accuracy", "r2", "rmse"),
)
_OF_STANDINGS = (
    *("mean_score", "mean_rank", "mean_rank_low", "mean_rank_high", "rank", "wins", "ties", "losses", "p_adjusted"),
    *("friedman_p", "difference", "difference_low", "difference_high", "verdict", "elo"),
)
_BETWEEN_MACHINES = 1e-6


def comparison_rows(records: Sequence[Record]) -> list[TableRow]:
    """Those of `qbench compare`."""
    rows, boards = [], leaderboards(records)
    for board in boards:
        for entry in board.entries:
            fields, c = fields_of(board, entry), entry.configuration
            numbers = {name: fields[name] for name in _OF_A_LEADERBOARD if name in fields} | _metric_means(
                c.runs.values()
            )
            rows.append(
                _row("reference" if c.reference else LEADERBOARD, _key(c.records), board.label, entry.label, numbers)
            )
    across = (each for each in standings_of(boards) if len(each.data_sets) > 1)
    return rows + [row for each in across for row in _standings_rows("standings", each)]


def keys_of_plain_rows(records: Sequence[Record]) -> set[str]:
    """Those of the rows that every report shows: with some good run, and not made for a suite."""
    plain = (c for c in configurations_of(records) if not any(key.startswith("budget.") for key in c.settings))
    return {_key(c.records) for c in plain if c.runs}


def suite_rows(records: Sequence[Record], suite: Path) -> list[TableRow]:
    from qbench.ranking.stored import stored_boards

    with warnings.catch_warnings(action="ignore"):
        boards = stored_boards(records, [str(suite)])
    return [row for board in boards for row in _standings_rows(f"suite {suite.name}", board)]


def audit_rows(records: Sequence[Record]) -> Iterator[TableRow]:
    """Of the built-in checks, which every reader has."""
    from qbench.auditing.checks import results_of
    from qbench.auditing.evidence import audits_in
    from qbench.registry.plugins import registry

    checks = [entry.name for entry in registry().entries("check") if entry.built_in]
    for runs in audits_in(records):
        for check, result in results_of(runs, checks).items():
            numbers = {"verdict": result.verdict, "difference": result.comparison and result.comparison.difference}
            yield _row("audit", f"{check} {runs.name} {runs.metric.name}", f"audit of {runs.name}", check, numbers)


def claim_rows(records: Sequence[Record]) -> Iterator[TableRow]:
    """Of the built-in papers."""
    from qbench.claims.verdicts import verdicts_from
    from qbench.registry.plugins import registry

    papers = {entry.name for entry in registry().entries("paper") if entry.built_in}
    for each in (each for each in verdicts_from(records) if each["paper"] in papers):
        numbers = {name: each[name] for name in ("measured", "verdict")}
        yield _row("claim", f"{each['paper']} {each['claim']}", each["paper"], each["claim"], numbers)


def table_faults(stored: Sequence[TableRow], computed: Sequence[TableRow]) -> Iterator[str]:
    """A number or a row that only a later release computes is no fault."""
    by_key = grouped(computed, lambda row: (row["kind"], row["key"]))
    labels = {(row["table"], row["label"]) for row in computed}
    for row in stored:
        where = f"table {row['table']!r}, row {row['label']!r}"
        if not (rivals := by_key.get((row["kind"], row["key"]))):
            yield f"{where}: the records have no such row"
            continue
        nearest = min(rivals, key=lambda rival: (len(_differing(row, rival)), rival["label"] != row["label"]))
        if names := _differing(row, nearest):
            told = (
                f"{name} is {_short(row['numbers'][name])}, not {_short(nearest['numbers'].get(name))}"
                for name in names
            )
            yield f"{where} does not follow from the scores: {'; '.join(told)}"
        elif row["label"] != nearest["label"] and (nearest["table"], row["label"]) in labels:
            yield f"{where} has the numbers of {nearest['label']!r}"
    keys = {row["key"] for row in stored}
    for row in (row for row in computed if row["kind"] == LEADERBOARD and row["key"] not in keys):
        yield f"table {row['table']!r} lacks the row {row['label']!r} that the records give"


def _metric_means(runs: Iterable[Record]) -> dict[str, float]:
    """With these, an edit of one record shows even in a score that its predictions do not fix."""
    scores = (pair for run in runs for pair in run["metrics"].items() if pair[1] is not None)
    return {
        f"metrics.{name}": fmean(x for _, x in pairs) for name, pairs in grouped(scores, lambda pair: pair[0]).items()
    }


def _standings_rows(kind: str, board: Standings) -> Iterator[TableRow]:
    for entrant, label, fields in zip(board.entrants, marked_labels(board), board.fields(), strict=True):
        numbers = {name: fields[name] for name in _OF_STANDINGS}
        scores = sorted(score for score in fields["scores"].values() if score is not None)
        numbers |= {f"sorted_scores.{place}": score for place, score in enumerate(scores)}
        yield _row(kind, entrant.name, board.title, label, numbers)


def _row(kind: str, key: str, table: str, label: str, numbers: dict[str, Any]) -> TableRow:
    return {"kind": kind, "key": key, "table": table, "label": label, "numbers": as_json_value(numbers)}


def _key(records: Iterable[Record]) -> str:
    return hashlib.sha256(" ".join(sorted(record["id"] for record in records)).encode()).hexdigest()[:20]


def _differing(stored: TableRow, computed: TableRow) -> list[str]:
    theirs = computed["numbers"]
    return [name for name, x in stored["numbers"].items() if not is_close(x, theirs.get(name), _BETWEEN_MACHINES)]


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)
