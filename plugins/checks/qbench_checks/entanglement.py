"""Does the model need its entangling gates, and the entanglement that they make?"""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qbench import AuditResult, AuditRuns, BackendCall, FittedRun, NoResult
from qbench_checks.retraining import Retraining, claims_about, require_circuits
from qbench_checks.truncation import product, product_comparison
from qbench_checks.words import adding, listed

_ROWS = 8
_ROUNDING = 1e-10


class Entanglement(Retraining):
    """It matters only if the model loses both without its wide gates, and when its states are kept products."""

    position = 3
    ablation = "entanglement"
    against = "no entangling gates"
    claims = claims_about("its entangling gates")
    probes_of_other_runs = ("reach",)

    def probes(self) -> dict[str, Any]:
        return {"reach": reach, "product": product}

    def judge(self, runs: AuditRuns) -> AuditResult:
        require_circuits(runs)
        ablated = self.ablated(runs)
        if not any(run["ablation"]["wide_gates"] for run in ablated):
            raise NoResult.inapplicable("its circuits have no gate on two or more qubits")
        found = self.compared(runs, "with every gate on two or more qubits removed")
        if found.verdict == "matters":
            found = self._against_product_states(runs, found)
        found = _with_cut(found, runs, ablated)
        states = any(run["ablation"]["input_states"] for run in ablated)
        return adding(found, "Without those gates, the input states keep their own entanglement." * states)

    def _against_product_states(self, runs: AuditRuns, found: AuditResult) -> AuditResult:
        try:
            compared = product_comparison(runs)
        except NoResult as absent:
            caveat = (
                f"Whether the gates entangle anything is not known, as a product-state simulation was {absent.verdict}"
            )
            return replace(adding(found, f"{caveat}: {absent}."), word="gates matter")
        kept = f"kept a product state, the trained model scores {runs.text(compared.other)} ({compared.numbers})"
        if compared.verdict == "better":
            return adding(found, f"With every state {kept}.", product=compared.other)
        start = {
            "equivalent": f"Once trained, {runs.name} is equivalent without entanglement",
            "worse": f"Once trained, {runs.name} does better without entanglement",
            "undecided": f"It is undecided whether the trained {runs.name} gains from entanglement",
        }[compared.word]
        ablated = found.figures["other"]
        sentence = (
            f"{start}: it scores {runs.text(compared.score)}; with every state {kept}. Retrained with no gate on two "
            f"or more qubits it scores {runs.text(ablated)}, but such gates can pass values on without entangling, "
            "or serve only in training."
        )
        figures = found.figures | {"other": compared.other, "product": compared.other, "ablated": ablated}
        return self.result(compared, sentence, figures, "product states")


def reach(run: FittedRun) -> dict[str, Any]:
    """A feature reaches the measurement if changing it changes both an answer of the backend and a score.

    Answers alone would count qubits that a model measures but never reads; scores alone, a way round the circuit.
    """
    run.require_circuits()
    rows, backend = run.adapted(run.data.X_train[run.training_rows(8 * _ROWS)]), run.backend()

    def heard(X: NDArray) -> tuple[list[BackendCall], NDArray, NDArray]:
        scores: list[NDArray] = []
        calls = run.calls(lambda: scores.append(run.raw_scores(backend, X)), backend)
        return calls, np.concatenate([[], *(call.answer.ravel() for call in calls)]), scores[0]

    shown = run.rng().permutation(rows)[:_ROWS]
    calls, *usual = heard(shown.copy())
    qubits, wide_gates = np.max([(0, 0), *(call.reach() for call in calls)], axis=0).tolist()
    facts: dict[str, Any] = {"qubits": qubits, "wide_gates": wide_gates, "features": []}
    if np.iscomplexobj(rows):
        return facts
    started = time.process_time()
    for column, (name, low, high) in enumerate(zip(run.model.feature_names_, rows.min(0), rows.max(0), strict=True)):
        moved = shown.copy()
        moved[:, column] = np.where(shown[:, column] > (low + high) / 2, low, high)
        if all(map(_differ, heard(moved)[1:], usual)):
            facts["features"].append(name)
        if column == 3:
            run.afford((time.process_time() - started) / 4 * (rows.shape[1] - 4))
    return facts


def _differ(a: NDArray, b: NDArray) -> bool:
    return a.shape != b.shape or not np.allclose(a, b, rtol=0, atol=_ROUNDING)


def _with_cut(found: AuditResult, runs: AuditRuns, ablated: Sequence[dict[str, Any]]) -> AuditResult:
    """Say what can no longer reach the measured qubits, in the seed that lost most."""
    whole = {run["spec"]["seed"]: run for run in runs.records}
    pairs = [[each.get("probes", {}).get("reach", {}) for each in (whole[run["spec"]["seed"]], run)] for run in ablated]
    if not (known := [(before, after) for before, after in pairs if "features" in before and "features" in after]):
        reason = next((side["skipped"] for pair in pairs for side in pair if "skipped" in side), "it was not measured")
        return adding(
            found, f"Whether removing them cuts features off from the measured qubits is not known: {reason}."
        )
    before, after = max(known, key=lambda pair: len(set(pair[0]["features"]) - set(pair[1]["features"])))
    cut, qubits = (
        [name for name in before["features"] if name not in after["features"]],
        before["qubits"] - after["qubits"],
    )
    what = f"{qubits} of the {before['qubits']} qubits that reach the measurement"
    if cut:
        what = f"{len(cut)} of the {len(before['features'])} features that reach the measured qubits ({listed(cut)})"
    sentence = f"Removing the gates also cuts off {what}, which is another cause of a loss." * bool(cut or qubits)
    return adding(found, sentence, features_cut_off=cut, qubits_cut_off=qubits)
