"""The backend under test: how to build it, how close it must come, and the search for a counterexample."""

import contextlib
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity, given, settings
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.strategies import SearchStrategy

from qbench.backend.base import Backend
from qbench.backend.mitigation.extrapolation import polynomial_weights
from qbench.backend.noise import ChannelBackend, NoisyBackend
from qbench.basics.arrays import Floats
from qbench.basics.options import options_of
from qbench.basics.paths import cache_dir
from qbench.circuit.circuit import Circuit
from qbench.errors import describe
from qbench.testing.backends import reference
from qbench.testing.backends.cases import Case, as_code
from qbench.testing.backends.diagnosis import likely_cause
from qbench.testing.checks import Failure, require

T = TypeVar("T")
EXACT = 1e-10
FALSE_ALARM = 1e-9  # the chance that one sampled number from a sound backend falls outside its bound
LOG_ODDS = math.log(2 / FALSE_ALARM)
_MIN_SHOTS = 2000  # with fewer, the bounds would let a wrong gate through
_SHRINK_ATTEMPTS = 100
_FAINT = 1e-15


class Trial:
    def __init__(self, factory: Callable[..., Backend], as_given: Backend, examples: int, max_qubits: int) -> None:
        self.factory, self.as_given, self.examples, self.max_qubits = factory, as_given, examples, max_qubits
        self.shots = as_given.shots and max(as_given.shots, _MIN_SHOTS)
        self.mitigation = as_given._mitigation
        factors = as_given._noise_factors
        self.variance_gain = float((polynomial_weights(factors, min(2, len(factors) - 1)) ** 2).sum())
        """The most by which extrapolation multiplies the variance of a noiseless result."""
        self.cache: dict[str, Any] = {}
        kind = next(kind for kind in (ChannelBackend, NoisyBackend, Backend) if isinstance(as_given, kind))
        self.noise_options = [name for name in options_of(kind) if name not in options_of(Backend)]
        cls: type = type(as_given)
        defaults = {name: known.default for name, known in options_of(cls).items() if name not in options_of(kind)}
        self.is_limited = any(repr(getattr(as_given, name, usual)) != repr(usual) for name, usual in defaults.items())
        """Whether any of the backend's own options is set, which may allow it to truncate."""
        self._built: list[Backend] = []
        self._earlier_truncation = 0.0

    def build(self, **changes: Any) -> Backend:
        """A new backend, without noise unless the changes ask for it."""
        quiet = {name: options_of(ChannelBackend)[name].default for name in self.noise_options}
        if quiet and self.mitigation:  # With no noise at all it would be refused.
            quiet |= {"depolarizing": _FAINT, "readout_error": _FAINT}
        self._built.append(self.factory(**{**quiet, "shots": self.shots, **changes}))
        return self._built[-1]

    @cached_property
    def backend(self) -> Backend:
        return self.build()

    @property
    def truncation(self) -> float:
        """The largest error that a backend has owned up to in this example."""
        return max((backend.usage.truncation for backend in self._built), default=0.0)

    @property
    def largest_truncation(self) -> float:
        return max(self._earlier_truncation, self.truncation)

    @property
    def slack(self) -> float:
        """How far an answer may be out for that."""
        return 3 * self.truncation

    def afresh(self, check: Callable[[T], None], example: T) -> None:
        """Run the check, which no earlier truncation excuses."""
        self._earlier_truncation = self.largest_truncation
        for backend in self._built:
            backend.usage.truncation = 0.0
        check(example)

    def tolerance(self, probabilities: Floats) -> Floats:
        """How far each result may be from its probability: with shots, by Bernstein's inequality."""
        if self.shots is None:
            return np.full_like(probabilities, EXACT + self.slack)
        variance = np.abs(probabilities * (1 - probabilities))
        if self.variance_gain > 1:  # A fit moves even an outcome that is never seen.
            variance = np.full_like(variance, self.variance_gain / 4)
        return np.sqrt(2 * variance * LOG_ODDS / self.shots) + 2 * LOG_ODDS / (3 * self.shots) + self.slack

    def expectation_tolerance(self, values: Floats) -> Floats:
        return 2 * self.tolerance((1 + values) / 2) - self.slack

    def expect(self, case: Case, due: Floats | None = None, backend: Backend | None = None) -> None:
        """Run the case, and fail unless it gives `due`, by default the reference's probabilities."""
        due = reference.probabilities(case) if due is None else due
        got = (backend or self.backend).probabilities(case.circuit, case.angles, case.qubits, states=case.states)

        def agrees_with(candidate: Floats) -> bool:
            return bool((np.abs(got - candidate) <= self.tolerance(candidate)).all())

        compare(got, due, self.tolerance(due), str(case), lambda: likely_cause(case, agrees_with))

    def for_all(self, strategy: SearchStrategy[T], check: Callable[[T], None], share: float = 1) -> None:
        """Try the check on this share of the examples. If one fails, report the smallest that a short search finds."""
        failures: dict[str, Failure] = {}
        smallest: Failure | None = None
        attempts = 0

        @settings(
            max_examples=math.ceil(share * self.examples) + 1,  # The first is always the simplest.
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate, Phase.shrink],
            suppress_health_check=list(HealthCheck),
            report_multiple_bugs=False,
            verbosity=Verbosity.quiet,
        )
        @given(strategy)
        def search(example: T) -> None:
            nonlocal smallest, attempts
            attempts += bool(failures)
            if attempts > _SHRINK_ATTEMPTS:
                raise _SmallEnough
            # Remembering failures keeps them repeatable when the backend samples.
            if (key := _as_text(example)) not in failures:
                try:
                    self.afresh(check, example)
                except Failure as failure:
                    failures[key] = failure
                except Exception as error:
                    failures[key] = Failure(f"{describe(error)}. It was raised on {key}")
            if key in failures:
                smallest = failures[key]
                raise Failure

        set_hypothesis_home_dir(cache_dir() / "hypothesis")  # It would leave files in the user's folder.
        with contextlib.suppress(Failure, _SmallEnough):
            search()
        if smallest is not None:
            raise smallest


def compare(
    got: Floats, due: Floats, tolerance: Floats | float, request: str, cause: Callable[[], str | None] = lambda: None
) -> None:
    require(np.shape(got) == due.shape, f"the result has shape {np.shape(got)}, not {due.shape}, for {request}")
    error = np.abs(got - due)
    if (error <= tolerance).all():
        return
    worst = tuple(map(int, np.unravel_index(np.argmax(error - tolerance), error.shape)))
    detail = f"result{list(worst)} is {got[worst]:.11g}, not {due[worst]:.11g}, for {request}"
    raise _Mismatch(detail, (lambda: "single precision; use float64 and complex128") if error.max() < 1e-5 else cause)


class _SmallEnough(BaseException):
    """Ends the shrinking. It is no Exception, which hypothesis would take for another failure."""


class _Mismatch(Failure):
    """Finding the cause is slow, so it waits until this turns out to be the failure to show."""

    def __str__(self) -> str:
        detail, cause = self.args
        return f"likely cause: {found}. The {detail}" if (found := cause()) else str(detail)


def _as_text(example: Any) -> str:
    if isinstance(example, list | tuple):
        return "[" + ", ".join(map(_as_text, example)) + "]"
    return as_code(example) if isinstance(example, Circuit) else str(example)
