import math

import pytest

from qbench import Circuit, Gate, Param, UsageError
from qbench.circuit.pruning import light_cone


def test_methods_chain_and_keep_qiskits_argument_order():
    circuit = Circuit(3).h(0).cry(Param(2), 0, 1).mcp(1, [0, 1], 2)
    assert circuit.gates == (Gate("h", (0,)), Gate("cry", (0, 1), Param(2)), Gate("mcp", (0, 1, 2), 1.0))
    assert circuit.n_params == 3


def test_key_follows_the_content():
    circuit = Circuit(1).h(0)
    copy = circuit.copy()
    assert copy == circuit
    assert copy.x(0).key != circuit.key
    assert len(circuit) == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Circuit(0), "from 1 up"),
        (lambda: Circuit(2).h(2), "qubits are 0 to 1"),
        (lambda: Circuit(2).h(-1), "qubits are 0 to 1"),
        (lambda: Circuit(2).rx(0, 0.5), "qubits are 0 to 1"),
        (lambda: Circuit(2).cx(1, 1), "must differ"),
        (lambda: Circuit(2).rx(math.nan, 0), "finite number"),
        (lambda: Circuit(2).rx("theta", 0), "finite number"),
        (lambda: Circuit(2).mcp(1, [], 0), "two or more"),
        (lambda: Circuit(2).add("cnot", (0, 1)), "unknown gate 'cnot'"),
        (lambda: Circuit(2).add("h", (0,), 1.0), "takes no angle"),
        (lambda: Param(-1), "from 0 up"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises(UsageError, match=message):
        build()


def test_light_cone_keeps_only_what_reaches_the_measured_qubit():
    circuit = Circuit(4).h(0).h(3).cx(0, 1).x(0).cx(2, 3)
    assert light_cone(circuit, [1]) == ([Gate("h", (0,)), Gate("cx", (0, 1))], [0, 1])


def test_drawing():
    assert str(Circuit(3).h(0).cry(Param(0), 0, 2).cswap(2, 0, 1)).splitlines() == [
        "q0 ─H───●────×─",
        "q1 ─────┼────×─",
        "q2 ───RY(θ0)─●─",
    ]


def test_a_long_drawing_folds():
    circuit = Circuit(1, [Gate("rx", (0,), 0.5)] * 40)
    assert max(map(len, str(circuit).splitlines())) <= 100
    assert str(circuit).count("RX(0.5)") == 40
