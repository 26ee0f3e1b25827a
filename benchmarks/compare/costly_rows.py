"""A sample of the runs behind a board's costliest rows, beside another release: CPU time, and whether results agree.

python -m benchmarks.compare.costly_rows OTHER_PYTHON [--models boltzmann cnn] [--runs wine:2] [--suite standard]
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from typing import Any

from benchmarks.compare.timing import duration, machine, markdown_table

MODELS = ["boltzmann", "quanvolutional", "cnn", "iqfm", "iqfm-classical"]
RUNS = ["linear-easy:0", "curves-hard:1", "breast-cancer:2"]
# It uses only what both releases have. A model's first run, a short one, loads or compiles its code and is not timed.
WORKER = """
import json, sys, time
import qbench
from qbench.ranking.finding import find_suite

suite, warm = find_suite(sys.argv[1]), set()
for model, task, seed in map(json.loads, sys.stdin):
    if model not in warm:
        qbench.run(model, options=suite.data_of(task) | {"budget.steps": 2}, out=None)
        warm.add(model)
    start = time.process_time()
    record = qbench.run(model, seed=seed, options=suite.data_of(task) | suite.rules, out=None)
    seconds, counts = time.process_time() - start, [record["resources"][name] for name in ("qubits", "circuits")]
    print(json.dumps([seconds, [record["metrics"]["balanced_accuracy"], counts]]), flush=True)
"""


def ask(worker: Any, model: str, run: str) -> Any:
    task, _, seed = run.partition(":")
    print(json.dumps([model, task, int(seed or 0)]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline() or sys.exit(f"{model} failed on {run}"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the Python of an environment that has the other release")
    parser.add_argument("--models", nargs="+", default=MODELS)
    parser.add_argument("--runs", nargs="+", default=RUNS, metavar="TASK:SEED")
    parser.add_argument("--suite", default="standard")
    arguments = parser.parse_args()
    rows = {}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())  # There, neither imports this checkout by mistake.
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": folder}
        workers = [
            stack.enter_context(subprocess.Popen([python, "-c", WORKER, arguments.suite], **pipes))
            for python in (os.path.abspath(shutil.which(arguments.other) or arguments.other), sys.executable)
        ]
        for model in arguments.models:
            old, new = zip(*([ask(worker, model, run) for worker in workers] for run in arguments.runs), strict=True)
            same = sum(a[1] == b[1] for a, b in zip(old, new, strict=True))
            rows[model] = sum(run[0] for run in old), sum(run[0] for run in new), same, len(old)
    rows["together"] = tuple(map(sum, zip(*rows.values(), strict=True)))
    lines = [
        [name, duration(old), duration(new), f"{old / new:.1f}", f"{same} of {runs}"]
        for name, (old, new, same, runs) in rows.items()
    ]
    print(markdown_table(["model", "the other release", "this one", "other ÷ this", "same score and counts"], lines))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
