"""How many shots does the model need, to predict and to train?"""

from collections.abc import Sequence
from statistics import fmean, median_high
from typing import Any

import numpy as np

from qbench import AuditCheck, AuditCurve, AuditResult, AuditRuns, FittedRun, NoResult
from qbench_checks.words import MEASURED, counted, is_above, sides

SHOTS = (1, 3, 10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)
_MOST_OUTCOMES = 10**7


class Shots(AuditCheck):
    """The fewest shots that keep the score within a point, and the model trained again with that many."""

    position = 6
    first_seed_only = ("first seed",)

    def probes(self) -> dict[str, Any]:
        return {"shots": shots, "first seed": first_seed, "training with shots": _training}

    def judge(self, runs: AuditRuns) -> AuditResult:
        figures = curve_figures(runs, runs.probes("shots"))
        at, scores, exact = figures["at"], figures["score"], figures["exact"]
        figures["fewest"] = fewest = fewest_shots(runs)
        subject = f"within a point of its exact score, {runs.text(exact)}"
        if fewest is None:
            sentence = (
                f"Even at {at[-1]:,} shots a circuit {runs.name} is not {subject}: it has {runs.text(scores[-1])}."
            )
        else:
            place = at.index(fewest)
            fewer = f"; with {at[place - 1]:,} it has {runs.text(scores[place - 1])}" if place else ""
            sentence = f"From {counted(fewest, 'shot')} a circuit, {runs.name} predicts {subject}{fewer}."
        if runs.chance is not None and not is_above(runs, exact, runs.chance, 1):
            sentence += " That score is no better than chance."
        trained, figures["trained"] = _trained(runs)
        caption = "The score against shots at prediction, with its 95 % interval."
        lines = {"levels": {"exact": exact}, "marks": {"fewest within a point": fewest}}
        curve = score_curve(runs, figures, caption, "shots a circuit", **lines)
        return AuditResult(MEASURED, sentence + runs.gaps("shots") + trained, figures, curves=[curve])


def first_seed(run: FittedRun) -> dict[str, Any]:
    """Only the first seed is asked for this, which lets the probes after it do more there."""
    return {}


def shots(run: FittedRun) -> dict[str, Any]:
    """`enough` is this seed's own fewest, by accuracy or R², for the probes that come after."""
    run.require_circuits()
    run.afford_predictions(run.backend(shots=SHOTS[-1]), len(SHOTS) * len(run.y))
    found = swept(run, SHOTS, [run.backend(shots=count) for count in SHOTS])
    field = "test_r2" if run.data.task == "regression" else "test_accuracy"
    least = found["reference"]["metrics"][field] - 0.01 - 1e-12
    return found | {"enough": _after_the_last([each["metrics"][field] < least for each in found["outcomes"]])}


def enough_shots(run: FittedRun) -> int:
    found = run.probes.get("shots", {})
    return int((found if "enough" in found else shots(run))["enough"] or SHOTS[-1])


def fewest_shots(runs: AuditRuns) -> int | None:
    figures = curve_figures(runs, runs.probes("shots"))
    return _after_the_last([not is_above(runs, score, figures["exact"], -1) for score in figures["score"]])


def _after_the_last(short: Sequence[bool]) -> int | None:
    place = max((place + 1 for place, is_short in enumerate(short) if is_short), default=0)
    return SHOTS[place] if place < len(SHOTS) else None


def _training(run: FittedRun) -> dict[str, Any]:
    """With shots, every shifted circuit is sampled, which is too slow to repeat in each seed for all but small fits."""
    run.require_circuits()
    used = run.record["resources"]
    if "first seed" not in run.probes and used["fit_circuits"] << min(used["qubits"], 12) > _MOST_OUTCOMES:
        raise NoResult.inapplicable("it is left to the first seed")
    backend = run.backend(shots=enough_shots(run))
    outcome, reference = run.outcome(backend, run.retrained(backend)), run.outcome_of(run.exact_outputs)
    return {"shots": backend.shots, "outcome": outcome, "reference": reference, "rows": len(run.y)}


def _trained(runs: AuditRuns) -> tuple[str, dict[str, Any] | None]:
    try:
        probes = runs.probes("training with shots")
    except NoResult as absent:
        return f" Training with them was {absent.verdict}: {absent}.", None
    compared = runs.compare([p["reference"] for p in probes], [p["outcome"] for p in probes], probes[0]["rows"])
    word = {"better": "exact training wins", "worse": "training with shots wins"}.get(compared.word, compared.word)
    alone = ", in the first seed alone and at its own fewest" * (len(probes) == 1 < len(runs.records))
    test = f"{word}: {compared.numbers}" if compared.tested else f"{runs.text(compared.score)} when exact; untested"
    sentence = (
        f" Trained and tested with {shots_used(probes)}{alone}, it scores "
        f"{runs.text(compared.other)} ({test}).{runs.gaps('training with shots')}"
    )
    return sentence, sides(runs, compared) | {"shots": [p["shots"] for p in probes], "equivalent": compared.equivalent}


def shots_used(probes: Sequence[dict[str, Any]]) -> str:
    counts = [probe["shots"] for probe in probes]
    if min(counts) == max(counts):
        return counted(counts[0], "shot")
    return f"each seed's own fewest shots ({min(counts):,} to {max(counts):,}, median {median_high(counts):,})"


def swept(run: FittedRun, at: Sequence[float], backends: Sequence[Any]) -> dict[str, Any]:
    outcomes, reference = [run.outcome(backend) for backend in backends], run.outcome_of(run.exact_outputs)
    found = {"at": at, "outcomes": outcomes, "reference": reference, "rows": len(run.y)}
    if run.data.task == "classification":
        *found["accuracy"], found["exact"] = (each["metrics"]["test_accuracy"] for each in (*outcomes, reference))
    return found


def curve_figures(runs: AuditRuns, probes: Sequence[dict[str, Any]]) -> dict[str, Any]:
    by_place = list(zip(*(probe.get("outcomes") or probe["accuracy"] for probe in probes), strict=True))
    return {
        "at": probes[0]["at"],
        **runs.labelled([fmean(map(runs.score, outcomes)) for outcomes in by_place]),
        "intervals": [runs.interval(outcomes, probes[0]["rows"]) for outcomes in by_place],
        "exact": fmean(runs.score(probe.get("reference") or probe["exact"]) for probe in probes),
    }


def score_curve(runs: AuditRuns, figures: dict[str, Any], caption: str, x_label: str, **lines: Any) -> AuditCurve:
    unit, label = (100, " (%)") if runs.metric.is_share else (1, "")
    floor = -1 if runs.metric.name == "r2" else -np.inf  # With few shots, R² can fall far enough to hide the rest.
    levels = {name: level if level is None else unit * level for name, level in lines.pop("levels").items()}
    others = {name: (unit * np.clip(each, floor, None)).tolist() for name, each in lines.pop("others", {}).items()}
    return AuditCurve(
        caption + " Values below −1 are drawn at −1." * (min(figures["score"]) < floor),
        x_label,
        f"test {runs.metric.title}{label}",
        figures["at"],
        (unit * np.clip(figures["score"], floor, None)).tolist(),
        log_x=True,
        band=(unit * np.clip(figures["intervals"], floor, None)).tolist() if all(figures["intervals"]) else None,
        levels=levels,
        others=others,
        **lines,
    )
