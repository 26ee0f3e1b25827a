"""A sweep with `--jobs 2` against one single-threaded job. The target is 1.7 times as fast."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time

from benchmarks.compare.timing import duration, machine, markdown_table

ONE_THREAD = dict.fromkeys(["NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def sweep(grid: list[str], jobs: int) -> tuple[float, dict[str, dict]]:
    """The whole command's seconds, and each run's metrics."""
    with tempfile.TemporaryDirectory() as store:
        command = [sys.executable, "-m", "qbench", "run", *grid, "--jobs", str(jobs), "--json", "--out", store]
        start = time.perf_counter()
        done = subprocess.run(command, env=os.environ | ONE_THREAD, capture_output=True, check=True)
        seconds = time.perf_counter() - start
    return seconds, {record["id"]: record["metrics"] for record in map(json.loads, done.stdout.splitlines())}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=64, help="enough for one job to take a minute")
    grid = ["model=iqfm", f"seed=1..{parser.parse_args().seeds}"]
    sweep(["model=iqfm"], 1)  # Compiles the kernels and caches the states.
    turns = [sweep(grid, jobs) for jobs in (1, 2, 1, 2)]
    one, two = (min(seconds for seconds, _ in turns[first::2]) for first in (0, 1))
    if any(metrics != turns[0][1] for _, metrics in turns):
        sys.exit("the results depend on the number of jobs")
    row = [f"`{' '.join(grid)}`", duration(one), duration(two), f"{one / two:.2f}"]
    print(markdown_table(["sweep", "one job", "`--jobs 2`", "ratio"], [row]))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
