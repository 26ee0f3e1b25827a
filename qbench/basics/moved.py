"""Pickles name the module that a class was in. These are the names of earlier releases that have moved since."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

_HOMES = {
    "qbench.backend.density": "qbench.density",
    **{
        f"qbench.backend.density.{name}": f"qbench.density.{name}"
        for name in ("blocks", "circuit", "program", "routes", "tables", "turns")
    },
    "qbench.baselines": "qbench.model.wrapped",
    "qbench.dataset": "qbench.dataset.base",
    "qbench.loading": "qbench.spec.components",
    "qbench.model": "qbench.model.base",
    "qbench.optimizers": "qbench.model.training.optimizers",
    "qbench.options": "qbench.basics.options",
    "qbench.paths": "qbench.basics.paths",
}
_NOW_PACKAGES = ("qbench.dataset", "qbench.model")


def forwarder(old: str) -> Callable[[str], Any]:
    """A `__getattr__` for the old module, which imports the new one when a name is asked for."""

    def find(name: str) -> Any:
        # A package's own modules are asked for in this way too, before they are imported.
        if name.startswith("__") or (old in _NOW_PACKAGES and not name[0].isupper()):
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[old]), name)

    return find


def keep_old_modules() -> None:
    for old in _HOMES.keys() - _NOW_PACKAGES:
        module = sys.modules[old] = ModuleType(old)
        vars(module)["__getattr__"] = forwarder(old)
