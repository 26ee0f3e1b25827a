"""The savings that results alone cannot show: fewer passes, over smaller and real states."""

from qbench import Circuit, Param, Plan
from qbench_native.lowering import lower
from qbench_native.program import CROSS, DIAGONAL, GENERAL, REAL


def passes(circuit):
    plan = Plan(circuit, (0,), (Circuit(circuit.n_qubits),), (), has_states=False)
    program = lower(plan, "probabilities")
    return program.operations[: program.shared]


def test_a_run_on_one_qubit_is_one_pass_of_the_cheapest_kind():
    circuit = Circuit(3).h(0).rx(0.1, 1).rx(0.2, 2).ry(Param(0), 0).rx(Param(0), 1).rz(0.3, 2).z(0).h(2)
    assert passes(circuit)["kind"].tolist() == [REAL, CROSS, GENERAL]
    assert passes(circuit)["varies"].tolist() == [True, True, False]


def test_a_ring_of_diagonal_gates_on_eight_qubits_is_two_passes():
    circuit = Circuit(8)
    for qubit in range(8):
        circuit.h(qubit).rz(Param(qubit), qubit)
    for qubit in range(8):
        circuit.rzz(Param(qubit), qubit, (qubit + 1) % 8)
    assert passes(circuit)["kind"].tolist() == [REAL] * 8 + [DIAGONAL] * 2


def test_the_state_grows_as_qubits_are_touched_and_swaps_are_free():
    circuit = Circuit(6).h(4).cx(4, 1).swap(1, 2).cx(2, 5).cx(5, 0)
    assert passes(circuit)["count"].tolist() == [1, 1, 2, 4]


def test_the_state_is_real_until_a_gate_makes_it_complex():
    circuit = Circuit(2).h(0).cry(Param(0), 0, 1).cz(0, 1).cx(1, 0).crx(0.2, 0, 1).cx(1, 0)
    assert passes(circuit)["planes"].tolist() == [1, 1, 1, 1, 2, 2]
