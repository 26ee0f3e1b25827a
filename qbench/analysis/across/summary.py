"""The standings of any store's configurations, with its data sets for tasks."""

from collections import Counter
from collections.abc import Sequence

from qbench.analysis.across.entrants import entrant_of
from qbench.analysis.across.planned import Question
from qbench.analysis.across.sentences import listed
from qbench.analysis.across.standings import Standings
from qbench.analysis.across.variants import Source, data_sets_among
from qbench.analysis.comparison import Leaderboard
from qbench.store.record import Record
from qbench.tables.configurations import Configuration
from qbench.tables.formats import counted
from qbench.tables.labels import label_of
from qbench.tables.references import reference_scores
from qbench.tables.rows import grouped

_MOST_TRIED = 50
_ByTask = dict[str, Configuration]


def standings_of(boards: Sequence[Leaderboard]) -> list[Standings]:
    """Those of the classifications, and those of the regressions. Diagnostics take part only where nothing else can."""
    found = []
    for _, alike in sorted(grouped(boards, lambda board: board.metric.task).items()):
        if standings := _standings(alike, diagnostics=False) or _standings(alike, diagnostics=True):
            standings.title += f", by {standings.metric.title}" * (len(alike) < len(boards))
            found.append(standings)
    return found


def _standings(boards: Sequence[Leaderboard], diagnostics: bool) -> Standings | None:
    """Of the most runs that fill a table of configurations by data sets. None unless it has two of each."""
    by_label, metric = _configurations(boards, diagnostics), boards[0].metric
    if not (tasks := _fullest_block(Counter(map(frozenset, by_label.values())))):
        return None
    members = {label: found for label, found in by_label.items() if found.keys() >= set(tasks)}
    seeds = {task: set.intersection(*(set(_by_seed(found[task])) for found in members.values())) for task in tasks}
    entrants = []
    for label, found in members.items():
        runs = {task: _runs(found[task], seeds[task]) for task in tasks}
        entrants.append(entrant_of(label, found[tasks[0]].model, runs, metric))
    notes = [f"A score is the mean {metric.title} of the seeds that all these rows have on that data set."]
    if unpaired := [task for task in tasks if not seeds[task]]:
        notes.append(f"No seed is common to all on {listed(unpaired)}, so there each row has its own.")
    if untuned := [entrant.label for entrant in entrants if not entrant.candidates]:
        notes.append(f"Not tuned: {listed(untuned)}.")
    for kind, absent in {
        "configurations": [label for label in by_label if label not in members],
        "data sets": [board.label for board in boards if board.label not in tasks],
    }.items():
        notes += [f"For lack of runs, these {kind} are left out: {listed(absent)}."] if absent else []
    if not diagnostics and any(entry.diagnostic for board in boards for entry in board.entries):
        notes.append("Diagnostics are left out.")
    sources, references = {}, {}
    for task in tasks:
        every = (run for each in members.values() for run in _runs(each[task], seeds[task]))
        good = {run["spec"]["seed"]: run for run in every if run["status"] == "ok"}.values()
        sources[task] = Source(found[task].settings, {run["data"]["fingerprint"] for run in good})
        references[task] = reference_scores(good, metric)
    named = (board.baseline.configuration for board in boards if board.named and board.baseline)
    against = [label for label in dict.fromkeys(label_of(c.example, ()) for c in named) if label in members]
    count = len(data_sets_among(sources))
    title = f"Across {f'{len(tasks)} variants of ' * (count < len(tasks))}{counted(count, 'data set')}"
    return Standings(title, sources, entrants, metric, notes, references, Question(against))


def _fullest_block(coverage: Counter[frozenset[str]]) -> list[str]:
    """The data sets to rank on, given how many configurations have each set of them. No score has a say."""
    widest = sorted(coverage, key=len, reverse=True)[:_MOST_TRIED]
    blocks = {a & b for a in widest for b in widest if len(a & b) > 1}
    rows = {block: sum(count for tasks, count in coverage.items() if tasks >= block) for block in blocks}
    return max(((len(block) * n, len(block), sorted(block)) for block, n in rows.items() if n > 1), default=(0, 0, []))[
        2
    ]


def _configurations(boards: Sequence[Leaderboard], diagnostics: bool) -> dict[str, _ByTask]:
    """Where several versions of the code ran one configuration, the newest counts."""
    by_label: dict[str, _ByTask] = {}
    for board in boards:
        rows = (entry.configuration for entry in board.entries if diagnostics or not entry.diagnostic)
        for c in sorted((c for c in rows if not c.reference), key=lambda c: c.newest["created"]):
            by_label.setdefault(label_of(c.example, ()), {})[board.label] = c
    return by_label


def _by_seed(c: Configuration) -> dict[int, Record]:
    return c.runs | c.failures


def _runs(c: Configuration, seeds: set[int]) -> list[Record]:
    return [run for seed, run in _by_seed(c).items() if seed in seeds or not seeds]
