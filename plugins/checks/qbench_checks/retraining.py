"""What the checks share that retrain the model with an ablation."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from qbench import AuditCheck, AuditResult, AuditRuns, AuditSubject, NoResult, ScoreComparison
from qbench_checks.words import NO_EVIDENCE, NOT_APPLICABLE, TOO_FEW_SEEDS, counted, sides

_VERDICTS = {"better": "matters", "worse": "harms", NO_EVIDENCE: NO_EVIDENCE}


class Retraining(AuditCheck):
    ablation: ClassVar[str]
    against: ClassVar[str]
    claims: ClassVar[Mapping[str, str]]
    """The start of the sentence, for `better`, `worse`, `equivalent` and `undecided`."""

    def other_runs(self, subject: AuditSubject) -> Iterator[dict[str, Any]]:
        if subject.model.uses_backend and not subject.model.classical:
            yield {"backend.ablate": self.ablation}

    def ablated(self, runs: AuditRuns) -> list[dict[str, Any]]:
        """The good runs. There is at least one."""
        if not (found := runs.runs_with({"backend.ablate": self.ablation})):
            raise NoResult.unmeasured()
        if not (good := [run for run in found if run["status"] == "ok"]):
            raise NoResult.inapplicable(f"every ablated run failed: {found[0]['error']['message']}")
        return good

    def compared(self, runs: AuditRuns, how: str) -> AuditResult:
        compared = runs.compare_with(self.ablated(runs))
        scores = f"it scores {runs.text(compared.score)}, and {runs.text(compared.other)} when retrained {how}"
        errors = [run["error"] for run in runs.runs_with({"backend.ablate": self.ablation}) if run["status"] != "ok"]
        failed = (
            f" {counted(len(errors), 'ablated run')} failed, and left out: {errors[0]['message']}." if errors else ""
        )
        if not compared.tested:
            sentence = f"Not applicable: {TOO_FEW_SEEDS}. Untested, {scores}.{failed}"
            return AuditResult(NOT_APPLICABLE, sentence, sides(runs, compared), compared, self.against)
        sentence = f"{self.claims[compared.word].format(runs.name)}: {scores} ({compared.numbers}).{failed}"
        return self.result(compared, sentence, sides(runs, compared), self.against)

    def result(self, compared: ScoreComparison, sentence: str, figures: dict[str, Any], against: str) -> AuditResult:
        verdict = _VERDICTS[compared.verdict]
        return AuditResult(verdict, sentence, figures, compared, against, compared.word * (verdict == NO_EVIDENCE))


def claims_about(part: str) -> dict[str, str]:
    return {
        "better": f"{{}} gains from {part}",
        "worse": f"{{}} does better without {part}",
        "equivalent": f"{{}} is equivalent with and without {part}",
        "undecided": f"It is undecided whether {{}} gains from {part}",
    }


def require_circuits(runs: AuditRuns) -> None:
    if runs.classical:
        raise NoResult.inapplicable("it is a classical model")
    if not runs.ran_circuits:
        fix = "; give its device or primitive `backend=self.backend_`" * runs.probes("kind")[0]["uses_backend"]
        raise NoResult.inapplicable(f"it runs no circuit through its backend{fix}")
