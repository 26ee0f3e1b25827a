"""What code made a result: a digest that decides reuse, and versions for the reader."""

import hashlib
import os
import platform
import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from qbench.basics.version import VERSION
from qbench.errors import UsageError
from qbench.registry.imports import Imports, SourceFile, imports_of, note_imported, own_modules
from qbench.registry.plugins import registry
from qbench.spec.components import find, kind_of
from qbench.spec.spec import ROLES, Spec

_CORE_PACKAGES = ("numpy", "scikit-learn", "scipy")
# These show, judge or check results; they take no part in making them.
_CORE_BYSTANDERS = ("analysis", "auditing", "cli", "publishing", "ranking", "report", "scaffold", "tables", "testing")
_BYSTANDERS = ("__pycache__", "claims", "claims.py")
_IMPORT_PATH = re.compile(r"([\w.]+):\w+")

_Classes = tuple[Any, ...]
_known_imports: dict[tuple[_Classes, tuple[str, ...]], Imports] = {}
_imported_late: dict[_Classes, set[str]] = defaultdict(set)


def code_digest(spec: Spec) -> str:
    """Changes with the core, each component's package, all that they import, and the model's files."""
    digest = digest_of(_classes(spec), imports_behind(spec))
    for file in spec.build("model").files():
        try:
            digest = hashlib.sha256(digest.encode() + Path(file).read_bytes()).hexdigest()[:20]
        except OSError as error:
            raise UsageError(f"model {spec.model!r} cannot read {file}: {error.strerror}") from error
    return digest


def digest_of(classes: _Classes, imports: Imports | None = None) -> str:
    """Of the packages that define these classes, the user's source that they import, and the libraries' versions."""
    imports = imports or _imports(classes)
    sources = [(name, file.digest) for name, file in imports.sources.items()]
    return _hashed(_digest(classes), sources, sorted(imports.libraries.items()))


def is_made_by(record: Mapping[str, Any], code: str) -> bool:
    """Whether a record's code is this `code_digest`, and the source that it imported late is still the same."""
    late = record["environment"].get("late_sources", {})
    return bool(record["code"] == _with_late(code, {path: SourceFile.read(Path(path)).digest for path in late}))


@contextmanager
def noting_imports(spec: Spec, record: dict[str, Any]) -> Iterator[None]:
    """Adds to a new record's code the user's source that the run imports in ways that its text does not show."""
    before = set(sys.modules)
    try:
        yield
    finally:
        note_imported(new := own_modules(sys.modules.keys() - before))
        _imported_late[_classes(spec)].update(new)
        known, late = imports_behind(spec), imports_behind(spec, late=True)
        unforeseen = [file for name, file in late.sources.items() if name not in known.sources]
        if digests := {os.path.relpath(file.path): file.digest for file in unforeseen}:
            record["code"] = _with_late(record["code"], digests)
            record["environment"]["late_sources"] = digests
            record["environment"]["packages"] |= late.libraries


def imports_behind(spec: Spec, late: bool = False) -> Imports:
    """What the components import. An option may name a module too. `late` adds what their runs here have loaded."""
    classes = _classes(spec)
    values = (each for value in spec.options.values() for each in (value if isinstance(value, list) else [value]))
    texts = [value for value in values if isinstance(value, str)]
    named = {match[1] for text in texts if ":" in text and (match := _IMPORT_PATH.fullmatch(text))}
    if _imports(classes).by_name:
        named |= {name for text in texts for name in (text, text.rpartition(".")[0]) if name}
    return _imports(classes, tuple(sorted(named | _imported_late[classes] if late else named)))


def notice_edits() -> None:
    """Read again what was edited since the last command of this process."""
    if any(imports.changed() for imports in _known_imports.values()):
        _known_imports.clear()


def warn_of_edits(spec: Spec) -> None:
    for file in imports_behind(spec, late=True).changed():
        warnings.warn(
            f"{file.path} has changed since this process imported it, so its runs are those of the earlier version; "
            "restart Python, or reload the module",
            stacklevel=1,
        )


def environment(spec: Spec) -> dict[str, Any]:
    imports = imports_behind(spec)
    return {
        "python": platform.python_version(),
        "platform": f"{platform.system()} {platform.machine()}",
        "cpus": os.cpu_count(),
        "packages": {"qbench-qml": VERSION, **_versions(_classes(spec)), **dict(sorted(imports.libraries.items()))},
        "sources": {name: file.digest for name, file in imports.sources.items()},
        "files": _file_digests(spec),
        "built_in_model": built_in_model(spec.model),
    }


def _file_digests(spec: Spec) -> dict[str, str]:
    """Of the `--plugin` files and the model's own, by which a bundle knows that they are still the same."""
    plugins = registry().files_behind((kind_of(role), getattr(spec, role)) for role in ROLES)
    digests = {
        file.path: SourceFile(Path(file.path), file.source, None).digest
        for file in registry().files
        if file.path in plugins
    }
    for file in map(Path, spec.build("model").files()):
        if file.is_file() and {"site-packages", "dist-packages"}.isdisjoint(file.parts):
            digests.setdefault(str(file), SourceFile.read(file).digest)
    return digests


def built_in_model(given: str) -> str | None:
    """The built-in model's name, if this is that name or its import path, and no plugin's model of that name."""
    for entry in registry().entries("model"):
        by_name = given == entry.name and entry is not registry().hidden_built_in("model", given)
        if entry.built_in and (by_name or given.replace(":", ".") == str(entry.target).replace(":", ".")):
            return entry.name
    return None


def _classes(spec: Spec) -> _Classes:
    return tuple(find(role, name)[0] for role in ROLES if (name := getattr(spec, role)))


def _imports(classes: _Classes, names: tuple[str, ...] = ()) -> Imports:
    if (key := (classes, names)) not in _known_imports:
        homes = {base.__module__ for cls in classes for base in cls.__mro__}
        wrapped = {base.__module__ for cls in classes for base in getattr(cls, "wrapped", object).__mro__}
        modules = [sys.modules[name] for name in sorted(homes | wrapped) if name in sys.modules]
        plugins = {name.partition(".")[0] for name in homes} - {"sklearn"}
        _known_imports[key] = imports_of(modules, names, installed=plugins)
    return _known_imports[key]


def _with_late(code: str, digests: Mapping[str, str]) -> str:
    return _hashed(code, sorted(digests.values())) if digests else code


def _hashed(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@cache
def _digest(classes: _Classes) -> str:
    owners = {base.__module__.partition(".")[0] for cls in classes for base in cls.__mro__}
    # Scikit-learn's version stands for its source.
    sources = [_source_digest(name) for name in sorted(owners - {"builtins", "sklearn"})]
    # Code with no file, as in a notebook, or a class that a function made, cannot be shown to be unchanged.
    if None in sources or registry().made_at_run_time.intersection(getattr(cls, "wrapped", cls) for cls in classes):
        sources.append(os.urandom(16).hex())
    return _hashed(sources, _versions(classes))


@cache
def _versions(classes: _Classes) -> dict[str, str]:
    versions = {}
    for package in sorted({*_CORE_PACKAGES, *(package for cls in classes for package in cls.packages)}):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "absent"
    return versions


@cache
def _source_digest(module_name: str) -> str | None:
    module = sys.modules.get(module_name)
    digest = hashlib.sha256()
    if not hasattr(module, "__path__"):
        if source := getattr(module, "__plugin_source__", None):
            return hashlib.sha256(source).hexdigest()
        file = getattr(module, "__file__", None)
        return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file and Path(file).is_file() else None
    skipped = (*_BYSTANDERS, *(_CORE_BYSTANDERS if module_name == "qbench" else ()))
    for root in map(Path, module.__path__):  # type: ignore[union-attr]
        for path in sorted(root.rglob("*")):
            parts = path.relative_to(root).parts
            hidden = any(part in skipped or part.startswith(".") for part in parts)
            if not hidden and path.is_file():
                digest.update("/".join(parts).encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()
