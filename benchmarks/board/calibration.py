"""How often a board's planned comparison is wrong, and how often it finds 2 points.

Each simulated row takes one shipped row's differences from the reference, less their mean, and draws its tasks from
them. They are those of `field`, or of `standard` until `field` has its results.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

import qbench
from benchmarks.compare.timing import markdown_table
from qbench.analysis.across.differences import family_difference, mean_difference
from qbench.registry.plugins import registry

NEAR = 0.05
"""A model that is 2 points from the reference varies over tasks as the rows within this of it do."""
# As on `field`: 26 real tables, and five generated families.
FAMILIES = np.repeat(np.arange(31), [1] * 26 + [8, 9, 9, 8, 4])


def shipped_differences() -> tuple[str, NDArray]:
    """The suite's name, and each row's differences from the reference, (rows, tasks)."""
    suite = "field" if "field" in registry().names("suite") else "standard"
    rows = {row["model"]: row for row in qbench.rank(suite=suite, out=None)}
    scores = {name: np.array(list(row["scores"].values()), float) for name, row in rows.items()}
    found = np.array([scores[name] - scores[row["against"]] for name, row in rows.items()])
    return suite, found[np.isfinite(found).all(axis=1) & found.any(axis=1)]


def near(differences: NDArray) -> NDArray:
    return differences[abs(differences.mean(axis=1)) < NEAR]


def drawn(differences: NDArray, boards: int, tasks: int, swapped: bool = True, seed: int = 0) -> NDArray:
    """Of two equal models, (boards, tasks). If `swapped`, a coin decides on each task which of them is which."""
    rng = np.random.default_rng(seed)
    centred = differences - differences.mean(axis=1, keepdims=True)
    found = centred[rng.integers(len(centred), size=(boards, 1)), rng.integers(centred.shape[1], size=(boards, tasks))]
    return found * rng.choice([-1, 1], found.shape) if swapped else found


def in_families(differences: NDArray, boards: int) -> NDArray:
    """On 64 tasks, with half of the variance shared within each family."""
    own, shared = np.hsplit(drawn(differences, boards, 128), 2)
    return (own + shared[:, FAMILIES]) / np.sqrt(2)


def share(boards: NDArray, says: Callable[[NDArray], bool]) -> float:
    return float(np.mean([says(board) for board in boards]))


def differs(leads: NDArray, comparisons: int = 1) -> bool:
    return mean_difference(leads, comparisons).verdict in ("better", "worse")


def is_better(leads: NDArray) -> bool:
    return mean_difference(leads).verdict == "better"


def differs_unmarked(leads: NDArray) -> bool:
    return differs(leads) and family_difference(leads, FAMILIES).supports(mean_difference(leads).verdict)


def main(boards: int = 20_000) -> None:
    suite, every = shipped_differences()

    def any_of_five(leads: NDArray) -> bool:
        return any(differs(each, 5) for each in leads.reshape(5, -1))

    def is_equivalent(leads: NDArray) -> bool:
        return mean_difference(leads).verdict == "equivalent"

    close = near(every)
    cases = {
        "equal, and called different": (every, 1, True, 0, differs),
        "equal only in the mean, and called different": (every, 1, False, 0, differs),
        "five equal rows, and any called different": (every, 5, True, 0, any_of_five),
        "2 points ahead, and called equivalent": (every, 1, True, 0.02, is_equivalent),
        f"2 points ahead, and called better: like the {len(close)} near rows": (close, 1, True, 0.02, is_better),
        f"2 points ahead, and called better: like all {len(every)} rows": (every, 1, True, 0.02, is_better),
    }
    rows = [
        [name, *(f"{100 * share(drawn(pool, boards, count * n, swapped) + gap, says):.1f}" for n in (16, 64))]
        for name, (pool, count, swapped, gap, says) in cases.items()
    ]
    related = in_families(every, boards // 5)
    rows.append(["equal, in families, and called different", "", f"{100 * share(related, differs):.1f}"])
    rows.append(["the same, without a †", "", f"{100 * share(related, differs_unmarked):.1f}"])
    print(markdown_table(["% of boards", "16 tasks", "64 tasks"], rows))
    print(f"\n{boards:,} boards a cell, and a fifth as many in families, drawn from the results of `{suite}`.")


if __name__ == "__main__":
    main()
