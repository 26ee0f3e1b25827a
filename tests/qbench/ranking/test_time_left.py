import pytest

from qbench.ranking.time_left import FIRST_RUNS, TimeLeft


def test_the_estimate_allows_for_a_dear_row_that_comes_last_and_for_two_jobs():
    cost, now = {"cheap": 0.1, "dear": 10.0}, 0.0
    runs = {f"{row} {i}": (row, 1.0) for row in cost for i in range(50)}
    left = TimeLeft(runs, clock=lambda: now)
    first = [f"{row} {i}" for row in cost for i in range(FIRST_RUNS)]
    for run in first:
        assert left.seconds() is None
        seconds = cost[runs[run][0]] + 3 * (run[-1] in "01")  # Each of two workers compiles once.
        now += seconds / 2
        left.add(run, seconds)
    assert left.seconds() == pytest.approx(46 * 10.1 / 2)
