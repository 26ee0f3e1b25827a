"""Does the order of `field` hold on tables that it does not contain? Its cheap rows, under its rules, on those tables.

They are the classification tables under $QBENCH_DATA/tables. Runs are stored in --out, so the command resumes.
"""

import argparse
import csv
import gzip
import os
from dataclasses import replace
from pathlib import Path

from scipy.stats import kendalltau, spearmanr

import qbench
from benchmarks.compare.timing import markdown_table
from qbench_suites.field import DISTINCT_ROWS, SUITE
from qbench_suites.rules import table_task

# Its patients are largely those of the suite's `hypothyroid`.
_NOT_NEW = {*DISTINCT_ROWS, "sick"}


def other_tasks(tables: Path, folder: Path) -> dict[str, dict]:
    """Writes each table into `folder` without its repeated rows, as the suite takes its own."""
    folder.mkdir(parents=True, exist_ok=True)
    tasks = {}
    for path in sorted(tables.glob("classification/*.csv.gz")):
        if (name := path.name.removesuffix(".csv.gz")) not in _NOT_NEW:
            with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
                header, *rows = csv.reader(file)
            distinct = {tuple(row[:-1]): row for row in rows}.values()
            with (copy := folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([header, *distinct])
            tasks[name] = table_task(str(copy), len(distinct)) | {"task": "classification"}
    return tasks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.0, help="a row is cheap if its mean run takes no more")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--out", type=Path, default=Path("qbench-results/other-tables"))
    given = parser.parse_args()
    if not (data := os.environ.get("QBENCH_DATA")) or not (tables := Path(data, "tables")).is_dir():
        parser.error("set QBENCH_DATA to the folder that holds tables/")
    shipped = {row["model"]: row for row in qbench.rank(suite="field", out=None)}
    cheap = [name for name, row in shipped.items() if row["cpu_seconds"] <= given.seconds or name == SUITE.reference]
    tasks = other_tasks(tables, given.out.resolve() / "tables")
    suite = replace(SUITE, name="other tables", tasks=tasks, models=cheap, families={}, generated=(), results=None)
    other = {row["model"]: row for row in qbench.rank(suite=suite, out=given.out / "runs", jobs=given.jobs)}

    def shown(row: dict, part: str = "") -> str:
        return f"{100 * row[f'{part}difference']:+.1f}, {row[f'{part}verdict']}"

    names = [name for name in cheap if name != SUITE.reference]
    rows = [[name, shown(shipped[name]), shown(shipped[name], "real_"), shown(other[name])] for name in names]
    print(markdown_table([f"against {SUITE.reference}", "`field`", "its real tables", f"{len(tasks)} others"], rows))
    for part, title in (("", "all of `field`"), ("real_", "its real tables")):
        pair = [shipped[name][f"{part}difference"] for name in names], [other[name]["difference"] for name in names]
        flips = sum({shipped[name][f"{part}verdict"], other[name]["verdict"]} == {"better", "worse"} for name in names)
        print(
            f"\nWith {title}: Spearman's correlation {spearmanr(*pair).statistic:.2f}, Kendall's "
            f"{kendalltau(*pair).statistic:.2f}; {flips} of {len(names)} verdicts are reversed."
        )


if __name__ == "__main__":
    main()
