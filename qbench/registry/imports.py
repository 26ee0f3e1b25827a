"""The user's own source that some modules import, and the libraries, found without importing anything."""

import hashlib
import importlib.util
import os
import pkgutil
import re
import sys
import sysconfig
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.metadata import Distribution, PackageNotFoundError, distribution
from pathlib import Path
from types import FunctionType, ModuleType

from qbench.registry.statements import imported_names, imports_by_name, quoted_names, text_of

_STANDARD_LIBRARY = tuple({os.path.join(sysconfig.get_path(name), "") for name in ("stdlib", "platstdlib")})
_SITE = re.compile(r".*[/\\](?:site|dist)-packages(?=[/\\])")


@dataclass(frozen=True)
class SourceFile:
    path: Path
    content: bytes
    stamp: tuple[int, int] | None

    @classmethod
    def read(cls, path: Path) -> "SourceFile":
        stamp = _stamp(path)
        return cls(path, path.read_bytes() if stamp else b"", stamp)

    @property
    def has_changed(self) -> bool:
        return self.stamp != _stamp(self.path) and self.content != SourceFile.read(self.path).content

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()[:20]


@dataclass
class Imports:
    sources: dict[str, SourceFile] = field(default_factory=dict)
    """The user's own, by their paths below a folder of `sys.path`: `lab/helper.py`."""
    libraries: dict[str, str] = field(default_factory=dict)
    """The version of each installed package."""
    by_name: bool = False
    """Some file calls `import_module` or the like."""

    def changed(self) -> list[SourceFile]:
        """The files that are no longer on the disk as they are here."""
        return [file for file in self.sources.values() if file.has_changed]


def imports_of(modules: Iterable[ModuleType], names: Iterable[str] = (), installed: Iterable[str] = ()) -> Imports:
    """What these modules, and those with these names, import. The `installed` packages' imports are followed too."""
    search = _Search(set(installed))
    for module in modules:
        if (source := getattr(module, "__plugin_source__", None)) is not None:
            search.scan(source, "", Path(module.__file__ or "").parent)
            search.waiting += getattr(module, "__plugin_imports__", ())
        elif module.__name__ != "__main__":
            search.waiting.append(module.__name__)
        elif (file := getattr(module, "__file__", None)) and os.path.isfile(file):
            search.scan(Path(file).read_bytes(), module.__package__ or "", Path(file).parent)
        else:  # A notebook has no file, but its names show what it imported.
            values = [value for value in vars(module).values() if isinstance(value, ModuleType | type | FunctionType)]
            search.waiting += [v.__name__ if isinstance(v, ModuleType) else str(v.__module__) for v in values]
    search.waiting += names
    return search.finished()


def own_modules(names: Iterable[str]) -> list[str]:
    """Those of these imported modules that are the user's own source."""
    # A module may stand under a second name, as `__main__` does once multiprocessing is imported.
    files = {name: spec.origin for name in names if (spec := _loaded_spec(name)) and spec.name == name}
    return sorted(name for name, file in files.items() if file and _is_own(name, file) and os.path.isfile(file))


def find_module(name: str) -> ModuleSpec | None:
    """What `import name` would give, which is the module that is imported already, if there is one."""
    if spec := _loaded_spec(name):
        return spec
    parent, _, last = name.rpartition(".")
    if not last.isidentifier() or name in sys.modules:
        return None
    if not parent:
        return importlib.util.find_spec(name)
    folders = getattr(find_module(parent), "submodule_search_locations", None)
    return PathFinder.find_spec(last, list(folders)) if folders else None


class _Search:
    def __init__(self, installed: set[str]) -> None:
        self.found, self.installed = Imports(), installed
        self.waiting: list[str] = []
        self.quoted: list[tuple[str, Path]] = []
        self.seen: set[str] = set()

    def scan(self, source: bytes, package: str, folder: Path) -> None:
        text = text_of(source)
        self.waiting += imported_names(text, package)
        if imports_by_name(text):
            self.found.by_name = True
            self.quoted += [(name, folder) for name in quoted_names(text, package)]

    def finished(self) -> Imports:
        while self.waiting or self.quoted:
            name, folder = (self.waiting.pop(), None) if self.waiting else self.quoted.pop()
            if folder and name.endswith(".py"):
                self._visit_file(folder / name if (folder / name).is_file() else Path(name))
            elif name not in self.seen:
                self.seen.add(name)
                self._visit(name)
        self.found.sources = dict(sorted(self.found.sources.items()))
        return self.found

    def _visit_file(self, path: Path) -> None:
        if path.is_file() and path.name not in self.found.sources:
            file = self.found.sources[path.name] = SourceFile.read(path.absolute())
            self.scan(file.content, "", path.parent)

    def _visit(self, name: str) -> None:
        top, (parent, _, last) = name.partition(".")[0], name.rpartition(".")
        if top in _our_packages() or not (first := find_module(top)):
            return
        place = next(iter(first.submodule_search_locations or ()), first.origin or "")
        if not (own := _is_own(top, place)):
            if site := _site_of(place):
                self.found.libraries |= {each.name: each.version for each in _supplying(top, site)}
            if top not in self.installed:
                return
        self.waiting += [parent] * bool(parent)
        if last == "*":
            folders = getattr(find_module(parent), "submodule_search_locations", None) or ()
            self.waiting += [f"{parent}.{each.name}" for each in pkgutil.iter_modules(list(folders))]
        elif (spec := find_module(name)) and spec.origin and os.path.isfile(spec.origin):
            file, is_package = _as_imported(name, Path(spec.origin)), spec.submodule_search_locations is not None
            package = name if is_package else parent
            if own:
                self.found.sources["/".join([*filter(None, package.split(".")), file.path.name])] = file
            if file.path.suffix == ".py":
                self.scan(file.content, package, file.path.parent)


_first_seen: dict[Path, tuple[ModuleSpec | None, SourceFile]] = {}


def _as_imported(name: str, path: Path) -> SourceFile:
    """An imported module runs as its file was then, whatever has been written there since."""
    spec, (earlier_spec, earlier) = _loaded_spec(name), _first_seen.get(path, (None, None))
    if spec and earlier and spec is earlier_spec:
        return earlier
    file = SourceFile.read(path)
    if spec and _edited_since_compiled(spec, path):
        file = SourceFile(path, b"# Not known: " + uuid.uuid4().hex.encode(), None)
    _first_seen[path] = spec, file
    return file


def note_imported(names: Iterable[str]) -> None:
    """Remember the source of modules that were just imported, before anybody can edit it."""
    for name in names:
        _as_imported(name, Path(str(sys.modules[name].__file__)))


def _edited_since_compiled(spec: ModuleSpec, path: Path) -> bool:
    """Whether it was written while this process ran, and after Python last compiled it."""
    with suppress(OSError):
        if spec.cached and not sys.dont_write_bytecode:
            import psutil

            written = path.stat().st_mtime
            return written > os.stat(spec.cached).st_mtime and written > psutil.Process().create_time()
    return False


def _loaded_spec(name: str) -> ModuleSpec | None:
    # An attribute would wake a lazy module.
    with suppress(AttributeError, KeyError):
        spec: ModuleSpec | None = object.__getattribute__(sys.modules[name], "__dict__").get("__spec__")
        return spec
    return None


def _stamp(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return (status := path.stat()).st_ctime_ns, status.st_size
    return None


def _is_own(name: str, path: str) -> bool:
    top = name.partition(".")[0]
    if top in _our_packages() or not os.path.isabs(path):
        return False
    return _came_from_source(top, site) if (site := _site_of(path)) else not path.startswith(_STANDARD_LIBRARY)


@cache
def _came_from_source(top: str, site: str) -> bool:
    """Pip copied it from a folder or a repository, so its version need not change with it."""
    origins = [each.read_text("direct_url.json") or "" for each in _supplying(top, site)]
    return any("dir_info" in origin or "vcs_info" in origin for origin in origins)


def _site_of(path: str) -> str | None:
    return found[0] if (found := _SITE.match(path)) else None


@cache
def _supplying(top: str, site: str) -> list[Distribution]:
    """Ten times as fast as `packages_distributions`, which parses the list of files of every package."""
    folders = [Path(site, name) for name in sorted(os.listdir(site)) if name.endswith("-info")]
    named = [folder for folder in folders if folder.name.lower().startswith(f"{top.lower()}-")]
    return [Distribution.at(folder) for folder in named or folders if named or _lists(folder, top)]


def _lists(folder: Path, top: str) -> bool:
    with suppress(OSError):
        listed = b"\n" + (folder / ("RECORD" if folder.suffix == ".dist-info" else "top_level.txt")).read_bytes()
        return any(f"\n{top}{end}".encode() in listed for end in "/.\n")
    return False


@cache
def _our_packages() -> frozenset[str]:
    with suppress(PackageNotFoundError):
        return frozenset(point.module.partition(".")[0] for point in distribution("qbench-qml").entry_points)
    return frozenset({"qbench"})
