"""Each library's derivatives against default.qubit's, and their counts against the parameter-shift rule."""

import numpy as np
import pytest

from qbench import UsageError, load_backend

qml = pytest.importorskip("pennylane")

X, WEIGHTS = np.random.default_rng(0).normal(size=(2, 3, 2))
SHIFTS = 2 * 4 + 4 + 2  # Four rotations in the template, a controlled one, and a plain one.


def circuit(x, weights):
    qml.AngleEmbedding(x, [0, 1], rotation="Y")
    qml.BasicEntanglerLayers(weights[:2], [0, 1])
    qml.CRY(weights[2, 0], [0, 1])
    qml.RX(weights[2, 1] * x[..., 0], 0)


def plain(x, weights):
    circuit(x, weights)
    return qml.expval(qml.Z(0) @ qml.Z(1))


def rich(x, weights):
    circuit(x, weights)
    terms = qml.dot(weights[0], [qml.X(0), qml.Z(0) @ qml.Y(1)])
    return qml.expval(terms), qml.var(terms), qml.expval(qml.Hermitian([[1, 2j], [-2j, 0]], 1)), qml.probs([1, 0])


def loss_on(device, function, **options):
    node = qml.QNode(function, device, **options)

    def loss(x, weights):
        results = node(x, weights)
        return sum((result**3).sum() for result in (results if isinstance(results, tuple) else [results]))

    return loss


def by_autograd(loss, wanted):
    return qml.grad(loss, argnums=wanted)(X, WEIGHTS)


def by_torch(loss, wanted):
    torch = pytest.importorskip("torch")
    arguments = [torch.tensor(each, requires_grad=place in wanted) for place, each in enumerate((X, WEIGHTS))]
    return torch.autograd.grad(loss(*arguments), [arguments[place] for place in wanted])


def by_jax(loss, wanted, compiled=False):
    jax = pytest.importorskip("jax")
    with jax.enable_x64():
        gradient = jax.grad(loss, wanted)
        return jax.block_until_ready((jax.jit(gradient) if compiled else gradient)(*map(jax.numpy.array, (X, WEIGHTS))))


def by_jit(loss, wanted):
    return by_jax(loss, wanted, compiled=True)


def ours(backend=None):
    return qml.device("qbench", wires=2, backend=backend)


def finite_differences(loss, place):
    def moved(step):
        return loss(*(each + step * (k == place) for k, each in enumerate((X, WEIGHTS))))

    return np.reshape([(moved(step) - moved(-step)) / 2e-6 for step in 1e-6 * np.eye(6).reshape(6, 3, 2)], (3, 2))


@pytest.fixture(scope="module")
def due():
    return [finite_differences(loss_on(qml.device("default.qubit"), rich), place) for place in (0, 1)]


@pytest.mark.parametrize("differentiate", [by_autograd, by_torch, by_jit])
def test_derivatives_are_those_of_default_qubit(differentiate, due):
    np.testing.assert_allclose(differentiate(loss_on(ours(), rich), (0, 1)), due, atol=1e-7)


@pytest.mark.parametrize("differentiate", [by_autograd, by_torch, by_jax, by_jit])
def test_only_trainable_angles_are_shifted(differentiate):
    gradient = differentiate(loss_on(ours(backend := load_backend()), plain), (1,))
    assert (backend.usage.circuits, backend.usage.backend_calls) == (len(X) * (1 + SHIFTS), 2)
    np.testing.assert_allclose(gradient[0], finite_differences(loss_on(ours(), plain), 1), atol=1e-7)


def test_the_shifted_circuits_take_the_qnodes_shots():
    by_autograd(loss_on(ours(backend := load_backend()), plain, shots=7, diff_method="adjoint"), (1,))
    assert backend.usage.shots == 7 * len(X) * (1 + SHIFTS)


def test_rows_that_jax_maps_over_are_one_call():
    jax = pytest.importorskip("jax")
    node = qml.QNode(plain, ours(backend := load_backend()))
    values = jax.vmap(node, (0, None))(jax.numpy.array(X), WEIGHTS).block_until_ready()
    assert (backend.usage.circuits, backend.usage.backend_calls) == (len(X), 1)
    np.testing.assert_allclose(values, node(X, WEIGHTS), atol=1e-5)


def test_several_tapes_share_one_backward_call():
    def total(angles, device):
        tapes = [qml.tape.QuantumScript([qml.RX(angle, 0)], [qml.expval(qml.Z(0))]) for angle in angles]
        return sum(qml.execute(tapes, device, diff_method="best"))

    gradient = qml.grad(total, argnums=0)(X[:, 0], ours(backend := load_backend()))
    np.testing.assert_allclose(gradient, -np.sin(X[:, 0]))
    assert backend.usage.backend_calls == 2


def amplitudes(x, weights):
    qml.AmplitudeEmbedding(x**2, 0, normalize=True)
    qml.RY(weights[0, 0], 0)
    return qml.expval(qml.Z(0))


@pytest.mark.parametrize(
    ("differentiate", "place"),
    [(by_autograd, 0), (by_torch, 0), (by_torch, 1), (by_jit, 1), pytest.param(by_jit, 0, marks=pytest.mark.slow)],
)
def test_derivatives_with_input_states(differentiate, place):
    due = finite_differences(loss_on(qml.device("default.qubit"), amplitudes), place)
    np.testing.assert_allclose(differentiate(loss_on(ours(), amplitudes), (place,))[0], due, atol=1e-7)


def test_jax_refuses_amplitudes_that_it_compiled_as_an_input():
    jax = pytest.importorskip("jax")
    with pytest.raises(UsageError, match="put jit around grad"):
        jax.grad(jax.jit(loss_on(ours(), amplitudes)))(X, WEIGHTS)


@pytest.mark.parametrize("state", [[0.6, 0, 0, 0.8], [0, 0.5**0.5, -(0.5**0.5), 0], [0, 0, 0, 1.0]])
def test_amplitudes_with_zeros_have_the_gradient_of_their_quadratic_form(state):
    @qml.qnode(ours())
    def energy(state):
        qml.StatePrep(state, [0, 1])
        return qml.expval(qml.X(0) + qml.Z(0) @ qml.X(1) + qml.Z(1))

    matrix = qml.matrix(qml.X(0) + qml.Z(0) @ qml.X(1) + qml.Z(1)).real
    np.testing.assert_allclose(qml.grad(energy, argnums=0)(np.array(state)), 2 * matrix @ state, atol=1e-12)


def test_a_matrix_that_is_itself_the_weights_is_warned_of():
    @qml.qnode(ours())
    def turned(matrix):
        qml.QubitUnitary(matrix, 0)
        return qml.expval(qml.X(0))

    with pytest.warns(UserWarning, match="keep it unitary"):
        gradient = qml.grad(turned, argnums=0)(np.eye(2))
    assert np.sum(gradient * [[0, -0.5], [0.5, 0]]) == pytest.approx(1)  # Along RY.
    with pytest.raises(UsageError, match="not unitary"):
        turned(np.ones((2, 2)))


def observables(x, weights):
    circuit(x, weights)
    matrix = qml.Hermitian(weights[:2] + weights[:2].T, 0)
    terms = qml.dot([*weights[2], 0.5], [qml.X(0), qml.Y(0) @ qml.Z(1), qml.Z(1)])
    return qml.var(terms), qml.expval(matrix), qml.var(matrix @ qml.Z(1))


@pytest.mark.parametrize("differentiate", [by_autograd, by_torch])
def test_trained_observables(differentiate):
    due = finite_differences(loss_on(qml.device("default.qubit"), observables), 1)
    np.testing.assert_allclose(differentiate(loss_on(ours(), observables), (1,))[0], due, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:torch")
def test_pytorch_gets_higher_and_forward_derivatives():
    torch = pytest.importorskip("torch")
    x, weights, direction = map(torch.tensor, (X, WEIGHTS, WEIGHTS[::-1].copy()))

    def derivatives(device):
        def loss(weights):
            return loss_on(device, plain)(x, weights) + loss_on(device, amplitudes)(x, weights)

        with torch.autograd.forward_ad.dual_level():
            forward = torch.autograd.forward_ad.unpack_dual(
                loss(torch.autograd.forward_ad.make_dual(weights, direction))
            )
        functional = torch.autograd.functional
        return functional.hessian(loss, weights), functional.jvp(loss, weights, direction)[1], forward.tangent

    for got, due in zip(derivatives(ours()), derivatives(qml.device("default.qubit")), strict=True):
        np.testing.assert_allclose(got, due, atol=1e-10)
    with pytest.raises(UsageError, match=r"torch\.func"):
        torch.func.jvp(loss_on(ours(), plain), (x, weights), (x, direction))


def test_the_tracker_counts_what_the_backend_ran():
    with qml.Tracker(device := ours(backend := load_backend(shots=7))) as tracker:
        by_autograd(loss_on(device, rich), (1,))
    assert (tracker.totals["executions"], tracker.totals["shots"]) == (backend.usage.circuits, backend.usage.shots)
    assert backend.usage.circuits > len(X) * SHIFTS


def test_second_derivatives_need_max_diff():
    def turn(angle):
        qml.RX(angle, 0)
        return qml.expval(qml.Z(0))

    angle = qml.numpy.array(0.4)
    assert qml.grad(qml.grad(qml.QNode(turn, ours(), max_diff=2)))(angle) == pytest.approx(-np.cos(0.4))
    with pytest.raises(UsageError, match="max_diff=2"):
        qml.grad(qml.grad(qml.QNode(turn, ours())))(angle)
