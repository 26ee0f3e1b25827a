"""What a sweep has to do, found out before any long work: bad input is refused here."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from qbench.errors import QbenchError, UsageError
from qbench.runs.provenance import code_digest
from qbench.runs.record import Record
from qbench.runs.sources import Sources, data_key
from qbench.runs.spec import Spec
from qbench.runs.store import Store

State = Literal["new", "stored", "stale", "failed"]
SetAside = Callable[[Spec, str], None]


@dataclass(frozen=True)
class Planned:
    spec: Spec
    run_id: str
    code: str
    state: State


def plan(
    specs: Sequence[Spec],
    store: Store | None,
    sources: Sources | None = None,
    *,
    on_cluster: bool = False,
    set_aside: SetAside | None = None,
) -> list[Planned]:
    """Each distinct run, with what the store has of it. Nothing is written.

    A spec whose data cannot be had raises, or goes to `set_aside` with the reason.
    """
    sources = sources or Sources()
    codes = list(_checked_components(specs, on_cluster))
    planned: dict[str, Planned] = {}
    obstacles: dict[str, str] = {}
    tried: set[str] = set()
    for spec, code in zip(specs, codes, strict=True):
        if (data := data_key(spec)) not in obstacles:
            try:
                run_id = spec.run_id(sources.fingerprint(spec))
                state = state_of(store.get(run_id) if store else None, code)
                if state != "stored" and data not in tried:
                    sources.load(spec)  # One split shows up an unknown class or an impossible size.
                    tried.add(data)
                planned.setdefault(run_id, Planned(spec, run_id, code, state))
            except QbenchError as error:
                if set_aside is None:
                    raise
                obstacles[data] = str(error)
        if set_aside and data in obstacles:
            set_aside(spec, obstacles[data])
    return list(planned.values())


def state_of(record: Record | None, code: str) -> State:
    if record is None:
        return "new"
    if record["status"] != "ok":
        return "failed"
    return "stored" if record["code"] == code else "stale"


def _checked_components(specs: Sequence[Spec], on_cluster: bool) -> Iterator[str]:
    """Build each distinct model and backend once, so that it can refuse. Yields each spec's code digest."""
    built: set[str] = set()
    previous, code = None, ""
    for spec in specs:
        configuration = (spec.model, spec.backend, spec.dataset, spec.eval_backend, spec.options)
        if configuration != previous:
            previous, code = configuration, code_digest(spec)
            for role in ("backend", "eval_backend"):
                name = getattr(spec, role)
                if name and (key := repr((name, spec.options_for(role)))) not in built:
                    built.add(key)
                    if spec.build(role).metered and on_cluster:
                        raise UsageError(
                            f"{role} {name!r} spends quota, and a cluster's workers cannot share its budget and "
                            "journal; leave --scheduler out"
                        )
        yield code
