"""The contract of an audit's check."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from qbench.auditing.comparison import ScoreComparison
from qbench.auditing.evidence import AuditRuns
from qbench.basics.options import Component
from qbench.dataset.rows import Split
from qbench.errors import QbenchError
from qbench.experiment.probes.fitted import FittedRun


@dataclass(frozen=True)
class AuditSubject:
    """What is audited, before anything has run: the `model`'s class, one seed's `data`, and the run's `options`."""

    model: Any
    data: Split
    options: Mapping[str, Any]
    metric: str
    allowed_seconds: float


@dataclass(frozen=True)
class AuditCurve:
    """One panel of the audit's page. `band` has a low and a high for each point; `levels` and `marks` are lines."""

    caption: str
    x_label: str
    y_label: str
    x: Sequence[float]
    y: Sequence[float]
    log_x: bool = False
    log_y: bool = False
    band: Sequence[Sequence[float]] | None = None
    levels: Mapping[str, float | None] = field(default_factory=dict)
    marks: Mapping[str, float | None] = field(default_factory=dict)
    others: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """More values at the same `x`, by their labels."""


@dataclass(frozen=True)
class AuditResult:
    """What a check found: a `verdict` of a word or two, and as the `finding` sentences that a paper could quote."""

    verdict: str
    finding: str
    figures: dict[str, Any] = field(default_factory=dict)
    """The numbers behind the sentences, as JSON can hold them."""
    comparison: ScoreComparison | None = None
    """The one that the verdict rests on. It gives the JSON its `difference`, `interval`, `p` and `equivalent`."""
    against: str = ""
    """Names the other side of the comparison, on the page."""
    word: str = ""
    """What the text and the page show in place of the verdict, if that says more."""
    p: float | None = None
    """Of a test that compares no scores."""
    curves: Sequence[AuditCurve] = ()


class AuditCheck(Component):
    """One question of `qbench audit`. Implement `judge`, and whichever of `probe` and `other_runs` it needs."""

    position: ClassVar[int] = 100
    """Checks come in this order, and then by name."""
    needs: ClassVar[Sequence[str]] = ()
    """The checks whose results `judge` reads. They are run whether or not they were named."""
    leads: ClassVar[bool] = False
    """It comes first in the text and on the page."""
    first_seed_only: ClassVar[Sequence[str]] = ()
    """The probes that would find the same in every seed."""
    probes_of_other_runs: ClassVar[Sequence[str]] = ()
    """The probes that are taken of its `other_runs` too."""
    name = ""
    """The one that it is registered under."""

    def probe(self, run: FittedRun) -> dict[str, Any]:
        """Measure one seed's trained model. What it returns is stored in the run's record, under the check's name."""
        raise NotImplementedError

    def probes(self) -> Mapping[str, Callable[[FittedRun], dict[str, Any]]]:
        """Override this for several probes, by name and in order. Each has its own allowance of time."""
        return {} if type(self).probe is AuditCheck.probe else {self.name: self.probe}

    def other_runs(self, subject: AuditSubject) -> Iterable[Mapping[str, Any]]:
        """Settings to run with each seed: changes to the audited run, or with a `model`, another one on its data."""
        return ()

    def judge(self, runs: AuditRuns) -> AuditResult:
        """Read the records of all seeds. It runs no model, so that the report can repeat it."""
        raise QbenchError(f"check {type(self).__name__} must implement judge(runs)")
