"""Can a cheap classical simulation make the trained model's predictions?"""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from qbench import AuditCheck, AuditCurve, AuditResult, AuditRuns, NoResult
from qbench_checks.retraining import require_circuits
from qbench_checks.truncation import Step, bonds, product, product_claim, product_step, small, steps_of, weights
from qbench_checks.words import counted, listed

PRODUCT, SIMULABLE, NOT_SHOWN = "product", "simulable", "not shown simulable"


class Simulability(AuditCheck):
    """The light cones, and the least bond dimension and Pauli weight that keep the predictions and the score."""

    position = 10

    def probes(self) -> dict[str, Any]:
        return {"product": product, "bond": bonds, "weight": weights}

    def judge(self, runs: AuditRuns) -> AuditResult:
        require_circuits(runs)
        first, bond = runs.probes("product"), steps_of(runs, "bond", [product_step(runs)])
        qubits, cone = (max(probe[name] for probe in first) for name in ("qubits", "cone"))
        try:
            weight, weight_note = steps_of(runs, "weight", []), ""
        except NoResult as absent:
            weight, weight_note = [], f" Pauli propagation was {absent.verdict}: {absent}."
        least = {name: next((s for s in steps if s.kept), None) for name, steps in (("bond", bond), ("weight", weight))}
        most, limit = 2 ** (qubits // 2), small(qubits)
        reasons = [
            f"{_NAMES[name]} {step.at} gives the same predictions ({step.words(runs)})"
            for name, step in least.items()
            if step and step.at <= limit[name]
        ]
        reasons += [f"no answer depends on more than {cone} of its {qubits} qubits"] * (cone <= limit["cone"])
        if bond[0].kept:
            verdict, claim = PRODUCT, product_claim(runs, bond[0])
        elif reasons:
            verdict, claim = SIMULABLE, f"{runs.name} can be simulated cheaply: {reasons[0]}."
        else:
            verdict, claim = NOT_SHOWN, f"{runs.name} is not shown simulable: {_tried(limit, bool(weight))}."
        entropy = [probe for probe in runs.probes("bond") if "entropy" in probe]
        figures = {
            "qubits": qubits,
            "light_cone": cone,
            "entropy": fmean(probe["entropy"] for probe in entropy) if entropy else None,
            "most_entropy": qubits // 2,
            "bond": least["bond"] and least["bond"].at,
            "most_bond": most,
            "weight": least["weight"] and least["weight"].at,
            "small": limit,
            "claim": claim,
            "shown_not_to_hold": verdict == NOT_SHOWN and _all_lost(runs, bond, weight, limit),
            "bonds": _curve_figures(runs, bond),
            "weights": _curve_figures(runs, weight),
        }
        sentence = f"{claim} {_measures(figures, bond, weight, entropy)}{weight_note}"
        sentence += (runs.gaps("weight") * bool(weight) or runs.gaps("bond")) + _cautions(runs, first)
        curves = [_curve(runs, name, steps) for name, steps in (("bond", bond), ("weight", weight)) if len(steps) > 1]
        return AuditResult(verdict, sentence, figures, curves=curves)


_NAMES = {"bond": "a matrix product state of bond dimension", "weight": "Pauli propagation up to weight"}


def _tried(limit: dict[str, int], with_weight: bool) -> str:
    ways = [f"a bond dimension up to {limit['bond']}" if limit["bond"] > 1 else "product states"]
    ways += [f"a Pauli weight up to {limit['weight']}"] * bool(with_weight and limit["weight"])
    return f"its predictions were not shown to be kept by {listed(ways, last='or')}, and its light cones are not narrow"


def _measures(figures: dict[str, Any], bond: list[Step], weight: list[Step], entropy: list[Any]) -> str:
    most = figures["most_bond"] if figures["qubits"] < 40 else f"2^{figures['most_entropy']}"
    least = f"the least bond dimension that keeps its predictions is {figures['bond'] or f'above {bond[-1].at}'}"
    least += f", where the width allows {most}"
    if weight:
        least += f", and the least Pauli weight is {figures['weight'] or f'above {weight[-1].at}'}"
    reach = f"Its widest light cone has {figures['light_cone']} of {counted(figures['qubits'], 'qubit')}"
    if entropy:
        bound = "about " * any(probe["entropy_is_truncated"] for probe in entropy)
        reach += (
            f", and its states reach {bound}{figures['entropy']:.2f} of {figures['most_entropy']} bits of entanglement"
        )
    return f"{reach}; {least}."


def _cautions(runs: AuditRuns, probes: Sequence[dict[str, Any]]) -> str:
    cut = any(run["resources"].get("truncation") for run in runs.records)
    states = " A simulation needs the amplitudes of the input states, which a device would not reveal."
    return states * probes[0]["states"] + " The run itself was truncated, and this is measured against that." * cut


def _all_lost(runs: AuditRuns, bond: list[Step], weight: list[Step], limit: dict[str, int]) -> bool:
    """Each small bond and weight was tried, unless Pauli propagation does not apply, and was shown to lose."""
    refused = all("inapplicable" in run["probes"].get("weight", ()) for run in runs.records)
    curves = [("bond", bond), *[("weight", weight)] * (not refused and limit["weight"] > 0)]
    return all(
        steps and steps[-1].at >= limit[name] and all(step.lost for step in steps if step.at <= limit[name])
        for name, steps in curves
    )


def _curve_figures(runs: AuditRuns, steps: list[Step]) -> dict[str, Any]:
    return {
        "at": [step.at for step in steps],
        "agreement": [fmean(step.agreements) for step in steps],
        "error": [fmean(step.errors) for step in steps],
        **runs.labelled([step.compared.other for step in steps]),
    }


def _curve(runs: AuditRuns, name: str, steps: list[Step]) -> AuditCurve:
    label, least = (
        {"bond": "bond dimension", "weight": "Pauli weight"}[name],
        next((s.at for s in steps if s.kept), None),
    )
    errors = [100 * np.array(step.errors) for step in steps]
    changed = {"predictions changed (%)": [100 - 100 * fmean(step.agreements) for step in steps]}
    return AuditCurve(
        f"The error of the outputs against the {label}: the seeds' mean, and their range.",
        label,
        "error (% of the spread)",
        [step.at for step in steps],
        [each.mean() for each in errors],
        log_x=steps[-1].at > 8,
        band=[(each.min(), each.max()) for each in errors],
        marks={"least that keeps them": least},
        others=changed if runs.task == "classification" else {},
    )
