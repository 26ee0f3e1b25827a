"""Checks on a hundred qubits. Some any wide backend must answer; the others it may refuse, but not get wrong."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from autograd import make_vjp

from qbench.errors import UsageError
from qbench.testing.backends import closed_forms
from qbench.testing.backends.closed_forms import WIDTH, Solved
from qbench.testing.backends.trial import LOG_ODDS, Trial, compare
from qbench.testing.checks import Refusal, require

_SHALLOW, _DEEP = 4, 18
_STEP = 1e-5


def _cause(trial: Trial) -> Callable[[], str]:
    if trial.truncation:
        return lambda: f"usage.truncation is {trial.truncation:.2g}, which is under a third of the error"
    return lambda: "a fault that shows only at width, or a truncation that report_truncation was not told of"


def _expect(trial: Trial, solved: Solved, what: str) -> None:
    got = trial.backend.expectations(solved.circuit, solved.angles, solved.paulis)
    compare(got, solved.values, trial.expectation_tolerance(solved.values), what, _cause(trial))


def _or_refused(check: Callable[[Trial], None]) -> Callable[[Trial], None]:
    def lenient(trial: Trial) -> None:
        try:
            check(trial)
        except UsageError as error:
            require("backend" in str(error), f"a refusal must name a backend or option that would do, but was: {error}")
            raise Refusal(str(error)) from error

    return lenient


def free_fermions(trial: Trial) -> None:
    _expect(trial, closed_forms.free_fermions(_SHALLOW, range(WIDTH)), "each Z, then each XX, of free fermions")


def deep_free_fermions(trial: Trial) -> None:
    _expect(
        trial,
        closed_forms.free_fermions(_DEEP, [20, 50, 80]),
        f"Z and XX at qubits 20, 50 and 80, after {_DEEP} sweeps of RXX",
    )


def qaoa(columns: int, trial: Trial) -> None:
    _expect(trial, closed_forms.qaoa(columns), f"ZZ after one round of QAOA on a grid of {columns} columns")


def clifford(trial: Trial) -> None:
    _expect(trial, closed_forms.clifford(3), "the stabilisers of a random Clifford circuit")


def ghz(trial: Trial) -> None:
    _expect(trial, closed_forms.ghz(), "X…X, YYX…X, the last Z, and the first Z times the last, of a GHZ state")


def probabilities(trial: Trial) -> None:
    (circuit, angles, *_), qubits = closed_forms.free_fermions(_SHALLOW, [0]), [99, 41, 0, 40]
    got = trial.backend.probabilities(circuit, angles, qubits)
    due = closed_forms.fermion_probabilities(circuit, angles, qubits)
    compare(got, due, trial.tolerance(due), f"qubits {qubits} of free fermions", _cause(trial))


def gradients(trial: Trial) -> None:
    """Along one random direction, at random angles and at zeros, where the state is a product and its slope is not."""
    solve = partial(closed_forms.free_fermions, _SHALLOW, [0, 62, 98])
    circuit, angles, paulis, _ = solve()
    rng, backend = np.random.default_rng(0), trial.build(shots=None)
    angles[1, rng.random(circuit.n_params) < 0.7] = 0
    weights, direction = rng.uniform(-1, 1, (2, len(paulis))), rng.uniform(-1, 1, angles.shape)
    got = make_vjp(lambda at: backend.expectations(circuit, at, paulis))(angles)[0](weights)
    require(np.isfinite(got).all(), "a gradient of free fermions is NaN or infinite, where many angles are 0")
    rises = solve(angles + _STEP * direction).values - solve(angles - _STEP * direction).values
    # The errors of the derivatives are added with random signs.
    tolerance = 1e-6 + trial.slack * np.abs(weights).sum() * math.sqrt(circuit.n_params)
    due = (weights * rises).sum(axis=1) / (2 * _STEP)
    compare((got * direction).sum(axis=1), due, tolerance, "a slope of free fermions in each row", _cause(trial))


def overlaps(trial: Trial) -> None:
    """Wide kernels concentrate, so a tiny overlap must have its leading digits too."""
    circuit, angles, due = closed_forms.ising_overlaps()
    got = trial.backend.overlaps(circuit, angles)
    tolerance = trial.tolerance(due) if trial.shots or trial.slack else 1e-8 * due
    compare(got, due, tolerance, "the overlaps of an Ising feature map", _cause(trial))


def shots(trial: Trial) -> None:
    circuit, angles, paulis, due = closed_forms.free_fermions(2, range(WIDTH))
    backend = trial.build(shots=(count := 1000))
    got = backend.expectations(circuit, angles, paulis)
    counted = backend.usage.qubits, backend.usage.circuits, backend.usage.shots
    require(
        counted == (WIDTH, 4, 4 * count), f"two rows in two bases were counted as {counted}: qubits, circuits, shots"
    )
    compare(got, due, math.sqrt(2 * LOG_ODDS / count) + trial.slack, "free fermions with shots", _cause(trial))
    ratio = ((got - due) ** 2).sum() / (1 - due**2).sum() * count
    require(ratio > 0.4, f"the variance is {ratio:.2f} times the binomial one: shots are ignored")
    require(ratio < 2.5 or trial.slack, f"the variance is {ratio:.2f} times the binomial one: too few shots are taken")


def exact_with_no_limit(trial: Trial) -> None:
    """It comes last, and looks back on the others."""
    require(
        trial.is_limited or not trial.largest_truncation,
        f"usage.truncation reached {trial.largest_truncation:.2g} with no limit given; be exact, or refuse",
    )


CHECKS: dict[str, Callable[[Trial], None]] = {
    "100 qubits: free fermions": free_fermions,
    "100 qubits: QAOA on a ladder": partial(qaoa, 2),
    "100 qubits: Clifford gates": clifford,
    "100 qubits: a few qubits' probabilities": probabilities,
    "100 qubits: gradients": gradients,
    "100 qubits: shots and counts": shots,
    "100 qubits: a GHZ state, or a refusal": _or_refused(ghz),
    "100 qubits: overlaps, or a refusal": _or_refused(overlaps),
    "100 qubits: QAOA on a square, or a refusal": _or_refused(partial(qaoa, 10)),
    "100 qubits: deep free fermions, or a refusal": _or_refused(deep_free_fermions),
    "it is exact unless it is given a limit": exact_with_no_limit,
}
