"""Each part, against the paper's equations written out another way."""

from functools import reduce

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.ndimage import rotate

from qbench import Adam, load_backend
from qbench_iqfm import augmentation
from qbench_iqfm.adam import adam_on, step
from qbench_iqfm.dense import product
from qbench_iqfm.kernels import contrast
from qbench_iqfm.maps import modular_maps, state_maps
from qbench_iqfm.readout import Readout
from qbench_iqfm.sampling import by_class, by_label, with_every_label, with_rotated_positives

X, Z, H = np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.array([[1, 1], [1, -1]]) / np.sqrt(2)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def on(matrix, sites, n):
    return reduce(np.kron, [matrix if site in sites else np.eye(2) for site in range(n)])


def embedded(state, h, n):
    """Eq. A3."""
    for part in h.reshape(4, n):
        terms = [part[j] * on(Z, [j], n) + part[j] * part[j - 1] * on(Z, [j, (j - 1) % n], n) for j in range(n)]
        state = expm(-0.5j * sum(terms)) @ on(H, range(n), n) @ state
    return state


def measured(state, bases, n):
    angles = [0] + [basis.gates[0].angle for basis in bases[1:]]
    turned = [on(expm(-0.5j * angle * X), range(n), n) @ state for angle in angles]
    return [np.vdot(psi, on(Z, [j], n) @ psi).real for psi in turned for j in range(n)]


def test_each_module_measures_its_own_sixteen_numbers(rng):
    layer, h = modular_maps(1, rng)[1], rng.uniform(-3, 3, (2, 32))
    expected = [measured(embedded(np.eye(16)[0], part, 4), layer.bases, 4) for part in h.reshape(4, 16)]
    np.testing.assert_allclose(layer(load_backend(), h, h), np.reshape(expected, (2, 32)), atol=1e-10)


@pytest.mark.parametrize(("layer", "reinput", "hadamards"), [(0, False, False), (1, True, False), (1, False, True)])
def test_a_layer_of_states_embeds_then_preprocesses(rng, layer, reinput, hadamards):
    feature_map = state_maps(3, 2, rng, reinput=reinput, hadamards=hadamards)[0][layer]
    given, h = rng.normal(size=16).view(complex), rng.uniform(-3, 3, 12)
    given /= np.linalg.norm(given)
    state = embedded(given if reinput else np.eye(8)[0], h, 3) if layer else given
    state = on(H, range(3), 3) @ state if hadamards or not layer else state
    fixed = [gate for gate in feature_map.circuit.gates if isinstance(gate.angle, float)]
    block_a, block_b = ["rx"] * 3 + ["rzz"] * 3, ["rx", "rz", "rx"] * 3 + ["rzz"] * 3
    assert [gate.name for gate in fixed] == block_a * (0 if layer else 2) + block_b * 2
    for name, qubits, angle in fixed:
        state = expm(-0.5j * angle * on(X if name == "rx" else Z, qubits, 3)) @ state
    features = feature_map(load_backend(), given[None], h[None])
    np.testing.assert_allclose(features[0], measured(state, feature_map.bases, 3), atol=1e-10)


def finite_differences(function, weights):
    steps = 1e-6 * np.eye(weights.size).reshape(-1, *weights.shape)
    return np.reshape([(function(weights + step) - function(weights - step)) / 2e-6 for step in steps], weights.shape)


def standing_still(weights):
    """After one step its `sums` are the gradient."""
    return adam_on(weights.astype(np.float32), learning_rate=0)


def cost_of(g, triplets, anchor, temperature):
    def cost(weights):
        h = np.vstack([np.pi * np.tanh((g @ weights[:-1] + weights[-1]) / 2), anchor])
        p, positive, negative = (h / np.linalg.norm(h, axis=1, keepdims=True))[triplets.T]
        return np.log1p(np.exp((p * (negative - positive)).sum(axis=1) / temperature)).mean()

    return cost


@pytest.mark.parametrize(("rows", "inputs", "width"), [(9, 6, 5), (12, 5, 33)])
@pytest.mark.parametrize(("temperature", "fixed_anchor"), [(0.125, False), (8.0, False), (0.125, True)])
def test_the_contrastive_gradient_is_that_of_equation_7(rng, temperature, fixed_anchor, rows, inputs, width):
    g, triplets = rng.uniform(-1, 1, (rows, inputs)), rng.integers(rows, size=(20, 3))
    anchor, optimiser = rng.normal(size=width), standing_still(rng.normal(size=(inputs + 1, width)))
    if fixed_anchor:
        triplets[:, 0] = -1
    cost = cost_of(g, triplets, anchor, temperature)
    loss = augmentation.train_layer(optimiser, g, triplets, anchor if fixed_anchor else None, 1, temperature)
    assert loss == pytest.approx(cost(optimiser.weights), rel=1e-5)
    expected = finite_differences(cost, optimiser.weights)
    np.testing.assert_allclose(optimiser.sums, expected, atol=1e-5 * np.abs(expected).max())


def test_a_layer_larger_than_the_caches_has_the_right_gradient(rng):
    g, triplets = rng.uniform(-1, 1, (701, 601)), rng.integers(701, size=(500, 3))
    optimiser = standing_still(rng.normal(0, 0.1, (602, 40)))
    augmentation.train_layer(optimiser, g, triplets, None, 1, 0.125)
    cost = cost_of(g, triplets, np.ones(40), 0.125)
    for direction in rng.normal(size=(3, 602, 40)):
        slope = (cost(optimiser.weights + 1e-6 * direction) - cost(optimiser.weights - 1e-6 * direction)) / 2e-6
        assert np.vdot(optimiser.sums, direction) == pytest.approx(slope, abs=1e-5)


@pytest.mark.parametrize("decay", [0.0, 1e-4])
def test_the_compiled_optimiser_is_the_cores_to_the_last_bit(rng, decay):
    start = rng.normal(size=(7, 19)).astype(np.float32)
    ours, cores = adam_on(start.copy(), 0.01, decay), Adam(start.copy(), 0.01, decay)
    for gradient in (rng.normal(size=(120, 7, 19)) * 10.0 ** rng.integers(-25, 1, (7, 19))).astype(np.float32):
        step(ours, gradient)
        cores.step(gradient)
    np.testing.assert_array_equal(ours.weights, cores.weights)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("rows", "depth", "columns"), [(1, 1, 1), (13, 96, 3), (12, 7, 32), (37, 150, 33)])
def test_a_product_adds_its_terms_in_order_whatever_the_processor(rng, rows, depth, columns, transposed):
    # Powers of two make each term exact, so that fusing it with the sum changes nothing.
    left, right = (
        rng.normal(size=(rows, depth)).astype("f4"),
        (2.0 ** rng.integers(-3, 3, (depth, columns))).astype("f4"),
    )
    in_order = reduce(np.add, (np.outer(left[:, k], right[k]) for k in range(depth)))
    np.testing.assert_array_equal(product(left.T if transposed else left, right, transposed), in_order)


def test_the_kernels_tanh_is_right_to_single_precision():
    z = np.append(np.linspace(-12, 12, 4090), [0, 1e-20, 1e30, -1e30, 50, -50]).astype(np.float32).reshape(-1, 16)
    h = np.vstack([z, z[:1]])
    contrast(h, np.zeros((1, 3), int), 1.0, np.empty_like(h), np.empty(1))
    np.testing.assert_allclose(h[:-1], np.tanh(z.astype(float)), rtol=5e-7)


@pytest.mark.parametrize("layer", range(3))
def test_the_readout_gradient_is_that_of_cross_entropy(rng, layer):
    readout, h, y = Readout(5, 3, rng), rng.normal(size=(12, 5)), np.arange(12) % 3
    gradient = readout.loss_and_gradients(h, y)[1][layer]

    def loss(weights):
        readout.layers[layer] = weights
        return -readout.log_probabilities(h)[np.arange(12), y].mean()

    np.testing.assert_allclose(gradient, finite_differences(loss, readout.layers[layer]), atol=1e-6)
    np.testing.assert_allclose(np.exp(readout.log_probabilities(h)).sum(axis=1), 1)


def test_every_allowed_positive_and_negative_is_drawn_and_no_other(rng):
    y = np.array([2, 0, 1, 0, 2, 2])
    draws = by_class(np.eye(6), y, rng)
    anchors, positives, negatives = np.vstack([next(draws).triplets for _ in range(100)]).T
    for drawn, allowed in ((positives, y[:, None] == y), (negatives, y[:, None] != y)):
        np.testing.assert_array_equal(np.bincount(6 * anchors + drawn, minlength=36) > 0, allowed.ravel())


def test_one_step_pairs_a_state_with_its_label_and_a_wrong_one(rng):
    y, states = np.arange(30) % 3, np.tile([0.6, 0.8j], (30, 1))
    inputs, triplets, _ = next(by_label(with_every_label(states, 3), y, rng))
    np.testing.assert_array_equal(inputs[triplets[:, 1]], [np.kron(states[0], np.eye(4)[label]) for label in y])
    wrong = np.abs(inputs[triplets[:, 2], :4]).argmax(axis=1)
    assert set(zip(y, wrong, strict=True)) == {(a, b) for a in range(3) for b in range(3) if a != b}


def test_positives_are_rotated_images_of_the_same_class(rng):
    images, y = np.pad(rng.random((2, 5, 5), np.float32), ((0, 0), (1, 1), (1, 1)), constant_values=-1), np.arange(2)
    inputs, triplets, _ = next(with_rotated_positives(images.reshape(2, -1), y, rng, (7, 7), "quarter"))
    np.testing.assert_array_equal(inputs[triplets[:, 1]].reshape(2, 7, 7), np.rot90(images, axes=(1, 2)))
    inputs, triplets, _ = next(with_rotated_positives(images.reshape(2, -1), y, rng, (7, 7), "random"))
    turns = (rotate(images[0], a, reshape=False, order=0, mode="grid-constant", cval=-1) for a in np.r_[-90:90:0.25])
    assert any(np.array_equal(turn.ravel(), inputs[triplets[0, 1]]) for turn in turns)
    assert not np.array_equal(inputs[triplets[0, 1]], inputs[0])
