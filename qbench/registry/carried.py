"""The user's own source, carried in a saved model or to a cluster's worker."""

import importlib
import re
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from qbench.registry.imports import Imports, imports_of

Carried = Mapping[str, bytes]
"""Files by their paths below a folder of `sys.path`."""


def carried_by(imports: Imports) -> Carried:
    return {name: file.content for name, file in imports.sources.items()}


def checked_path(name: str) -> str:
    if not re.fullmatch(r"(\w+/)*\w[\w.-]*", name):
        raise ValueError(f"{name!r} is no path of a module")
    return name


def differences(carried: Carried) -> tuple[list[str], list[str]]:
    """The files that cannot be imported here, and those that can but are not the same."""
    here = imports_of((), map(_module_of, carried)).sources
    changed = [name for name, content in carried.items() if name in here and here[name].content != content]
    return [name for name in carried if name not in here], changed


@contextmanager
def importable(carried: Carried, files: Collection[str]) -> Iterator[None]:
    """Inside, the packages that have any of these files are imported from the carried copy."""
    packages = {_package_of(name) for name in files}
    with TemporaryDirectory(prefix="qbench-") as folder:
        for name, content in carried.items():
            if _package_of(name) in packages:
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(content)
        # The others would keep what they have imported from these.
        own = {_package_of(name) for name in carried}
        put_aside = _take_modules(own)
        sys.path.insert(0, folder)
        importlib.invalidate_caches()
        try:
            yield
        finally:
            sys.path.remove(folder)
            _take_modules(own)
            sys.modules.update(put_aside)


def _take_modules(packages: Collection[str]) -> dict[str, ModuleType]:
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in packages}


def _module_of(name: str) -> str:
    *folders, file = name.split("/")
    return ".".join([*folders, file.partition(".")[0]]).removesuffix(".__init__")


def _package_of(name: str) -> str:
    return _module_of(name).partition(".")[0]
