"""Checks of a backend's derivatives against finite differences, and of its overlaps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from autograd import make_vjp

from qbench.basics.arrays import Floats
from qbench.circuit.gates import GATES, Param
from qbench.testing.backends import cases, reference
from qbench.testing.backends.agreement import compare_expectations
from qbench.testing.backends.cases import COLUMNS, Case
from qbench.testing.backends.trial import LOG_ODDS, Trial, compare

_STEP = 1e-5


def compare_jacobian(
    trial: Trial, got: Floats, shifted: Callable[[Floats], Floats], case: Case, columns: Sequence[int], request: str
) -> None:
    """`shifted` gives the due expectations once something is added to the case's angles."""
    rises = [shifted(step) - shifted(-step) for step in _STEP * np.eye(COLUMNS)[list(columns)]]
    tolerance = np.full(len(columns), 1e-6 + trial.slack)
    if trial.shots:
        # Hoeffding's inequality. The squared weights of a gate's shifts add up to 1/2 at most.
        uses = np.array([sum(gate.angles.count(Param(c)) for gate in case.circuit.gates) for c in columns])
        tolerance += np.sqrt(uses * trial.variance_gain * LOG_ODDS / trial.shots)
    due = np.stack(rises, axis=2) / (2 * _STEP)
    compare(got, due, tolerance, f"the derivatives by columns {list(columns)} of {request}")


def gradients(trial: Trial) -> None:
    def check(example: tuple[Case, list[str]], columns: tuple[int, ...] = (0, 2, 1)) -> None:
        case, paulis = example
        values, got = trial.backend.gradients(case.circuit, case.angles, paulis, states=case.states, columns=columns)
        compare_expectations(trial, values, case, paulis)
        due = partial(reference.expectations, case, paulis)
        compare_jacobian(trial, got, due, case, columns, f"{paulis} after {case}")

    for name in (name for name, kind in GATES.items() if kind.takes_angle):
        check((replace(cases.one_gate(name), rows=2), ["ZZZ", "IIZ", "ZII"]), columns=(0,))
    trial.for_all(cases.cases_with(trial.max_qubits, cases.paulis), check)


def compare_slopes(
    trial: Trial, ask: Callable[[Floats], Floats], due: Callable[[Floats], Floats], case: Case, request: str
) -> None:
    """Differentiate a random weighted sum of what `ask` returns, against finite differences of `due`."""
    angles = case.angles
    weights = np.random.default_rng(case.seed).uniform(-1, 1, due(angles).shape)
    steps = _STEP * np.eye(angles.size).reshape(-1, *angles.shape)
    rises = np.array([np.sum(weights * (due(angles + step) - due(angles - step))) for step in steps])
    tolerance = 1e-6
    if trial.shots:  # As for `gradients`, with every column's uses, on both sides of an overlap.
        uses = 2 * sum(isinstance(angle, Param) for gate in case.circuit.gates for angle in gate.angles)
        tolerance += np.abs(weights).sum() * math.sqrt(uses * trial.variance_gain * LOG_ODDS / trial.shots)
    got = make_vjp(ask)(angles)[0](weights)
    tolerance += np.abs(weights).sum() * trial.slack
    compare(got, rises.reshape(angles.shape) / (2 * _STEP), tolerance, f"autograd's derivatives of {request}")


def weighted_gradients(trial: Trial) -> None:
    def check(example: tuple[Case, list[str]]) -> None:
        case, paulis = replace(example[0], rows=1), example[1]
        compare_slopes(
            trial,
            lambda angles: trial.backend.expectations(case.circuit, angles, paulis, states=case.states),
            lambda angles: reference.expectations(case, paulis, angles - case.angles),
            case,
            f"{paulis} after {case}",
        )
        compare_slopes(
            trial,
            lambda angles: trial.backend.probabilities(case.circuit, angles, case.qubits, states=case.states),
            lambda angles: reference.probabilities(case, angles - case.angles),
            case,
            str(case),
        )

    trial.for_all(cases.cases_with(trial.max_qubits, cases.paulis), check)


def overlaps(trial: Trial) -> None:
    def check(case: Case) -> None:
        case, request = replace(case, rows=2), f"the overlaps of {case}"
        due = reference.overlaps(case, case.angles)
        compare(trial.backend.overlaps(case.circuit, case.angles), due, trial.tolerance(due), request)
        got = trial.backend.overlaps(case.circuit, case.angles[1:], case.angles)
        compare(got, due[1:], trial.tolerance(due[1:]), request)
        ask = partial(trial.backend.overlaps, case.circuit)
        compare_slopes(trial, ask, partial(reference.overlaps, case), case, request)

    trial.for_all(cases.cases(trial.max_qubits, has_states=False), check)


CHECKS: dict[str, Callable[[Trial], None]] = {
    "gradients equal finite differences": gradients,
    "autograd's gradients equal finite differences": weighted_gradients,
    "overlaps and their gradients match Statevector": overlaps,
}
