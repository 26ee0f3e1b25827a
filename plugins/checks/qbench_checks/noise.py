"""How much noise does the trained model bear?"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from statistics import fmean
from typing import Any

from qbench import AuditCheck, AuditResult, AuditRuns, Backend, FittedRun, NoResult, UsageError
from qbench_checks.shots import curve_figures, enough_shots, first_seed, score_curve, shots, shots_used, swept
from qbench_checks.words import MEASURED, NOT_APPLICABLE, NOT_RUN, is_above

RATES = (0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.75)
DEVICE = "fake_fez"
_FACTORS, _MITIGATED_RATE = (1, 3, 5), 0.03
_WIDEST_DENSITY_MATRIX = 13
_SECONDS_A_BYTE_AND_GATE = 1e-11
_LATER_SEEDS_SHARE = 0.1
_FEW_CIRCUITS, _LITTLE_SECONDS = 4, 2
_ROUTING = 30  # Compiling for a device multiplies the gates, and its swaps widen the density matrix.


class Noise(AuditCheck):
    """The score against the two-qubit error rate, and on a fake device, with the shots that were found enough."""

    position = 7
    first_seed_only = ("first seed",)

    def probes(self) -> dict[str, Any]:
        noisy = {"noise": _noise, "mitigation": _mitigation, "device": _device}
        return {"shots": shots, "first seed": first_seed} | {name: _sparing(probe) for name, probe in noisy.items()}

    def judge(self, runs: AuditRuns) -> AuditResult:
        """The curve and the device are measured apart, so either may be missing."""
        figures: dict[str, Any] = {}
        sentences, missing = [], []
        for subject, part in (("The sweep of error rates", _rates), ("The fake device", _on_device)):
            try:
                sentence, found = part(runs)
            except NoResult as absent:
                missing.append(absent)
                sentence, found = f"{subject} was {absent.verdict}: {absent}.", {}
            sentences.append(sentence)
            figures |= found
        if not figures and str(missing[0]) == str(missing[1]):
            raise missing[0]
        absence = NOT_RUN if any(each.verdict == NOT_RUN for each in missing) else NOT_APPLICABLE
        curves = []
        if "at" in figures:
            levels = {"chance": figures["chance"], "best classical": figures["baseline"]}
            caption = "The score against the chance of a Pauli error on each qubit of a two-qubit gate."
            device = {figures.get("device", ""): figures.get("device_score")}
            mitigated = figures.get("mitigation") or {}
            others = {"with extrapolation": mitigated["with"]} if mitigated.get("at") == figures["at"] else {}
            lines = {"levels": levels | device, "others": others}
            curves.append(score_curve(runs, figures, caption, "two-qubit error rate", **lines))
        return AuditResult(MEASURED if figures else absence, " ".join(sentences), figures, curves=curves)


def fake_device(run: FittedRun, **options: Any) -> Backend:
    return run.backend("ibm", device=DEVICE, **options)


def _sparing(probe: Callable[[FittedRun], dict[str, Any]]) -> Callable[[FittedRun], dict[str, Any]]:
    """Noisy simulation is the dearest part of an audit, so only the first seed has the whole allowance for it."""

    def taken(run: FittedRun) -> dict[str, Any]:
        run.require_circuits()
        share = 1 if "first seed" in run.probes else _LATER_SEEDS_SHARE
        run.allowed_seconds *= share
        try:
            return probe(run)
        except NoResult as absent:
            raise NoResult.too_long(absent.needs_seconds / share) if absent.needs_seconds else absent from None

    return taken


def _noise(run: FittedRun) -> dict[str, Any]:
    return _against_rates(run, enough_shots(run), 1, RATES)


def _mitigation(run: FittedRun) -> dict[str, Any]:
    """Extrapolation runs each circuit three times, so each run gets a third of the shots."""
    each = math.ceil(enough_shots(run) / len(_FACTORS))
    extrapolated = partial(_against_rates, run, each, sum(_FACTORS) + 1, mitigation="zne", zne_factors=_FACTORS)
    try:
        found = extrapolated(RATES)
    except NoResult:  # The one rate that is quoted may still fit.
        found = extrapolated((_MITIGATED_RATE,))
    plain = _against_rates(run, each * len(_FACTORS), 0, found["at"])
    return found | {"shots": plain["shots"], "plain": plain["outcomes"]}


def _against_rates(run: FittedRun, count: int, work: int, rates: Sequence[float], **options: Any) -> dict[str, Any]:
    """`work` is how many plain sweeps the time must suffice for."""
    name = None if hasattr(run.backend(), "two_qubit_depolarizing") else "native"
    rows, calls = work * len(rates) * len(run.y), run.predicting(run.X[:1])
    wide_gates = max((call.reach()[1] for call in calls), default=0)
    if options and not wide_gates:
        raise NoResult.inapplicable("there is no two-qubit gate")
    if work and run.backend_name != "pauli":
        # A gate that commutes stays for its noise, and brings in its other qubit.
        widths = [min(call.widest_cone(commuting=False), call.widest_cone() + 2) for call in calls]
        _rough_seconds(run, calls, widths, rows, "; `backend=pauli` takes noise at any width")
    if work:
        try:
            run.afford_predictions(run.backend(name, two_qubit_depolarizing=RATES[0], shots=count), rows)
        except UsageError as refusal:
            raise NoResult.inapplicable(str(refusal)) from refusal
    backends = [run.backend(name, two_qubit_depolarizing=rate, shots=count, **options) for rate in rates]
    return swept(run, rates, backends) | {"shots": count, "wide_gates": wide_gates, "backend": name}


def _device(run: FittedRun) -> dict[str, Any]:
    count, calls = enough_shots(run), run.predicting(run.X[:1])
    seconds = _rough_seconds(run, calls, [call.reach()[0] for call in calls], _ROUTING * len(run.y), "")
    # Opening the device for a trial costs more than a small model does.
    simple = sum(map(_circuits, calls)) <= _FEW_CIRCUITS and all(call.circuit.n_params for call in calls)
    if seconds > min(run.allowed_seconds, _LITTLE_SECONDS) or not simple:
        run.afford_predictions(fake_device(run, shots=count), len(run.y))
    found = swept(run, [], [fake_device(run, shots=count)])
    found |= {"accuracy": found["accuracy"][0]} if "accuracy" in found else {}
    return found | {"device": DEVICE, "shots": count}


def _rough_seconds(run: FittedRun, calls: Sequence[Any], widths: list[int], rows: int, fix: str) -> float:
    """Even timing one noisy row can take hours, so what is hopeless by its size is refused here."""
    if (widest := max(widths, default=0)) > _WIDEST_DENSITY_MATRIX:
        raise NoResult.inapplicable(f"it would need the density matrix of {widest} qubits{fix}")
    sizes = (_circuits(call) * len(call.circuit) * 32 * 4**width for call, width in zip(calls, widths, strict=True))
    if (seconds := rows * sum(sizes) * _SECONDS_A_BYTE_AND_GATE) > len(run.y) * run.allowed_seconds / 10:
        run.afford(seconds)
    return float(seconds)


def _circuits(call: Any) -> int:
    return int(call.answer.size if call.name == "overlaps" else len(call.answer))


def _rates(runs: AuditRuns) -> tuple[str, dict[str, Any]]:
    probes = runs.probes("noise")
    figures: dict[str, Any] = curve_figures(runs, probes) | {"chance": runs.chance}
    same_seeds = len(probes) == len(runs.records)
    figures["baseline"] = runs.result("baseline").figures.get("other") if same_seeds else None
    with suppress(NoResult):
        if not any(probe["wide_gates"] for probe in (probes if "wide_gates" in probes[0] else runs.probes("reach"))):
            return f"{runs.name} predicts with no two-qubit gate, so their errors cannot touch it.", figures
    falls = []
    for name, key, points in (("the best classical model", "baseline", 0), ("chance", "chance", 1)):
        if (level := figures[key]) is not None:
            words, figures[f"rate_at_{key}"] = _fall(runs, figures, f"{name} ({runs.text(level)})", level, points)
            falls.append(words)
    falls = falls or [f"scores {runs.text(figures['score'][2])} at a two-qubit error rate of {figures['at'][2]:g}"]
    used = shots_used(probes) if "shots" in probes[0] else "unlimited shots"
    where = f", on {probes[0]['backend']} as its own backend has no such noise" if probes[0].get("backend") else ""
    figures["shots"] = [probe.get("shots") for probe in probes]
    mitigated, figures["mitigation"] = _mitigated(runs) if "shots" in probes[0] else ("", None)
    return f"With {used}{where}, {runs.name} {', and '.join(falls)}.{runs.gaps('noise')}{mitigated}", figures


def _mitigated(runs: AuditRuns) -> tuple[str, dict[str, Any] | None]:
    try:
        probes = runs.probes("mitigation")
    except NoResult as absent:
        return f" Mitigation was {absent.verdict}: {absent}.", None
    at = min((probe["at"] for probe in probes), key=len)
    figures: dict[str, Any] = {"method": "zne", "at": at, "total_shots": [probe["shots"] for probe in probes]}

    def outcomes(key: str, rate: float) -> list[Any]:
        return [probe[key][probe["at"].index(rate)] for probe in probes]

    for side, key in (("with", "outcomes"), ("without", "plain")):
        figures[side] = [fmean(map(runs.score, outcomes(key, rate))) for rate in at]
    ours, theirs = outcomes("outcomes", _MITIGATED_RATE), outcomes("plain", _MITIGATED_RATE)
    compared = runs.compare(ours, theirs, probes[0]["rows"])
    return (
        f" At a rate of {_MITIGATED_RATE:g} and equal total shots, it scores {runs.text(compared.score)} with "
        f"zero-noise extrapolation and {runs.text(compared.other)} without"
        f"{f' ({compared.word}: {compared.numbers})' * compared.tested}.{runs.gaps('mitigation')}"
    ), figures


def _fall(runs: AuditRuns, curve: dict[str, Any], name: str, level: float, points: float) -> tuple[str, float | None]:
    """In words, and as the lowest rate tried at which the mean score is no longer above the level."""
    rates, scores = [0.0, *curve["at"]], [curve["exact"], *curve["score"]]
    place = next((place for place, score in enumerate(scores) if not is_above(runs, score, level, points)), None)
    if place is None:
        return f"stays better than {name} up to a two-qubit error rate of {rates[-1]:g}", None
    if not place:
        return f"is no better than {name} even without noise", 0.0
    return f"falls to {name} at a two-qubit error rate between {rates[place - 1]:g} and {rates[place]:g}", rates[place]


def _on_device(runs: AuditRuns) -> tuple[str, dict[str, Any]]:
    probes = runs.probes("device")
    score = fmean(runs.score(probe["outcomes"][0] if "outcomes" in probe else probe["accuracy"]) for probe in probes)
    exact = fmean(runs.score(probe.get("reference") or probe["exact"]) for probe in probes)
    told = any(run["probes"].get("noise", {}).get("wide_gates") for run in runs.records)
    used = "each seed's shots" if told and len(probes) > 1 else shots_used(probes)
    sentence = (
        f"On {probes[0]['device']}, with {used}, it scores {runs.text(score)} against {runs.text(exact)} when exact."
    )
    return sentence + runs.gaps("device"), {"device": probes[0]["device"], **runs.labelled(score, "device_")}
