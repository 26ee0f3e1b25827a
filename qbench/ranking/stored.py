"""The boards that a store's records have a row on."""

import warnings
from collections.abc import Sequence

from qbench.analysis.across.standings import Standings
from qbench.errors import UsageError
from qbench.ranking.board import OwnRow, board_of, made_for_a_suite, own_rows, tasks_of
from qbench.ranking.finding import find_suite
from qbench.ranking.lineups import rivals_in
from qbench.ranking.shipped import FINGERPRINT_LENGTH, Shipped, read_shipped
from qbench.ranking.suite import Suite
from qbench.registry.plugins import registry
from qbench.store.record import Record
from qbench.tables.rows import grouped


def stored_boards(records: Sequence[Record], named: Sequence[str] = (), against: Sequence[str] = ()) -> list[Standings]:
    """Those of the `named` suites; or else of each registered one that some model has run in full."""
    records = made_for_a_suite(records)
    found = []
    for name in named or (registry().names("suite") if records else ()):
        try:
            suite = find_suite(name)
            shipped = read_shipped(suite)
            rows = [row for row in own_rows(suite, records, name) if _is_whole(row, suite, shipped)]
        except UsageError as error:
            if named:
                raise
            warnings.warn(f"suite {name!r} is left out: {error}", stacklevel=1)
            continue
        if rows or (named and shipped.rows):
            board = board_of(suite, shipped, rows, rivals_in(against))
            board.task_of_run = tasks_of(suite, records) if records else {}
            found.append((board, {run["id"] for row in rows for run in row.records}))
        elif named:
            raise UsageError(f"no model has run all of suite {name!r}; run one, as in: qbench rank suite={name}")
    if against and not found:
        raise UsageError("--against names rows of a suite's board; add --suite NAME, or use --baseline")
    # Runs for a suite fill its subsets too, whose boards would say nothing new.
    return [board for board, runs in found if named or not any(runs < others for _, others in found)]


def _is_whole(row: OwnRow, suite: Suite, shipped: Shipped) -> bool:
    """An interrupted ranking of an edited model leaves runs of both versions."""
    good = [run for run in row.records if run["status"] == "ok"]
    by_data_set = grouped(good, lambda run: run["spec"]["dataset"]).values()
    fault = "were made by different code" if any(len({r["code"] for r in runs}) > 1 for runs in by_data_set) else ""
    for task, fingerprints in shipped.data.items():
        for run, due in zip(row.runs[task], fingerprints, strict=False):
            if run["data"].get("fingerprint", due)[:FINGERPRINT_LENGTH] != due:
                fault = "had other data than the shipped rows"
    if fault:
        advice = f"it is left off that board until you repeat: {row.entrant.command}"
        warnings.warn(f"the runs of {row.entrant.label} on {suite.name} {fault}, so {advice}", stacklevel=1)
    return not fault
