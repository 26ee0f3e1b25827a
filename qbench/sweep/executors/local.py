"""Where runs are done: in this process, or in local worker processes. cluster.py has the third place."""

import pickle
import time
from collections.abc import Iterator
from typing import Protocol

from threadpoolctl import threadpool_limits

from qbench.errors import QbenchError, UsageError
from qbench.experiment.recording import Command, execute
from qbench.registry.plugins import registry
from qbench.store.record import Record, mark_failed, new_record
from qbench.sweep.executors.packed_run import Task
from qbench.sweep.executors.pool import Ending, News, Pool
from qbench.sweep.planning import Planned
from qbench.sweep.sources import Sources


class Executor(Protocol):
    def capacity(self) -> int:
        """How many runs may be under way now."""

    def start(self, run: Planned) -> None: ...

    def news(self, patience: float) -> Iterator[News]:
        """What has happened since the last call. If nothing has, wait up to `patience` seconds for it."""

    def close(self) -> None:
        """Stop what is still under way."""


class InProcess:
    """No process to start, and a debugger or a profiler sees everything."""

    def __init__(self, command: Command, sources: Sources) -> None:
        self._command, self._sources = command, sources
        self._endings: list[News] = []

    def capacity(self) -> int:
        return 1

    def start(self, run: Planned) -> None:
        try:
            with threadpool_limits(1, "blas"):  # As in a worker, so that both give the same bits.
                record, error = execute(run.spec, run.run_id, self._command, self._sources.load(run.spec))
            ending = Ending(record, error=error)
        except SystemExit as stop:
            ending = Ending(failure=("Crash", f"the run called exit({stop.code!r})"))
        self._endings.append((run.run_id, "ended", ending))

    def news(self, patience: float) -> Iterator[News]:
        if self._endings:
            yield self._endings.pop()
        else:
            time.sleep(patience)

    def close(self) -> None:
        pass


class Processes:
    def __init__(self, jobs: int, threads: int, timeout: float | None, command: Command) -> None:
        self._jobs, self._pool = jobs, Pool(threads, timeout)
        self._command = Command(command.directory, command.forced, command.id, save_to=command.save_to)

    def capacity(self) -> int:
        return self._jobs

    def start(self, run: Planned) -> None:
        self._pool.start(run.run_id, pickle.dumps(Task(run.spec, run.run_id, self._command, tuple(registry().files))))

    def news(self, patience: float) -> Iterator[News]:
        return self._pool.news(patience)

    def close(self) -> None:
        self._pool.close()


def result_of(run: Planned, ending: Ending) -> tuple[Record, Exception | None]:
    """The record and the error. Exceptions do not travel well, so one from another process gets a stand-in."""
    record = ending.record or new_record(run.spec, run.run_id)
    if ending.failure is None:
        return record, ending.error
    kind, message = ending.failure
    error = (UsageError if kind == UsageError.__name__ else QbenchError)(message)
    if ending.traceback:
        error.add_note(ending.traceback.rstrip())
    return mark_failed(record, kind, message), error
