"""Each data set's configurations, ranked, and tested against a baseline: by default the best classical one."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from qbench.analysis.estimates import design_of, difference_of, mean_of
from qbench.analysis.families import ABLATIONS, FEWEST_SEEDS, diagnostics_among, is_ablated
from qbench.analysis.statistics import LEVEL, Design, benjamini_hochberg, holm, unit_of
from qbench.basics.metrics import Metric
from qbench.errors import UsageError
from qbench.spec.components import DEFAULT_BACKEND
from qbench.store.record import Record
from qbench.tables.cautions import lack_of
from qbench.tables.configurations import Configuration, configurations_of, references_beside, require_some
from qbench.tables.labels import data_labels_of, labels_of
from qbench.tables.rows import grouped
from qbench.tables.selection import NamedBaseline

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
    diagnostic: bool = False
    """Whether another row stands for this model, and differs only in shots, noise or backend."""


@dataclass(eq=False)
class Leaderboard:
    label: str
    entries: list[Entry]
    """The best first, and those with no good run last."""
    design: Design | None = None
    baseline: Entry | None = None
    family: int = 0
    """How many comparisons between models the p-values are adjusted for."""
    named: NamedBaseline | None = None
    left_out: str = ""
    """Says which runs of the selection lack the metric."""

    @property
    def metric(self) -> Metric:
        return self.entries[0].configuration.metric

    @property
    def own(self) -> list[Entry]:
        """Without the references of a series, which have no runs of their own."""
        return [entry for entry in self.entries if not entry.configuration.reference]

    @property
    def ranked(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.configuration.runs]

    @cached_property
    def uneven(self) -> bool:
        return any(entry.configuration.uneven for entry in self.entries)


def leaderboards(
    records: Iterable[Record],
    named: NamedBaseline | None = None,
    metric: Metric | None = None,
    references: bool = True,
) -> list[Leaderboard]:
    """By default, each goes by the default metric of its task. With `references`, a series gets their rows too."""
    configurations, why = _having(metric, list(records)) if metric else (configurations_of(records), "")
    names, by_data = data_labels_of(configurations), grouped(configurations, lambda c: c.data_key)
    boards = [
        _leaderboard(names[key], [*group, *(references_beside(group) if references else ())], named)
        for key, group in by_data.items()
    ]
    for board in boards:
        board.left_out = why
    if named and not any(board.baseline for board in boards):
        raise UsageError(f"--baseline {named.words!r} names no good run on these data sets and seeds; name another")
    return sorted(boards, key=lambda board: board.label)


def _having(metric: Metric, records: Sequence[Record]) -> tuple[list[Configuration], str]:
    """The configurations of the runs that have this metric, and why others are left out."""
    lacking, why = lack_of(metric, records)
    configurations = configurations_of((run for run in records if run["id"] not in lacking), metric)
    kept, reasons = [c for c in configurations if c.metric == metric], [why] if why else []
    if lacking and not any(c.runs for c in kept):
        raise UsageError(why)
    require_some(metric, configurations)
    if others := [c for c in configurations if c.metric != metric]:
        names = ", ".join(sorted(data_labels_of(others).values()))
        reasons.append(f"{metric.title} is no metric of {others[0].task}: {names}; without --metric, each has its own")
    if note := " ".join(f"Left out, since {reason}" for reason in reasons):
        warnings.warn(note, stacklevel=1)
    return kept, note


def _leaderboard(label: str, configurations: Sequence[Configuration], named: NamedBaseline | None) -> Leaderboard:
    entries = [Entry(c, name, "no baseline" if c.runs else "failed") for c, name in labels_of(configurations).items()]
    metric = configurations[0].metric
    unit = unit_of(metric, [c.mean for c in configurations if c.runs][:1])
    merits = {c: metric.sign * round(c.mean / unit, 12) for c in configurations if c.runs}
    entries.sort(key=lambda entry: (-merits.get(entry.configuration, -math.inf), entry.label))
    board = Leaderboard(label, entries, named=named)
    if not (ranked := board.ranked):
        return board
    board.design = design = design_of([run for entry in ranked for run in entry.configuration.runs.values()])
    for entry in ranked:
        if len(runs := list(entry.configuration.runs.values())) > 1:
            entry.interval = mean_of(runs, design, metric).interval(metric.least, metric.most)
    chosen = _named_entry(board, named) if named else None
    diagnostics = diagnostics_among([entry.configuration for entry in ranked], chosen.configuration if chosen else None)
    for entry in ranked:
        entry.diagnostic = entry.configuration in diagnostics
    if candidates := [chosen] if chosen else [] if named else _classical_candidates(ranked):
        board.baseline = candidates[0]
        board.baseline.verdict = "baseline"
        for entry in ranked:
            if entry is not board.baseline:
                _pair(entry, board.baseline.configuration, design)
        board.family = _judge(ranked, candidates)
    return board


def _classical_candidates(ranked: Sequence[Entry]) -> list[Entry]:
    classical = [entry for entry in ranked if entry.configuration.classical and not entry.diagnostic]
    # A lucky run or two must not displace a baseline that can be tested against.
    needed = min(FEWEST_SEEDS, max((len(entry.configuration.runs) for entry in classical), default=0))
    return [entry for entry in classical if len(entry.configuration.runs) >= needed]


def _named_entry(board: Leaderboard, named: NamedBaseline) -> Entry | None:
    """The one row that fits; of several, the one that has its defaults for all that was not named."""

    def given(c: Configuration) -> set[str]:
        roles = {"backend": c.settings["backend"] != DEFAULT_BACKEND, "eval_backend": c.settings["eval_backend"]}
        return {key for key in c.typed if not key.startswith("dataset.")} | {role for role in roles if roles[role]}

    fitting = [e for e in board.ranked if any(run["id"] in named.ids for run in e.configuration.runs.values())]
    if named.keys.isdisjoint([*ABLATIONS, "id"]):
        fitting = [entry for entry in fitting if not is_ablated(entry.configuration)]
    plain = [entry for entry in fitting if given(entry.configuration) <= named.keys] or fitting
    if len(plain) > 1:
        labels = "; ".join(entry.label for entry in fitting[:10]) + "; …" * (len(fitting) > 10)
        raise UsageError(
            f"--baseline {named.words!r} fits {len(fitting)} rows of {board.label} ({labels}); add what tells them "
            "apart, as model.OPTION=VALUE, backend.OPTION=VALUE, device=NAME or code=DIGEST"
        )
    return plain[0] if plain else None


def _pair(entry: Entry, baseline: Configuration, design: Design) -> None:
    seeds = entry.configuration.shared_seeds(baseline)
    ours, theirs = entry.configuration.values(seeds), baseline.values(seeds)
    entry.pairs, entry.verdict = len(seeds), TOO_FEW
    if seeds:
        unit = unit_of(baseline.metric, [*ours, *theirs])
        entry.difference = unit * round((sum(ours) - sum(theirs)) / len(seeds) / unit, 12) + 0.0
    if len(seeds) >= FEWEST_SEEDS:
        metric, sides = baseline.metric, [[c.runs[seed] for seed in seeds] for c in (entry.configuration, baseline)]
        estimate = difference_of(sides[0], sides[1], design, metric)
        if design.series and design.kind == "folds":  # Each block weighs the same, however many seeds it had.
            entry.difference = estimate.mean
        widest = metric.most - metric.least
        entry.difference_interval, entry.p_value = estimate.interval(-widest, widest), estimate.p_value


def _judge(entries: Sequence[Entry], candidates: Sequence[Entry]) -> int:
    """Give the verdicts, and return the size of the family.

    The baseline won its place on these same results, so every pair that another winner would have formed counts.
    Diagnostics are adjusted among themselves, so that no number of them changes a verdict between models.
    """
    tested = {entry: entry.p_value for entry in entries if entry.p_value is not None}
    models = {entry: p for entry, p in tested.items() if not entry.diagnostic}
    others, rivals = len(models.keys() - set(candidates)), len(candidates)
    family = others * rivals + rivals * (rivals - 1) // 2
    diagnostics = {entry: p * rivals for entry, p in tested.items() if entry.diagnostic}
    p_values = [*holm(list(models.values()), family), *benjamini_hochberg(list(diagnostics.values()))]
    for entry, adjusted in zip([*models, *diagnostics], p_values, strict=True):
        entry.p_adjusted = adjusted
        gain = entry.configuration.metric.sign * (entry.difference or 0)
        entry.verdict = "no evidence" if adjusted >= LEVEL else "better" if gain > 0 else "worse"
    return family if models else 0
