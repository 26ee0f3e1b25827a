"""Truncated simulations of a trained model, and whether they keep its predictions. Four checks read these."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from qbench import AuditRuns, FittedRun, NoResult, ScoreComparison, UsageError
from qbench_checks.words import FEWEST_SEEDS, percent

_BONDS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_MOST_WEIGHT, _WEIGHTS_TO_TRY, _MOST_CONE = 6, 4, 20
_KEPT_ERROR, _CONVERGED_ERROR, _NO_ERROR, _LARGEST_ERROR = 0.25, 0.02, 1e-6, 10.0
_ENTROPY_ROWS = 8
_GROWTH = {"max_bond": 3, "max_weight": 6}  # How much longer than the last step the next is taken to be.


def small(qubits: int) -> dict[str, int]:
    """The most that counts as small at this width. docs/auditing.md gives the reason."""
    quarter = qubits // 4
    return {
        "bond": min(2**quarter, _BONDS[-1]),
        "weight": min(quarter, _MOST_WEIGHT),
        "cone": min(qubits // 2, _MOST_CONE),
    }


def product(run: FittedRun) -> dict[str, Any]:
    """The light cones, and the predictions when every state is kept a product state."""
    run.require_circuits()
    calls = list({(call.layout, str(call.measured)): call for call in run.predicting(run.X[:2])}.values())
    asked = {
        "qubits": max((call.circuit.n_qubits for call in calls), default=run.record["resources"]["qubits"]),
        "cone": max((call.widest_cone() for call in calls), default=0),
        "states": any(call.arguments.get("states") is not None for call in calls),
        "overlaps": any(call.embedding() for call in calls),
    }
    with run.exact_adapters():
        simulate, facts = _simulation(run)
        return asked | facts | simulate(run.backend("mps", max_bond=1))


def bonds(run: FittedRun) -> dict[str, Any]:
    first = _earlier(run)
    most = 2 ** (first["qubits"] // 2)
    found = _sweep(run, "mps", "max_bond", [bond for bond in _BONDS if bond <= most], most, [first])
    enough = min(most, _BONDS[-1], 2 * max([2, *found["at"]]))
    with run.exact_adapters():
        run.on(backend := run.backend("mps", max_bond=enough, entanglement=True)).predict(run.X[:_ENTROPY_ROWS])
    return found | {
        "entropy": backend.details().get("entropy", 0),
        "entropy_is_truncated": backend.usage.truncation > 1e-3,
    }


def weights(run: FittedRun) -> dict[str, Any]:
    qubits = (first := _earlier(run))["qubits"]
    if first["overlaps"]:
        raise NoResult.inapplicable("an overlap is an observable on all qubits, of which a low weight keeps little")
    tried = range(1, min(qubits, max(_WEIGHTS_TO_TRY, small(qubits)["weight"])) + 1)
    try:
        run.afford_predictions(run.backend("pauli", max_weight=1), len(run.y))
        return _sweep(run, "pauli", "max_weight", tried, qubits, [])
    except UsageError as refusal:
        raise NoResult.inapplicable(str(refusal)) from refusal


def _earlier(run: FittedRun) -> dict[str, Any]:
    run.require_circuits()
    return first if "qubits" in (first := run.probes.get("product", {})) else product(run)


def _sweep(
    run: FittedRun, name: str, option: str, values: Sequence[int], exact: int, before: list[Any]
) -> dict[str, Any]:
    """Until the outputs have converged, or the next step would take too long."""
    steps: list[dict[str, Any]] = []
    with run.exact_adapters():
        simulate, facts = _simulation(run)
        taken = 0.0
        for value in values:
            if _converged([*before, *steps]):
                break
            if value >= exact:  # Nothing is cut, so the outputs are the model's own.
                steps.append({"agreement": 1.0, "error": 0.0, "outcome": facts["reference"]})
                continue
            try:
                run.afford(_GROWTH[option] * taken)
            except NoResult as absent:
                facts["needs_seconds"] = absent.needs_seconds
                break
            started = time.process_time()
            try:
                steps.append(simulate(run.backend(name, **{option: value})))
            except UsageError:  # It does not fit in memory, so the curve ends here.
                if not [*before, *steps]:
                    raise
                break
            taken = time.process_time() - started
    kept = steps or [{key: each[key] for key in ("agreement", "error", "outcome")} for each in before]
    return facts | {"at": list(values[: len(steps)]), "steps": kept, "converged": _converged(kept)}


def _converged(steps: list[dict[str, Any]]) -> bool:
    return bool(steps) and steps[-1]["error"] <= _CONVERGED_ERROR and steps[-1]["agreement"] > 0.999


def _simulation(run: FittedRun) -> tuple[Callable[[Any], dict[str, Any]], dict[str, Any]]:
    """A function that sets the outputs on a backend against the model's own."""
    exact = run.exact_outputs
    spread = _size(exact - exact.mean(axis=0))

    def simulate(backend: Any) -> dict[str, Any]:
        outputs = run.outputs(backend)
        size = _size(outputs - exact)
        error = 0.0 if size < 1e-9 else min(size / max(spread, 1e-300), _LARGEST_ERROR)
        agreement = max(1 - error**2, 0) if exact.shape[1] == 1 else np.mean(outputs.argmax(1) == exact.argmax(1))
        return {"agreement": float(agreement), "error": error, "outcome": run.outcome_of(outputs)}

    return simulate, {"reference": run.outcome_of(exact), "rows": len(exact)}


def _size(outputs: NDArray) -> float:
    """The root mean square. What all of a row's class scores share changes no prediction, and is left out."""
    return float(np.sqrt(np.mean((outputs - outputs.mean(axis=1, keepdims=True) * (outputs.shape[1] > 1)) ** 2)))


def product_claim(runs: AuditRuns, step: "Step") -> str:
    same = "gives exactly its outputs" if step.exact else f"predicts the same ({step.words(runs)})"
    return f"Once trained, {runs.name} needs no entanglement: a simulation that never leaves a product state {same}."


@dataclass
class Step:
    """One bond or weight, over the seeds."""

    at: int
    agreements: list[float]
    errors: list[float]
    compared: ScoreComparison
    share: float
    """The margin, as a share."""

    @property
    def exact(self) -> bool:
        return max(self.errors) < _NO_ERROR and min(self.agreements) > 1 - _NO_ERROR

    @property
    def kept(self) -> bool:
        compared = self.compared
        score_kept = compared.other_as_good if compared.tested else compared.lead <= compared.margin
        same = fmean(self.agreements) >= 1 - self.share and fmean(self.errors) <= _KEPT_ERROR
        return self.exact or bool(same and score_kept) or (max(self.errors) <= _CONVERGED_ERROR and same)

    @property
    def lost(self) -> bool:
        """Shown by a one-sided test over the seeds."""
        disagree = _is_above(1 - np.array(self.agreements), self.share) or _is_above(np.array(self.errors), _KEPT_ERROR)
        return not self.kept and (disagree or self.compared.other_as_good is False)

    def words(self, runs: AuditRuns) -> str:
        if self.exact:
            return "exactly"
        error = f"off by {100 * fmean(self.errors):.2g} % of their spread"
        scores = f"{runs.text(self.compared.other)} against {runs.text(self.compared.score)}"
        if runs.task == "regression":
            return f"{error}, scoring {scores}"
        return f"on {percent(fmean(self.agreements))} of the test rows, with outputs {error}, scoring {scores}"


def _is_above(values: NDArray, level: float) -> bool:
    if (seeds := len(values)) < FEWEST_SEEDS:
        return False
    return bool(values.mean() - stdtrit(seeds - 1, 0.95) * values.std(ddof=1) / np.sqrt(seeds) > level)


def _step(runs: AuditRuns, at: int, found: Sequence[dict[str, Any]], probes: Sequence[dict[str, Any]]) -> Step:
    compared = runs.compare([p["reference"] for p in probes], [each["outcome"] for each in found], probes[0]["rows"])
    return Step(
        at, [each["agreement"] for each in found], [each["error"] for each in found], compared, runs.margin_points / 100
    )


def product_step(runs: AuditRuns) -> Step:
    probes = runs.probes("product")
    return _step(runs, 1, probes, probes)


def product_comparison(runs: AuditRuns) -> ScoreComparison:
    return product_step(runs).compared


def steps_of(runs: AuditRuns, name: str, first: list[Step]) -> list[Step]:
    """A seed that has converged keeps its last values. The curve ends where any other seed's does."""
    probes = runs.probes(name)
    tried = max((probe["at"] for probe in probes), key=len)
    reach = min((len(probe["at"]) for probe in probes if not probe["converged"]), default=len(tried))
    return first + [
        _step(runs, at, [probe["steps"][min(place, len(probe["steps"]) - 1)] for probe in probes], probes)
        for place, at in enumerate(tried[:reach])
    ]
