"""What the harness adds: `--help` against importing NumPy, and a default IQFM run against the bare work.

python -m benchmarks.compare.overhead
"""

import subprocess
import sys
import tempfile

import qbench
from benchmarks.compare.timing import duration, machine, markdown_table, side_by_side

# The same training and scores, with no spec, record, views or store.
BARE = """
import qbench
data = qbench.load_dataset("cluster-ising", seed=0)
model = qbench.load_model("iqfm", seed=0).fit(data.X_train, data.y_train)
model.score(data.X_train, data.y_train), model.score(data.X_test, data.y_test)
"""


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
            "The same in a warm process": (lambda: qbench.run("iqfm", out=folder, force=True), lambda: exec(BARE)),
        }
        rows = []
        for name, (ours, bare) in pairs.items():
            best = side_by_side({"ours": ours, "bare": bare}, rounds=7)
            rows.append([name, duration(best["ours"]), duration(best["bare"]), f"{best['ours'] / best['bare']:.2f}"])
    print(markdown_table(["", "qbench", "bare", "ratio"], rows), machine(), sep="\n\n")


if __name__ == "__main__":
    main()
