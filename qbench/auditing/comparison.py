"""Two sides' scores on the same splits: whether they differ, and whether they are equivalent."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import stdtrit

from qbench.analysis.families import FEWEST_SEEDS
from qbench.analysis.statistics import LEVEL, Estimate
from qbench.basics.metrics import Metric

NO_EVIDENCE = "no evidence"
_POWER = 0.8
_MULTIPLES = (1, 2, 3, 5, 10)


class Units(NamedTuple):
    """How a metric is spoken of."""

    metric: Metric
    point: float
    """A hundredth: of a bounded score, of R², of the log loss, or for an error of the targets' standard deviation."""

    def score(self, value: float) -> str:
        if self.metric.is_share:
            return f"{100 * value:.1f} %"
        number = f"{value:.3f}" if self.point == 0.01 else f"{value:.3g}"
        return f"{self.metric.title} {number.replace('-', '−')}"

    def number(self, difference: float, sign: str = "+") -> str:
        if self.metric.sign < 0:
            return f"{difference + 0.0:{sign}.3g}".replace("-", "−")
        return f"{round(100 * difference, 1) + 0.0:{sign}.1f}".replace("-", "−")

    def amount(self, difference: float, sign: str = "+") -> str:
        unit = "points" if self.metric.sign > 0 else "in"
        return f"{self.number(difference, sign)} {unit}" + f" {'of ' * (unit != 'in')}{self.metric.title}" * (
            not self.metric.is_share
        )


@dataclass(frozen=True)
class ScoreComparison:
    """The audited model's mean `score` against an `other`, over `pairs` of runs. With under five there is no test."""

    score: float
    other: float
    pairs: int
    margin: float
    identical: bool
    """Both gave the very same outputs on every test row, which needs no test."""
    _units: Units
    _estimate_with: Callable[[int], Estimate]
    """The estimate, if every seed had been seen this many times."""
    _adjusted: tuple[float, float] | None = None
    """Where the other side was chosen on these results: the adjusted p, and the level of an interval that agrees."""

    @property
    def difference(self) -> float:
        return round(self.score - self.other, 12) + 0.0

    @property
    def lead(self) -> float:
        """The difference, with the sign that makes more better for the audited model."""
        return self._units.metric.sign * self.difference

    @property
    def tested(self) -> bool:
        return self.pairs >= FEWEST_SEEDS

    @property
    def p(self) -> float | None:
        """Two-sided, against no difference."""
        return None if not self.tested else self._adjusted[0] if self._adjusted else self._estimate_with(1).p_value

    @property
    def interval(self) -> tuple[float, float] | None:
        """At 95 %. It leaves out 0 just when `p` is below 0.05."""
        return self._around(self._level / 2) if self.tested else None

    @property
    def verdict(self) -> str:
        """`better`, `worse` or `no evidence`, said of the audited model."""
        return NO_EVIDENCE if self.p is None or self.p >= LEVEL else "better" if self.lead > 0 else "worse"

    @property
    def equivalent(self) -> bool | None:
        """Whether two one-sided tests put the difference within the margin. None without a test."""
        if self.identical or not self.tested:
            return self.identical or None
        return max(map(abs, self._around(LEVEL))) < self.margin

    @property
    def other_as_good(self) -> bool | None:
        """True if the other is shown to be equivalent or better, False if shown to lose by over the margin."""
        if self.identical or not self.tested:
            return self.identical or None
        return self._side_of_margin(1)

    @property
    def detectable(self) -> float | None:
        """The smallest true difference that this test would find four times in five."""
        return self._reach(self._level / 2) + self._reach(1 - _POWER) if self.tested else None

    @property
    def seeds_needed(self) -> int | None:
        """About how many would settle `other_as_good`, if they were like these. None if ten times as many would not."""
        if not self.tested:
            return 2 * FEWEST_SEEDS
        return next((times * self.pairs for times in _MULTIPLES if self._side_of_margin(times) is not None), None)

    @property
    def word(self) -> str:
        """The verdict, with `equivalent` or `undecided` in place of `no evidence`."""
        return self.verdict if self.verdict != NO_EVIDENCE else "equivalent" if self.equivalent else "undecided"

    @property
    def numbers(self) -> str:
        """The difference, and the interval and test that `word` rests on."""
        units, name = self._units, "adjusted " * bool(self._adjusted)
        if self.identical:
            return "the same outputs on every test row"
        if self.p is None or self.interval is None or self.detectable is None:
            return f"{units.amount(self.difference)}, untested"
        within = f"within the margin of {units.amount(self.margin, '')}"
        if self.word == "equivalent":
            low, high = map(units.number, self._around(LEVEL))
            return f"{units.amount(self.difference)}, 90 % interval {low} to {high}, {within}"
        low, high = map(units.number, self.interval)
        chance = "p < 0.001" if self.p < 0.001 else f"p = {self.p:.2g}"
        text = f"{units.amount(self.difference)}, {name}95 % interval {low} to {high}, {name}{chance}"
        if self.word == "undecided":
            return f"{text}; smallest detectable difference {units.amount(self.detectable, '')}"
        return text + f", but {within}" * bool(self.equivalent)

    @property
    def _level(self) -> float:
        return self._adjusted[1] if self._adjusted else LEVEL

    def _reach(self, tail: float, times: int = 1) -> float:
        estimate = self._estimate_with(times)
        return float(stdtrit(estimate.freedom, 1 - tail)) * estimate.error

    def _around(self, tail: float) -> tuple[float, float]:
        metric, reach = self._units.metric, self._reach(tail)
        widest = metric.most - metric.least if math.isfinite(metric.most - metric.least) else math.inf
        return max(self.difference - reach, -widest), min(self.difference + reach, widest)

    def _side_of_margin(self, times: int) -> bool | None:
        return self.lead < self.margin if abs(self.lead - self.margin) > self._reach(LEVEL, times) else None
