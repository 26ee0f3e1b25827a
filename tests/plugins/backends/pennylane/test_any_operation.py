"""PennyLane's operations and templates, under its modifiers, batched or not, against default.qubit.

Gradients are checked against differences of default.qubit's values, since its own are NaN at some of these points.
A case is decided by its operation and its seed. `python test_any_operation.py N` runs N seeds of each.
"""

import sys
from functools import partial
from itertools import islice

import numpy as np
import pytest

from qbench import UsageError

qml = pytest.importorskip("pennylane")

SPECIAL = [0, np.pi / 2, -np.pi / 2, np.pi, 2 * np.pi]
N_WEIGHTS, N_TARGETS, N_CONTROLS = 400, 4, 3


class Draw:
    """Hands out wires, and angles from the weights. Made again with the same seed, it hands out the same ones."""

    def __init__(self, seed, weights, rows):
        self.rng, self.weights, self.rows, self.used = np.random.default_rng(seed), weights, rows, 0
        self.order = self.rng.permutation(N_TARGETS).tolist()

    def wires(self, count):
        return self.order[:count]

    def choice(self, *options):
        return options[self.rng.integers(len(options))]

    def one(self, *shape):
        start, self.used = self.used, self.used + int(np.prod(shape))
        return qml.math.reshape(self.weights[start : self.used], shape)

    def batch(self, *shape):
        return self.one(*self.rows, *shape)

    def like(self, constant):
        return qml.math.convert_like(constant, self.weights)

    def hamiltonian(self, commuting=False):
        a, b, c = self.wires(3)
        words = [qml.X(a) @ qml.X(b), qml.Z(a) @ qml.Z(b), qml.Y(c) if commuting else qml.Y(a), qml.I(c)]
        return qml.dot(list(self.one(4)), words)

    def state(self, n_wires, rows=True):
        """Sines of the special angles are 0 or ±1."""
        parts = qml.math.sin((self.batch if rows else self.one)(2, 2**n_wires))
        state = parts[..., 0, :] + self.choice(0, 1j) * parts[..., 1, :]
        state = state + self.like(3 * np.eye(2**n_wires)[self.rng.integers(2**n_wires)])
        return state / qml.math.sqrt(qml.math.sum(qml.math.real(state * qml.math.conj(state)), axis=-1))[..., None]

    def unitary(self, n_wires):
        """A product of turns about Pauli words: at the special angles it is the identity, diagonal or sparse."""
        size = 2**n_wires
        matrix = self.like(np.eye(size, dtype=complex))
        for _ in range(1 + n_wires):
            word = qml.pauli.string_to_pauli_word("".join(self.rng.choice(list("IXYZ"), n_wires)))
            pauli, angle = self.like(qml.matrix(word, range(n_wires)) + 0j), self.batch(1, 1) / 2
            matrix = matrix @ (qml.math.cos(angle) * self.like(np.eye(size)) - 1j * qml.math.sin(angle) * pauli)
        return matrix


def gate(name, n_angles, n_wires):
    return lambda d: getattr(qml, name)(*(d.batch() for _ in range(n_angles)), wires=d.wires(n_wires))


def block(weights, wires):
    qml.CRY(weights[0], wires)
    qml.RX(weights[1], wires[0])


def halved(angle, wires):
    return qml.RY(angle / 2, wires)


GATES = {
    (0, 1): "H X Y Z S T SX Identity",
    (0, 2): "CNOT CY CZ CH SWAP ISWAP SISWAP ECR Barrier",
    (0, 3): "CSWAP Toffoli CCZ QubitSum QFT GroverOperator",
    (0, 4): "QubitCarry MultiControlledX",
    (1, 1): "RX RY RZ PhaseShift U1 GlobalPhase",
    (1, 2): "CRX CRY CRZ ControlledPhaseShift CPhaseShift00 CPhaseShift01 CPhaseShift10 PSWAP FermionicSWAP IsingXX "
    "IsingYY IsingZZ IsingXY SingleExcitation SingleExcitationPlus SingleExcitationMinus",
    (1, 4): "DoubleExcitation DoubleExcitationPlus DoubleExcitationMinus OrbitalRotation",
    (2, 1): "U2",
    (3, 1): "U3 Rot",
    (3, 2): "CRot",
}
OPERATIONS = {
    **{name: gate(name, *counts) for counts, names in GATES.items() for name in names.split()},
    "MultiRZ": lambda d: qml.MultiRZ(d.batch(), d.wires(d.choice(1, 2, 3))),
    "PauliRot": lambda d: qml.PauliRot(d.batch(), d.choice("XYZ", "IYI", "III", "ZIX"), d.wires(3)),
    "PCPhase": lambda d: qml.PCPhase(d.batch(), d.choice(0, 1, 3, 4, 7, 8), d.wires(3)),
    "IntegerComparator": lambda d: qml.IntegerComparator(d.choice(0, 1, 3), geq=d.choice(0, 1), wires=d.wires(3)),
    "QubitUnitary": lambda d: qml.QubitUnitary(d.unitary(n := d.choice(1, 2, 2, 3)), d.wires(n)),
    "ControlledQubitUnitary": lambda d: qml.ControlledQubitUnitary(d.unitary(1), d.wires(3), d.choice([0, 1], None)),
    "DiagonalQubitUnitary": lambda d: qml.DiagonalQubitUnitary(qml.math.exp(1j * d.batch(4)), d.wires(2)),
    "SpecialUnitary": lambda d: qml.SpecialUnitary(d.batch(4 ** (n := d.choice(1, 2)) - 1), d.wires(n)),
    "SelectPauliRot": lambda d: qml.SelectPauliRot(d.one(4), d.wires(2), d.order[2], d.choice(*"XYZ")),
    "BlockEncode": lambda d: qml.BlockEncode(d.rng.integers(2, size=(2, 2)) / 3, d.wires(2)),
    "exp": lambda d: qml.exp(qml.X(d.order[0]) @ qml.Y(d.order[1]), 1j * d.batch()),
    "evolve": lambda d: qml.evolve(d.hamiltonian(d.choice(False, True)), d.one()),
    "prod": lambda d: qml.prod(qml.RX(d.batch(), d.order[0]), qml.CRY(d.one(), d.wires(2))),
    "s_prod": lambda d: qml.s_prod(1j, qml.RX(d.batch(), d.order[0])),
    "BasisState": lambda d: qml.BasisState(d.rng.integers(2, size=3), d.wires(3)),
    "StatePrep": lambda d: qml.StatePrep(d.state(n := d.choice(1, 2, 3)), d.wires(n)),
    "AmplitudeEmbedding": lambda d: qml.AmplitudeEmbedding(
        qml.math.sin(d.batch(3)) + d.like([0, 2.0, 0]), d.wires(3), pad_with=0.0, normalize=True
    ),
    "Mottonen": lambda d: qml.MottonenStatePreparation(d.state(2, rows=False), d.wires(2)),
    "ArbitraryStatePreparation": lambda d: qml.ArbitraryStatePreparation(d.one(6), d.wires(2)),
    "ArbitraryUnitary": lambda d: qml.ArbitraryUnitary(d.batch(15), d.wires(2)),
    "AngleEmbedding": lambda d: qml.AngleEmbedding(d.batch(2), d.wires(3), d.choice(*"XYZ")),
    "IQPEmbedding": lambda d: qml.IQPEmbedding(d.batch(3), d.wires(3)),
    "QAOAEmbedding": lambda d: qml.QAOAEmbedding(d.batch(2), d.one(1, 6), d.wires(3)),
    "BasicEntanglerLayers": lambda d: qml.BasicEntanglerLayers(
        d.batch(2, 3), d.wires(3), d.choice(None, qml.RY, qml.PhaseShift, halved)
    ),
    "StronglyEntanglingLayers": lambda d: qml.StronglyEntanglingLayers(
        d.batch(2, 2, 3), d.wires(2), imprimitive=d.choice(qml.CNOT, qml.CY, partial(qml.IsingXX, np.pi / 2))
    ),
    "RandomLayers": lambda d: qml.RandomLayers(d.one(2, 3), d.wires(3)),
    "SimplifiedTwoDesign": lambda d: qml.SimplifiedTwoDesign(d.one(3), d.one(1, 2, 2), d.wires(3)),
    "ParticleConservingU1": lambda d: qml.ParticleConservingU1(d.one(1, 1, 2), d.wires(2), np.array([1, 0])),
    "ParticleConservingU2": lambda d: qml.ParticleConservingU2(d.one(1, 3), d.wires(2), np.array([1, 0])),
    "GateFabric": lambda d: qml.GateFabric(d.one(1, 1, 2), d.wires(4), np.array([1, 1, 0, 0]), include_pi=True),
    "FermionicSingleExcitation": lambda d: qml.FermionicSingleExcitation(d.one(), d.wires(3)),
    "MPS": lambda d: qml.MPS(d.wires(3), 2, block, 2, d.one(2, 2)),
    "TTN": lambda d: qml.TTN(d.wires(4), 2, block, 2, d.one(3, 2)),
    "ApproxTimeEvolution": lambda d: qml.ApproxTimeEvolution(d.hamiltonian(), d.one(), 2),
    "CommutingEvolution": lambda d: qml.CommutingEvolution(d.hamiltonian(commuting=True), d.one()),
    "TrotterProduct": lambda d: qml.TrotterProduct(d.hamiltonian(), d.one(), order=2, check_hermitian=False),
    "Select": lambda d: qml.Select([qml.RY(d.one(), d.order[2]) for _ in range(4)], d.wires(2)),
    "ControlledSequence": lambda d: qml.ControlledSequence(qml.RX(d.one(), d.order[2]), d.wires(2)),
    "QuantumPhaseEstimation": lambda d: qml.QuantumPhaseEstimation(
        qml.Rot(*d.one(3), d.order[2]), estimation_wires=d.wires(2)
    ),
    "Reflection": lambda d: qml.Reflection(qml.IsingXY(d.one(), d.wires(2)), d.one()),
    "QSVT": lambda d: qml.QSVT(qml.H(d.order[0]), [qml.PCPhase(d.one(), 1, d.wires(1)) for _ in range(3)]),
    "Permute": lambda d: qml.Permute(sorted(d.wires(3)), d.wires(3)),
    "FlipSign": lambda d: qml.FlipSign([1, 0], d.wires(2)),
}


def modified(operation, d):
    free = list(range(N_TARGETS, N_TARGETS + N_CONTROLS))
    for _ in range(d.choice(0, 1, 1, 2, 3)):
        kind, count, lazy = d.choice("ctrl", "ctrl", "adjoint", "pow"), d.choice(1, 2), d.choice(True, True, False)
        if kind == "ctrl" and free:
            controls, free = free[:count], free[count:]
            operation = qml.ctrl(operation, controls, [d.choice(0, 1, 1) for _ in controls])
        else:
            operation = qml.pow(operation, d.choice(2, 3)) if kind == "pow" else qml.adjoint(operation, lazy=lazy)
    return operation


def circuit(name, seed, rows, weights):
    d = Draw(seed, weights, rows)
    with qml.QueuingManager.stop_recording():
        operation = modified(OPERATIONS[name](d), d)
    wires = sorted({*operation.wires, d.order[0]})
    from_zeros = d.rng.random() < (0.85 if "State" in name or "Amplitude" in name else 0.3)
    for wire in wires:
        if wire >= N_TARGETS or not from_zeros:
            qml.Rot(*d.rng.uniform(0.5, 2.5, 3), wire)
    qml.apply(operation)
    for wire in wires:
        qml.Rot(*d.rng.uniform(0.5, 2.5, 3), wire)
    return qml.probs(wires)


def by_autograd(loss, weights):
    return qml.grad(loss, argnums=0)(weights)


def by_torch(loss, weights):
    torch = pytest.importorskip("torch")
    weights = torch.tensor(weights, requires_grad=True)
    return torch.autograd.grad(0 * weights[0] + loss(weights), weights)[0].numpy()


def by_jax(loss, weights):
    jax = pytest.importorskip("jax")
    with jax.enable_x64():
        return np.asarray(jax.grad(loss)(jax.numpy.array(weights)))


def check(name, number, differentiate):
    rng = np.random.default_rng(seed := [number, *name.encode()])
    is_special = rng.random(N_WEIGHTS) < rng.choice([0, 0.5, 0.5, 1])
    weights = np.where(is_special, rng.choice(SPECIAL, N_WEIGHTS), rng.uniform(-7, 7, N_WEIGHTS))
    weights *= rng.random() > 0.15  # Many models start from zeros.
    rows, direction = [(), (), (1,), (3,)][rng.integers(4)], rng.normal(size=N_WEIGHTS)
    ours, theirs = (
        qml.QNode(partial(circuit, name, [*seed, 0], rows), qml.device(device))
        for device in ("qbench", "default.qubit")
    )
    try:
        due = theirs(weights)
    except (ValueError, TypeError, LookupError, qml.exceptions.DeviceError):
        return "PennyLane cannot"
    values = ours(weights)
    # default.qubit can lose the axis of a batch of one, when it leaves out gates whose angles are 0.
    assert np.shape(values) in (np.shape(due), (1,) * (rows == (1,)) + np.shape(due))
    np.testing.assert_allclose(np.ravel(values), np.ravel(due), atol=1e-7)
    factors = rng.normal(size=np.shape(due))

    def loss(weights):
        result = ours(weights)
        return qml.math.sum(result * qml.math.convert_like(factors, result))

    try:
        gradient = differentiate(loss, weights)
    except (UsageError, ValueError) as error:
        if "Base must be a matrix" in str(error):  # ControlledQubitUnitary takes none of autograd's arrays.
            return "PennyLane cannot"
        if "amplitudes of 0" not in str(error):
            raise
        return "no derivative"
    slope = np.sum(factors * (theirs(weights + 1e-4 * direction) - theirs(weights - 1e-4 * direction))) / 2e-4
    assert gradient @ direction == pytest.approx(slope, rel=1e-3, abs=1e-4)
    return "agreed"


pytestmark = pytest.mark.filterwarnings("ignore:Output seems independent", "ignore:Casting complex values")
ONCE_WRONG = ["RY", "QubitUnitary", "StatePrep", "AmplitudeEmbedding", "BasicEntanglerLayers", "evolve"]


@pytest.mark.parametrize("name", ONCE_WRONG)
def test_operations_whose_usual_decompositions_look_at_values(name):
    assert "agreed" in [check(name, number, by_autograd) for number in range(3)]


@pytest.mark.slow
@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation(name):
    outcomes = (check(name, number, (by_autograd, by_torch)[number % 2]) for number in range(3, 30))
    assert list(islice(filter("agreed".__eq__, outcomes), 4)) == ["agreed"] * 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["QubitUnitary", "AmplitudeEmbedding"])
def test_matrices_and_amplitudes_in_jax(name):
    assert check(name, 0, by_jax) == "agreed"


if __name__ == "__main__":
    for name in OPERATIONS:
        print(name, {check(name, k, (by_autograd, by_torch)[k % 2]) for k in range(int(sys.argv[1]))})
