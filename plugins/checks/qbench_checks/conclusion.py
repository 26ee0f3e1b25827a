"""The first classical explanation that holds, and whether the model is any good."""

from contextlib import suppress
from typing import Any

from qbench import AuditCheck, AuditResult, AuditRuns, NoResult
from qbench_checks.retraining import require_circuits
from qbench_checks.simulability import SIMULABLE
from qbench_checks.truncation import product_claim, product_step
from qbench_checks.words import FEWEST_SEEDS, NOT_APPLICABLE, NOT_RUN, counted, listed

_QUESTIONS = {
    "unused": "constant answers do as well",
    "product": "product states predict the same",
    "replaceable": "a classical stand-in does as well",
    "simulable": "a cheap simulation predicts the same",
}
_CHECK_OF = {"unused": "circuit", "product": "simulability", "replaceable": "stand-in", "simulable": "simulability"}


class Conclusion(AuditCheck):
    """The ladder of classical explanations, cheapest first."""

    position = 12
    leads = True
    needs = ("baseline", "circuit", "simulability", "stand-in")

    def judge(self, runs: AuditRuns) -> AuditResult:
        if runs.classical or not runs.probes("kind")[0]["uses_backend"]:
            require_circuits(runs)
        rungs = _rungs(runs)
        holds = {name: rung[0] for name, rung in rungs.items()}
        figures: dict[str, Any] = {"ladder": holds, "baseline": None}
        if verdict := next((name for name in holds if holds[name]), None):
            sentence = rungs[verdict][1]
        elif None in holds.values():
            verdict, sentence = "undecided", _undecided(runs, [name for name in holds if holds[name] is None], figures)
        else:
            qubits = counted(runs.result("simulability").figures["qubits"], "qubit")
            verdict = "unexplained"
            sentence = (
                f"No classical explanation that was tried holds for {runs.name}: constant answers and a classical "
                "stand-in score worse, and product states and cheap simulations do not keep its predictions. That is "
                f"no proof of advantage, since a classical computer ran it, at {qubits}."
            )
        baseline = runs.result("baseline")
        if claim := baseline.figures.get("claim"):
            figures["baseline"] = baseline.comparison.word
            sentence += f" {claim}."
        return AuditResult(verdict, sentence, figures)


def _rungs(runs: AuditRuns) -> dict[str, tuple[bool | None, str]]:
    """For each: True if it holds, False if it was shown not to, else None; and its sentence."""
    rungs: dict[str, tuple[bool | None, str]] = dict.fromkeys(_QUESTIONS, (None, ""))
    if not runs.ran_circuits:
        return rungs | {"unused": (True, f"{runs.name} ran no circuit through its backend.")}
    for name, claim in (
        ("unused", f"{runs.name} does not need its circuit: retrained with constant answers in its place"),
        ("replaceable", f"The circuit of {runs.name} can be replaced: retrained with a classical stand-in"),
    ):
        if compared := runs.result(_CHECK_OF[name]).comparison:
            scores = f"it does as well, {runs.text(compared.other)} against {runs.text(compared.score)}"
            rungs[name] = compared.other_as_good, f"{claim}, {scores}."
    with suppress(NoResult):
        step = product_step(runs)
        rungs["product"] = step.kept or (False if step.lost else None), product_claim(runs, step)
    found = runs.result("simulability")
    if found.verdict == SIMULABLE or found.figures.get("shown_not_to_hold"):
        rungs["simulable"] = found.verdict == SIMULABLE, found.figures["claim"]
    return rungs


def _undecided(runs: AuditRuns, open_rungs: list[str], figures: dict[str, Any]) -> str:
    questions = listed([f"whether {_QUESTIONS[name]}" for name in open_rungs])
    start = f"No classical explanation is shown to hold for {runs.name}, but it is undecided {questions}."
    results = {_CHECK_OF[name]: runs.result(_CHECK_OF[name]) for name in open_rungs}
    figures["seeds_needed"] = None
    if unrun := [name for name, each in results.items() if each.verdict == NOT_RUN]:
        raise NoResult(NOT_RUN, f"it needs the result of {listed(unrun)}")
    absent = [n for n, each in results.items() if each.verdict == NOT_APPLICABLE and not each.comparison]
    if absent := absent or ["simulability"] * (
        "simulable" in open_rungs and bool(runs.gaps("bond") + runs.gaps("weight"))
    ):
        return f"{start} The {listed(absent)} {'checks say' if len(absent) > 1 else 'check says'} what was not run."
    seeds = len(runs.records)
    each = [
        found.comparison.seeds_needed if found.comparison else 2 * max(seeds, FEWEST_SEEDS)
        for found in results.values()
    ]
    if None in each:
        more = "that takes more test rows or a wider --margin"
        return f"{start} Even {10 * seeds} seeds would probably not settle it; {more}."
    figures["seeds_needed"] = max(each)
    return f"{start} About {max(each)} seeds should settle it."
