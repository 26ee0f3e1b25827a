"""What standings say in words, under their tables."""

from collections.abc import Iterable, Iterator

from qbench.analysis.across.differences import MARGIN, Difference
from qbench.analysis.across.entrants import PRICED_SHOTS, SECONDS_PER_SHOT
from qbench.analysis.across.planned import in_units
from qbench.analysis.across.ranks import fewest_tasks
from qbench.analysis.across.standings import Standings
from qbench.analysis.statistics import LEVEL
from qbench.basics.metrics import Metric
from qbench.tables.approximations import TRUNCATED_NOTE
from qbench.tables.cautions import warning
from qbench.tables.formats import Numeral, counted, figure, has_units, percent
from qbench.tables.references import REFERENCES_NOTE

FRAGILE = " †"
_MOST_NAMES = 8
_MOST_FAILURES = 10
_SAYS = {
    "better": "is better than",
    "worse": "is worse than",
    "equivalent": "is equivalent to",
    "undecided": "is undecided against",
}


def listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:_MOST_NAMES]) + (f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else "")


def signed(value: float | None, metric: Metric) -> Numeral | None:
    """A difference: in points, in the metric's own scale, or for RMSE and MAE in per cent of the rival's error."""
    return percent(value, "+") if has_units(metric) else figure(value, metric, "+")


def interval_of(difference: Difference, metric: Metric) -> Numeral | None:
    """With more digits where rounding would put an end on 0 or on the margin, and so hide the verdict."""
    _, *ends = in_units(difference, metric)
    scale, digits = (100, 1) if metric.is_share or has_units(metric) else (1, 3)

    def shown(end: float) -> str:
        rounded = (f"{scale * end:+.{places}f}" for places in (digits, digits + 1, digits + 2))
        telling = next((text for text in rounded if abs(float(text)) not in (0, scale * MARGIN)), None)
        if abs(scale * end) >= 1000:
            return "over +1000" if end > 0 else "under -1000"
        return telling or str(signed(end, metric))

    low, high = (None if end is None else shown(end) for end in ends)
    if low and high:
        return Numeral(f"{low} to {high}")
    return Numeral(f"{low} or more" if low else f"{high} or less") if low or high else None


def answers(board: Standings) -> Iterator[str]:
    """A sentence for each of the user's rows on a suite's board, and each rival."""
    labels = [entrant.label for entrant in board.entrants]
    for (row, rival), comparison in board.comparisons.items():
        if board.question.brought is None or labels[row] not in board.brought:
            continue
        found, tasks = comparison.overall, int((board.leads(row, rival) ** 2 >= 0).sum())
        said = f"{labels[row]} {_SAYS[found.verdict]} {labels[rival]} over {counted(tasks, 'task')}"
        doubt = " That does not hold when families are resampled." * (comparison.holds_by_family is False)
        yield f"{said}: {_amount(found, board.metric)}.{doubt}"
    if again := board.confirmation:
        for row, label in enumerate(labels):
            if fields := board.confirmed(row):
                there = [entrant.label for entrant in again.entrants].index(label)
                found = again.comparisons[there, again.rivals[0]].overall
                yield (
                    f"{'Confirmed' if fields['confirmed'] else 'Not confirmed'}: on fresh seeds, {label} "
                    f"{_SAYS[found.verdict]} {fields['against']}: {_amount(found, board.metric)}."
                )


def _amount(difference: Difference, metric: Metric) -> str:
    unit = " points" if metric.is_share else " %" if has_units(metric) else f" in {metric.title}"
    interval = interval_of(difference, metric)
    return f"{signed(in_units(difference, metric)[0], metric)}{unit} ({interval or 'no interval'})"


def on_comparisons(board: Standings) -> Iterator[str]:
    if not board.comparisons:
        if board.entrants[1:] and not board.rivals:
            yield f"No row is the reference; name one with {'--against' if board.question.brought else '--baseline'}."
        return
    metric, reference = board.metric, board.entrants[board.rivals[0]].label
    margin = "2 points" if metric.is_share else "2 %" if has_units(metric) else f"{MARGIN:g}"
    what = "ratio to" if has_units(metric) else "difference from"
    yield (
        f"diff. is the mean {what} {reference}{', the best classical model' * (not board.question.against)}"
        f"{', less 1, in per cent' * has_units(metric)}. A row is better or worse if its interval leaves out 0, else "
        f"equivalent if that lies within {margin} of 0."
    )
    if (most := max(comparison.corrected_for for comparison in board.comparisons.values())) > 1:
        whose = "The intervals" if len(board.brought) == len(board.entrants) else "The intervals of the added rows"
        yield f"{whose} are widened for {most} comparisons, after Bonferroni."
    if any(comparison.holds_by_family is False for comparison in board.comparisons.values()):
        yield f"{FRAGILE.strip()} The verdict does not hold when whole families of tasks are resampled."
    yield f"Ranks go by the mean rank over the tasks. Elo sums up every pair on every task, with {reference} at 1,000."


def failures(board: Standings) -> Iterator[str]:
    failed = [entrant for entrant in board.entrants if any(run.error for run in entrant.runs)]
    for entrant in failed[:_MOST_FAILURES]:
        errors = {task: run.error for task, runs in entrant.results.items() for run in runs if run.error}
        yield f"Warning: {entrant.label} failed on {listed(errors)}, and is last there: {next(iter(errors.values()))}"
    if failed:
        yield (
            "In a mean score, a failed task counts as the worst score that any model had on it. A row that failed can "
            "be shown to be worse, but not better or equivalent."
        )
    for entrant in board.entrants:
        yield from warning(entrant.label, entrant.faults)


def on_ranks(board: Standings, pairs: bool) -> Iterator[str]:
    """With `pairs`, also on the columns that only the long formats have."""
    models, tasks, p = len(board.entrants), len(board.data_sets), board.friedman_p
    if models < 2:
        return
    if variants := [" + ".join(each) for each in board.data_sets if each[1:]]:
        yield f"Variants of one data set count once, by their mean, in every mean and test: {listed(variants)}."
    unit = "data set" if variants else "task"
    friedman = f"Friedman test over {counted(tasks, unit)}: p {'< 0.001' if p < 0.001 else f'= {p:.3f}'}"
    if tasks > 1:
        yield friedman + (
            ", so the models are not all equally good." if p < LEVEL else ": no evidence of any difference."
        )
    if not pairs:
        return
    if board.different.any():
        yield (
            '"Not told from" gives the ranks of the models that a row cannot be told from, by signed-rank tests with '
            f"Holm's correction for {counted(models * (models - 1) // 2, 'pair')}. That does not make them equal."
        )
    elif tasks < fewest_tasks(models):
        yield f"No two models can be told apart: among {models}, that takes at least {fewest_tasks(models)} {unit}s."
    else:
        yield "No two models can be told apart by signed-rank tests with Holm's correction. They need not be equal."
    if board.baseline is not None:
        best = board.entrants[board.baseline]
        yield f"W/T/L counts the tasks won, tied and lost against {best.label}, the best classical model."


def remarks(board: Standings) -> Iterator[str]:
    if names := [entrant.label for entrant in board.entrants if entrant.kind == "no circuit"]:
        yield f"Not ranked as quantum, for running no circuit of its own: {listed(names)}."
    if names := [entrant.label for entrant in board.entrants if entrant.kind == "unused circuit"]:
        yield f"Not ranked as quantum, for predicting the same with the circuit's answers cut off: {listed(names)}."
    if names := [entrant.label for entrant in board.entrants if entrant.skipped]:
        yield f"Scored, ranked and compared only on the tasks that it takes: {listed(names)}."
    if names := [entrant.label for entrant in board.entrants if "shots" in entrant.approximations]:
        yield f"Sampled, though no setting asked for those shots: {listed(names)}. Such a score has shot noise."
    if truncated := any(entrant.truncation for entrant in board.entrants):
        yield TRUNCATED_NOTE
    if any(entrant.reference for entrant in board.entrants):
        yield REFERENCES_NOTE
    if has_units(board.metric):
        yield "Lower is better. Each task has its own units, so means and tests go by ratios."
    if any(run.circuits for entrant in board.entrants for run in entrant.runs):
        yield (
            f"Costs are for one run, with its tuning. QPU time is a rough floor: {SECONDS_PER_SHOT * 1e3:g} ms a shot, "
            f"and {PRICED_SHOTS:,} shots for each {'circuit that drew none' if truncated else 'exact circuit'}."
        )
