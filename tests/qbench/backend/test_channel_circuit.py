"""The density simulator, against Qiskit's density matrices."""

import math

import numpy as np
import pytest
from qiskit.quantum_info import PTM, DensityMatrix, Statevector, random_quantum_channel, random_statevector

from qbench import ChannelCircuit, Gate, Param, UsageError
from qbench.density import routes

READ_Z = np.array([[[1, 0, 0, 1], [1, 0, 0, -1]]]) / 2


def test_any_channel_on_one_or_two_qubits():
    circuit, start = ChannelCircuit(), random_statevector(16, seed=0)
    state = DensityMatrix(Statevector(start).reverse_qargs())
    for seed, qubits in enumerate([(0,), (2, 0), (0, 2), (1,), (1, 2), (0,), (1, 0)]):
        channel = random_quantum_channel(2 ** len(qubits), seed=seed)
        circuit.channel(PTM(channel).data.real, qubits)
        state = state.evolve(channel, list(qubits[::-1]))
    got = circuit.measured({2: READ_Z, 0: READ_Z}, input_qubits=4).probabilities(np.empty((1, 0)), [start.data])
    np.testing.assert_allclose(got[0, 0], state.probabilities([0, 2]), rtol=0, atol=1e-12)


def test_measuring_leaves_the_circuit_as_it_was():
    circuit = ChannelCircuit()
    for gate in (Gate("cz", (0, 1)), Gate("ry", (0,), Param(0))):
        circuit.gate(gate)
    programs = [circuit.measured({0: READ_Z}) for _ in range(2)]
    circuit.gate(Gate("cx", (1, 0)))
    for program in programs:
        assert program.probabilities([[1.0]])[0, 0, 1] == pytest.approx(math.sin(0.5) ** 2)


def test_a_qubit_is_in_the_state_only_while_it_is_needed():
    circuit = ChannelCircuit()
    circuit.gate(Gate("ry", (0,), Param(0)))
    for qubit in range(99):
        circuit.gate(Gate("cx", (qubit, qubit + 1)))
    program = circuit.measured({99: READ_Z})
    assert program.entries == 4
    assert program.gradient([[1.0]], None, [1, -1]) == pytest.approx(-math.sin(1.0))


@pytest.mark.parametrize(
    ("length", "slots", "most_repeats"), [(1, 4, 0), (30, 32, 1), (21, 8, 2), (500, 8, 7), (9, 4, 8)]
)
def test_each_pass_is_differentiated_on_the_state_before_it(length, slots, most_repeats):
    """Follow a route with labels in place of states."""
    held, runs, visited = {}, [0] * length, []
    for kind, index, source, target, other in routes.to_gradient(range(length), [range(0)], 1, range(length), slots):
        assert max(source, target, other) < slots
        if kind == routes.SEED:
            held[target] = ("weights", length)
        elif kind == routes.START:
            held[target], held[other] = ("state", 0), None
        elif kind == routes.FORWARD:
            assert held[source] == ("state", index)
            assert source != target
            held[target] = ("state", index + 1)
            runs[index] += 1
        else:
            assert (held[source], held[other]) == (("weights", index + 1), ("state", index))
            held[target] = ("weights", index)
            visited.append(index)
    assert visited == list(range(length))[::-1]
    assert max(runs) <= most_repeats


def test_wrong_shapes_are_refused():
    circuit = ChannelCircuit()
    circuit.gate(Gate("rx", (0,), Param(1)))
    with pytest.raises(UsageError, match="16 by 16 on two"):
        circuit.channel(np.eye(4), (0, 1))
    with pytest.raises(UsageError, match="16 by 16 on two"):
        circuit.channel(np.eye(4), (1, 1))
    with pytest.raises(UsageError, match=r"\(bases, 2, 4\)"):
        circuit.measured({0: READ_Z[0]})
    with pytest.raises(UsageError, match="fixed angles"):
        circuit.transfer_matrix(Gate("rx", (0,), Param(0)))
    with pytest.raises(UsageError, match=r"angles of shape \(rows, 2\)"):
        circuit.measured({0: READ_Z}).probabilities([[1.0]])
    with pytest.raises(UsageError, match=r"states of shape \(1, 2\)"):
        circuit.measured({0: READ_Z}, 1).probabilities([[1.0, 2.0]])
