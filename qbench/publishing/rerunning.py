"""Trains some of a bundle's runs again, each in a process of its own. This runs the author's code."""

import importlib
import json
import random
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qbench.errors import describe
from qbench.experiment.recording import Command, build_backends, execute
from qbench.publishing.archive import FILES, Archive
from qbench.publishing.own_files import spec_of
from qbench.publishing.redaction import plugins_of
from qbench.publishing.scores import is_close, name_of
from qbench.registry.plugins import register_files, registry
from qbench.store.record import Record
from qbench.tables.formats import counted

_BETWEEN_MACHINES = 1e-6


def rerun_some(archive: Archive, records: Sequence[Record], count: int) -> tuple[list[str], list[str], list[str]]:
    """The ids of the runs that were trained, the mismatches, and notes. The author cannot foresee the choice."""
    good = [record for record in records if record["status"] == "ok"]
    whole = [record for record in good if record["id"] not in archive.manifest["missing"]]
    due = random.SystemRandom().sample(whole, len(whole))
    done: list[str] = []
    faults, notes = [], []
    if lacking := len(good) - len(whole):
        notes.append(f"{counted(lacking, 'run')} could not be chosen, for lack of a file.")
    with TemporaryDirectory(prefix="qbench-") as folder:
        archive.unpack(FILES, Path(folder))
        Path(folder, FILES).mkdir(exist_ok=True)
        while due and len(done) < count:
            record = due.pop()
            again = _in_another_process(record, archive.manifest, Path(folder))
            if again.get("metered"):
                alike = [each for each in due if _backends(each) == _backends(record)]
                due = [each for each in due if _backends(each) != _backends(record)]
                notes.append(
                    f"{counted(len(alike) + 1, 'run')} on {again['metered']} cannot be chosen, as it spends quota."
                )
                continue
            done.append(record["id"])
            if differences := list(_differences(record, again)):
                faults.append(f"{name_of(record)}, run again: {'; '.join(differences)}{_other_versions(record, again)}")
    return done, faults if done else ["no run could be trained again"], notes


def _backends(record: Record) -> str:
    settings = {**record["spec"], **record["spec"]["options"]}
    return repr([item for item in settings.items() if item[0].startswith(("backend", "eval_backend"))])


def _in_another_process(record: Record, manifest: dict[str, Any], folder: Path) -> dict[str, Any]:
    order, answer = folder / "order.json", folder / "answer.json"
    order.write_text(json.dumps([record, manifest["python_path"], manifest["entry_points"]]))
    answer.unlink(missing_ok=True)
    command = [sys.executable, "-P", "-m", __name__, str(order), str(answer)]
    ended = subprocess.run(command, cwd=folder / FILES, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if not answer.exists():
        last = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        return {"error": {"message": f"its process ended with status {ended.returncode}. {last}"}}
    again: dict[str, Any] = json.loads(answer.read_bytes())
    return again


def _differences(record: Record, again: dict[str, Any]) -> Iterator[str]:
    if again["error"]:
        yield f"it failed ({again['error']['message']})"
        return
    if again["data"]["fingerprint"] != record["data"]["fingerprint"]:
        yield "its data is not the record's"
    for prefix, old, new in (("", record, again), ("evaluation.", record["evaluation"], again["evaluation"])):
        for name, value in (old or {}).get("metrics", {}).items():
            if not is_close(value, now := (new or {}).get("metrics", {}).get(name), _BETWEEN_MACHINES):
                yield f"{prefix}{name} is {now}, not {value}"


def _other_versions(record: Record, again: dict[str, Any]) -> str:
    theirs, ours = record["environment"].get("packages", {}), again.get("environment", {}).get("packages", {})
    other = [
        f"{name} {ours[name]}, not {theirs[name]}" for name in theirs if ours.get(name, theirs[name]) != theirs[name]
    ]
    return f" (here is {'; '.join(other)})" if other else ""


def _trained_again(record: Record, python_path: Sequence[str], entry_points: Sequence[str]) -> dict[str, Any]:
    sys.path[:0] = [str(Path(folder).resolve()) for folder in python_path]
    for module in entry_points:
        registry().add(importlib.import_module(module), module)
    register_files(plugins_of(record))
    spec = spec_of(record)
    for role, backend in build_backends(spec).items():
        if backend.metered:
            return {"metered": getattr(spec, role)}
    return execute(spec, record["id"], Command())[0]


if __name__ == "__main__":
    try:
        outcome = _trained_again(*json.loads(Path(sys.argv[1]).read_bytes()))
    except Exception as error:
        outcome = {"error": {"message": describe(error)}}
    Path(sys.argv[2]).write_text(json.dumps(outcome))
