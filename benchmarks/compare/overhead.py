"""What the harness adds: `--help` against importing NumPy, and a default IQFM run against the bare work.

python -m benchmarks.compare.overhead
"""

import subprocess
import sys
import tempfile
import time
from statistics import fmean

import qbench
from benchmarks.compare.timing import duration, machine, markdown_table, side_by_side

# The same training and scores, with no spec, record, views or store.
BARE = """
import atexit, gc
gc.set_threshold(50_000), atexit.register(gc.freeze)  # As the command does.
import qbench
data = qbench.load_dataset("cluster-ising", seed=0)
model = qbench.load_model("iqfm", seed=0).fit(data.X_train, data.y_train)
model.score(data.X_train, data.y_train), model.score(data.X_test, data.y_test)
"""


def within_a_run(folder: str) -> list[str]:
    """Both times come from the same runs, so the machine's noise cancels. Loading the data counts as overhead."""
    whole, work = [], []
    for _ in range(8):
        start = time.perf_counter()
        spent = qbench.run("iqfm", out=folder, force=True)["resources"]
        whole.append(time.perf_counter() - start)
        work.append(spent["fit_seconds"] + spent["predict_seconds"])
    ours, bare = fmean(whole[1:]), fmean(work[1:])
    return [duration(ours), duration(bare), f"{ours / bare:.2f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str):
            return lambda: subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)

        pairs = {
            "`qbench --help`, against `import numpy`": (python("-m", "qbench", "--help"), python("-c", "import numpy")),
            "`qbench run model=iqfm`, against a bare script": (
                python("-m", "qbench", "run", "model=iqfm", "--force"),
                python("-c", BARE),
            ),
        }
        rows = []
        for name, (ours, bare) in pairs.items():
            best = side_by_side({"ours": ours, "bare": bare}, rounds=7)
            rows.append([name, duration(best["ours"]), duration(best["bare"]), f"{best['ours'] / best['bare']:.2f}"])
        rows.append(["One run in a warm process, against its fit and predictions", *within_a_run(folder)])
    print(markdown_table(["", "qbench", "bare", "ratio"], rows), machine(), sep="\n\n")


if __name__ == "__main__":
    main()
