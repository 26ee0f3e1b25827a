"""Each data set's configurations, ranked, and tested against its best classical baseline."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qbench.analysis.configurations import Configuration, configurations_of
from qbench.analysis.labels import data_labels_of, labels_of
from qbench.analysis.rows import grouped
from qbench.analysis.statistics import LEVEL, Design, accuracy_estimate, difference_estimate, holm
from qbench.runs.record import Record

FEWEST_SEEDS = 5
TOO_FEW = "too few seeds"


@dataclass(eq=False)
class Entry:
    """One line of a leaderboard. Whatever cannot be computed is None."""

    configuration: Configuration
    label: str
    verdict: str
    interval: tuple[float, float] | None = None
    pairs: int = 0
    difference: float | None = None
    difference_interval: tuple[float, float] | None = None
    p_value: float | None = None
    p_adjusted: float | None = None


@dataclass(eq=False)
class Leaderboard:
    label: str
    entries: list[Entry]
    """The most accurate first, and those with no good run last."""
    design: Design | None = None
    baseline: Entry | None = None
    family: int = 0
    """How many comparisons the p-values are adjusted for."""

    @property
    def ranked(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.configuration.runs]


def leaderboards(records: Iterable[Record]) -> list[Leaderboard]:
    configurations = configurations_of(records)
    names = data_labels_of(configurations)
    boards = [_leaderboard(names[key], group) for key, group in grouped(configurations, lambda c: c.data_key).items()]
    return sorted(boards, key=lambda board: board.label)


def _leaderboard(label: str, configurations: Sequence[Configuration]) -> Leaderboard:
    entries = [Entry(c, name, "no baseline" if c.runs else "failed") for c, name in labels_of(configurations).items()]
    entries.sort(key=lambda e: (-round(e.configuration.mean, 12) if e.configuration.runs else 1, e.label))
    board = Leaderboard(label, entries)
    if not (ranked := board.ranked):
        return board
    board.design = design = _design([run for entry in ranked for run in entry.configuration.runs.values()])
    for entry in ranked:
        if len(entry.configuration.runs) > 1:
            entry.interval = accuracy_estimate(entry.configuration.accuracies(), design).interval(0.0)
    if classical := [entry for entry in ranked if entry.configuration.classical]:
        # A lucky run or two must not displace a baseline that can be tested against.
        needed = min(FEWEST_SEEDS, max(len(entry.configuration.runs) for entry in classical))
        candidates = [entry for entry in classical if len(entry.configuration.runs) >= needed]
        board.baseline = candidates[0]
        board.baseline.verdict = "baseline"
        for entry in ranked:
            if entry is not board.baseline:
                _pair(entry, board.baseline.configuration, design)
        board.family = _judge(ranked, candidates)
    return board


def _design(runs: Sequence[Record]) -> Design:
    data, options = runs[0]["data"], runs[0]["spec"]["options"]
    several_seeds = len({run["spec"]["seed"] for run in runs}) > 1
    test_parts = {run["data"].get("test_digest") or run["spec"]["seed"] for run in runs}
    other_rows = data["test_pool"] - data["test_rows"] if data.get("test_pool") else data["train_rows"]
    if options.get("dataset.split_seed") is not None or (several_seeds and len(test_parts) == 1):
        return Design("fixed", other_rows, data["test_rows"])
    if len({run["data"]["fingerprint"] for run in runs}) > 1:
        return Design("fresh", other_rows, data["test_rows"])
    return Design("resampled" if other_rows else "fixed", other_rows, data["test_rows"])


def _pair(entry: Entry, baseline: Configuration, design: Design) -> None:
    seeds = entry.configuration.shared_seeds(baseline)
    ours, theirs = entry.configuration.accuracies(seeds), baseline.accuracies(seeds)
    entry.pairs, entry.verdict = len(seeds), TOO_FEW
    if seeds:
        entry.difference = round((sum(ours) - sum(theirs)) / len(seeds), 12) + 0.0
    if len(seeds) >= FEWEST_SEEDS:
        estimate = difference_estimate(ours, theirs, design)
        entry.difference_interval, entry.p_value = estimate.interval(-1.0), estimate.p_value


def _judge(entries: Sequence[Entry], candidates: Sequence[Entry]) -> int:
    """Give the verdicts, and return the size of the family.

    The baseline won its place on these same results, so every pair that another winner would have formed counts.
    """
    tested = {entry: entry.p_value for entry in entries if entry.p_value is not None}
    others, rivals = len(tested.keys() - set(candidates)), len(candidates)
    family = others * rivals + rivals * (rivals - 1) // 2
    for entry, adjusted in zip(tested, holm(list(tested.values()), family), strict=True):
        entry.p_adjusted = adjusted
        entry.verdict = "no evidence" if adjusted >= LEVEL else "better" if (entry.difference or 0) > 0 else "worse"
    return family if tested else 0
