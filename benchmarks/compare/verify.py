"""`qbench verify` on a bundle of 2,000 runs against `qbench compare` on them. The target is at most 3 times as long."""

import argparse
import json
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import qbench
from benchmarks.compare.results_scaling import whole_command, without_start_up
from benchmarks.compare.timing import duration, machine, markdown_table, side_by_side

RUNS, SEEDS = 2_000, 20
DATA_SETS = ("wine", "diabetes")


def fill(folder: Path, dataset: str) -> None:
    """Real runs of 20 seeds, copied as a sweep over 100 values of one option would leave them."""
    folder.mkdir()
    real = [qbench.run("svm", dataset=dataset, seed=seed, out=None) for seed in range(SEEDS)]
    for index in range(RUNS):
        place, seed = divmod(index, SEEDS)
        spec = {**real[seed]["spec"], "options": {**real[seed]["spec"]["options"], "model.C": place + 2.0}}
        run_id = f"{index * 0x9E3779B97F4A7C15F39D % 16**20:020x}"
        command = f"qbench run model=svm model.C={place + 2.0} backend=native dataset={dataset} seed={seed}"
        (folder / f"{run_id}.json").write_text(
            json.dumps({**real[seed], "id": run_id, "spec": spec, "command": command})
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="CPU time, without start-up, for a busy machine.")
    given = parser.parse_args()
    ways = {"without start-up": without_start_up} | ({} if given.cpu else {"whole command": whole_command})
    clock, rows = time.process_time if given.cpu else time.perf_counter, []
    with tempfile.TemporaryDirectory() as root:
        for dataset in DATA_SETS:
            fill(store := Path(root, dataset), dataset)
            qbench.bundle(zipped := store.with_suffix(".zip"), out=store)
            if not (found := qbench.verify(zipped))["verified"] or found["scored"] != RUNS:
                sys.exit(f"the bundle does not verify: {found}")
            for name, way in ways.items():
                calls = {
                    "compare": partial(way, ["compare", "--out", str(store)]),
                    "verify": partial(way, ["verify", str(zipped)]),
                }
                compare, verify = side_by_side(calls, rounds=given.rounds, warm_up=False, clock=clock).values()
                rows.append([f"{dataset}, {name}", duration(compare), duration(verify), f"{verify / compare:.1f}"])
    print(markdown_table([f"{RUNS:,} runs", "compare", "verify", "ratio"], rows))
    print(f"\n{machine()}")


if __name__ == "__main__":
    main()
