"""One run, packed for another process."""

import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qbench.dataset.rows import Split
from qbench.errors import QbenchError, describe
from qbench.experiment.recording import Command, execute
from qbench.registry.carried import Carried, carried_by, differences, importable
from qbench.registry.files import PluginFile
from qbench.registry.plugins import registry
from qbench.spec.spec import Spec
from qbench.store.provenance import code_digest, environment, imports_behind
from qbench.sweep.executors.pool import Ending
from qbench.sweep.sources import Sources

_SECONDS_BETWEEN_REPORTS = 0.1
_sources = Sources()  # A worker serves one command, so what it has read stays true.
_for_good = ExitStack()


@dataclass(frozen=True)
class Parcel:
    """What a worker with no shared disk needs, and the code and packages that it must have."""

    data: Split
    code: str
    packages: dict[str, str]
    files: dict[str, bytes]
    sources: Carried

    @classmethod
    def for_run(cls, spec: Spec, data: Split, code: str) -> "Parcel":
        named = {Path(file) for file in spec.build("model").files()}
        files = {
            text: Path(text).read_bytes()
            for value in spec.options_for("model").values()
            for text in (value if isinstance(value, list) else [value])
            if isinstance(text, str) and Path(text) in named
        }
        return cls(data, code, environment(spec)["packages"], files, carried_by(imports_behind(spec)))


@dataclass(frozen=True)
class Task:
    spec: Spec
    run_id: str
    command: Command
    plugins: tuple[PluginFile, ...]
    parcel: Parcel | None = None

    def perform(self, tell: Callable[..., None]) -> Ending:
        """Runs in the worker. `tell(kind, value)` sends news to the parent."""
        record = None
        try:
            if self.parcel and (missing := differences(self.parcel.sources)[0]):
                _for_good.enter_context(importable(self.parcel.sources, missing))
            for plugin in self.plugins:
                registry().add_file(plugin)
            command = replace(self.command, on_progress=_sparing(tell), on_status=lambda text: tell("status", text))
            with self._unpacked() as spec:
                data = self._checked_data(spec)
                tell("started")
                record, error = execute(spec, self.run_id, command, data)
            record.update(spec=self.spec.as_dict(), command=self.spec.command())
        except Exception as raised:
            error = raised
        if error is None:
            return Ending(record)
        return Ending(record, (type(error).__name__, describe(error)), "".join(traceback.format_exception(error)))

    def _checked_data(self, spec: Spec) -> Split:
        code = code_digest(spec)  # This also imports the components, which is no part of a run's time.
        if self.parcel is None:
            return _load_unchanged(spec, self.run_id)
        if code != self.parcel.code:
            theirs = environment(spec)["packages"]
            differences = [
                f"{name} {theirs.get(name)}, not {version}"
                for name, version in self.parcel.packages.items()
                if theirs.get(name) != version
            ]
            raise QbenchError(
                f"the worker has other code ({'; '.join(differences) or 'the same versions, but other source'}); "
                "install there what is installed here"
            )
        return self.parcel.data

    @contextmanager
    def _unpacked(self) -> Iterator[Spec]:
        """The spec, with the model's options naming this machine's copies of their files."""
        if not (self.parcel and self.parcel.files):
            yield self.spec
            return
        with tempfile.TemporaryDirectory(prefix="qbench-") as folder:
            copies = {}
            for number, (name, content) in enumerate(self.parcel.files.items()):
                copy = Path(folder, str(number), Path(name).name)
                copy.parent.mkdir()
                copy.write_bytes(content)
                copies[name] = str(copy)

            def moved(value: Any) -> Any:
                if isinstance(value, list):
                    return [moved(item) for item in value]
                return copies.get(value, value) if isinstance(value, str) else value

            options = {f"model.{name}": moved(value) for name, value in self.spec.options_for("model").items()}
            yield replace(self.spec, options=self.spec.options | options)


def _load_unchanged(spec: Spec, run_id: str) -> Split:
    """The run's data, which must be the data that its id was made from."""
    if spec.run_id(_sources.fingerprint(spec)) != run_id:
        raise QbenchError(
            f"data set {spec.dataset!r} changed during the sweep; repeat the command. If it makes its own rows, "
            "it must draw them from self.rng()"
        )
    return _sources.load(spec)


def _sparing(tell: Callable[..., None]) -> Callable[[float], None]:
    due = 0.0

    def report(fraction: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + _SECONDS_BETWEEN_REPORTS
            tell("progress", float(fraction))

    return report
