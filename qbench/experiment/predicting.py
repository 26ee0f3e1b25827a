"""Predicting for new rows with a saved model, on any backend."""

import hashlib
import warnings
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from qbench.backend.ablation import carrying
from qbench.backend.base import Backend
from qbench.backend.context import BUDGET_OPTION, RunContext
from qbench.basics.arrays import Array
from qbench.basics.options import options_of
from qbench.basics.paths import DEFAULT_STORE
from qbench.basics.seeds import derived_seed
from qbench.dataset.recipe import scaled
from qbench.dataset.series import windows
from qbench.errors import UsageError
from qbench.experiment.assessment import one_pass
from qbench.experiment.recording import Command
from qbench.experiment.saving import Saved, prepared_rows_warning
from qbench.experiment.workload import count_prediction
from qbench.spec.components import FILE_DATASET, build, checked, find, name_of
from qbench.spec.spec import SEED, options_under

if TYPE_CHECKING:
    import pandas as pd

_FILE_OPTIONS = ("header", "separator", "decimal", "encoding", "sheet", "gaps", "time", "dayfirst")


@dataclass(frozen=True)
class Predicted:
    """One entry for each row, in its place."""

    values: list[Any]
    """A class's name, or a number in the target's units; None until a series has filled a window."""
    probabilities: dict[str, list[float]]
    """For each class, unless the model has its own `predict`."""
    ids: dict[str, Any]
    """The column that is carried through, if any, under its name."""
    horizon: int | None = None
    """Of a series: how many steps after its row each forecast is for."""

    def columns(self) -> dict[str, Any]:
        own = {"prediction": self.values, **{f"p({name})": shares for name, shares in self.probabilities.items()}}
        own |= {"steps_ahead": [self.horizon] * len(self.values)} if self.horizon else {}
        return {**{"id" if name in ("row", *own) else name: ids for name, ids in self.ids.items()}, **own}


def predict(
    file: str | Path,
    rows: "str | Path | pd.DataFrame",
    backend: str | type | None = None,
    *,
    id: str | None = None,
    options: Mapping[str, Any] | None = None,
    out: str | Path | None = DEFAULT_STORE,
    force: bool = False,
) -> "pd.DataFrame":
    """Do what `qbench predict` does: a `prediction` for each row of a file or a DataFrame, and `p(CLASS)` for classes.

    `id` names a column to carry through. Loading `file` runs code, as any pickle does: use only files from someone you
    trust. `options` has the command line's keys, as in `{"backend.shots": 100}`. A metered backend keeps its journal
    in `out`.
    """
    import pandas as pd

    settings = {**(options or {}), **({"backend": name_of("backend", backend)} if backend else {})}
    command = Command(None if out is None else Path(out), force)
    if not isinstance(rows, pd.DataFrame):
        return pd.DataFrame(predict_rows(file, rows, settings, command, None if id is None else str(id)).columns())
    with TemporaryDirectory() as folder:  # One reader serves both, so both follow the same rules.
        _write_parquet(rows, path := Path(folder, "the DataFrame"))
        predicted = predict_rows(file, path, settings, command, None if id is None else str(id))
    own = {str(name): values.array for name, values in rows.items()}  # These keep their types.
    ids = {name: own.get(name, texts) for name, texts in predicted.ids.items()}
    return pd.DataFrame(replace(predicted, ids=ids).columns(), index=rows.index)


def _write_parquet(rows: "pd.DataFrame", path: Path) -> None:
    """Unlike `to_parquet`, this takes mixed values, and a name that stands twice, for the reader to judge."""
    import pandas as pd
    import pyarrow as pa
    import pyarrow.parquet

    columns = [(str(name), values) for name, values in rows.items()]
    if isinstance(rows.index, pd.DatetimeIndex | pd.PeriodIndex) and rows.index.name not in rows.columns:
        times = rows.index.to_timestamp() if isinstance(rows.index, pd.PeriodIndex) else rows.index
        columns.insert(0, (str(rows.index.name or "index"), times.to_series()))
    arrays = [pa.array(values if values.dtype.kind in "fiubM" else values.astype("string")) for _, values in columns]
    pyarrow.parquet.write_table(pa.Table.from_arrays(arrays, [name for name, _ in columns]), path)


def predict_rows(
    file: str | Path, rows: str | Path, settings: Mapping[str, Any], command: Command, id: str | None = None
) -> Predicted:
    _check_keys(settings)
    saved = Saved.read(file)
    recipe = saved.recipe
    if not saved.about["takes_raw_rows"]:
        warnings.warn(prepared_rows_warning(saved.about["dataset"]), stacklevel=1)
    reader = build("dataset", FILE_DATASET, {**options_under("dataset", settings), "path": rows})
    new = reader.new_rows(recipe.columns, recipe.reading, id, series=bool(recipe.series))
    X, is_ready = scaled(new.X, recipe.scaling), np.ones(len(new.places), dtype=bool)
    if window := recipe.series.get("window"):
        if not (is_ready := new.places >= window - 1).any():
            raise UsageError(
                f"{Path(rows).name} has {len(X):,} step(s), and a forecast takes a window of {window:,}; give the "
                f"latest {window:,} or more"
            )
        X = windows(X, new.places[is_ready], window)
    with saved.code():
        predicted, probabilities = _run(saved, np.ascontiguousarray(X), settings, command)
    names, values = saved.about["class_names"], np.full(len(is_ready), None)
    values[is_ready] = [names[label] for label in predicted] if names else predicted.tolist()
    by_class = {} if probabilities is None else dict(zip(names, probabilities.T.tolist(), strict=True))
    return Predicted(values.tolist(), by_class, new.ids, recipe.series.get("horizon"))


def _run(saved: Saved, X: Array, settings: Mapping[str, Any], command: Command) -> tuple[Array, Array | None]:
    """The predictions, and the probabilities if there are any."""
    backend, identity = _backend(saved, settings)
    model = saved.model_on(backend)
    key = hashlib.sha256(saved.pickled + X.tobytes() + identity.encode()).hexdigest()[:20]
    workload = None
    if type(backend).open is not Backend.open:
        workload = replace(count_prediction(saved.model_on, X, backend), key=key)
    with closing(backend), threadpool_limits(1, "blas"):  # As in a run, so that both give the same bits.
        backend.open(
            RunContext(key, command.id, command.directory, "backend", command.on_status, command.forced), workload
        )
        found = one_pass(model, X)[:2] if saved.about["class_names"] else (np.asarray(model.predict(X)), None)
    if error := backend.usage.truncation:
        warnings.warn(
            f"these predictions come from a truncated simulation, whose answers have an error of about {error:.2g}; "
            "raise the backend's limit to lower it",
            stacklevel=1,
        )
    return found


def _check_keys(settings: Mapping[str, Any]) -> None:
    for key in settings:
        prefix, _, name = key.partition(".")
        if key == "backend.seed" or not (
            key == "seed" or prefix == "backend" or (prefix == "dataset" and name in _FILE_OPTIONS)
        ):
            raise UsageError(
                f"{key} is no setting for predicting; there are backend, backend.OPTION, seed, and for the file of "
                f"rows {', '.join(f'dataset.{name}' for name in _FILE_OPTIONS)}"
            )


def _backend(saved: Saved, settings: Mapping[str, Any]) -> tuple[Backend, str]:
    """The one that is named, or else that of the training; and all about it that can change a result."""
    name, options = settings.get("backend"), options_under("backend", settings)
    if name is None:
        if not (trained := saved.about["backend"]):
            raise UsageError(
                f"the model in {saved.path} was trained on a backend that spends quota; say where to predict, as in "
                "backend=native"
            )
        name, options = trained["name"], trained["options"] | options
    seed = derived_seed(SEED.parse(settings.get("seed", saved.about["seed"]), "seed"), "eval")
    cls, options = find("backend", name)[0], checked("backend", name, options)
    declared = options_of(cls)
    backend: Backend = cls(**options, **({"seed": seed} if "seed" in declared else {}))
    if backend.metered and "backend" not in settings:
        raise UsageError(f"these options make backend {name!r} spend quota; name it to confirm that: backend={name}")
    telling = [
        (key, options.get(key, each.default))
        for key, each in sorted(declared.items())
        if not each.limit and key != BUDGET_OPTION
    ]
    return carrying(backend, saved.about["ablate"]), repr((name, telling, seed))
