"""Running many specs into a store, and only those that it lacks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qbench.runs.provenance import code_digest
from qbench.runs.record import Record
from qbench.runs.runner import Command, execute
from qbench.runs.spec import Spec
from qbench.runs.store import Store


@dataclass(frozen=True)
class Outcome:
    spec: Spec
    record: Record
    reused: bool
    error: Exception | None = None


def sweep(specs: Sequence[Spec], store: Store | None, command: Command) -> Iterator[Outcome]:
    if store:
        store.prepare()
    for spec in specs:
        dataset = spec.build("dataset")
        run_id = spec.run_id(dataset.fingerprint())
        stored = store.get(run_id) if store and not command.forced else None
        if stored and stored["status"] == "ok" and stored["code"] == code_digest(spec):
            yield Outcome(spec, stored, reused=True)
            continue
        record, error = execute(spec, run_id, command, dataset.load())
        if store:
            store.put(record)
        yield Outcome(spec, record, reused=False, error=error)
