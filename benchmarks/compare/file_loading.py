"""How the time and memory of loading a file grow with its rows: `python -m benchmarks.compare.file_loading`.

Each load runs in a new process, after a small one that pays for the imports. Memory is the growth of the process's
peak resident size, so it counts Arrow's and the workbook parser's as well as NumPy's. It needs Linux.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import qbench
from benchmarks.compare.timing import duration, machine, markdown_table

NUMBERS = 8


def make_frame(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(rows, NUMBERS)).round(4), columns=[f"v{i}" for i in range(NUMBERS)])
    frame.loc[::50, "v1"] = np.nan
    frame["shade"] = rng.choice(["red", "grün", "pale blue"], rows)
    frame["kind"] = rng.choice(["pear", "plum", "Äpfel"], rows)
    return frame


def write_workbook(frame: pd.DataFrame, path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(list(frame))
    for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False):
        sheet.append(row)
    book.save(path)


WRITERS: dict[str, Callable[[pd.DataFrame, Path], None]] = {
    "clean.csv": lambda frame, path: frame.to_csv(path, index=False),
    "european.csv": lambda frame, path: frame.to_csv(path, sep=";", decimal=",", na_rep="?", encoding="cp1252"),
    "data.parquet": lambda frame, path: frame.to_parquet(path),
    "data.npz": lambda frame, path: np.savez(path, X=frame.iloc[:, :NUMBERS], y=frame["kind"].to_numpy(str)),
    "data.xlsx": write_workbook,
}


def resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[0])


def measure(small: Path, path: Path, rounds: int) -> tuple[float, int, float]:
    """The best CPU seconds of a load, the bytes that it takes at its peak, and the sum of the numbers read."""
    qbench.load_dataset(small)
    Path("/proc/self/clear_refs").write_text("5")  # Resets this process's peak.
    before = resident_bytes("VmRSS")
    seconds, peaks = [], []
    for _ in range(rounds):
        start = time.process_time()
        split = qbench.load_dataset(path)
        seconds.append(time.process_time() - start)
        peaks.append(resident_bytes("VmHWM") - before)
    return min(seconds), peaks[0], sum(float(np.nansum(X[:, :NUMBERS])) for X in (split.X_train, split.X_test))


def report(name: str, sizes: list[int], rounds: int, folder: Path) -> list[list[str]]:
    small, path = folder / f"small-{name}", folder / name
    WRITERS[name](make_frame(100), small)
    lines, last = [], None
    for rows in sizes:
        frame = make_frame(rows)
        WRITERS[name](frame, path)
        with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
            seconds, peak, total = pool.submit(measure, small, path, rounds).result()
        np.testing.assert_allclose(total, np.nansum(frame.iloc[:, :NUMBERS]), rtol=1e-9)
        growth = [f"{seconds / last[0]:.1f}×", f"{peak / last[1]:.1f}×"] if last else ["", ""]
        lines.append([name, f"{rows:,}", duration(seconds), growth[0], f"{peak / 1e6:,.0f} MB", growth[1]])
        last = seconds, peak
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--files", nargs="+", choices=list(WRITERS), default=list(WRITERS))
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        lines = [line for name in options.files for line in report(name, options.rows, options.rounds, Path(folder))]
    print(markdown_table(["file", "rows", "CPU time", "growth", "peak memory", "growth"], lines))
    print(f"\n{NUMBERS} columns of numbers, one of text (not in .npz) and the class; read and split. {machine()}")


if __name__ == "__main__":
    main()
