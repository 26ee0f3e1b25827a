"""Does the model's output pass through its circuit?"""

from typing import Any, ClassVar

from qbench import AuditResult, AuditRuns
from qbench_checks.retraining import Retraining, require_circuits
from qbench_checks.truncation import product
from qbench_checks.words import adding, is_above


class CircuitCheck(Retraining):
    """The model retrained with constant answers. A wire that hands its input back would pass this check too."""

    position = 2
    ablation = "circuit"
    against = "constant answers"
    claims: ClassVar = {
        "better": "The output of {} passes through its circuit",
        "worse": "{} does better with constant answers than with its circuit",
        "equivalent": "{} is equivalent with constant answers in its circuit's place",
        "undecided": "It is undecided whether the output of {} passes through its circuit",
    }

    def probes(self) -> dict[str, Any]:
        return {"product": product}  # So that the text can say first if the circuit never leaves a product state.

    def judge(self, runs: AuditRuns) -> AuditResult:
        if runs.classical or not runs.probes("kind")[0]["uses_backend"]:
            require_circuits(runs)
        found = self.compared(runs, "with the backend's answers cut loose from their inputs")
        if not runs.ran_circuits:
            return adding(found, "It ran no circuit at all, so it goes round its backend.")
        if found.verdict == "matters":
            return adding(found, "That does not show that the circuit computes anything useful.")
        if not (found.comparison and found.comparison.tested):
            return found
        if runs.chance is not None and not is_above(runs, found.figures["other"], runs.chance, 1):
            return adding(found, f"That is no better than a constant prediction ({runs.text(runs.chance)}).")
        return adding(found, "The score that remains comes from its classical layers, or goes round the backend.")
