"""Checks a bundle against itself. Nothing here imports, runs or unpickles what it holds."""

import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qbench.basics.version import VERSION
from qbench.errors import QbenchError, UsageError, describe
from qbench.publishing.archive import MANIFEST, RECORDS, REPORT, SUITES, TABLES, Archive, file_digest, opened
from qbench.publishing.report_cells import report_faults
from qbench.publishing.scores import is_of_first_release, name_of, score_faults
from qbench.publishing.table_rows import (
    TableRow,
    audit_rows,
    claim_rows,
    comparison_rows,
    keys_of_plain_rows,
    suite_rows,
    table_faults,
)
from qbench.store.record import Record
from qbench.store.validation import parse_record
from qbench.tables.formats import counted

RUNS_CODE = "--rerun runs the author's code, with your rights and no sandbox"
LIMITS = (
    "A hash shows only that a file is the one that the manifest lists; whoever edits a bundle can make its hashes "
    "anew. Nothing here proves who made it, or when; that the predictions came from this source and data (--rerun "
    "tests a sample); that the test rows were not trained on; or that no worse runs were left out. Training scores, "
    "costs, an audit's probes, and the report's plots and sentences are not computed again."
)


def verify(file: str | Path, *, rerun: int = 0) -> dict[str, Any]:
    """Do what `qbench verify` does, and return what it prints with `--json`: `verified`, the `mismatches`, and more.

    A file that is no sound archive raises `UsageError`. `rerun` trains that many runs again, by the author's code.
    """
    if rerun < 0:
        raise UsageError(f"rerun must be 0 or more, not {rerun}")
    if rerun:
        warnings.warn(RUNS_CODE, stacklevel=2)
    with opened(Path(file)) as archive:
        records, found = _checked(archive)
        if rerun and found["mismatches"]:
            found["notes"].append("Nothing was run again, since the bundle does not agree with itself.")
        elif rerun:
            from qbench.publishing.rerunning import rerun_some

            found["rerun"], faults, notes = rerun_some(archive, records, rerun)
            found["mismatches"] += faults
            found["notes"] += notes
    about = {"bundle": str(file), "sha256": file_digest(Path(file)), "verified": not found["mismatches"]}
    return about | found | {"limits": LIMITS}


def verified_records(file: Path) -> list[Record]:
    """Those of a bundle that verifies."""
    with opened(file) as archive:
        records, found = _checked(archive)
    if found["mismatches"]:
        raise QbenchError(f"{file} does not verify: {found['mismatches'][0]}; see qbench verify {file}")
    return records


def _checked(archive: Archive) -> tuple[list[Record], dict[str, Any]]:
    faults: list[str] = []
    records = _records(archive, faults.append)
    faults[:0] = _hash_faults(archive)
    good = [record for record in records if record["status"] == "ok"]
    faults += [f"{name_of(record)}: {fault}" for record in good for fault in score_faults(record)]
    notes = [f"The author's qbench said: {note}" for note in archive.manifest["notes"]]
    if early := sum(map(is_of_first_release, good)):
        notes.append(
            f"Release 0.1 stored no predictions, so the scores of {counted(early, 'run')} were checked only "
            "against their confusion matrices."
        )
    rows = _checked_tables(archive, records, faults.append, notes.append) if records else 0
    if faults and archive.manifest["qbench"] != VERSION:
        notes.append(f"The bundle is from qbench {archive.manifest['qbench']}, and this is {VERSION}.")
    counts = {"files": len(archive.names) - 1, "runs": len(records), "scored": len(good) - early, "table_rows": rows}
    return records, {**counts, "data": archive.manifest["data"], "rerun": [], "mismatches": faults, "notes": notes}


def _hash_faults(archive: Archive) -> Iterator[str]:
    listed = archive.manifest["sha256"]
    for name in archive.names:
        if name != MANIFEST and archive.digest(name) != listed.get(name):
            yield f"{name} " + ("does not have its hash" if name in listed else "is not in the manifest")
    yield from (f"{name} is missing" for name in sorted({*listed, TABLES, REPORT} - set(archive.names)))


def _records(archive: Archive, fault: Callable[[str], None]) -> list[Record]:
    records = []
    for name in sorted(name for name in archive.names if name.startswith(RECORDS)):
        content = archive.read(name)
        try:
            record = parse_record(content)
        except ValueError as error:
            fault(f"{name} {error}")
            continue
        if name == f"{RECORDS}{record['id']}.json":
            records.append(record)
        else:
            fault(f"{name} holds another run, {record['id']}")
    if not records:
        fault("the bundle has no records")
    return records


def _checked_tables(
    archive: Archive, records: Sequence[Record], fault: Callable[[str], None], note: Callable[[str], None]
) -> int:
    """How many rows were computed again."""
    if not {TABLES, REPORT} <= set(archive.names):
        return 0
    tables, page = archive.read(TABLES), archive.read(REPORT).decode(errors="replace")
    try:
        stored = json.loads(tables)
        kinds, computed = {row["kind"] for row in stored}, comparison_rows(records)
        computed += audit_rows(records) if "audit" in kinds else []
        computed += claim_rows(records) if "claim" in kinds else []
        of_suites, skipped = _suite_rows(archive, records, note)
        checked = [row for row in stored if row["kind"] not in skipped]
        for each in (
            *table_faults(checked, computed + of_suites),
            *report_faults(stored, page, keys_of_plain_rows(records)),
        ):
            fault(each)
    except Exception as error:  # A stranger's records can be wrong in any field that a table reads.
        fault(f"the tables cannot be computed from these records and {TABLES} ({describe(error)})")
        return 0
    return len(checked)


def _suite_rows(
    archive: Archive, records: Sequence[Record], note: Callable[[str], None]
) -> tuple[list[TableRow], set[str]]:
    """And the kinds of row that cannot be computed here."""
    rows: list[TableRow] = []
    skipped: set[str] = set()
    if not any(name.startswith(SUITES) for name in archive.names):
        return rows, skipped
    from qbench.publishing.suites import check_suite, unknown_components

    with TemporaryDirectory(prefix="qbench-") as folder:
        archive.unpack(SUITES, Path(folder))
        for path in sorted(Path(folder, SUITES).glob("*.toml")):
            check_suite(path)
            if unknown := unknown_components(path):
                skipped.add(f"suite {path.name}")
                note(f"The board of {SUITES}{path.name} was not computed again, since {unknown[0]!r} is not installed.")
                continue
            rows += suite_rows(records, path)
            if path.with_suffix(".json").exists():
                note(f"The rows that came with {SUITES}{path.name} have no predictions, and are taken as given.")
    return rows, skipped
