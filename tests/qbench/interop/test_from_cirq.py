import cirq
import numpy as np
import pytest
import sympy
from scipy.linalg import block_diag

from qbench import UsageError
from qbench.interop import convert, from_cirq

T, U = sympy.symbols("x2 x10")
Q = cirq.GridQubit.rect(2, 2)
GATES = [
    *(gate**T for gate in (cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CX, cirq.CZ, cirq.SWAP, cirq.ISWAP)),
    *(gate**T for gate in (cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ)),
    *(cirq.T, cirq.H**0.3, cirq.TOFFOLI, cirq.FSimGate(T, U), cirq.rx(sympy.sin(T) * U + 1)),
    cirq.PhasedXZGate(x_exponent=T, z_exponent=U, axis_phase_exponent=0.2),
    cirq.ControlledGate(cirq.Y**T),
    cirq.ControlledGate(cirq.ry(T), control_values=[0]),
    cirq.ControlledGate(cirq.rx(0.4), num_controls=2),
    cirq.ControlledGate(cirq.ZZPowGate(exponent=0.3, global_shift=-0.5)),
    cirq.ControlledGate(cirq.GlobalPhaseGate(1j)),
    cirq.ControlledGate(cirq.H),
    cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)),
    cirq.QuantumFourierTransformGate(3),
]


@pytest.mark.parametrize("gate", GATES, ids=range(len(GATES)))
def test_the_operator_is_kept(assert_converts, gate):
    source = cirq.Circuit(gate.on(*[Q[2], Q[0], Q[3]][: gate.num_qubits()]))
    converted, values = convert(source), {"x2": 0.37, "x10": -1.2}
    due = cirq.resolve_parameters(source, values).unitary()
    assert_converts(converted, [values[name] for name in converted.parameters], due)


SYMBOLIC = [
    *(gate for gate in GATES[:13] if gate.num_qubits() < 3),
    *(cirq.rx(T), cirq.ry(T), cirq.rz(T), cirq.FSimGate(T, U), cirq.HPowGate(exponent=T, global_shift=0.3)),
    cirq.PhasedISwapPowGate(phase_exponent=T, exponent=U),
    cirq.PhasedXPowGate(phase_exponent=T, exponent=U, global_shift=0.3),
    cirq.DiagonalGate([T, U, 0.3, 1]),
    cirq.GlobalPhaseGate(1j**T),
]


@pytest.mark.parametrize("gate", SYMBOLIC, ids=str)
def test_a_symbolic_gate_under_controls(assert_converts, gate):
    states = cirq.SumOfProducts([(0, 1), (1, 1), (0, 0)])
    source = cirq.Circuit(cirq.ControlledOperation([Q[3], Q[1]], gate.on(*[Q[2], Q[0]][: gate.num_qubits()]), states))
    converted, values = convert(source), {"x2": 0.37, "x10": -1.2}
    due = cirq.resolve_parameters(source, values).unitary()
    assert_converts(converted, [values[name] for name in converted.parameters], due)


def test_a_subcircuit_under_a_control_keeps_its_phase(assert_converts):
    inner = cirq.FrozenCircuit(cirq.Y(Q[1]) ** T, cirq.H(Q[1]) ** 0.3, cirq.global_phase_operation(1j))
    source = cirq.Circuit(cirq.CircuitOperation(inner).controlled_by(Q[0]))
    due = 1j * cirq.unitary(cirq.H**0.3) @ cirq.unitary(cirq.Y**0.4)  # Cirq 1.8 has no matrix for the bound source.
    assert_converts(from_cirq(source), [0.4], block_diag(np.eye(2), due))


def test_parameters_that_cirq_does_not_list():
    assert from_cirq(cirq.Circuit(cirq.PhasedFSimGate(0.1, T, U)(*Q[:2]))).parameters == ("x2", "x10")


def test_a_measurement_orders_and_inverts_the_bits(unitary):
    source = cirq.Circuit(cirq.X(Q[0]), cirq.measure(Q[2], Q[1], Q[0], key="m", invert_mask=(False, True)))
    outcome = cirq.big_endian_bits_to_int(cirq.sample(source).measurements["m"][0])
    assert abs(unitary(from_cirq(source).circuit, [])[outcome, 0]) == pytest.approx(1)


def test_a_decomposition_that_cirq_does_not_simulate_is_refused():
    class Liar(cirq.testing.TwoQubitGate):
        def _unitary_(self):
            return cirq.unitary(cirq.CZ)

        def _decompose_(self, qubits):
            return [cirq.CX(*qubits)]

    with pytest.raises(UsageError, match=r"Liar.*not the operation that Cirq simulates"):
        from_cirq(cirq.Circuit(cirq.rx(T)(Q[0]), Liar()(*Q[:2])))


def test_parameters_are_in_natural_order_and_final_measurements_dropped():
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.rx(U)(Q[0])), repetitions=2)
    converted = from_cirq(cirq.Circuit(inner, cirq.ry(T)(Q[1]), cirq.measure(*Q[:2])))
    assert converted.parameters == ("x2", "x10")
    assert len(converted.circuit) == 3
    np.testing.assert_array_equal(converted.angles([[1, 2]]), [[1, 2]])


@pytest.mark.parametrize(
    ("operations", "named"),
    [
        ([cirq.depolarize(0.1)(Q[0])], "depolarize"),
        ([cirq.reset(Q[0])], "reset"),
        ([cirq.measure(Q[0]), cirq.X(Q[0])], "measurement"),
        ([cirq.measure(Q[0], key="m"), cirq.X(Q[1]).with_classical_controls("m")], "classical_controls"),
        ([cirq.IdentityGate(qid_shape=(3,))(cirq.LineQid(0, 3))], "not a qubit"),
    ],
)
def test_refusal_names_the_operation(operations, named):
    with pytest.raises(UsageError, match=named):
        from_cirq(cirq.Circuit(operations))
