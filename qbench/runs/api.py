"""One run from Python."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qbench.paths import DEFAULT_STORE
from qbench.runs.record import Record
from qbench.runs.runner import Command
from qbench.runs.spec import resolve
from qbench.runs.store import Store
from qbench.runs.sweep import sweep


def run(
    model: str,
    backend: str | None = None,
    dataset: str | Path | None = None,
    seed: int = 0,
    *,
    eval_backend: str | None = None,
    options: Mapping[str, Any] | None = None,
    out: str | Path | None = DEFAULT_STORE,
    force: bool = False,
) -> Record:
    """Do what `qbench run` does for one run, and return its record.

    `options` has the command line's dotted keys: `{"model.epochs": 3}`. With `out=None` nothing is
    stored or reused. If the run fails, its record is stored and its exception is raised.
    """
    names = {"model": model, "backend": backend, "dataset": dataset, "eval_backend": eval_backend}
    spec = resolve({**names, "seed": seed, **(options or {})})
    store = None if out is None else Store(out)
    (outcome,) = sweep([spec], store, Command(store.directory if store else None, force))
    if outcome.error:
        raise outcome.error
    return outcome.record
