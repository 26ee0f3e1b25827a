"""The whole audit beside that of an earlier release, and that of a 64-qubit chain, in CPU time with all workers.

python -m benchmarks.audits.speed PYTHON_OF_THE_RELEASE
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.compare.timing import duration, machine, markdown_table

_EXAMPLES = Path(__file__).parents[2] / "examples"
_README = "model=ring-kernel dataset=wine --plugin kernel.py"
_MANUAL = "model=reupload dataset=wine --plugin reupload.py"
_CHAIN = "model=reupload model.max_features=64 dataset=digits dataset.classes=[3,5] --plugin reupload.py"


def seconds(python: str, words: str, seeds: int, jobs: int) -> tuple[float, float, str]:
    """On the clock, and of CPU time; and what the audit printed. Each has a new store."""
    with tempfile.TemporaryDirectory() as folder:
        for example in ("kernel.py", "reupload.py"):
            shutil.copy(_EXAMPLES / example, folder)
        command = [python, "-m", "qbench", "audit", *words.split(), f"seed=0..{seeds - 1}", f"--jobs={jobs}"]
        before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
        printed = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - started, sum(after[:2]) - sum(before[:2]), " ".join(printed.split())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("release", help="A Python that has the earlier release installed.")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    rows, size = [], (arguments.seeds, arguments.jobs)
    for python in (arguments.release, sys.executable):  # The first use compiles the simulators.
        seconds(python, f"{_MANUAL} --check noise" + " --check simulability" * (python == sys.executable), 1, 1)
    released = {words: seconds(arguments.release, words, *size) for words in (_README, _MANUAL)}
    for label, words, against in (
        ("`ring-kernel` on wine", _README, _README),
        ("`reupload` on wine", _MANUAL, _MANUAL),
        ("`reupload` on 64 qubits, against the first row's release", _CHAIN, _README),
    ):
        (clock, cpu, printed), (old_clock, old_cpu, _) = seconds(sys.executable, words, *size), released[against]
        short = sum(printed.lower().count(sign) for sign in ("not run:", "cut short"))
        rows.append(
            [label, duration(old_clock), duration(clock), f"{clock / old_clock:.2f}", f"{cpu / old_cpu:.2f}", short]
        )
    print(markdown_table(["audit", "release", "now", "ratio", "of CPU time", "parts cut short"], rows))
    print(f"\n{arguments.seeds} seeds, {arguments.jobs} jobs. {machine()}")


if __name__ == "__main__":
    main()
