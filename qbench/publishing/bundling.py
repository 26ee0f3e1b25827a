"""From a store to a bundle."""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qbench.basics.paths import DEFAULT_STORE
from qbench.basics.version import VERSION
from qbench.errors import QbenchError, UsageError
from qbench.publishing.archive import FILES, RECORDS, REPORT, SUITES, TABLES, file_digest, write_archive
from qbench.publishing.own_files import OwnFiles
from qbench.publishing.redaction import Redactor, plugins_of
from qbench.publishing.report_cells import with_cells
from qbench.publishing.scores import score_faults
from qbench.publishing.suites import suites_behind, write_suite
from qbench.publishing.table_rows import audit_rows, claim_rows, comparison_rows, suite_rows
from qbench.ranking.board import made_for_a_suite
from qbench.ranking.suite import Suite
from qbench.registry.plugins import register_files
from qbench.report.page import write_report
from qbench.store.record import Record
from qbench.tables.configurations import configurations_of
from qbench.tables.selection import select

_README = """\
These are results of qbench {version} (the Python package qbench-qml). To check them: qbench verify THIS_FILE.zip

report.html    the tables and figures
records/       one file for each run, with its predictions: qbench compare --out records
commands.txt   the commands that made the runs, to be run in files/
versions.txt   Python and the packages that the runs had
files/         the author's source and data
suites/        the suites, with the rows that came with them
tables.json    the tables' numbers, in full
manifest.json  a hash of every other file, and what was left out
"""


def bundle(
    to: str | Path = "qbench-bundle.zip",
    *,
    out: str | Path = DEFAULT_STORE,
    data: bool = True,
    suites: Sequence[str | Path] = (),
    plugin: str | Path | Sequence[str | Path] | None = None,
) -> dict[str, Any]:
    """Do what `qbench bundle` does, and return what it prints with `--json`.

    `data=False` leaves your data files out. `suites` names those that are not registered, by their TOML files.
    """
    to = Path(to)
    if to.suffix.lower() != ".zip" or to.is_dir() or not to.parent.is_dir():
        raise UsageError(f"cannot write {to}; name a .zip file in a folder that exists, as in --to results.zip")
    register_files(plugin)
    originals = select(out)
    for record in (record for record in originals if record["status"] == "ok"):
        if fault := next(score_faults(record), None):
            raise QbenchError(f"in run {record['id']}, {fault}; repeat it: {record['command']} --force")
    redactor = Redactor(originals, _working_folder(originals, Path(out)))
    own = OwnFiles(redactor, data)
    for record in originals:
        own.add(record)
    source, notes = _redacted_source(own)
    records = [redactor.record(record) for record in originals]
    used = suites_behind(originals, [suites] if isinstance(suites, str | Path) else suites)
    if made_for_a_suite(records) and not used:
        notes.append("Some runs have a suite's budget, but fill no registered suite; name a TOML file with --suite.")
    for name, content in own.data.items():
        if any(
            os.fsencode(os.path.join(folder, "")) in content for folder in (Path.home(), redactor.folder) if folder.name
        ):
            notes.append(f"{name} names folders of the author's machine. Data is bundled as it is.")
    members = {
        "README.txt": _README.format(version=VERSION).encode(),
        "commands.txt": _lines(sorted({c.command() for c in configurations_of(records)})),
        "versions.txt": _lines(sorted(set(_versions(records)), key=str.lower)),
        **_tables_and_report(records, used, redactor),
        **{FILES + name: content for name, content in (source | own.data).items()},
        **{f"{RECORDS}{record['id']}.json": json.dumps(record).encode() + b"\n" for record in records},
    }
    about = {
        "qbench": VERSION,
        "source": sorted(source),
        "data": sorted(own.data),
        "python_path": sorted(own.python_path),
        "entry_points": own.entry_points(),
        "missing": own.missing,
        "notes": [redactor.text(note) for note in (*own.notes(), *notes)],
    }
    write_archive(to, members, about)
    told = {key: about[key] for key in ("source", "data", "notes")}
    return {
        "bundle": str(to),
        "sha256": file_digest(to),
        "runs": len(records),
        "suites": [suite.name for suite in used],
        **told,
    }


def _working_folder(records: Sequence[Record], store: Path) -> Path:
    """Where the runs' relative paths start: here, unless more of them are found beside the store."""
    paths = {path for record in records for path in (record["spec"]["dataset"], *plugins_of(record))}
    folders = Path.cwd(), Path(os.path.abspath(store)).parent
    return max(folders, key=lambda folder: sum(os.path.isfile(folder / path) for path in paths))


def _redacted_source(own: OwnFiles) -> tuple[dict[str, bytes], list[str]]:
    texts = {
        name: content.decode(errors="surrogateescape") for name, content in own.source.items() if b"\0" not in content
    }
    for text in texts.values():
        own.redactor.note_secrets(text)
    source, notes = dict(own.source), []
    for name, text in texts.items():
        if (clean := own.redactor.source(text)) != text:
            source[name] = clean.encode(errors="surrogateescape")
            pairs = enumerate(zip(text.split("\n"), clean.split("\n"), strict=False), 1)
            lines = ", ".join(str(number) for number, (before, after) in pairs if before != after)
            notes.append(
                f"In the bundle's copy of {name}, a credential or an absolute path was replaced (line {lines})."
            )
    return source, notes


def _tables_and_report(records: Sequence[Record], suites: Sequence[Suite], redactor: Redactor) -> dict[str, bytes]:
    """Made from the bundle's own records and suites, as `verify` will make them."""
    with TemporaryDirectory(prefix="qbench-") as temporary:
        (folder := Path(temporary, SUITES)).mkdir()
        paths = [folder / f"{number}.toml" for number in range(1, len(suites) + 1)]
        for suite, path in zip(suites, paths, strict=True):
            write_suite(suite, path, redactor)
        write_report(records, Path(temporary, REPORT), suites=list(map(str, paths)))
        page = Path(temporary, REPORT).read_text("utf-8").replace(os.path.join(folder, ""), f"../{SUITES}")
        rows = [*comparison_rows(records), *audit_rows(records), *claim_rows(records)]
        rows += [row for path in paths for row in suite_rows(records, path)]
        members = {SUITES + path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    tables = ",\n".join(map(json.dumps, with_cells(rows, page)))
    return {REPORT: page.encode(), TABLES: f"[\n{tables}\n]\n".encode(), **members}


def _versions(records: Sequence[Record]) -> Iterator[str]:
    for environment in (record["environment"] for record in records):
        yield f"# Python {environment.get('python')} on {environment.get('platform')}"
        yield from (
            f"{name}=={number}" for name, number in environment.get("packages", {}).items() if number != "absent"
        )


def _lines(lines: Sequence[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode(errors="replace")
