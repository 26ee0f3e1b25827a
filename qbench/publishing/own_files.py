"""The user's source and data behind some records, as far as these are still what made the runs."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import chdir, suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from qbench.errors import QbenchError
from qbench.publishing.archive import MOST_BYTES, is_safe
from qbench.publishing.redaction import Redactor, plugins_of, texts_among
from qbench.registry.imports import SourceFile, find_module
from qbench.registry.plugins import registry
from qbench.spec.spec import ROLES, Spec
from qbench.store.record import Record
from qbench.sweep.sources import Sources
from qbench.tables.formats import counted

_CHANGED, _GONE = "has changed since", "was not found"


@dataclass
class OwnFiles:
    """Names are those below the bundle's `files/`."""

    redactor: Redactor
    with_data: bool
    source: dict[str, bytes] = field(default_factory=dict)
    data: dict[str, bytes] = field(default_factory=dict)
    python_path: set[str] = field(default_factory=set)
    missing: dict[str, list[str]] = field(default_factory=dict)
    """By run, the files that it needs and the bundle lacks."""

    def __post_init__(self) -> None:
        self._faults: dict[tuple[str, str], set[str]] = {}
        self._sources = Sources()
        self._read = cache(SourceFile.read)

    def add(self, record: Record) -> None:
        environment, options = record["environment"], record["spec"]["options"]
        digests = {**environment.get("files", {}), **environment.get("late_sources", {})}
        texts = texts_among(value for key, value in options.items() if key.startswith(("model.", "tune.")))
        named = [*plugins_of(record), *filter(self._is_file, texts)]
        # A cluster's worker has the model's files under other paths.
        known = {self._read(self.redactor.folder / path).digest for path in named if self._is_file(path)}
        known |= set(environment.get("sources", {}).values())
        for path in named:
            self._add_source(record, path, digests.get(path) or digests.get(str(Path(path))))
        for path, digest in digests.items():
            if digest not in known and Path(path) not in map(Path, named):
                self._add_source(record, path, digest)
        for name, digest in environment.get("sources", {}).items():
            self._add_module(record, name, digest)
        for path in self._data_paths(record):
            self._add_data(record, path)
        model = record["spec"]["model"]
        if not (plugins_of(record) or model in registry().names("model") or "." in model.replace(":", ".")):
            self._faults.setdefault(
                (f"the source of model {model}", "is in a script, a notebook or a package that is not installed"), set()
            ).add(record["id"])

    def notes(self) -> list[str]:
        notes = []
        for (name, fault), runs in sorted(self._faults.items()):
            held = (
                "The bundle has its version of today, which made the other runs."
                if name in self.source or name in self.data
                else "It is left out."
            )
            notes.append(f"Needed by {counted(len(runs), 'run')}, {name} {fault}. {held}")
        return notes

    def entry_points(self) -> list[str]:
        """The installed plugins whose source is here."""
        points = {point.module: point.module.replace(".", "/") for point in entry_points(group="qbench")}
        names = {
            f"{folder}/{path}{end}".removeprefix("./"): module
            for module, path in points.items()
            for folder in self.python_path
            for end in (".py", "/__init__.py")
        }
        return sorted({module for name, module in names.items() if name in self.source})

    def _is_file(self, text: str) -> bool:
        return os.path.isfile(self.redactor.folder / text)

    def _add_source(self, record: Record, given: str, digest: str | None) -> None:
        """Before release 0.3, a record had no hash of these files."""
        name, path = self.redactor.place(given), self.redactor.folder / given
        if not self._is_file(given):
            self._lacks(record, name, _GONE)
        elif self._read(path).digest == digest if digest else _is_older(path, record):
            self.source[name] = self._read(path).content
        else:
            self._lacks(record, name, _CHANGED if digest else "was written since, and the records have no hash of it")

    def _add_module(self, record: Record, name: str, digest: str) -> None:
        fault = _GONE
        for folder in self._folders(record, name) if is_safe(name) else ():
            if os.path.isfile(path := folder / name):
                if (file := self._read(path)).digest == digest:
                    self.python_path.add(home := self.redactor.place(folder))
                    self.source[Path(home, name).as_posix()] = file.content
                    return
                fault = _CHANGED
        self._lacks(record, name, fault)

    def _folders(self, record: Record, name: str) -> Iterator[Path]:
        here = self.redactor.folder
        yield from (Path(os.path.normpath(here / path)).parent for path in plugins_of(record))
        yield from (here, *(Path(os.path.abspath(folder)) for folder in sys.path))
        top, slash, _ = name.removesuffix(".py").partition("/")
        if (module := find_module(top)) and module.origin:  # An editable install may be on no path.
            yield Path(module.origin).parents[len(slash)]

    def _data_paths(self, record: Record) -> list[str]:
        name, options = record["spec"]["dataset"], record["spec"]["options"]
        texts = texts_among(value for key, value in options.items() if key.startswith("dataset."))
        paths = [text for text in texts if self._is_file(text) or text == options.get("dataset.path")]
        is_path = name not in registry().names("dataset") and (Path(name).suffix or self._is_file(name))
        return [name, *paths] if is_path else paths

    def _add_data(self, record: Record, given: str) -> None:
        name, path = self.redactor.place(given), self.redactor.folder / given
        if not self.with_data:
            self._lacks(record, name, "is data, which this bundle was told not to hold")
        elif not self._is_file(given):
            self._lacks(record, name, "is a folder" if os.path.isdir(path) else _GONE)
        elif path.stat().st_size > MOST_BYTES:
            self._lacks(record, name, f"has over {MOST_BYTES:,} bytes")
        elif not self._has_same_rows(record, path):
            self._lacks(record, name, _CHANGED)
        elif name not in self.data:
            if self.redactor.holds_secret(content := self._read(path).content):
                self._lacks(record, name, "holds a credential")
            else:
                self.data[name] = content

    def _has_same_rows(self, record: Record, path: Path) -> bool:
        """The file's age decides where the rows cannot be read, as for the data set of a plugin that is not loaded."""
        with suppress(QbenchError, KeyError), warnings.catch_warnings(action="ignore"), chdir(self.redactor.folder):
            return bool(self._sources.fingerprint(spec_of(record)) == record["data"]["fingerprint"])
        return _is_older(path, record)

    def _lacks(self, record: Record, name: str, fault: str) -> None:
        self._faults.setdefault((name, fault), set()).add(record["id"])
        self.missing.setdefault(record["id"], []).append(name)


def spec_of(record: Record) -> Spec:
    stored = record["spec"]
    return Spec(**{key: stored.get(key) for key in (*ROLES, "seed", "options")})


def _is_older(path: Path, record: Record) -> bool:
    """Whether the file was last written before the run began. Unlike its date, this time cannot be set back."""
    status = path.stat()
    return max(status.st_ctime, status.st_mtime) < datetime.fromisoformat(record["created"]).timestamp()
