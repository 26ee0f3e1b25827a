"""What the checks' sentences and figures share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qbench import AuditResult, AuditRuns, ScoreComparison

NOT_APPLICABLE, NOT_RUN, NO_EVIDENCE, MEASURED = "not applicable", "not run", "no evidence", "measured"
FEWEST_SEEDS = 5
TOO_FEW_SEEDS = f"a test needs {FEWEST_SEEDS} paired seeds, so pass seed=0..{FEWEST_SEEDS - 1} or more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def listed(words: Sequence[str], most: int = 5, last: str = "and") -> str:
    shown = words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def adding(found: AuditResult, sentence: str = "", **figures: Any) -> AuditResult:
    return replace(found, finding=f"{found.finding} {sentence}".strip(), figures=found.figures | figures)


def sides(runs: AuditRuns, compared: ScoreComparison) -> dict[str, Any]:
    return runs.labelled(compared.score) | {"other": compared.other, "pairs": compared.pairs}


def is_above(runs: AuditRuns, score: float, level: float, points: float = 0) -> bool:
    """Whether the score is better than the level by more than so many points, which may be fewer than none."""
    return runs.metric.sign * (score - level) > points * runs.point + (1e-12 if points >= 0 else -1e-12)
