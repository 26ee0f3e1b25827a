"""How far the running fit has come, for whoever is watching."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[float], None]] = ContextVar("watcher", default=lambda fraction: None)


def report(fraction: float) -> None:
    _watcher.get()(fraction)


@contextmanager
def watched_by(watcher: Callable[[float], None]) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def part(index: int, of: int) -> Iterator[None]:
    """Count the work inside as one of `of` equal parts."""
    outer = _watcher.get()
    with watched_by(lambda fraction: outer((index + fraction) / of)):
        yield
    outer((index + 1) / of)
