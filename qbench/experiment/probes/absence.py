"""Why a check of an audit has nothing to report."""

import math
from typing import Self

from qbench.errors import QbenchError

NOT_APPLICABLE, NOT_RUN = "not applicable", "not run"


class NoResult(QbenchError):
    """Raise one of these in a probe or in `judge`. The audit shows its reason, and goes on."""

    def __init__(self, verdict: str, reason: str, needs_seconds: float | None = None) -> None:
        super().__init__(reason.rstrip("."))
        self.verdict, self.needs_seconds = verdict, needs_seconds

    @classmethod
    def inapplicable(cls, reason: str) -> Self:
        """The model has nothing of the kind that is measured. Say what would enable the check, if anything."""
        return cls(NOT_APPLICABLE, reason)

    @classmethod
    def unmeasured(cls) -> Self:
        """The records are of an audit without this check."""
        return cls(NOT_RUN, "these records lack its runs; repeat the audit with this check")

    @classmethod
    def too_long(cls, seconds: float) -> Self:
        """It would take this much CPU time a seed, which is more than `--allow`."""
        return cls(NOT_RUN, f"it would take about {duration(seconds)} of CPU time a seed; {allowing(seconds)}", seconds)


def allowing(seconds: float) -> str:
    """With room to spare, since the next estimate will differ."""
    step = 10 ** math.floor(math.log10(1.5 * seconds))
    return f"pass --allow {math.ceil(1.5 * seconds / step) * step:.12g}"


def duration(seconds: float) -> str:
    for limit, unit, name in ((120, 1, "s"), (7200, 60, "min"), (172_800, 3600, "h")):
        if seconds < limit:
            return f"{seconds / unit:.{2 if seconds < 10 * unit else 3}g} {name}"
    return f"{seconds / 86_400:,.0f} days"
