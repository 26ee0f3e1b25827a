"""The rows that a colleague's bundle has on a suite."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from qbench.errors import UsageError
from qbench.ranking.board import OwnRow, made_for_a_suite, own_rows
from qbench.ranking.shipped import FINGERPRINT_LENGTH
from qbench.ranking.suite import Suite
from qbench.store.record import Record

Bundles = Mapping[str, Sequence[Record]]
"""The verified records of each, by its name."""


def bundled_rows(suite: Suite, bundles: Bundles, typed_as: str) -> Iterator[OwnRow]:
    for name, records in bundles.items():
        if not (rows := own_rows(suite, made_for_a_suite(records), typed_as)):
            raise UsageError(f"no model in {name} has run all of suite {suite.name!r}; name the suite that it ran")
        for row in rows:
            good = [run for run in row.records if run["status"] == "ok"]
            if len({(run["spec"]["dataset"], run["code"]) for run in good}) > len(
                {run["spec"]["dataset"] for run in good}
            ):
                raise UsageError(
                    f"the runs of {row.entrant.label} in {name} were made by different code; ask for a new one"
                )
            yield replace(row, entrant=replace(row.entrant, label=f"{row.entrant.label} (from {name})", bundle=name))


def require_same_data(rows: Sequence[OwnRow], suite: Suite, data: Mapping[str, Sequence[str]]) -> None:
    """`data` has each task's fingerprints, seed by seed."""
    for row in rows:
        for task, runs in row.runs.items():
            for run in (run for run in runs if run["status"] == "ok"):
                if (
                    run["data"]["fingerprint"][:FINGERPRINT_LENGTH]
                    != data[task][suite.seeds.index(run["spec"]["seed"])]
                ):
                    raise UsageError(
                        f"{row.entrant.label} had other data in task {task!r}, so it cannot be ranked here"
                    )
