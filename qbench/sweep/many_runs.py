"""Running many specs into a store, and only those that it lacks."""

import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from joblib import cpu_count

from qbench.errors import QbenchError
from qbench.experiment.recording import Command
from qbench.spec.spec import Spec
from qbench.store.record import Record
from qbench.store.store import SUPERSEDED, Store
from qbench.sweep.executors.local import Executor, InProcess, Processes, result_of
from qbench.sweep.executors.pool import Ending
from qbench.sweep.planning import Planned, SetAside, plan, state_of
from qbench.sweep.sources import Sources

_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Outcome:
    spec: Spec
    record: Record
    reused: bool
    error: Exception | None = None


def sweep(
    specs: Sequence[Spec],
    store: Store | None,
    command: Command,
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    timeout: float | None = None,
    set_aside: SetAside | None = None,
    here: bool = False,
) -> Generator[Outcome, None, None]:
    """An outcome for each distinct run: the stored ones first, then the others as they end and are stored.

    `command.on_progress` hears what fraction of the new work is done. A spec whose data cannot be had stops the
    sweep before it starts, unless there is a `set_aside` to call with it and the reason. With `here`, all the runs
    share this process, as a single one always does.
    """
    if store:
        store.check_writable()
    sources = Sources()
    runs = plan(specs, store, sources, on_cluster=scheduler is not None, set_aside=set_aside)
    if store:
        store.prepare()
    if store and not command.forced and (stale := sum(run.state == "stale" for run in runs)):
        warnings.warn(
            f"replacing {stale:,} of the runs in {store.directory}, which other code made; "
            f"their records move to {store.directory / SUPERSEDED}",
            stacklevel=1,
        )
    if command.save_to and not command.forced and runs[0].state == "stored":
        warnings.warn("this run is stored, but a record holds no model; it is trained again to save it", stacklevel=1)
    work = _Work(store, command)
    for run in runs:
        if stored := work.stored(run):
            yield stored
        else:
            work.waiting.append(run)
    if not work.waiting:
        return
    command.on_progress(0)
    executor: Executor
    if scheduler is not None:
        from qbench.sweep.executors.cluster import Cluster

        executor = Cluster(scheduler, timeout, command, sources)
    elif here or (len(runs) == 1 and timeout is None):
        executor = InProcess(command, sources)
    else:
        jobs = min(jobs, len(work.waiting))
        executor = Processes(jobs, max(1, cpu_count() // jobs), timeout, command)
    with closing(work), closing(executor):
        yield from work.done_by(executor)


class _Work:
    """The runs that are still to do or under way. Each is claimed in the store from its start until it is saved."""

    def __init__(self, store: Store | None, command: Command) -> None:
        self.store, self.command = store, command
        self.waiting: deque[Planned] = deque()
        self.running: dict[str, tuple[Planned, ExitStack]] = {}
        self.unsaved: list[str] = []
        self.write_error: OSError | None = None

    def stored(self, run: Planned) -> Outcome | None:
        wanted = not (self.command.forced or self.command.save_to)
        record = self.store.get(run.run_id, run.former_ids) if self.store and wanted else None
        usable = record and state_of(record, run.code, run.spec) == "stored"
        return Outcome(run.spec, record, reused=True) if record and usable else None

    def done_by(self, executor: Executor) -> Iterator[Outcome]:
        total = len(self.waiting)
        fractions: dict[str, float] = {}
        while self.running or (self.waiting and not self.write_error):
            if not self.write_error:
                yield from self._start_some(executor)
            for run_id, kind, value in executor.news(_POLL_SECONDS if self.running or self.waiting else 0):
                if kind == "ended":
                    fractions.pop(run_id, None)
                    yield self._finish(run_id, value)
                elif kind == "progress":
                    fractions[run_id] = value
                else:
                    self.command.on_status(value) if kind == "status" else warnings.warn(value, stacklevel=1)
            ended = total - len(self.waiting) - len(self.running)
            self.command.on_progress((ended + sum(fractions.values())) / total)
        if self.write_error and self.store:
            raise QbenchError(
                f"cannot write to {self.store.directory}: {self.write_error.strerror}. "
                f"{' '.join(dict.fromkeys(self.unsaved))} Make room, then repeat the command to go on."
            ) from self.write_error

    def close(self) -> None:
        for _, claim in self.running.values():
            claim.close()

    def _start_some(self, executor: Executor) -> Iterator[Outcome]:
        capacity = executor.capacity()
        for _ in range(len(self.waiting)):
            if len(self.running) >= capacity:
                return
            run = self.waiting.popleft()
            if (claim := self.store.claim(run.run_id) if self.store else ExitStack()) is None:
                self.waiting.append(run)
            elif stored := self.stored(run):  # Another sweep has done it meanwhile.
                claim.close()
                yield stored
            else:
                self.running[run.run_id] = run, claim
                executor.start(run)
        if self.waiting and not self.running:
            self.command.on_status("waiting for another qbench command that has the same runs under way")

    def _finish(self, run_id: str, ending: Ending) -> Outcome:
        run, claim = self.running.pop(run_id)
        with claim:
            record, error = result_of(run, ending)
            if self.store:
                self._save(self.store, run, record)
        return Outcome(run.spec, record, reused=False, error=error)

    def _save(self, store: Store, run: Planned, record: Record) -> None:
        try:
            store.put(record, run.former_ids)
        except OSError as error:
            self.write_error = error
            try:
                self.unsaved.append(f"Finished runs are kept in {store.rescue(record)} until it takes them.")
            except OSError:
                self.unsaved.append(f"Run {record['id']} could not be saved anywhere.")
