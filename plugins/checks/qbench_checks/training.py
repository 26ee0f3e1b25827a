"""Does training the circuit's weights help?"""

from collections.abc import Iterator
from typing import Any

from qbench import AuditResult, AuditRuns, AuditSubject, KernelModel, NoResult
from qbench_checks.retraining import Retraining, claims_about, require_circuits
from qbench_checks.words import adding, counted, listed


class Training(Retraining):
    """The model retrained with the weights behind its angles left as they were drawn."""

    position = 4
    ablation = "training"
    against = "circuit untrained"
    claims = claims_about("training its circuit")

    def other_runs(self, subject: AuditSubject) -> Iterator[dict[str, Any]]:
        if not issubclass(subject.model, KernelModel):
            yield from super().other_runs(subject)

    def judge(self, runs: AuditRuns) -> AuditResult:
        require_circuits(runs)
        if (kind := runs.probes("kind")[0]).get("kernel"):
            raise NoResult.inapplicable("a kernel's circuit has no weights to train")
        if "kernel" not in kind and not kind["variational"]:
            raise NoResult.inapplicable("the release that made these runs could freeze only a qbench.Variational")
        weights = self.ablated(runs)[0]["ablation"]
        frozen, trained = (sum(weights[part].values()) for part in ("frozen", "trained"))
        figures = {part: weights[part] for part in ("frozen", "trained")}
        if (free := weights.get("row_angles")) is None:
            if not frozen:
                raise NoResult.inapplicable("none of its weights sets a gate's angle")
            how = f"with the {counted(frozen, 'weight')} behind its angles ({listed(list(weights['frozen']))})"
            note = "" if trained else "It has no other weights, so that is the untrained model."
            return adding(self.compared(runs, f"{how} left as drawn"), note, **figures)
        if not frozen:
            raise NoResult.inapplicable(
                "no angle changes with the step of training and not with the row. If its weights share angles with "
                "the data, make the class a `qbench.Variational`, whose weights can be followed"
            )
        how = f"with the {counted(frozen, 'angle')} that change with the step, and not with the row, left as drawn"
        note = f"Any weights behind the {counted(free, 'angle')} that change with the row were still trained."
        return adding(self.compared(runs, how), note * bool(free), **figures)
