"""Barriers come in and go out, and change nothing that a simulator gives."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.transpiler import CouplingMap

from qbench import Circuit, Param, load_backend, load_model
from qbench.interop import (
    Estimator,
    convert,
    from_cirq,
    from_qasm,
    from_qiskit,
    to_cirq,
    to_qasm,
    to_qiskit,
)

FOLDED = Circuit(3).ry(Param(0), 0).cx(0, 1).barrier(0, 1).cx(0, 1).barrier().cx(0, 1).barrier(2)


@pytest.mark.parametrize(
    ("out", "back"), [(to_qiskit, from_qiskit), (to_cirq, from_cirq), (to_qasm, from_qasm), (Circuit.copy, convert)]
)
def test_they_go_out_and_come_back(out, back):
    assert back(out(FOLDED)).circuit == FOLDED


def test_openqasm_spans_all_qubits_or_those_named_and_never_controls_one():
    program = """qubit[3] q; gate g a { x a; barrier a; }
        barrier; ctrl @ g q[0], q[1]; barrier q[2], q; pow(0.5) @ g q[2];"""
    gates = from_qasm(program).circuit.gates
    assert gates[:4] == Circuit(3).barrier().cx(0, 1).barrier(1).barrier(2, 0, 1).gates
    assert from_qasm("x $3; barrier $3, $7; x $3;").circuit == Circuit(1).x(0).barrier().x(0)


def test_those_of_a_final_measurement_go_with_it():
    source = QuantumCircuit(2)
    source.h(0)
    source.measure_all()
    source.barrier()
    assert from_qiskit(source).circuit == Circuit(2).h(0)


def test_one_that_spans_a_devices_idle_qubits_keeps_to_the_circuits_own():
    source = QuantumCircuit(2)
    source.cx(0, 1)
    routed = transpile(source, coupling_map=CouplingMap.from_line(3), initial_layout=[0, 2], seed_transpiler=0)
    plain = from_qiskit(routed).circuit
    routed.barrier()
    assert from_qiskit(routed).circuit.without_barriers() == plain != from_qiskit(routed).circuit


def test_the_primitives_and_the_device_hand_them_to_a_backend_that_knows_them():
    class Watching(type(load_backend("cirq"))):
        gate_names = frozenset({*type(load_backend("cirq")).gate_names, "barrier"})

        def measure(self, plan, angles, states):
            self.seen = [gate.name for gate in plan.circuit.gates]
            return np.full((len(angles), len(plan.bases), 2 ** len(plan.qubits)), 0.5 ** len(plan.qubits))

    due, backend = ["cx", "barrier", "cx"], Watching(prune=False)
    Estimator(backend).run([(to_qiskit(Circuit(2).cx(0, 1).barrier().cx(0, 1)), "ZZ")])
    assert backend.seen == due
    qml, backend = pytest.importorskip("pennylane"), Watching(prune=False)
    operations = [qml.CNOT([0, 1]), qml.Barrier(), qml.Barrier(0, only_visual=True), qml.CNOT([0, 1])]
    qml.execute([qml.tape.QuantumScript(operations, [qml.probs()])], qml.device("qbench", backend=backend))
    assert backend.seen == due


@pytest.mark.parametrize("options", [{"shots": 100}, pytest.param({"depolarizing": 0.01}, marks=pytest.mark.slow)])
def test_a_model_on_a_simulator_is_the_same_to_the_last_bit(options):
    def scores(with_barriers):
        feature_map = QuantumCircuit(2)
        for qubit in (0, 1):
            feature_map.ry(Parameter(f"x{qubit}"), qubit)
            feature_map.cx(qubit, 1 - qubit)
            if with_barriers:
                feature_map.barrier()
        X = np.random.default_rng(0).random((6, 2))
        model = load_model("qsvm", feature_map=feature_map, backend=load_backend(**options)).fit(X, [0, 1] * 3)
        return model.decision_function(X).tolist(), model.backend_.usage

    assert scores(True) == scores(False)
