"""Checks that a backend gives the reference's numbers, however it is asked."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from qbench.basics.arrays import Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import GATES, Gate, Param
from qbench.testing.backends import cases, reference
from qbench.testing.backends.cases import Case, as_code, in_general_position
from qbench.testing.backends.trial import Trial, compare
from qbench.testing.checks import require

_DIAGONAL = ("z", "s", "rz", "p", "cz", "cp", "crz", "rzz", "mcp")


def bit_order(trial: Trial) -> None:
    circuit = Circuit(3).x(0).ry(1.0, 1)
    trial.expect(Case(circuit, (0, 1, 2), rows=1))
    trial.expect(Case(circuit, (2, 0), rows=1))
    trial.expect(Case(circuit, (0,), rows=4, has_states=True))


def every_gate(trial: Trial) -> None:
    for name in GATES:
        trial.expect(cases.one_gate(name))


def random_circuits(trial: Trial) -> None:
    trial.for_all(cases.cases(trial.max_qubits, has_states=False), trial.expect)


def input_states(trial: Trial) -> None:
    trial.for_all(cases.cases(trial.max_qubits, has_states=True), trial.expect)


def compare_expectations(trial: Trial, got: Floats, case: Case, paulis: list[str]) -> None:
    due = reference.expectations(case, paulis)
    compare(got, due, trial.expectation_tolerance(due), f"{paulis} after {case}")


def expectations(trial: Trial) -> None:
    def check(example: tuple[Case, list[str]]) -> None:
        case, paulis = example
        got = trial.backend.expectations(case.circuit, case.angles, paulis, states=case.states)
        compare_expectations(trial, got, case, paulis)

    trial.for_all(cases.cases_with(trial.max_qubits, cases.paulis), check)


def in_bases(trial: Trial, max_qubits: int, answer: Callable[[Case], Floats], **changes: float | None) -> None:
    backend = trial.build(**changes)

    def check(example: tuple[Case, list[Circuit]]) -> None:
        case, bases = example
        got = backend.probabilities(case.circuit, case.angles, case.qubits, states=case.states, bases=bases)
        due = np.stack([answer(replace(case, circuit=case.circuit.copy().extend(b))) for b in bases], axis=1)
        request = f"{case} in the bases {', '.join(map(as_code, bases))}"
        compare(got, due, trial.tolerance(due), request + (f" with {changes}" if changes else ""))

    trial.for_all(cases.cases_with(max_qubits, cases.bases), check)


def several_bases(trial: Trial) -> None:
    in_bases(trial, trial.max_qubits, reference.probabilities)


def pruning(trial: Trial) -> None:
    backends = trial.build(prune=True), trial.build(prune=False)

    def check(case: Case) -> None:
        due = reference.probabilities(case)
        for backend in backends:
            trial.expect(case, due, backend)

    trial.for_all(cases.cases(trial.max_qubits).map(lambda case: replace(case, qubits=case.qubits[:1])), check)


def fusing(trial: Trial) -> None:
    """Simulators merge runs of one-qubit gates and of diagonal gates, and treat real circuits apart."""
    families = st.sampled_from([cases.ONE_QUBIT, _DIAGONAL, ("h", "x", "z", "ry", "cx", "cz", "cry", "swap", "cswap")])
    runs = families.flatmap(lambda names: st.lists(cases.gates(3, names), min_size=3, max_size=12))

    def check(run: list[Gate]) -> None:
        trial.expect(Case(in_general_position(run, 3), (0, 1, 2)))
        trial.expect(Case(Circuit(3).h(0).h(1).h(2).extend(run).h(0).h(1), (0, 1, 2)))

    trial.for_all(runs, check)


def batches(trial: Trial) -> None:
    def check(case: Case) -> None:
        due, angles, states = reference.probabilities(case), case.angles, case.states
        trial.expect(case, due)
        for row in (0, case.rows // 2, case.rows - 1):
            state = None if states is None else states[[row]]
            got = trial.backend.probabilities(case.circuit, angles[[row]], case.qubits, states=state)
            compare(got, due[[row]], trial.tolerance(due[[row]]), f"row {row} alone of {case}")

    # Sizes on both sides of those in which a simulator may group its rows.
    sizes = st.sampled_from([2, 7, 17, 35] if trial.shots is None else [2, 5])
    trial.for_all(st.builds(replace, cases.cases(trial.max_qubits), rows=sizes), check)


def arguments_unchanged(trial: Trial) -> None:
    case = replace(cases.one_gate("cry"), has_states=True)
    circuit, angles, states = case.circuit.copy(), case.angles, case.states
    trial.backend.probabilities(circuit, angles, states=states)
    trial.backend.gradients(circuit, angles, ["XIZ"], states=states)
    require(circuit == case.circuit, "a call changed the caller's circuit; work on a copy")
    require(np.array_equal(angles, case.angles), "a call changed the caller's angles; work on a copy")
    require(np.array_equal(states, case.states), "a call changed the caller's states; work on a copy")  # type: ignore[arg-type]


def counts(trial: Trial) -> None:
    backend, circuit, angles = trial.build(), Circuit(2).h(0).cry(Param(0), 0, 1), np.full((3, 1), math.pi / 3)
    backend.probabilities(circuit, angles)  # 3 circuits
    backend.expectations(circuit, angles, ["ZI", "ZZ", "XX"])  # 3 rows in 2 bases
    backend.gradients(circuit, angles, ["IZ"])  # 3 rows, each unshifted and with 4 shifts
    circuits = 24
    if mitigation := backend._mitigation:
        circuits = circuits * len(mitigation.factors) + mitigation.calibration_circuits
    counted, due = (backend.usage.circuits, backend.usage.shots), (circuits, circuits * (trial.shots or 0))
    require(counted == due, f"circuits and shots were counted as {counted}, but hardware would run {due}")


CHECKS: dict[str, Callable[[Trial], None]] = {
    "qubit 0 is the most significant bit": bit_order,
    "every gate has Qiskit's matrix": every_gate,
    "random circuits match Statevector": random_circuits,
    "input states match Statevector": input_states,
    "expectations match Statevector": expectations,
    "several bases in one call": several_bases,
    "pruning changes nothing": pruning,
    "fusing changes nothing": fusing,
    "a batch equals its rows one by one": batches,
    "arguments are left unchanged": arguments_unchanged,
    "counts are those of hardware": counts,
}
