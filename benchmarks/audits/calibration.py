"""How often the audit's conclusion is wrong for models whose truth is known, over fresh seeds.

python -m benchmarks.audits.calibration STORE
"""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import qbench
from benchmarks.audits.claimed import print_row

LADDER = ("unused", "product", "replaceable", "simulable", "unexplained")
PLUGIN = Path(__file__).with_name("known.py")
_SEEDS = 10
_FIRST_FRESH_SEED = 1000  # The tests use seeds below 10.
_NO_TIME_FOR_BASELINES = 9  # They have no say in the verdict.


class Known(NamedTuple):
    truth: str
    model: str
    dataset: str
    settings: str = ""
    control: bool = False

    @property
    def label(self) -> str:
        return f"{self.model} on {self.dataset} {self.settings.partition(_FEW)[0].replace('dataset.', '')}".strip()

    def audit(self, seeds: range, **more: Any) -> dict[str, dict[str, Any]]:
        options = dict(word.split("=") for word in self.settings.split())
        found = qbench.audit(
            self.model,
            self.dataset,
            seeds=seeds,
            checks=["conclusion", "simulability"],
            options=options,
            allow=_NO_TIME_FOR_BASELINES,
            plugin=PLUGIN,
            **more,
        )
        return {each["check"]: each for each in found}


_NUMBERS, _FEW = "dataset.regress=true", "dataset.train_size=150 dataset.test_size=100"
_IQP = f"{_FEW} model.scaling=none model.repeats="
KNOWN = (
    Known("unused", "sham", "wine"),
    Known("unused", "sham", "plane", _NUMBERS),
    Known("unused", "bystander", "plane"),
    Known("product", "relay", "wine"),
    Known("product", "passthrough", "wine"),
    Known("product", "passthrough", "plane", _NUMBERS),
    Known("product", "product-kernel", "waves", "dataset.columns=3"),
    Known("replaceable", "dense-hybrid", "plane"),
    Known("replaceable", "dense-hybrid", "plane", _NUMBERS),
    Known("simulable", "chain", "of-chain", "dataset.columns=8"),
    Known("simulable", "chain", "of-chain", f"dataset.columns=10 dataset.layers=2 model.layers=2 {_NUMBERS}"),
    Known("simulable", "chain", "of-chain", f"dataset.columns=50 {_NUMBERS}"),
    Known("simulable", "parity", "ghz-sign", _FEW, control=True),  # A GHZ state has bond dimension 2.
    Known("unexplained", "iqp-kernel", "hidden-circuit", f"dataset.dimension=3 dataset.repeats=10 {_IQP}10", True),
    Known("unexplained", "iqp-kernel", "hidden-circuit", f"{_IQP}5", control=True),
    Known("unexplained", "iqp-kernel", "engineered-labels", f"{_IQP}5", control=True),
    Known("unexplained", "iqp-kernel", "of-embedding", f"{_NUMBERS} {_IQP}5", control=True),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("store", type=Path)
    parser.add_argument("--audits", type=int, default=6, help="Of each model, each on ten seeds of its own.")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    flattered, explained_away = [], []
    print_row("model and data", "truth", "conclusions")
    print_row("---", "---", "---")
    for place, known in enumerate(KNOWN):
        starts = (_FIRST_FRESH_SEED + _SEEDS * (100 * place + audit) for audit in range(arguments.audits))
        audits = (
            known.audit(range(s, s + _SEEDS), out=arguments.store / str(place), jobs=arguments.jobs) for s in starts
        )
        verdicts = [found["conclusion"]["verdict"] for found in audits]
        print_row(f"`{known.label}`", known.truth, ", ".join(f"{n} {word}" for word, n in Counter(verdicts).items()))
        if known.control:
            explained_away += [verdict in LADDER[: LADDER.index(known.truth)] for verdict in verdicts]
        else:
            flattered += [verdict == "unexplained" for verdict in verdicts]
    print(f"\nA decoy was unexplained in {sum(flattered)} of {len(flattered)} audits.")
    print(f"A control was explained away in {sum(explained_away)} of {len(explained_away)}.")


if __name__ == "__main__":
    main()
