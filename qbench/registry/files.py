"""Plugins that are one file, with no packaging. One can import the files beside it."""

import hashlib
import importlib
import sys
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from qbench.errors import UsageError
from qbench.registry.imports import find_module, imports_of, note_imported, own_modules
from qbench.registry.statements import imported_names, text_of

_folders: set[str] = set()
"""Those that are in `sys.path` only for a plugin's sake."""


@dataclass(frozen=True)
class PluginFile:
    """A plugin's source. It travels to workers as it is, so they need no copy of the file."""

    path: str
    source: bytes
    folder: str | None = None
    """Where it was read, if that is known."""

    @classmethod
    def read(cls, path: str | Path) -> "PluginFile":
        try:
            return cls(str(path), Path(path).read_bytes(), str(Path(path).resolve().parent))
        except OSError as error:
            raise UsageError(f"cannot read plugin {path}: {error.strerror}") from error

    @property
    def module_name(self) -> str:
        return f"qbench_file_{hashlib.sha256(self.source).hexdigest()[:12]}"

    def executed(self, others: Collection["PluginFile"] = ()) -> ModuleType:
        """`others` are the files in use. What earlier ones imported from beside them is forgotten."""
        if self.folder:
            self._open_folder(self.folder, {other.folder for other in others})
        module = sys.modules[self.module_name] = ModuleType(self.module_name)
        vars(module).update(__file__=self.path, __plugin_source__=self.source)
        before = set(sys.modules)
        exec(compile(self.source, self.path, "exec"), vars(module))
        vars(module)["__plugin_imports__"] = own_modules(sys.modules.keys() - before)
        note_imported(module.__plugin_imports__)
        return module

    def forget_edited_imports(self) -> bool:
        """If some of the user's source that it imported has been edited, have Python import all of that anew."""
        imports = imports_of([sys.modules[self.module_name]] if self.module_name in sys.modules else [])
        if edited := bool(imports.changed()):
            _forget({file.path for file in imports.sources.values()})
        return edited

    def _open_folder(self, folder: str, in_use: Collection[str | None]) -> None:
        """It comes last in `sys.path`, so that a stray `random.py` there breaks no library."""
        for unused in _folders - {folder, *in_use}:
            _close_folder(unused)
        if folder not in sys.path:
            sys.path.append(folder)
            _folders.add(folder)
        importlib.invalidate_caches()
        for name in {name.partition(".")[0] for name in imported_names(text_of(self.source), "")}:
            beside = PathFinder.find_spec(name, [folder])
            if not (beside and beside.origin) or Path(beside.origin).name == Path(self.path).name:
                continue
            if (taken := getattr(find_module(name), "origin", None)) and Path(taken).resolve() != Path(beside.origin):
                problem = f"`import {name}` gives {taken}, not the {name} beside {self.path}; rename one of them"
                if any(Path(taken).is_relative_to(other) for other in _folders - {folder}):
                    raise UsageError(problem)
                warnings.warn(problem, stacklevel=1)


def _close_folder(folder: str) -> None:
    _folders.remove(folder)
    with suppress(ValueError):
        sys.path.remove(folder)
    files = {name: Path(str(sys.modules[name].__file__)) for name in own_modules(list(sys.modules))}
    tops = {name: Path(folder, name.partition(".")[0]) for name in files}
    _forget({file for name, file in files.items() if tops[name] in (file.with_suffix(""), *file.parents)})


def _forget(paths: Collection[Path]) -> None:
    for name in own_modules(list(sys.modules)):
        if (spec := find_module(name)) and Path(str(spec.origin)) in paths:
            del sys.modules[name]
            # Python would take the compiled copy for an edit of the same length within the same second.
            with suppress(OSError, TypeError):
                Path(spec.cached).unlink()  # type: ignore[arg-type]
