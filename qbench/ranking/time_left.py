"""How long a ranking will still take, going by the runs that have ended."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from time import monotonic

FIRST_RUNS = 4
"""Of each row. They are done before all others, and there is no estimate until then."""


class TimeLeft:
    """Rows differ a thousandfold in cost, so each is judged by its own runs."""

    def __init__(self, runs: Mapping[str, tuple[str, float]], clock: Callable[[], float] = monotonic) -> None:
        """By run id: its row, and how costly its task is beside the row's other tasks."""
        self._waiting, self._clock = dict(runs), clock
        self._ended: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._times: list[tuple[float, float]] = []
        self._spent = 0.0

    def add(self, run_id: str, cpu_seconds: float) -> None:
        if run_id in self._waiting:
            row, weight = self._waiting.pop(run_id)
            self._ended[row].append((cpu_seconds, weight))
            self._spent += cpu_seconds
            self._times.append((self._clock(), self._spent))

    def seconds(self) -> float | None:
        """By the clock, which allows for --jobs and for whatever else the machine does."""
        rows = {row for row, _ in self._waiting.values()}
        if not rows or any(len(self._ended[row]) < FIRST_RUNS for row in rows):
            return None
        (start, before), (end, spent) = self._times[0], self._times[-1]
        if spent == before or end - start < 1:
            return None
        paces = {row: _pace(self._ended[row]) for row in rows}
        return sum(paces[row] * weight for row, weight in self._waiting.values()) * (end - start) / (spent - before)


def _pace(ended: list[tuple[float, float]]) -> float:
    """CPU seconds for a task of weight 1. The first runs in a process also import and compile, so two are left out."""
    seconds, weights = map(sum, zip(*ended[2:], strict=True))
    return float(seconds / weights)
