"""Writes a new plugin: a small package that works as it is."""

import re
from importlib.resources import files
from pathlib import Path
from string import Template

from qbench.errors import UsageError
from qbench.registry.plugins import HOOKS, registry


def first_commands(name: str, kind: str) -> list[str]:
    """What tries a new plugin out, once it is installed."""
    if kind == "check":
        return [f"qbench audit model=vqc --check {name}"]
    settings = f"model={name}" if kind in ("model", "regressor") else f"model=fqnn {kind}={name}"
    return [f"qbench check {name}", f"qbench run {settings}"]


def write_plugin(name: str, kind: str, parent: Path) -> list[Path]:
    """Write the folder `parent/name`, and return its files."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise UsageError(f"{name!r} cannot name a plugin; use lower-case letters, digits and dashes, as in my-model")
    module = "qbench_" + name.replace("-", "_")
    # Installing a distribution named qbench-qml would replace qbench itself.
    taken = name == "qml" or any(name in registry().names(other) for other in HOOKS)
    if taken or any(entry.plugin.startswith(f"{module} ") for other in HOOKS for entry in registry().entries(other)):
        raise UsageError(f"the name {name!r} is taken by an installed plugin; choose another")
    folder = parent / name
    if folder.exists():
        raise UsageError(f"{folder} exists already; choose another name, or remove it")
    class_name = name.title().replace("-", "").replace("_", "") + kind.title()
    commands, source = "\n".join(first_commands(name, kind)), kind
    kind = "model" if kind == "regressor" else kind
    words = {"name": name, "kind": kind, "module": module, "class_name": class_name, "hook": HOOKS[kind]}
    words["commands"] = commands
    layout = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"{module}/__init__.py": "hooks",
        f"{module}/{kind}.py": source,
        f"tests/test_{module}.py": "check_test" if kind == "check" else "test",
    }
    try:
        for path, template in layout.items():
            text = files(__name__).joinpath("templates", f"{template}.txt").read_text(encoding="utf-8")
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(Template(text).substitute(words), encoding="utf-8")
    except OSError as error:
        raise UsageError(f"cannot write {folder}: {error.strerror}; run this in a folder of your own") from error
    return [folder / path for path in layout]
