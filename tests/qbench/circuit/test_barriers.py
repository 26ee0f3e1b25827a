import numpy as np
import pytest

import qbench
from qbench import Circuit, Gate, load_backend


def fenced():
    return Circuit(3).h(0).h(2).barrier().cx(0, 1).barrier(1).s(1)


def test_inverse_drawing_and_depth():
    assert [gate.name for gate in fenced().inverse().gates] == ["sdg", "barrier", "cx", "barrier", "h", "h"]
    assert str(fenced()).count("░") == 4
    assert (Circuit(2).h(0).h(1).depth(), Circuit(2).h(0).barrier().h(1).depth(), Circuit(1).depth()) == (1, 2, 0)
    with pytest.raises(qbench.UsageError, match="qubits are 0 to 2"):
        fenced().barrier(3)


@pytest.mark.parametrize("options", [{}, {"depolarizing": 0.1}, {"shots": 9}, {"ablate": "entanglement"}])
def test_a_simulator_gives_the_same_without(options):
    basis = Circuit(3).h(1).barrier()
    found = load_backend("native", **options).probabilities(fenced(), bases=[basis])
    plain = load_backend("native", **options).probabilities(fenced().without_barriers(), bases=[Circuit(3).h(1)])
    assert (found == plain).all()


@pytest.mark.parametrize("named", [False, True])
def test_only_a_backend_that_names_them_sees_them_and_they_widen_no_cone(named):
    class Spy(qbench.Backend):
        gate_names = qbench.Backend.gate_names | ({"barrier"} if named else set())

        def execute(self, circuit, angles, qubits, states):
            self.seen = circuit
            return np.eye(1, 2)

    (spy := Spy()).probabilities(fenced(), None, [1])
    assert spy.seen.n_qubits == 2
    barriers = [gate for gate in spy.seen.gates if gate.name == "barrier"]
    assert barriers == [Gate("barrier", (0, 1)), Gate("barrier", (1,))] * named
