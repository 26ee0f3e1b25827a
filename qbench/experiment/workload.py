"""Counting a run's work without doing it: a dry run of the experiment on backends that only count."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import add, or_
from typing import Literal, get_args, get_origin

from qbench.backend.base import Backend
from qbench.backend.cones import NARROW_QUBITS
from qbench.backend.context import BUDGET_OPTION, Workload
from qbench.backend.engine import Engine
from qbench.backend.mitigation.settings import Mitigation
from qbench.backend.plan import Plan
from qbench.backend.shift import ShiftRule, shift_rule
from qbench.basics import progress
from qbench.basics.arrays import Array, Floats, States
from qbench.dataset.rows import Split
from qbench.experiment.fitting import evaluate, train_and_test
from qbench.experiment.tuning import tune
from qbench.model.base import Model
from qbench.spec.spec import Spec


class _Counter(Backend):
    """Takes the calls that `real` would get, in the same chunks, and answers with random values.

    Random values, unlike constant ones, do not look like convergence to a model that can stop early.
    """

    samples_itself = True

    def __init__(self, real: Backend) -> None:
        self.real, self.shots, self.prune, self.ablate = real, real.shots, real.prune, real.ablate
        self.gate_names = real.gate_names  # type: ignore[misc]
        self._mitigation = real._mitigation
        self.jobs = self.widest = 0
        self.by_circuit: Counter[Hashable] = Counter()

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        self._note(plan, len(angles), states)
        weights = self.rng.random((len(angles), len(plan.bases), 2 ** len(plan.qubits)))
        return weights / weights.sum(axis=-1, keepdims=True)

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        self._note(plan, len(angles), states)
        return self.rng.uniform(-1, 1, (len(angles), len(plan.parities)))

    def measure_zeros(self, plan: Plan, angles: Floats) -> Floats:
        if not self._lacks_outcomes(plan):
            return super().measure_zeros(plan, angles)
        self._note(plan, len(angles), None)
        return self.rng.random(len(angles)) / len(plan.qubits)

    def differentiate(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        rule = shift_rule(plan, columns)
        self._note_chunks(rule.plan, len(angles) * rule.terms, self.rows_per_chunk(rule.plan), states)
        drawn = self.rng.uniform(-1, 1, (len(angles), len(plan.parities), 1 + len(columns)))
        return drawn[..., 0], drawn[..., 1:]

    def shifted_sums(self, rule: ShiftRule, angles: Floats, states: States | None, weights: Floats) -> Floats:
        self._note_chunks(rule.plan, len(angles) * len(rule.shifts), self._bounded_rows(rule.plan), states)
        return self.rng.uniform(-1, 1, (len(angles), len(rule.shifts))) * abs(weights).max()

    def _shifted_zeros(self, rule: ShiftRule, angles: Floats, weights: Floats) -> Floats:
        return self.shifted_sums(rule, angles, None, weights)

    def _engine_for(self, plan: Plan, overlaps: bool = False) -> Engine:
        return self._unmitigated_engine(plan, overlaps)

    def _circuits_run_for(self, circuits: int, mitigation: Mitigation) -> int:
        return self.real._circuits_run_for(circuits, mitigation)

    def _lacks_outcomes(self, plan: Plan) -> bool:
        return len(plan.qubits) > self.real.joint_qubits

    @property
    def _has_own_jacobian(self) -> bool:
        return False

    def memory_needed(self, plan: Plan) -> int:
        return 0

    def rows_per_chunk(self, plan: Plan) -> int:
        # A simulator's chunks are no jobs, and on a wide plan they depend on cones that need not be cut here.
        is_wide = self.real.simulates_wide or plan.circuit.n_qubits > NARROW_QUBITS
        if is_wide and self.real.cone_mode != "none":
            return super().rows_per_chunk(plan)
        return self.real.rows_per_chunk(plan)

    def _bounded_rows(self, plan: Plan) -> int:
        is_device = self.real.cone_mode == "none" and not self.real.simulates_wide
        return self.real._bounded_rows(plan) if is_device else super()._bounded_rows(plan)

    def workload(self, exact: bool) -> Workload:
        usage = self.usage
        return Workload(usage.circuits, usage.shots, self.jobs, exact, self.widest, by_circuit=self.by_circuit)

    def _note_chunks(self, plan: Plan, rows: int, step: int, states: States | None) -> None:
        for start in range(0, rows, step):
            self._note(plan, min(step, rows - start), states)

    def _note(self, plan: Plan, rows: int, states: States | None) -> None:
        if (circuit := self.real.circuit_for(plan, states)) is not None:
            self.by_circuit[circuit] += rows * len(plan.bases) * len(self.real._noise_factors)
        calibrations = self.real._calibrations_for(rows * len(plan.bases))
        self.usage.circuits += calibrations
        self.usage.shots += calibrations * (self.shots or 0)
        self.jobs += self.real.jobs_for(plan, rows)
        self.widest = max(self.widest, plan.circuit.n_qubits)


def count_work(spec: Spec, data: Split, backends: dict[str, Backend]) -> dict[str, Workload]:
    """The workload of each backend, by its role. The backends themselves run nothing."""
    with progress.watched_by(lambda fraction: None), warnings.catch_warnings(action="ignore"):
        # Measurements decide which candidate wins, so the dearest one is counted.
        fits = [_dry_run(_with(spec, choice), data, backends) for choice in spec.candidates() or [{}]]
        work = {role: _dearest([fit[role] for fit in fits]) for role in backends}
        if spec.candidates():
            tuning = _tuning(spec, data, backends["backend"], [fit["backend"] for fit in fits])
            work["backend"] = total([work["backend"], tuning])
    key, *former = _keys(spec, data.fingerprint)
    return {role: replace(workload, key=key, former_keys=tuple(former)) for role, workload in work.items()}


def count_prediction(model_on: Callable[[Backend], Model], X: Array, backend: Backend) -> Workload:
    """The work of a fitted model on these rows. The backend itself runs nothing."""
    counter = _Counter(backend)
    with warnings.catch_warnings(action="ignore"):
        model_on(counter).predict(X)
    return counter.workload(exact=True)


def total(parts: list[Workload]) -> Workload:
    """The work of all the parts, one after another."""
    circuits, shots, jobs = map(sum, zip(*map(_counts, parts), strict=True))
    exact, qubits = all(part.exact for part in parts), max(part.qubits for part in parts)
    by_circuit = reduce(add, (Counter(part.by_circuit) for part in parts))
    return Workload(circuits, shots, jobs, exact, qubits, by_circuit=by_circuit)


def _keys(spec: Spec, fingerprint: str) -> list[str]:
    """The work's key, and then those under the other values that its limits can be guessed to have had."""
    plain = spec.without_limits().options
    options = {key: value for key, value in plain.items() if key.partition(".")[2] != BUDGET_OPTION}
    guesses = {}
    for key, declared in spec.limits().items():
        if key in options:
            choices = [choice for kind in declared.kinds if get_origin(kind) is Literal for choice in get_args(kind)]
            guesses[key] = [options[key], spec.options[key], *choices]
    specs = (
        replace(spec, options=options | dict(zip(guesses, each, strict=True))) for each in product(*guesses.values())
    )
    return list(dict.fromkeys(each.digest(fingerprint) for each in specs))


def _dry_run(spec: Spec, data: Split, backends: dict[str, Backend]) -> dict[str, Workload]:
    counters = {role: _Counter(backend) for role, backend in backends.items()}
    model = train_and_test(spec, data, counters["backend"], {})
    if "eval_backend" in counters:
        evaluate(model, data, counters["eval_backend"])
    work = {role: counter.workload(exact=not model.stops_early) for role, counter in counters.items()}
    if model.stops_early:
        # A model that waits for progress gives up on random values, so count the epochs that it left out too.
        shares = [getattr(each, "_share_trained", 1) for each in model.members_ or [model]]
        work["backend"] = _scaled(work["backend"], max(1, len(shares) / (sum(shares) or len(shares))))
    return work


def _tuning(spec: Spec, data: Split, backend: Backend, fits: list[Workload]) -> Workload:
    if not all(fit.exact for fit in fits):
        return _scaled(total(fits), spec.folds)  # No fold costs more than a fit on all the rows.
    counter = _Counter(backend)
    tune(spec, data, counter)
    return counter.workload(exact=True)


def _with(spec: Spec, choice: dict[str, object]) -> Spec:
    """The spec with one candidate in place of its `tune.` options."""
    fixed = {key: value for key, value in spec.options.items() if not key.startswith("tune.")}
    return replace(spec, options=fixed | {f"model.{name}": value for name, value in choice.items()})


def _dearest(choices: list[Workload]) -> Workload:
    circuits, shots, jobs = map(max, zip(*map(_counts, choices), strict=True))
    exact = all(choice.exact and _counts(choice) == (circuits, shots, jobs) for choice in choices)
    by_circuit = reduce(or_, (Counter(choice.by_circuit) for choice in choices))
    return Workload(circuits, shots, jobs, exact, max(choice.qubits for choice in choices), by_circuit=by_circuit)


def _scaled(work: Workload, factor: float) -> Workload:
    circuits, shots, jobs = (math.ceil(count * factor) for count in _counts(work))
    return replace(work, circuits=circuits, shots=shots, jobs=jobs)


def _counts(work: Workload) -> tuple[int, int, int]:
    return work.circuits, work.shots, work.jobs
