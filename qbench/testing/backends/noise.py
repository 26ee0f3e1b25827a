"""Checks of every kind of noise that a backend has, against Kraus channels."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from qbench.basics.arrays import Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import GATES, Gate, Param
from qbench.circuit.inversion import mirrored
from qbench.testing.backends import cases, reference
from qbench.testing.backends.agreement import in_bases
from qbench.testing.backends.cases import Case
from qbench.testing.backends.derivatives import compare_jacobian, compare_slopes
from qbench.testing.backends.trial import Trial, compare

Rates = Mapping[str, float]

_RATES = {
    "depolarizing": 0.07,
    "readout_error": 0.04,
    "two_qubit_depolarizing": 0.12,
    "amplitude_damping": 0.09,
    "dephasing": 0.05,
}
_SAMPLE = Case(Circuit(2).ry(Param(0), 0).h(1).crx(Param(1), 0, 1).rot(Param(2), 0.7, Param(0), 1), (0, 1), rows=1)
_PAULIS = ["YX", "IZ"]


def _all_kinds(trial: Trial) -> Rates:
    return {name: getattr(trial.as_given, name) or _RATES[name] for name in trial.noise_options}


def _each_kind_then_all(trial: Trial) -> Iterator[Rates]:
    """A backend may take a path of its own for one kind, as for read-out error without a density matrix."""
    rates = _all_kinds(trial)
    yield from ({name: rate} for name, rate in rates.items())
    yield rates


def _probabilities(trial: Trial, rates: Rates, case: Case, shift: Floats | float = 0.0) -> Floats:
    return reference.noisy_probabilities(replace(case, circuit=_as_run(trial, case.circuit)), rates, shift)


def _as_run(trial: Trial, circuit: Circuit) -> Circuit:
    """Noise follows each gate that the backend gets, which for one that it does not know is several."""
    known = trial.as_given.gate_names
    return Circuit(circuit.n_qubits, (p for g in circuit.gates for p in ([g] if g.name in known else g.lowered())))


def _expectations(trial: Trial, rates: Rates, case: Case, paulis: list[str], shift: Floats | float = 0.0) -> Floats:
    """The gates that turn X and Y to Z have noise too."""
    columns = []
    for pauli in paulis:
        turns = [Gate("h", (qubit,)) for qubit, letter in enumerate(pauli) if letter == "X"]
        turns += [Gate("rx", (qubit,), math.pi / 2) for qubit, letter in enumerate(pauli) if letter == "Y"]
        qubits = tuple(qubit for qubit, letter in enumerate(pauli) if letter != "I")
        turned = replace(case, circuit=case.circuit.copy().extend(turns), qubits=qubits)
        signs = (-1.0) ** np.bitwise_count(np.arange(2 ** len(qubits)))
        columns.append(_probabilities(trial, rates, turned, shift) @ signs if qubits else np.ones(case.rows))
    return np.stack(columns, axis=1)


def values(trial: Trial) -> None:
    for rates in _each_kind_then_all(trial):
        backend, due = trial.build(**rates), _expectations(trial, rates, _SAMPLE, _PAULIS)
        got = backend.expectations(_SAMPLE.circuit, _SAMPLE.angles, _PAULIS)
        compare(got, due, trial.expectation_tolerance(due), f"{_PAULIS} after {_SAMPLE} with {rates}")
    rates = _all_kinds(trial)
    backend = trial.build(**rates)
    for case in (replace(cases.one_gate(name), rows=2) for name in GATES):
        due = _probabilities(trial, rates, case)
        got = backend.probabilities(case.circuit, case.angles, case.qubits)
        compare(got, due, trial.tolerance(due), f"{case} with {rates}")
    in_bases(trial, min(trial.max_qubits, 4), partial(_probabilities, trial, rates), **rates)


def gradients(trial: Trial) -> None:
    def check(rates: Rates, example: tuple[Case, list[str]]) -> None:
        case, paulis = replace(example[0], rows=1), example[1]
        backend, circuit, states = trial.build(**rates), case.circuit, case.states
        request = f"{paulis} after {case} with {rates}"
        expectations = partial(_expectations, trial, rates, case, paulis)
        got, jacobian = backend.gradients(circuit, case.angles, paulis, states=states)
        due = expectations()
        compare(got, due, trial.expectation_tolerance(due), request)
        compare_jacobian(trial, jacobian, expectations, case, range(cases.COLUMNS), request)
        compare_slopes(
            trial,
            lambda angles: backend.expectations(circuit, angles, paulis, states=states),
            lambda angles: expectations(angles - case.angles),
            case,
            request,
        )
        compare_slopes(
            trial,
            lambda angles: backend.probabilities(circuit, angles, case.qubits, states=states),
            lambda angles: _probabilities(trial, rates, case, angles - case.angles),
            case,
            f"{case} with {rates}",
        )

    for rates in _each_kind_then_all(trial):
        check(rates, (_SAMPLE, _PAULIS))
    few_paulis = cases.cases_with(3, lambda n_qubits: cases.paulis(n_qubits).map(lambda paulis: paulis[:1]))
    trial.for_all(few_paulis, partial(check, _all_kinds(trial)), share=1 / 3)  # Its reference is slow.


def overlaps(trial: Trial) -> None:
    """Under noise an overlap is what a device would measure: one state prepared, the other undone."""
    circuit, other = _as_run(trial, _SAMPLE.circuit), np.array([[0.4, -1.3, 2.2]])
    bound = (gate.with_angles(lambda a: other[0, a.column] if isinstance(a, Param) else a) for gate in circuit.gates)
    pair = replace(_SAMPLE, circuit=circuit.copy().extend([mirrored(gate) for gate in bound][::-1]))
    for rates in _each_kind_then_all(trial):
        ask = partial(trial.build(**rates).overlaps, _SAMPLE.circuit, b=other)
        request = f"the overlap of {_SAMPLE} and angles {other.tolist()} with {rates}"

        def all_zeros(angles: Floats, rates: Rates = rates) -> Floats:
            return _probabilities(trial, rates, pair, angles - pair.angles)[:, :1]

        due = all_zeros(pair.angles)
        compare(ask(pair.angles), due, trial.tolerance(due), request)
        compare_slopes(trial, ask, all_zeros, _SAMPLE, request)


def mitigated(trial: Trial) -> None:
    rates: dict[str, float] = {"readout_error": 0.04} if trial.mitigation and trial.mitigation.readout else {}
    rates |= {"depolarizing": 0.005} if trial.variance_gain > 1 else {}
    due = reference.probabilities(_SAMPLE)
    bias = np.abs(_probabilities(trial, rates, _SAMPLE) - due).max()
    got = trial.build(**rates).probabilities(_SAMPLE.circuit, _SAMPLE.angles)
    compare(got, due, bias / 5 + 2 * trial.tolerance(due), f"{_SAMPLE} with {rates}, mitigated")


MITIGATED_CHECKS: dict[str, Callable[[Trial], None]] = {"mitigation removes most of the noise": mitigated}
CHECKS: dict[str, Callable[[Trial], None]] = {
    "noise has its documented meaning": values,
    "gradients under noise equal finite differences": gradients,
    "overlaps under noise are those of their circuits": overlaps,
}
