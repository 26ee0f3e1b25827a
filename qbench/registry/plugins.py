"""Finds plugins, and loads a component only when it is chosen."""

import importlib
import shlex
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pluggy

from qbench import hookspecs
from qbench.basics.options import as_text
from qbench.errors import UsageError, describe, suggest
from qbench.registry.files import PluginFile

DEFAULT_BACKEND = "native"
HOOKS = {
    "model": "qbench_models",
    "backend": "qbench_backends",
    "dataset": "qbench_datasets",
    "paper": "qbench_claims",
    "suite": "qbench_suites",
    "check": "qbench_checks",
}
_COMPONENTS = ("model", "backend", "dataset")
_THIS_PROGRAM = "this program"
# No plugin can have had these. Any later built-in name may have been somebody's first, and gives way to theirs.
_FIRST_NAMES = {
    "model": "bell fqnn iqfm iqfm-classical logistic mlp perceptron periodic qcnn qsvm svm vqc",
    "backend": "aer cirq ibm native",
    "dataset": "breast-cancer cluster-ising cluster-phases digits fashion-mnist file iris mnist moons wine",
    "paper": "adhikary daskin ewald matsumoto saslow",
}


@dataclass(frozen=True)
class Entry:
    """One name that a plugin registered."""

    kind: str
    name: str
    plugin: str
    target: Any

    @property
    def built_in(self) -> bool:
        return self.plugin.endswith("(qbench-qml)")

    @property
    def of_this_program(self) -> bool:
        return self.plugin == _THIS_PROGRAM

    def load(self) -> Any:
        loaded = self.target
        if isinstance(loaded, str):
            module, _, attribute = loaded.partition(":")
            try:
                loaded = getattr(importlib.import_module(module), attribute)
            except (Exception, SystemExit) as error:
                raise UsageError(
                    f"{self.kind} {self.name!r} from {self.plugin} failed to load: {describe(error)}"
                ) from error
        return loaded

    def subclass_of(self, base: type, adapted: Callable[[Any], Any] = lambda loaded: loaded, other: str = "") -> Any:
        """What the name stands for, which must keep the contract of `base` once it is `adapted`."""
        loaded = adapted(self.load())
        if not (isinstance(loaded, type) and issubclass(loaded, base)):
            raise UsageError(
                f"{self.kind} {self.name!r} from {self.plugin} must be a subclass of qbench.{base.__name__}{other}, "
                f"not {loaded!r}"
            )
        return loaded


def _is_importable(cls: type) -> bool:
    return getattr(sys.modules.get(cls.__module__), cls.__qualname__, None) is cls


class Registry:
    """Every plugin's names. A plugin that is broken is noted in `failures` and harms no other."""

    def __init__(self) -> None:
        self.failures: dict[str, str] = {}
        self._noticed: set[tuple[str, str]] = set()
        self.made_at_run_time: set[type] = set()
        self.files: list[PluginFile] = []
        self._entries: dict[str, dict[str, list[Entry]]] = {kind: {} for kind in HOOKS}
        self._manager = pluggy.PluginManager("qbench")
        self._manager.add_hookspecs(hookspecs)

    def add_installed(self) -> None:
        # pluggy's own loader would let one failed import stop all the others.
        for point in entry_points(group="qbench"):
            plugin = f"{point.module} ({point.dist.name})" if point.dist else point.module
            try:
                self.add(point.load(), plugin)
            except (Exception, SystemExit) as error:
                self.failures[plugin] = describe(error)

    def add_file(self, file: PluginFile) -> None:
        """Run the file and register its names, unless this process has done so, and nothing was edited since."""
        for known in [known for known in self.files if known.source == file.source or known.path == file.path]:
            moved = None not in (known.folder, file.folder) and known.folder != file.folder
            if not known.forget_edited_imports() and known.source == file.source and not moved:
                return
            self._remove_file(known)
        try:
            self.add(file.executed(self.files), file.path)
        except (Exception, SystemExit) as error:
            raise UsageError(f"plugin {file.path} failed to load: {describe(error)}") from error
        self.files.append(file)

    @contextmanager
    def with_files(self, files: Sequence[PluginFile]) -> Iterator[None]:
        """Inside, these files are run anew, in the place of any other version of them."""
        names = {name for file in files for name in (Path(file.path).name, file.module_name)}
        rivals = [file for file in self.files if {Path(file.path).name, file.module_name} & names]
        modules = {file: sys.modules[file.module_name] for file in rivals}
        for file in rivals:
            self._remove_file(file)
        try:
            for file in files:
                self.add_file(file)
            yield
        finally:
            for file in set(files).intersection(self.files):
                self._remove_file(file)
            for file, module in modules.items():
                sys.modules[file.module_name] = module
                self.add(module, file.path)
                self.files.append(file)

    def _remove_file(self, file: PluginFile) -> None:
        self.files.remove(file)
        self._manager.unregister(name=file.path)
        for kind, by_name in self._entries.items():
            left = {name: [entry for entry in rivals if entry.plugin != file.path] for name, rivals in by_name.items()}
            self._entries[kind] = {name: rivals for name, rivals in left.items() if rivals}

    def add(self, module: object, plugin: str) -> None:
        """Register all of a plugin's names, or raise and register none."""
        if self._manager.is_registered(module):
            return
        self._manager.register(module, plugin)
        try:
            entries = self._entries_of(module, plugin)
        except BaseException:
            self._manager.unregister(module)
            raise
        for entry in entries:
            self._entries[entry.kind].setdefault(entry.name, []).append(entry)

    def _entries_of(self, module: object, plugin: str) -> list[Entry]:
        kinds = {hook: kind for kind, hook in HOOKS.items()}
        entries = []
        if not (callers := self._manager.get_hookcallers(module)):
            raise UsageError("it has no hook; put @qbench.hookimpl above a function such as qbench_models")
        for caller in callers:
            if caller.name not in kinds:
                raise UsageError(f"unknown hook {caller.name!r}; {suggest(caller.name, kinds)}")
            for implementation in caller.get_hookimpls():
                names = (implementation.function() or {}) if implementation.plugin is module else {}
                if not isinstance(names, Mapping) or not all(isinstance(name, str) for name in names):
                    raise UsageError(f"{caller.name} must return a dict from names to classes, not {names!r}")
                entries += [Entry(kinds[caller.name], name, plugin, target) for name, target in names.items()]
        return entries

    def adopt(self, kind: str, cls: type) -> str:
        """A name for a class: the one that a plugin gave it, or its import path, or else its own."""
        path = f"{cls.__module__}:{cls.__qualname__}"
        for entry in self.entries(kind):
            if entry is self.hidden_built_in(kind, entry.name):
                continue
            if entry.target is cls or (entry.target == path and _is_importable(cls)):
                return entry.name
        if kind == "model" and _is_importable(cls) and cls.__module__ != "__main__":
            return path.replace(":", ".")
        # A class that is defined again, as in a notebook, takes over its name. It never takes a plugin's.
        name = cls.__name__
        while any(entry.plugin != _THIS_PROGRAM for entry in self._entries[kind].get(name, [])):
            name += "_"
        self._entries[kind][name] = [Entry(kind, name, _THIS_PROGRAM, cls)]
        if not _is_importable(cls):
            self.made_at_run_time.add(cls)
        return name

    def entries(self, kind: str) -> list[Entry]:
        return [entry for _, rivals in sorted(self._entries[kind].items()) for entry in rivals]

    def names(self, kind: str) -> list[str]:
        return sorted(self._entries[kind])

    def kind_named(self, name: str) -> str:
        """Whether this name is a model's, a backend's or a data set's."""
        kinds = [kind for kind in _COMPONENTS if name in self._entries[kind]]
        if len(kinds) > 1:
            kinds = [kind for kind in kinds if not self._gives_way(kind, name)] or kinds
        if len(kinds) > 1:
            raise UsageError(f"{name!r} is ambiguous; write " + " or ".join(f"{kind}={name}" for kind in kinds))
        if not kinds:
            raise self._unknown("name", name, [known for kind in _COMPONENTS for known in self.names(kind)])
        return kinds[0]

    def _gives_way(self, kind: str, name: str) -> bool:
        return name not in _FIRST_NAMES[kind].split() and all(entry.built_in for entry in self._entries[kind][name])

    def entry(self, kind: str, name: str, role: str = "backend") -> Entry:
        """`role` is the setting that a backend's name was given for."""
        rivals = self._entries[kind].get(name, [])
        if len(rivals) == 2 and (hidden := self.hidden_built_in(kind, name)):
            rivals = [entry for entry in rivals if entry is not hidden]
            if (kind, name) not in self._noticed:
                self._noticed.add((kind, name))
                other_way = f", or write model={hidden.target}" if kind == "model" else ""
                warnings.warn(
                    f"{kind} {name!r} is the one from {rivals[0].plugin}; for the built-in one of that name, "
                    f"rename yours{other_way}",
                    stacklevel=1,
                )
        if len(rivals) > 1:
            plugins = " and ".join(entry.plugin for entry in rivals)
            raise UsageError(f"the {kind} name {name!r} is taken by both {plugins}; rename or uninstall one")
        if not rivals:
            raise self._unknown(kind, name, self.names(kind), role)
        return rivals[0]

    def hidden_built_in(self, kind: str, name: str) -> Entry | None:
        """The built-in entry of this name, if it has given way to a plugin's."""
        rivals = self._entries[kind].get(name, [])
        if len(rivals) < 2 or name in _FIRST_NAMES.get(kind, "").split():
            return None
        return next((entry for entry in rivals if entry.built_in), None)

    def files_behind(self, components: Iterable[tuple[str, str]]) -> list[str]:
        """The paths of the single-file plugins that supply any of these (kind, name) pairs."""
        if not self.files:
            return []
        plugins = {entry.plugin for kind, name in components for entry in self._entries[kind].get(name, [])}
        return [file.path for file in self.files if file.path in plugins]

    def _unknown(self, what: str, name: str, known: list[str], role: str = "backend") -> UsageError:
        misspelt = get_close_matches(name, known, n=1, cutoff=0.8)
        if what in ("backend", "name") and not misspelt and (settings := self._settings_meant_by(name, role)):
            return UsageError(f"unknown {what} {name!r}; write {settings}")
        broken = "".join(f"\nplugin {plugin} failed to load: {why}" for plugin, why in self.failures.items())
        hint = suggest(name, known)
        hint += "" if hint.endswith("?") else ". For one that is in a file, add --plugin FILE.py"
        return UsageError(f"unknown {what} {name!r}; {hint}{broken}")

    def _settings_meant_by(self, name: str, role: str) -> str | None:
        for entry in self.entries("backend"):
            with suppress(Exception):  # A broken plugin must not hide the user's own mistake.
                if options := entry.load().options_meant_by(name):
                    words = [f"{role}.{key}={as_text(value)}" for key, value in options.items()]
                    return shlex.join([f"{role}={entry.name}", *words])
        return None


@cache
def registry() -> Registry:
    found = Registry()
    found.add_installed()
    return found


def register_files(paths: str | Path | Iterable[str | Path] | None) -> None:
    for path in [paths] if isinstance(paths, str | Path) else paths or []:
        registry().add_file(PluginFile.read(path))
