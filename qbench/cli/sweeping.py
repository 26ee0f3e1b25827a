"""What the commands that run sweeps share: their flags, and a sweep with its progress shown."""

import ctypes
import math
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from qbench.cli import flags
from qbench.errors import UsageError

if TYPE_CHECKING:
    from qbench.spec.spec import Spec
    from qbench.store.store import Store
    from qbench.sweep.many_runs import Outcome
    from qbench.sweep.planning import SetAside


@dataclass(frozen=True)
class Execution:
    """How and where the runs are done."""

    jobs: int = 1
    scheduler: str | None = None
    timeout: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise UsageError(f"--jobs must be 1 or more, or -1 for one on each core, not {self.jobs}")
        if self.timeout is not None and not 0 < self.timeout < math.inf:
            raise UsageError(f"--timeout must be a number of seconds above 0, not {self.timeout:g}")
        if self.scheduler is not None and self.jobs > 1:
            raise UsageError("--jobs and --scheduler are both given; a cluster has its own workers, so keep one")


def execution(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --jobs, --scheduler, --timeout and --force, which reach the command as its `execution` argument."""

    @click.option("--jobs", "-j", default=1, metavar="N", help="Runs at a time; -1 is one on each core.  [default: 1]")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    @click.option("--timeout", type=float, metavar="SECONDS", help="Fail a run that takes longer than this.")
    @click.option("--force", is_flag=True, help="Run again what is stored already.")
    @wraps(command)
    def with_execution(jobs: int, scheduler: str | None, timeout: float | None, force: bool, **others: Any) -> Any:
        if jobs == -1:
            from joblib import cpu_count

            jobs = cpu_count()
        return command(execution=Execution(jobs, scheduler, timeout, force), **others)

    return with_execution


def run_sweep(
    specs: Sequence["Spec"],
    store: "Store",
    execution: Execution,
    *,
    set_aside: "SetAside | None" = None,
    print_records: bool = False,
    save_to: Path | None = None,
    seconds_left: Callable[[], float | None] | None = None,
) -> Iterator["Outcome"]:
    """`sweep`, with its progress and failures on standard error, where anything that plugins print goes too.

    Print nothing until the last outcome has come; `print_records` prints each record as a line of JSON.
    `seconds_left` is for runs of very unequal cost, where the share that is done says little of the time.
    """
    from qbench.cli.display import progress_display
    from qbench.cli.output import print_json
    from qbench.experiment.recording import Command
    from qbench.sweep.many_runs import sweep

    # A bar and records would overwrite each other on one terminal.
    with progress_display(len(specs), plain=print_records and sys.stdout.isatty()) as display:
        display.seconds_left = seconds_left
        command = Command(
            store.directory, execution.force, on_progress=display.advance, on_status=display.status, save_to=save_to
        )

        def skip(spec: "Spec", reason: str) -> None:
            display.total -= 1
            if set_aside:
                set_aside(spec, reason)

        where: dict[str, Any] = {"jobs": execution.jobs, "scheduler": execution.scheduler, "timeout": execution.timeout}
        with closing(sweep(specs, store, command, set_aside=skip if set_aside else None, **where)) as outcomes:
            while True:
                with diverted_output():
                    outcome = next(outcomes, None)
                if outcome is None:
                    return
                display.count(failed=outcome.error is not None)
                if outcome.error and len(specs) > 1 and flags.debugging():
                    display.note("".join([outcome.spec.command(), "\n", *traceback.format_exception(outcome.error)]))
                if print_records:
                    print_json(outcome.record)
                yield outcome


@contextmanager
def diverted_output() -> Iterator[None]:
    """Send standard output to standard error, that of compiled code and child processes too."""
    sys.stdout.flush()
    ours, saved = sys.stdout, os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        ours.flush()
        with suppress(OSError, TypeError):  # Windows has no such library.
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
