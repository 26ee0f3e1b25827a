import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Gate, Parameter, library
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_unitary

from qbench import UsageError, load_backend
from qbench.interop import convert, from_library, from_qiskit

A, B = Parameter("a"), Parameter("b")
STANDARD = [gate for gate in library.get_standard_gate_name_mapping().values() if isinstance(gate, Gate)]


def holding(operation):
    circuit = QuantumCircuit(max(operation.num_qubits, 1))
    circuit.append(operation, np.roll(range(operation.num_qubits), 1).tolist())
    return circuit


def impostor():
    inner = QuantumCircuit(1, name="h")
    inner.ry(A, 0)
    return inner.to_gate()


def with_expressions():
    circuit = QuantumCircuit(2, global_phase=A)
    circuit.ry(A * B + 1, 0)
    circuit.crx((A / 3).sin() ** 2 - B.exp(), 0, 1)
    circuit.u(B, 2 * A, (A / 9).arccos(), 1)
    circuit.rzz(A.abs() + B.arctan(), 0, 1)
    circuit.rx(A, 0)
    return circuit


SOURCES = {
    **{gate.name: holding(gate) for gate in STANDARD},
    "zz": library.zz_feature_map(3),
    "pauli": library.pauli_feature_map(3, paulis=["Y", "XZ", "ZZZ"]),
    "su2": library.efficient_su2(3),
    "excitation": library.excitation_preserving(3, reps=1),
    "expressions": with_expressions(),
    "open control": holding(library.RYGate(A).control(1, ctrl_state=0)),
    "open mcx": holding(library.MCXGate(3, ctrl_state=2)),
    "open mcp": holding(library.MCPhaseGate(A, 2, ctrl_state=1)),
    "mcx": holding(library.MCXGate(4)),
    "annotated": holding(library.SXGate().control(2, annotated=True)),
    "clifford": holding(random_clifford(3, seed=1)),
    "unitary": holding(library.UnitaryGate(random_unitary(4, seed=1))),
    "qft": holding(library.QFTGate(3)),
    "own gate with a standard name": holding(impostor()),
}


@pytest.mark.parametrize("name", SOURCES)
def test_the_operator_is_kept(assert_converts, name):
    source = SOURCES[name]
    values = np.random.default_rng(0).uniform(-3, 3, source.num_parameters)
    assert_converts(from_qiskit(source), values, Operator(source.assign_parameters(values)).reverse_qargs().data)


def test_the_chain_rule_gives_finite_differences_of_the_source():
    source, values = with_expressions(), np.array([[0.4, -1.2], [-2.0, 0.3]])
    converted = from_qiskit(source)
    _, by_column = load_backend("aer").gradients(converted.circuit, converted.angles(values), ["ZZ"])

    def parity(row):
        return Statevector(source.assign_parameters(row)).probabilities() @ [1, -1, -1, 1]

    due = [[(parity(row + step) - parity(row - step)) / 2e-6 for step in 1e-6 * np.eye(2)] for row in values]
    np.testing.assert_allclose(converted.chain_rule(values, by_column)[:, 0], due, atol=1e-7)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(converted)).angles(values), converted.angles(values))


def test_equal_expressions_share_a_column():
    assert from_library("zz", 3, 2).circuit.n_params == 3 + 3


def test_values_are_checked():
    converted = from_qiskit(with_expressions())
    with pytest.raises(UsageError, match=r"shape \(rows, 2\)"):
        converted.angles([1.0, 2.0])
    with pytest.raises(UsageError, match=r"not a finite real number at \[10.0, 0.0\]"):
        converted.angles([[1.0, 0.0], [10.0, 0.0]])


def test_final_measurements_are_dropped_and_others_refused():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.measure_all()
    assert len(from_qiskit(circuit).circuit) == 1
    circuit.x(1)
    with pytest.raises(UsageError, match="'measure' on qubit 1, because 'x' follows"):
        from_qiskit(circuit)


@pytest.mark.parametrize(
    ("name", "add"),
    [
        ("reset", lambda circuit: circuit.reset(0)),
        ("initialize", lambda circuit: circuit.initialize([0, 1], 0)),
        ("mystery", lambda circuit: circuit.append(Gate("mystery", 1, []), [0])),
        ("if_else", lambda circuit: circuit.if_test((0, True), holding(library.XGate()), [0], [])),
    ],
)
def test_refusal_names_the_instruction(name, add):
    circuit = QuantumCircuit(1, 1)
    add(circuit)
    with pytest.raises(UsageError, match=f"cannot convert '{name}'"):
        from_qiskit(circuit)


def test_qpy_files(tmp_path):
    path = tmp_path / "map.qpy"
    with path.open("wb") as file:
        qpy.dump(library.zz_feature_map(2), file)
    assert convert(path).circuit == from_library("zz", 2, 2).circuit
    path.write_text("not a circuit")
    with pytest.raises(UsageError, match=r"map\.qpy: not a QPY file"):
        convert(path)
