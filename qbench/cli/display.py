"""A sweep's progress on standard error: a bar on a terminal, and a line now and then elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

import click

from qbench.cli.output import console, printable

_FIRST_LINE_SECONDS = 5
_LONGEST_SILENCE_SECONDS = 300
# Before either of these, start-up dominates and any forecast is far too long.
_FIRM_FRACTION, _FIRM_SECONDS = 0.05, 20


class Lines:
    """The lines grow rarer as the work goes on, so that a log stays short."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.seconds_left: Callable[[], float | None] | None = None
        self._ended = self._failed = 0
        self._fraction = 0.0
        self._started: float | None = None
        self._next_line_at: float = _FIRST_LINE_SECONDS
        self._status = ""

    def advance(self, fraction: float) -> None:
        """The clock starts with the first call, which comes when the new work does."""
        self._started = self._started or monotonic()
        self._fraction = min(fraction, 1)
        self._show(monotonic() - self._started)

    def count(self, failed: bool) -> None:
        self._ended += 1
        self._failed += failed

    def status(self, text: str) -> None:
        if text != self._status:
            self._status = text
            self.note(text)

    def note(self, text: str) -> None:
        click.echo(printable(text.rstrip()), err=True)

    def close(self) -> None:
        pass

    def _show(self, elapsed: float) -> None:
        if elapsed >= self._next_line_at and self._fraction < 1:
            self._next_line_at = elapsed + min(elapsed, _LONGEST_SILENCE_SECONDS)
            self.note(self._text(elapsed))

    def _text(self, elapsed: float) -> str:
        parts = [f"{int(100 * self._fraction)}%"]
        if self.total > 1:
            parts.append(f"{self._ended:,} of {self.total:,} runs")
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        if self.seconds_left:
            if (seconds := self.seconds_left()) is not None:
                parts.append(f"about {duration(seconds)} left")
        elif self._fraction >= _FIRM_FRACTION or (self._fraction > 0 and elapsed >= _FIRM_SECONDS):
            parts.append(f"about {duration(elapsed * (1 - self._fraction) / self._fraction)} left")
        return ", ".join(parts)


class Bar(Lines):
    def __init__(self, total: int) -> None:
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        super().__init__(total)
        terminal = console(stderr=True)
        terminal.file = sys.stderr
        columns = (TimeElapsedColumn(), BarColumn(), TextColumn("{task.description}", markup=False))
        self._bar = Progress(*columns, console=terminal, transient=True, redirect_stdout=False, refresh_per_second=5)
        self._task = self._bar.add_task("checking the runs and their data", total=None)
        self._bar.start()

    def note(self, text: str) -> None:
        self._bar.console.print(printable(text.rstrip()), soft_wrap=True)

    def close(self) -> None:
        self._bar.stop()

    def _show(self, elapsed: float) -> None:
        self._bar.update(self._task, total=1, completed=self._fraction, description=self._text(elapsed))


@contextmanager
def progress_display(total: int, plain: bool = False) -> Iterator[Lines]:
    display = Bar(total) if sys.stderr.isatty() and not plain and console(stderr=True).is_interactive else Lines(total)
    try:
        yield display
    finally:
        display.close()


def duration(seconds: float) -> str:
    if seconds < 99.5:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5970 else f"{seconds / 3600:.1f} h"
