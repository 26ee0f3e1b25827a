"""`qbench.audit`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qbench.auditing.checks import findings_of
from qbench.auditing.evidence import MARGIN
from qbench.auditing.plan import ALLOWED_SECONDS, AuditPlan
from qbench.basics.paths import DEFAULT_STORE
from qbench.registry.plugins import register_files
from qbench.spec.components import name_of
from qbench.store.store import Store
from qbench.sweep.from_python import outcomes_of


def audit(
    model: str | type,
    dataset: str | Path | type | None = None,
    *,
    backend: str | type | None = None,
    seeds: Sequence[int] = range(10),
    checks: str | Sequence[str] = (),
    options: Mapping[str, Any] | None = None,
    allow: float = ALLOWED_SECONDS,
    margin: float = MARGIN,
    out: str | Path | None = DEFAULT_STORE,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    force: bool = False,
    plugin: str | Path | Sequence[str | Path] | None = None,
) -> list[dict[str, Any]]:
    """Do what `qbench audit` does, and return an object for each check, as `--json` prints them.

    A component is a name or a class. `options` has the command line's keys: `{"model.layers": 2}`. With no `checks`,
    all are run. `margin` is in points. With `out=None` nothing is stored or reused. If the model fails with every
    seed, its error is raised. A class from a notebook is unknown to other processes, so it takes none of `jobs`,
    `scheduler` and `timeout`.
    """
    register_files(plugin)
    names = {"model": model, "dataset": dataset, "backend": backend}
    settings = {role: [name_of(role, given)] for role, given in names.items() if given is not None}
    settings |= {key: list(value) if key.startswith("tune.") else [value] for key, value in (options or {}).items()}
    plan = AuditPlan({"seed": list(seeds), **settings}, [checks] if isinstance(checks, str) else checks, allow, margin)
    store = None if out is None else Store(out)
    records = plan.records(outcomes_of(plan.specs, store, force, jobs, scheduler, timeout))
    return [each for runs, results in plan.results(records) for each in findings_of(runs, results=results)]
