"""Values against default.qubit, and what is counted and refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

from qbench import UsageError, load_backend

qml = pytest.importorskip("pennylane")

WIRES = ["a", 3, 0, "d"]
OPERATIONS = [
    *(qml.H, qml.X, qml.Y, qml.Z, qml.S, qml.T, qml.SX, qml.RX, qml.RY, qml.RZ, qml.PhaseShift, qml.Rot),
    *(qml.U1, qml.U2, qml.U3, qml.CNOT, qml.CY, qml.CZ, qml.CH, qml.SWAP, qml.ISWAP, qml.CSWAP, qml.Toffoli),
    *(qml.CRX, qml.CRY, qml.CRZ, qml.CRot, qml.ControlledPhaseShift, qml.SingleExcitation),
    *(qml.IsingXX, qml.IsingYY, qml.IsingZZ, qml.IsingXY),
]


def device(backend=None, wires=WIRES):
    return qml.device("qbench", wires=wires, backend=backend)


def hermitian(rng, n):
    matrix = rng.normal(size=(2**n, 2**n)) + 1j * rng.normal(size=(2**n, 2**n))
    return matrix + matrix.conj().T


def assert_agree(tapes, wires=WIRES):
    ours, theirs = (qml.execute(tapes, on) for on in (device(wires=wires), qml.device("default.qubit", wires=wires)))
    for got, due in zip(*(qml.pytrees.flatten(list(side))[0] for side in (ours, theirs)), strict=True):
        assert np.shape(got) == np.shape(due)
        np.testing.assert_allclose(got, due, atol=1e-7)


def random_measurements(rng):
    a, b, c, d = (WIRES[k] for k in rng.permutation(4))
    pauli_sum = 0.3 * qml.X(a) @ qml.Y(b) - 1.2 * qml.Z(a) + 0.5 * qml.I(c)
    matrix = qml.Hermitian(hermitian(rng, 2), [d, b])
    return [
        *(kind(of) for kind in (qml.expval, qml.var) for of in (qml.Y(c), pauli_sum, matrix, qml.X(a) @ matrix)),
        qml.expval(2 * matrix + qml.H(b)),
        qml.expval(qml.Projector([1, 0], [c, a])),
        qml.probs([c, a]),
        qml.probs(op=qml.Y(d)),
        qml.probs(),
    ]


@given(st.lists(st.sampled_from(OPERATIONS), min_size=1, max_size=8), st.sampled_from([(), (1,), (3,)]), st.integers(0))
def test_random_circuits_agree_with_default_qubit(kinds, rows, seed):
    rng = np.random.default_rng(seed)
    state = rng.normal(size=(*rows, 8, 2)) @ [1, 1j]
    operations = [qml.StatePrep(state, [0, "d", "a"], normalize=True), qml.RY(1.0, 3)]
    for kind in kinds:
        angles = [rng.uniform(-7, 7, rows if rng.random() < 0.5 else ()) for _ in range(kind.num_params)]
        operation = kind(*angles, wires=[WIRES[k] for k in rng.permutation(4)[: kind.num_wires]])
        operations.append(qml.adjoint(operation) if rng.random() < 0.3 else operation)
    assert_agree([qml.tape.QuantumScript(operations, random_measurements(rng))])


def test_templates_and_composite_operations_agree():
    rng = np.random.default_rng(0)
    operations = [
        qml.BasisEmbedding([1, 0, 1], WIRES[:3]),
        *(qml.AngleEmbedding(rng.normal(size=(2, 3)), WIRES, rotation=axis) for axis in "XYZ"),
        qml.StronglyEntanglingLayers(rng.normal(size=(2, 4, 3)), WIRES),
        qml.StronglyEntanglingLayers(rng.normal(size=(2, 2, 4, 3)), WIRES, ranges=[3, 1], imprimitive=qml.CZ),
        qml.StronglyEntanglingLayers(rng.normal(size=(2, 4, 3)), WIRES, imprimitive=qml.CY),
        *(qml.BasicEntanglerLayers(rng.normal(size=(2, 4)), WIRES, rotation=turn) for turn in (qml.RX, qml.RY)),
        qml.IQPEmbedding(rng.normal(size=(2, 4)), WIRES),
        qml.adjoint(qml.AngleEmbedding(rng.normal(size=4), WIRES)),
        qml.ctrl(qml.QubitUnitary(unitary_group.rvs(2, random_state=0), 0), ["a", 3], [0, 1]),
        qml.QubitUnitary(unitary_group.rvs(4, random_state=0), ["d", 3]),
        qml.GlobalPhase(0.3),
    ]
    assert_agree([qml.tape.QuantumScript(operations, random_measurements(rng))])


@pytest.mark.parametrize("wires", [(1, 0), ("b", "a"), (5, 2)])
def test_a_device_without_wires_orders_them_as_default_qubit_does(wires):
    assert_agree([qml.tape.QuantumScript([qml.RX(1.0, wires[0]), qml.RY(2.0, wires[1])], [qml.probs()])], None)


def test_a_measurement_in_the_middle_is_deferred():
    @qml.qnode(device(wires=3))
    def circuit():
        qml.RY(1.0, 0)
        qml.cond(qml.measure(0), qml.X)(1)
        return qml.expval(qml.Z(1))

    assert circuit() == pytest.approx(np.cos(1))


def test_tapes_of_one_structure_and_broadcast_rows_are_one_call():
    angles = [0.1, np.array([0.2, 0.3, 0.4]), 0.5]
    tapes = [qml.tape.QuantumScript([qml.RX(x, 0)], [qml.expval(qml.Z(0)), qml.expval(qml.Y(0))]) for x in angles]
    results = qml.execute(tapes, device(backend := load_backend()))
    for x, result in zip(angles, results, strict=True):
        np.testing.assert_allclose(result, [np.cos(x), -np.sin(x)])
    assert (backend.usage.backend_calls, backend.usage.circuits) == (1, 5 * 2)


def bell(on, measure, **options):
    def circuit():
        qml.H(0)
        qml.CNOT([0, 1])
        return measure()

    return qml.QNode(circuit, on, **options)()


def test_shots_are_those_of_the_qnode_or_else_of_the_backend():
    on = device(backend := load_backend(shots=10), wires=2)
    assert sum(bell(on, qml.counts).values()) == 10
    first, second = bell(on, lambda: (qml.sample(qml.X(0)), qml.sample(qml.X(1))), shots=50)
    assert sorted(set(first)) == [-1, 1]
    assert np.array_equal(first, second)
    assert [part.shape for part in bell(on, qml.sample, shots=[3, 4])] == [(3, 2), (4, 2)]
    assert (backend.shots, backend.usage.shots) == (10, 10 + 50 + 3 + 4)


def test_the_seed_decides_the_shots():
    def shots(**options):
        return bell(qml.device("qbench", wires=2, **options), qml.sample, shots=64).tolist()

    assert shots(seed=1) == shots(seed=1) == shots(seed=1, backend=load_backend()) != shots(seed=2)
    assert shots() != shots()
    assert shots(seed=None) != shots(seed=None)
    with pytest.raises(UsageError, match="seed must be"):
        shots(seed=-1)


def test_powers_that_are_no_whole_numbers_or_negative():
    powers = [qml.pow(base, z) for base in (qml.H(3), qml.RX(7.0, 0), qml.CRY(1.0, [0, 3])) for z in (0.3, -2, 0)]
    operations = [qml.H("a"), qml.H(0), *powers, *(qml.ctrl(power, "a") for power in powers)]
    assert_agree([qml.tape.QuantumScript(operations, [qml.expval(qml.Y("a")), qml.probs()])])


def test_a_backend_by_name():
    on = device("cirq", wires=2)
    assert bell(on, qml.probs) == pytest.approx([0.5, 0, 0, 0.5])
    assert (type(on.backend).__name__, on.backend.usage.circuits) == ("CirqBackend", 1)
    with pytest.raises(UsageError, match="did you mean 'aer'"):
        device("aerr")


@pytest.mark.parametrize(
    ("measure", "name"),
    [
        (lambda: qml.state(), r"qml\.state\(\)"),
        (lambda: qml.density_matrix([0]), r"qml\.density_matrix\(\)"),
        (lambda: qml.vn_entropy([0]), r"qml\.vn_entropy\(\)"),
        (lambda: qml.sample(), "sampling without shots"),
        (lambda: qml.BitFlip(0.1, 0) and qml.probs(), "BitFlip"),
    ],
)
def test_refusals_name_the_cause(measure, name):
    with pytest.raises(qml.exceptions.DeviceError, match=name):
        bell(device(wires=2), measure)


def test_a_diagonal_hermitian_is_measured_without_gates():
    measured = qml.expval(qml.Hermitian(np.diag([1.0, -2, 0, 0.5]), [3, "a"]))
    assert_agree([qml.tape.QuantumScript([qml.RY(0.7, "a"), qml.RX(1.9, 3)], [measured])])
    noisy = device(load_backend("native", two_qubit_depolarizing=0.5))
    assert qml.execute([qml.tape.QuantumScript([qml.RZ(0.7, "a")], [measured])], noisy)[0] == pytest.approx(1)
