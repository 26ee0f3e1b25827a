"""From a name and options to a model, a backend or a data set."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qbench.errors import UsageError
from qbench.options import options_of, parse_options
from qbench.registry import Entry, registry

if TYPE_CHECKING:
    from qbench.backend.base import Backend
    from qbench.dataset import Split
    from qbench.model import Model

DEFAULT_BACKEND = "native"
FILE_DATASET = "file"


def load_model(name: str, **options: Any) -> "Model":
    """An untrained scikit-learn classifier. `backend` is a backend or its name."""
    model: Model = build("model", name, options)
    return model


def load_backend(name: str = DEFAULT_BACKEND, **options: Any) -> "Backend":
    """A backend. `shots=None`, the default on simulators, gives exact values."""
    backend: Backend = build("backend", name, options)
    return backend


def load_dataset(name: str | Path, **options: Any) -> "Split":
    """The training and test parts of a named data set, or of a file."""
    split: Split = build("dataset", str(name), options).load()
    return split


def kind_of(role: str) -> str:
    return "backend" if role == "eval_backend" else role


def find(role: str, name: str) -> tuple[Any, dict[str, Any]]:
    """The class that a name stands for, and the options that the name itself sets."""
    kind = kind_of(role)
    if not isinstance(name, str):
        raise UsageError(f"{role} must be a name, such as those of `qbench list`, not {name!r}")
    if kind == "dataset" and name not in registry().names(kind) and (Path(name).suffix or Path(name).is_file()):
        return registry().entry(kind, FILE_DATASET).load(), {"path": name}
    if kind == "model" and name not in registry().names(kind) and "." in name.replace(":", "."):
        module, _, attribute = name.replace(":", ".").rpartition(".")
        return Entry(kind, name, module, f"{module}:{attribute}").load(), {}
    return registry().entry(kind, name).load(), {}


def build(role: str, name: str, options: Mapping[str, Any]) -> Any:
    cls, _ = find(role, name)
    return cls(**checked(role, name, options))


def checked(role: str, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, parsed, with those that the name sets. One that others have is refused with their names."""
    cls, implied = find(role, name)
    for unknown in sorted(options.keys() - options_of(cls).keys()):
        if others := _having(kind_of(role), unknown):
            raise UsageError(f"{role} {name!r} has no option {unknown!r}; these have it: {', '.join(others)}")
    return parse_options(cls, {**options, **implied}, role, name)


def _having(kind: str, option: str) -> list[str]:
    names = []
    for entry in registry().entries(kind):
        try:
            if option in options_of(entry.load()):
                names.append(entry.name)
        except UsageError:
            continue  # A component that cannot load is no alternative.
    return names
