"""From a name and options to a model, a backend or a data set."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qbench.basics.options import options_of, parse_options
from qbench.errors import UsageError
from qbench.registry.plugins import DEFAULT_BACKEND, Entry, register_files, registry

if TYPE_CHECKING:
    from qbench.backend.base import Backend
    from qbench.dataset.rows import Split

FILE_DATASET = "file"


def load_model(name: str | type, **options: Any) -> Any:
    """An untrained scikit-learn estimator, by name or class. `backend` is a backend or its name.

    `task="regression"` or `"classification"` gives it that task, as `for_task` does. Here and in the other two
    loaders, `plugin` is the path of a plugin in one file, or a list of them.
    """
    from qbench.model.tasks import for_task

    name = _registered("model", name, options)
    task = None if _has_option("model", name, "task") else options.pop("task", None)
    model = build("model", name, options)
    return model if task is None else for_task(model, task)


def load_backend(name: str | type = DEFAULT_BACKEND, **options: Any) -> "Backend":
    """A backend. `shots=None`, the default on simulators, gives exact values."""
    backend: Backend = _load("backend", name, options)
    return backend


def load_dataset(name: str | Path | type, **options: Any) -> "Split":
    """The training and test parts of a named data set, or of a file."""
    split: Split = _load("dataset", name if isinstance(name, type) else str(name), options).load()
    return split


def _load(kind: str, given: str | type, options: dict[str, Any]) -> Any:
    return build(kind, _registered(kind, given, options), options)


def _registered(kind: str, given: str | type, options: dict[str, Any]) -> str:
    """The component's name, once the files of the option `plugin` are taken out of the options and loaded."""
    name: str = name_of(kind, given)
    if "plugin" in options and not _has_option(kind, name, "plugin"):
        register_files(options.pop("plugin"))
    return name


def _has_option(kind: str, name: str, option: str) -> bool:
    try:
        return option in options_of(find(kind, name)[0])
    except UsageError:
        return False  # Unknown so far, or it cannot load.


def name_of(role: str, given: Any) -> Any:
    """For a class, the name under which it is known from now on. Anything else comes back as it is."""
    return registry().adopt(kind_of(role), given) if isinstance(given, type) else given


def kind_of(role: str) -> str:
    return "backend" if role == "eval_backend" else role


def find(role: str, name: str) -> tuple[Any, dict[str, Any]]:
    """The class that a name stands for, and the options that the name itself sets."""
    kind = kind_of(role)
    if not isinstance(name, str):
        raise UsageError(f"{role} must be a class, or a name such as those of `qbench list`, not {name!r}")
    if kind == "dataset" and name not in registry().names(kind) and (Path(name).suffix or Path(name).is_file()):
        return _class_of(registry().entry(kind, FILE_DATASET)), {"path": name}
    if kind == "model" and name not in registry().names(kind) and "." in name.replace(":", "."):
        module, _, attribute = name.replace(":", ".").rpartition(".")
        return _class_of(Entry(kind, name, module, f"{module}:{attribute}")), {}
    return _class_of(registry().entry(kind, name)), {}


def _class_of(entry: Entry) -> Any:
    # Each contract is imported only when it is needed: the model's brings scikit-learn.
    if entry.kind == "model":
        from qbench.model.wrapped import model_class

        return model_class(entry)
    from qbench.backend.base import Backend
    from qbench.dataset.base import Dataset

    return entry.subclass_of(Backend if entry.kind == "backend" else Dataset)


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
    return [name for name in registry().names(kind) if _has_option(kind, name, option)]
