"""Does a classical layer of the same shape do as well as the circuit?"""

from typing import ClassVar

from qbench import AuditResult, AuditRuns
from qbench_checks.retraining import Retraining, require_circuits
from qbench_checks.words import adding


class StandIn(Retraining):
    """The model retrained with a classical layer, or a Gaussian kernel, where its circuit was."""

    position = 11
    ablation = "classical"
    against = "classical stand-in"
    claims: ClassVar = {
        "better": "{} does better with its circuit than with a classical stand-in",
        "worse": "{} does better with a classical stand-in than with its circuit",
        "equivalent": "{} is equivalent with a classical stand-in for its circuit",
        "undecided": "It is undecided whether the circuit of {} beats a classical stand-in",
    }

    def judge(self, runs: AuditRuns) -> AuditResult:
        require_circuits(runs)
        used = [run["ablation"] for run in self.ablated(runs)]
        kind = "a Gaussian kernel" if used[0]["kernel"] else "a classical layer of the same shape"
        found = self.compared(runs, f"with {kind} on the same angles")
        assert found.comparison is not None
        good, note = found.comparison.other_as_good, ""
        if good and found.word == "undecided":
            note = "The stand-in is shown to be no worse, within the margin. "
        if runs.records[0]["data"]["kind"] == "states":
            note += "Of an input state, the stand-in gets each qubit's ⟨X⟩, ⟨Y⟩ and ⟨Z⟩."
        return adding(found, note, stand_in=kind, as_good=good, scales=[each["scale"] for each in used])
