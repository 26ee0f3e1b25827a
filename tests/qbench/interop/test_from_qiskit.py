import pickle
import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, InverseModifier, Parameter, PowerModifier, library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_clifford, random_unitary
from scipy.linalg import expm
from sklearn.model_selection import GridSearchCV

from qbench import UsageError, load_backend, load_model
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


def evolution(*terms, time=A):
    return library.PauliEvolutionGate(SparsePauliOp(terms, np.linspace(0.4, 1, len(terms))), time)


MODIFIERS = [ControlModifier(2, ctrl_state=1), InverseModifier(), PowerModifier(2), ControlModifier(1)]
SOURCES = {
    "evolution": holding(evolution("XIYI", "ZIIZ", "IIZX", "IIII")),
    "commuting evolution": holding(evolution("XX", "YY", "ZZ")),
    "controlled evolution": holding(evolution("X", "Z").control(2, ctrl_state=1)),
    "nested evolution": holding(holding(evolution("XY", "ZI", "II")).to_gate().control(1, annotated=True)),
    "modifiers": holding(AnnotatedOperation(library.UGate(A, B, 0.3), MODIFIERS)),
    "root": holding(library.ECRGate().power(0.3, annotated=True)),
    "nearly a cx": holding(library.UnitaryGate(library.CXGate().to_matrix() @ expm(1e-5j * np.eye(4)[::-1]))),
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


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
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


def test_evolutions_that_cannot_be_exact_are_refused_and_the_advice_works():
    wide = evolution("X" * 7, "ZIIIIII")
    with pytest.raises(UsageError, match=r"'PauliEvolution' on 7 qubits.*gate\.definition"):
        from_qiskit(holding(wide))
    assert from_qiskit(wide.definition).parameters == ("a",)
    with pytest.raises(UsageError, match=r"Trotter steps.*annotated=True"):
        from_qiskit(holding(holding(evolution("X", "Z")).to_gate().control(1, annotated=False)))


def test_a_definition_that_qiskit_does_not_simulate_is_refused():
    class Liar(Gate):
        def __array__(self, dtype=None, copy=None):
            return library.RXGate(float(self.params[0])).to_matrix()

        def _define(self):
            self.definition = holding(library.RXGate(1.00001 * self.params[0]))

    circuit = QuantumCircuit(50)
    circuit.cry(B, 3, 40)
    circuit.append(Liar("liar", 1, [A]), [40])
    with pytest.raises(UsageError, match=r"cannot convert 'liar'.*not the operation that Qiskit simulates"):
        from_qiskit(circuit)


@pytest.mark.parametrize("name", ["z", "zz", "real_amplitudes", "efficient_su2"])
def test_library_circuits_are_qiskits(assert_converts, name):
    source = getattr(library, name if "_" in name else f"{name}_feature_map")(3, reps=2)
    values = np.linspace(0.1, 2, source.num_parameters)
    assert_converts(from_library(name, 3, 2), values, Operator(source.assign_parameters(values)).reverse_qargs().data)


def test_a_search_over_circuits_warns_before_its_first_fit_and_the_advice_works():
    X, y = np.linspace(0, 1, 16).reshape(8, 2), [0, 1] * 4
    maps = [library.zz_feature_map(2, reps=reps) for reps in (1, 2)]
    with warnings.catch_warnings(action="error", category=UserWarning):
        with pytest.raises(UserWarning, match=r"qbench\.interop\.convert"):
            GridSearchCV(load_model("qsvm"), {"feature_map": maps}, cv=2).fit(X, y)
        load_model("qsvm").set_params(feature_map=maps[0])
        search = GridSearchCV(load_model("qsvm"), {"feature_map": list(map(convert, maps))}, cv=2).fit(X, y)
    assert len(search.cv_results_["param_feature_map"]) == 2


def test_a_library_circuit_is_the_callers_own():
    changed = from_library("z", 2, 1).circuit.x(0)
    assert len(from_library("z", 2, 1).circuit) == len(changed) - 1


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


def test_a_library_circuit_takes_its_pairs():
    gates = from_library("zz", 4, 1, entanglement="linear").circuit.gates
    assert {gate.qubits for gate in gates if len(gate.qubits) > 1} == {(0, 1), (1, 2), (2, 3)}
    with pytest.raises(UsageError, match="did you mean 'linear'"):
        from_library("zz", 4, 1, entanglement="linaer")
