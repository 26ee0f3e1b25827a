"""One run from Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qbench.basics.paths import DEFAULT_STORE
from qbench.experiment.saving import saving_to
from qbench.registry.plugins import register_files
from qbench.spec.components import name_of
from qbench.spec.spec import resolve
from qbench.store.record import Record
from qbench.store.store import Store
from qbench.sweep.from_python import outcomes_of


def run(
    model: str | type,
    backend: str | type | None = None,
    dataset: str | Path | type | None = None,
    seed: int = 0,
    *,
    eval_backend: str | type | None = None,
    options: Mapping[str, Any] | None = None,
    out: str | Path | None = DEFAULT_STORE,
    force: bool = False,
    plugin: str | Path | Sequence[str | Path] | None = None,
    save: str | Path | None = None,
) -> Record:
    """Do what `qbench run` does for one run, and return its record.

    `options` has the command line's dotted keys: `{"model.epochs": 3}`. With `out=None` nothing is
    stored or reused. If the run fails, its record is stored and its exception is raised.
    A component is a name or a class, and `plugin` is one or more files, as for `--plugin`.
    `save` keeps the fitted model in that file, for `qbench.predict`. Such a file runs code when it is loaded.
    """
    register_files(plugin)
    names = {"model": model, "backend": backend, "dataset": dataset, "eval_backend": eval_backend}
    spec = resolve({**{role: name_of(role, given) for role, given in names.items()}, "seed": seed, **(options or {})})
    store = None if out is None else Store(out)
    with saving_to(save) as partial:
        (outcome,) = outcomes_of([spec], store, force, save_to=partial)
        if outcome.error:
            raise outcome.error
    return outcome.record
