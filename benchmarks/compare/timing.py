"""Side-by-side timing, and Markdown tables of the results."""

import os
import platform
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path


def side_by_side(
    calls: Mapping[str, Callable[[], object]],
    *,
    rounds: int = 5,
    min_seconds: float = 0.05,
    warm_up: bool = True,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, float]:
    """The best seconds a call for each contender.

    They take turns, so that a change in the machine's load falls on all of them. A quick call is repeated
    for `min_seconds` in each round. On a busy machine, pass `clock=time.process_time`.
    """
    if warm_up:
        for call in calls.values():
            call()
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(rounds):
        for name, call in calls.items():
            best[name] = min(best[name], _mean_seconds(call, min_seconds, clock))
    return best


def _mean_seconds(call: Callable[[], object], min_seconds: float, clock: Callable[[], float]) -> float:
    start, count = clock(), 0
    while True:
        call()
        count += 1
        if (elapsed := clock() - start) >= min_seconds:
            return elapsed / count


def peak_mebibytes(call: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    """Three significant digits in a unit that suits: `1.25 ms`."""
    for unit, size in (("µs", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds < 999.5 else f"{seconds:,.0f} s"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table with its first column to the left and the others to the right."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine() -> str:
    """The processor, cores and Python version, for the line under a table."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(names, platform.processor() or platform.machine())
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
