"""Finding 1,000 stored runs fresh, against another installation. The target is at most 1.2 times release 0.2's time.

python -m benchmarks.compare.stored_runs OTHER_PYTHON
"""

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.compare.timing import duration, machine, markdown_table, side_by_side

MODULES = 50
PLUGIN = """
import lab
import qbench

class Nearest(qbench.Model):
    classical = True
    power: int = 2

    def train(self, X, y):
        self.means_ = [X[y == label].mean(axis=0) for label in range(self.n_classes_)]

    def scores(self, X):
        return -(abs(X[:, None] - self.means_) ** self.power).sum(axis=2)

@qbench.hookimpl
def qbench_models():
    return {"mine": Nearest}
"""
SWEEPS = {
    "a built-in model": "model=majority seed=0..999",
    f"a wrapper around {MODULES} modules": "model=mine model.power=1..100 seed=0..9 --plugin mine.py",
}


def write_lab(folder: Path) -> None:
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "lab").mkdir()
    (folder / "lab/__init__.py").write_text("".join(f"from . import part{n}\n" for n in range(MODULES)))
    functions = "".join(f"def f{n}(x):\n    return np.sin(x) + linalg.norm(x)\n\n\n" for n in range(75))
    for n in range(MODULES):
        (folder / f"lab/part{n}.py").write_text(f"import numpy as np\nfrom scipy import linalg\n\n{functions}")


def run(python: str, folder: Path, words: str) -> str:
    command = [python, "-m", "qbench", "run", *words.split()]
    environment = {**os.environ, "PYTHONPATH": str(folder)}  # Release 0.2 cannot import beside a plugin.
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True, text=True).stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("other", help="the Python of an environment with the other release")
    pythons, rows = {"other": parser.parse_args().other, "ours": sys.executable}, []
    with tempfile.TemporaryDirectory() as name:
        write_lab(folder := Path(name))
        for title, words in SWEEPS.items():
            calls = {key: partial(run, python, folder, f"{words} --out {key}") for key, python in pythons.items()}
            for call in calls.values():
                call()
                if "0 new, 1,000 stored" not in call():
                    sys.exit("the runs were not found")
            other, ours = side_by_side(calls, warm_up=False).values()
            rows.append([title, duration(other), duration(ours), f"{ours / other:.2f}"])
    print(markdown_table(["1,000 stored runs of", "the other release", "this one", "ratio"], rows))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
