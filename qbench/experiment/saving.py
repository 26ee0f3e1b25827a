"""A fitted model in one file, with all that it takes to label new rows. docs/predicting.md gives the format."""

import io
import json
import os
import pickle
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

from qbench.backend.base import Backend
from qbench.dataset.recipe import Recipe
from qbench.dataset.rows import Split
from qbench.errors import QbenchError, UsageError, describe
from qbench.model.estimator import Estimator
from qbench.registry.carried import Carried, carried_by, checked_path, differences, importable
from qbench.registry.files import PluginFile
from qbench.registry.plugins import registry
from qbench.spec.spec import Spec
from qbench.store.provenance import imports_behind
from qbench.store.record import FORMATS, Record

RUNS_CODE = "A saved model runs code when it is loaded, as any pickle does: use only files from someone you trust."
_ABOUT, _MODEL, _SOURCES = "about.json", "model.pickle", "sources/"


@dataclass(frozen=True)
class Saved:
    """A file's content. Reading it runs nothing; `code` and `model_on` do."""

    path: Path
    about: dict[str, Any]
    pickled: bytes
    plugins: tuple[PluginFile, ...]
    sources: Carried
    """The user's own source that the run imported."""

    @classmethod
    def read(cls, path: str | Path) -> "Saved":
        try:
            with zipfile.ZipFile(path) as archive:
                about = json.loads(archive.read(_ABOUT))
                if about["format"] > max(FORMATS.values()):
                    raise UsageError(f"{path} has the newer format {about['format']}; upgrade qbench to read it")
                plugins = (PluginFile(name, archive.read(f"plugin-{n}.py")) for n, name in enumerate(about["plugins"]))
                sources = {checked_path(name): archive.read(_SOURCES + name) for name in about.get("sources", [])}
                return cls(Path(path), about, archive.read(_MODEL), tuple(plugins), sources)
        except UsageError:
            raise
        except OSError as error:
            raise UsageError(f"cannot read {path}: {error.strerror}") from error
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
            raise UsageError(f"{path} is damaged, or is no model that `qbench run … --save FILE` wrote") from error

    @property
    def recipe(self) -> Recipe:
        about = self.about
        return Recipe(
            columns=tuple(about["columns"]),
            reading=about["reading"],
            scaling=about["scaling"],
            series=about.get("series", {}),
        )

    @contextmanager
    def code(self) -> Iterator[None]:
        """Inside, the user's plugins and source are those that the model was trained with."""
        missing, changed = differences(self.sources)
        if changed:
            warnings.warn(
                f"{', '.join(changed)} changed since {self.path} was saved; the saved copy is used, so train the "
                "model again to use the new one",
                stacklevel=1,
            )
        carried = importable(self.sources, missing + changed) if missing or changed else nullcontext()
        with carried, registry().with_files(self.plugins):
            yield

    def model_on(self, backend: Backend) -> Estimator:
        """A new copy of the model, with this backend wherever it held the one that it was trained on."""

        class Loader(pickle.Unpickler):
            def persistent_load(self, name: Any) -> Backend:
                return backend

        try:
            model: Estimator = Loader(io.BytesIO(self.pickled)).load()
        except Exception as error:
            packages = ", ".join(f"{name} {version}" for name, version in self.about["packages"].items())
            raise UsageError(
                f"the model in {self.path} cannot be loaded ({describe(error)}); install what it was saved with: "
                f"the package of {self.about['model']!r}, {packages}"
            ) from error
        return model.use_backend(backend) if getattr(model, "_substitute", None) else model


@contextmanager
def saving_to(path: str | Path | None) -> Iterator[Path | None]:
    """A hidden file for a run to save its model in, which takes the place of `path` if all goes well."""
    if path is None:
        yield None
        return
    path = Path(path).expanduser()
    _check_place(path)
    partial = path.resolve().with_name(f".{uuid4().hex}.partial")
    try:
        yield partial
        if not partial.exists():
            raise QbenchError(f"the run is finished, but {path} was not written; the warning above says why")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _check_place(path: Path) -> None:
    if os.path.exists(path) and not _is_saved_model(path):
        raise UsageError(f"{path} exists and is no saved model, so it is not replaced; save to another file")
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}; save to another file") from error


def _is_saved_model(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _MODEL in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def save(path: Path, model: Estimator, spec: Spec, data: Split, record: Record, backends: Iterable[Backend]) -> None:
    """A failure is only a warning here, so that the run is still stored. The training backend comes first."""
    backends = list(backends)
    try:
        about, pickled = _about(spec, data, record, backends[0]), _pickled(model, [*backends, model.backend_])
        used = registry().files_behind([("model", spec.model), ("backend", spec.backend)])
        # A class of any other plugin file may be inside the model too. Its module is named after its source.
        files = [file for file in registry().files if file.path in used or file.module_name.encode() in pickled]
        sources = carried_by(imports_behind(spec, late=True))
        about |= {"plugins": [Path(file.path).name for file in files], "sources": list(sources)}
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(_ABOUT, json.dumps(about, indent=1))
            archive.writestr(_MODEL, pickled)
            for number, file in enumerate(files):
                archive.writestr(f"plugin-{number}.py", file.source)
            for name, content in sources.items():
                archive.writestr(_SOURCES + name, content)
    except Exception as error:
        path.unlink(missing_ok=True)
        warnings.warn(f"the model cannot be saved: {describe(error)}", stacklevel=1)


def _pickled(model: Estimator, backends: list[Backend]) -> bytes:
    """Without the run's backends, which may hold a connection and its token."""
    import cloudpickle

    class Writer(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return "backend" if any(value is backend for backend in backends) else None

    content = io.BytesIO()
    Writer(content, protocol=5).dump(model)
    return content.getvalue()


def _about(spec: Spec, data: Split, record: Record, backend: Backend) -> dict[str, Any]:
    recipe = data.recipe
    if recipe is None or recipe.made is not data.X_train:
        recipe = Recipe(columns=data.feature_names)
        warnings.warn(prepared_rows_warning(spec.dataset), stacklevel=1)
    limits = spec.limits()
    options = {
        name: value for name, value in spec.changed_options("backend").items() if f"backend.{name}" not in limits
    }
    return {
        "format": FORMATS[data.task],
        "warning": RUNS_CODE,
        "run": record["id"],
        "model": spec.model,
        "dataset": spec.dataset,
        "seed": spec.seed,
        "backend": None if backend.metered else {"name": spec.backend, "options": options},
        "ablate": backend.ablate,
        "packages": record["environment"]["packages"],
        "task": data.task,
        "target_name": data.target_name,
        "class_names": data.class_names,
        "columns": recipe.columns,
        "reading": recipe.reading,
        "scaling": recipe.scaling,
        "series": recipe.series,
        "takes_raw_rows": recipe is data.recipe,
    }


def prepared_rows_warning(dataset: str) -> str:
    return (
        f"data set {dataset!r} prepares its rows in its own load(), which a saved model cannot repeat; "
        "new rows must come prepared in the same way"
    )
