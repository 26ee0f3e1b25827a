import autograd
import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit.quantum_info import Statevector
from scipy import ndimage, signal

from qbench import load_model
from qbench.interop import to_qiskit

Y = [0, 1, 1, 0]


def fitted(name, shape, **options):
    images = np.random.default_rng(0).normal(size=(len(Y), *shape))
    X = images.reshape(len(Y), -1)
    return load_model(name, scaling="none", steps=2, **options).fit(X, Y, image_shape=shape), X, images


def network(maps, weights, size, rounded):
    """The CNN on one image's maps, (channels, height, width), with SciPy's correlation and loops."""
    for name in ("first", "second"):
        padded = np.pad(maps, [(0, 0), *[((size - 1) // 2, size // 2)] * 2])
        kernels = weights[name].reshape(size, size, len(maps), -1).transpose(3, 2, 0, 1)
        maps = np.array([signal.correlate(padded, kernel, "valid", "direct")[0] for kernel in kernels])
        down, across = (range(0, 2 * int(rounded(side / 2)), 2) for side in maps.shape[1:])
        pooled = np.array([[maps[:, r : r + 2, c : c + 2].max(axis=(1, 2)) for c in across] for r in down])
        pooled += weights[f"{name}_bias"]
        maps = pooled.transpose(2, 0, 1)
    hidden = np.maximum(pooled.ravel() @ weights["dense"] + weights["dense_bias"], 0)
    return hidden @ weights["last"] + weights["last_bias"]


@pytest.mark.parametrize("size", [2, 3])
def test_cnn(size):
    model, X, images = fitted("cnn", (5, 9), kernel_size=size)
    assert_allclose(model.decision_function(X)[1], network(images[1:2], model.weights_, size, np.floor), atol=1e-9)


def test_quanvolutional():
    model, X, images = fitted("quanvolutional", (4, 6), channels=2, rotations=15)
    maps = np.empty((2, 3, 5))
    for channel, r, c in np.ndindex(maps.shape):
        circuit = to_qiskit(model.circuits_[channel]).assign_parameters(
            np.pi * (images[1, r : r + 2, c : c + 2] > 0).ravel()
        )
        maps[channel, r, c] = int(Statevector(circuit).probabilities().argmax()).bit_count()
    assert_allclose(model.decision_function(X)[1], network(maps, model.weights_, 3, np.ceil), atol=1e-9)
    assert model.backend_.usage.circuits <= 2 * 2 * 16  # Each channel's distinct windows, to fit and to predict.


@pytest.mark.parametrize(
    ("options", "kernel"),
    [
        ({"filter": "edge-detect"}, [[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]]),
        ({"filter": "smooth"}, [[1, 1, 1], [1, 5, 1], [1, 1, 1]]),
        ({"filter": "sharpen"}, [[-2, -2, -2], [-2, 32, -2], [-2, -2, -2]]),
        ({"one_shift": True}, [[0, 0, 0], [0, 0, 0], [0, 0, 1]]),
    ],
)
def test_weinet_filters_the_image_cyclically_and_pools_it(options, kernel):
    model, X, images = fitted("weinet", (7, 8), **options)
    filtered = ndimage.correlate(np.pad(images[1], [(0, 1), (0, 0)]), kernel, mode="wrap")
    chances = (filtered**2).reshape(4, 2, 4, 2).sum(axis=(1, 3)).reshape(2, 2, 2, 2) / (filtered**2).sum()
    z = 1 - 2 * np.indices(chances.shape)
    due = [(chances * z[i] * (z[j] if j > i else 1)).sum() for i in range(4) for j in range(i, 4)]
    assert_allclose(model.decision_function(X)[1], [*due, 1] @ model.weights_["w"], atol=1e-9)


def test_a_table_goes_row_by_row_into_a_square():
    X = np.arange(1.0, 21).reshape(4, 5)
    cnn, weinet = (load_model(name, steps=1).fit(X, Y) for name in ("cnn", "weinet"))
    assert cnn.pictures(X)[0].tolist() == [[1, 2, 3, 4], [5, 0, 0, 0], [0] * 4, [0] * 4]
    assert_allclose(weinet.pictures(X)[0], np.kron([[1, 2, 3], [4, 5, 0], [0, 0, 0]], np.ones((2, 2))))


@pytest.mark.parametrize(
    ("shape", "size", "round_up"),
    [((1, 1, 1, 32), 5, True), ((5, 2, 2, 32), 5, False), ((3, 5, 3, 3), 2, True), ((2, 5, 7, 17), 3, False)],
)
def test_the_convolution_has_the_right_derivatives(shape, size, round_up):
    from qbench_bowles.images.convolution import convolved_and_pooled

    rng = np.random.default_rng(0)
    maps, kernels = rng.normal(size=shape), rng.normal(size=(size**2 * shape[3], 32))
    rule, pooled = autograd.make_vjp(convolved_and_pooled, (0, 1))(maps, kernels, size, round_up)
    slope, a, b = (rng.normal(size=array.shape) for array in (pooled, maps, kernels))
    up, down = (convolved_and_pooled(maps + h * a, kernels + h * b, size, round_up) for h in (1e-7, -1e-7))
    by_maps, by_kernels = rule(slope)
    assert np.vdot(by_maps, a) + np.vdot(by_kernels, b) == pytest.approx(np.vdot(slope, up - down) / 2e-7, rel=1e-6)


def test_equal_maxima_share_the_derivative():
    from qbench_bowles.images.convolution import convolved_and_pooled

    slope = autograd.grad(lambda maps: convolved_and_pooled(maps, np.ones((1, 16)), 1, True).sum())
    assert slope(np.ones((1, 2, 3, 1))).reshape(2, 3).tolist() == [[4, 4, 8]] * 2
