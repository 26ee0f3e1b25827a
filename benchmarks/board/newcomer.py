"""What it costs to rank examples/reupload.py on `field`. It takes some minutes.

The targets: at most 15 times the time of `standard` in release 0.2, and under ten minutes on two cores; two jobs 1.8
times as fast as one; and a first estimate within a factor of two.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.compare.jobs import ONE_THREAD
from benchmarks.compare.timing import duration, machine, markdown_table

PLUGIN = Path(__file__).parents[2] / "examples/reupload.py"
_UNITS = {"s": 1, "min": 60, "h": 3600}


def ranked(python: str, suite: str, jobs: int) -> tuple[float, float | None]:
    """The command's seconds, and its first estimate of the time left over the time that was left."""
    words = ["rank", "model=reupload", f"suite={suite}", "--plugin", str(PLUGIN), "--jobs", str(jobs)]
    with tempfile.TemporaryDirectory() as folder:
        start, estimates = time.perf_counter(), []
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [python, "-m", "qbench", *words], cwd=folder, env=os.environ | ONE_THREAD, **quiet
        ) as run:
            for line in run.stderr:
                if said := re.search(r"about ([\d.]+) (s|min|h) left", line):
                    estimates.append((time.perf_counter(), float(said[1]) * _UNITS[said[2]]))
        end = time.perf_counter()
    if run.returncode:
        sys.exit(f"qbench {' '.join(words)} ended with status {run.returncode}")
    return end - start, next((seconds / (end - when) for when, seconds in estimates), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--released", default=sys.executable, help="a Python with qbench 0.2; by default, this one")
    released = parser.parse_args().released
    for python in {released, sys.executable}:
        ranked(python, "quick", 1)  # Compiles the kernels.
    standard, _ = ranked(released, "standard", 2)
    (two, estimate_of_two), (one, estimate_of_one) = (ranked(sys.executable, "field", jobs) for jobs in (2, 1))
    estimates = " and ".join(f"{ratio:.2f}" if ratio else "none" for ratio in (estimate_of_one, estimate_of_two))
    rows = [
        [f"`standard`, two jobs{', release 0.2' * (released != sys.executable)}", duration(standard), ""],
        ["`field`, two jobs", duration(two), "under 600 s"],
        ["`field` over `standard`", f"{two / standard:.1f}", "at most 15"],
        ["`field`, one job over two", f"{one / two:.2f}", "at least 1.8"],
        ["first estimate over the truth, with one job and two", estimates, "0.5 to 2"],
    ]
    print(markdown_table(["`reupload`", "measured", "target"], rows))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
