"""A sweep for a function that users call, whose components may be classes of the calling program."""

from collections.abc import Generator, Sequence
from pathlib import Path

from qbench.errors import UsageError
from qbench.experiment.recording import Command
from qbench.registry.plugins import registry
from qbench.spec.components import kind_of
from qbench.spec.spec import ROLES, Spec
from qbench.store.store import Store
from qbench.sweep.many_runs import Outcome, sweep
from qbench.sweep.planning import SetAside


def outcomes_of(
    specs: Sequence[Spec],
    store: Store | None,
    force: bool,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    *,
    set_aside: SetAside | None = None,
    save_to: Path | None = None,
) -> Generator[Outcome, None, None]:
    """In this process, unless `jobs`, `scheduler` or `timeout` calls for others."""
    if jobs < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    here = jobs == 1 and scheduler is None and timeout is None
    for role in () if here else ROLES:
        local = {entry.name for entry in registry().entries(kind_of(role)) if entry.of_this_program}
        if unknown := sorted(local & {getattr(spec, role) for spec in specs}):
            home = "a module or a plugin file" if role == "model" else "a plugin file"
            raise UsageError(
                f"other processes cannot import the class {unknown[0]}; move it to {home}, or leave jobs, scheduler "
                "and timeout out"
            )
    command = Command(store.directory if store else None, force, save_to=save_to)
    if specs:
        yield from sweep(
            specs, store, command, jobs=jobs, scheduler=scheduler, timeout=timeout, set_aside=set_aside, here=here
        )
