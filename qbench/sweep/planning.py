"""What a sweep has to do, found out before any long work: bad input is refused here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from qbench.basics.metrics import Task
from qbench.errors import QbenchError, UsageError
from qbench.spec.spec import ROLES, Spec
from qbench.store.provenance import code_digest, is_made_by, notice_edits, warn_of_edits
from qbench.store.record import Record, task_of
from qbench.store.store import Store
from qbench.sweep.sources import Sources, data_key

State = Literal["new", "stored", "partial", "stale", "failed"]
SetAside = Callable[[Spec, str], None]


@dataclass(frozen=True)
class Planned:
    spec: Spec
    run_id: str
    code: str
    state: State
    former_ids: tuple[str, ...] = ()
    """Those of its stored records from release 0.1, whose ids depended on limits."""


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
    tasks: dict[str, Task] = {}
    earlier = _EarlierRecords(store)
    for spec, code in zip(specs, codes, strict=True):
        if (data := data_key(spec)) not in obstacles:
            try:
                fingerprint = sources.fingerprint(spec)
                run_id, former_ids = spec.run_id(fingerprint), tuple[str, ...]()
                state = state_of(stored := store.get(run_id) if store else None, code, spec)
                if store and state != "stored" and (former_ids := earlier.ids_of(spec, fingerprint)):
                    state = state_of(stored := store.get(run_id, former_ids), code, spec)
                if stored and state == "partial":
                    kept = {name: probe["allowed_seconds"] for name, probe in stored.get("probes", {}).items()}
                    spec = replace(spec, probes={**kept, **spec.probes})
                if data not in tasks and state != "stored":
                    tasks[data] = sources.load(spec).task  # One split shows up an unknown class or an impossible size.
                spec.metric_for(task_of(stored) if stored and state == "stored" else tasks[data])
                planned.setdefault(run_id, Planned(spec, run_id, code, state, former_ids))
            except QbenchError as error:
                if set_aside is None:
                    raise
                obstacles[data] = str(error)
        if set_aside and data in obstacles:
            set_aside(spec, obstacles[data])
    return list(planned.values())


def state_of(record: Record | None, code: str, spec: Spec) -> State:
    """A partial record lacks a probe, has one of a check that was edited since, or cut one short that may now go on."""
    if record is None:
        return "new"
    if record["status"] != "ok":
        return "failed"
    if not is_made_by(record, code):
        return "stale"
    for name, seconds in spec.probes.items():
        probe = record.get("probes", {}).get(name)
        if probe is None or ("needs_seconds" in probe and seconds > probe["allowed_seconds"]):
            return "partial"
        from qbench.experiment.probes.running import is_outdated

        if is_outdated(name, probe):
            return "partial"
    return "stored"


class _EarlierRecords:
    """Finds a run's records under the ids that release 0.1 gave them. The store is read only if a run has limits."""

    def __init__(self, store: Store | None) -> None:
        self._store = store

    def ids_of(self, spec: Spec, fingerprint: str) -> tuple[str, ...]:
        if not (limits := spec.limits()):
            return ()
        found = []
        for stored_id, options in self._by_names.get(_names(spec.as_dict()), []):
            as_it_was = replace(spec, options=spec.options | {key: options[key] for key in limits if key in options})
            if as_it_was.digest(fingerprint) == stored_id != spec.run_id(fingerprint):
                found.append(stored_id)
        return tuple(found)

    @cached_property
    def _by_names(self) -> dict[str, list[tuple[str, dict[str, Any]]]]:
        index = defaultdict(list)
        for record in self._store.records() if self._store else []:
            index[_names(record["spec"])].append((record["id"], record["spec"]["options"]))
        return index


def _names(spec: dict[str, Any]) -> str:
    return repr([spec.get(name) for name in (*ROLES, "seed")])


def _checked_components(specs: Sequence[Spec], on_cluster: bool) -> Iterator[str]:
    """Build each distinct model and backend once, so that it can refuse. Yields each spec's code digest."""
    built: set[str] = set()
    previous, code, checked = None, "", set()
    notice_edits()
    for spec in specs:
        configuration = (spec.model, spec.backend, spec.dataset, spec.eval_backend, spec.options)
        if configuration != previous:
            previous, code = configuration, code_digest(spec)
            if code not in checked:
                checked.add(code)
                warn_of_edits(spec)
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
