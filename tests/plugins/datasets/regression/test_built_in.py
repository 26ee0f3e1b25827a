import numpy as np
import pytest
from scipy.integrate import solve_ivp

import qbench
from qbench.testing import check_dataset
from qbench_regression.series import lorenz, mackey_glass

NAMES = ["friedman", "fourier", "narma", "mackey-glass", "lorenz", "sunspots", "random-walk"]
FINGERPRINTS = {
    "friedman": "c6a44f47a1eb",
    "fourier": "6e9747346104",
    "narma": "5c08ff037108",
    "mackey-glass": "a706fc947feb",
    "lorenz": "9069790f94e2",
    "sunspots": "a54dc7bf1270",
    "random-walk": "d65d574ec1f0",
}


def linear_error(name, **options):
    """Least squares' test error over the test targets' variance."""
    data = qbench.load_dataset(name, **options)
    train, test = (np.column_stack([X, np.ones(len(X))]) for X in (data.X_train, data.X_test))
    return np.mean((test @ np.linalg.lstsq(train, data.y_train)[0] - data.y_test) ** 2) / data.y_test.var()


@pytest.mark.parametrize("name", NAMES)
def test_each_conforms_and_has_one_fingerprint_on_every_processor(name):
    assert [check for check in check_dataset(name) if not check.passed] == []
    assert qbench.load_dataset(name).fingerprint[:12] == FINGERPRINTS[name]


@pytest.mark.parametrize("name", NAMES[:-1])
def test_no_default_is_trivial(name):
    assert linear_error(name) > 0.1


def test_the_known_errors_of_a_linear_model():
    assert linear_error("narma", length=20000) == pytest.approx(0.17, abs=0.015)
    assert linear_error("narma", input="sines", feedback=True) < 1e-6
    assert linear_error("mackey-glass") == pytest.approx(0.40, abs=0.03)
    assert linear_error("mackey-glass", horizon=1) < 1e-6
    assert linear_error("sunspots", window=16) == pytest.approx(0.14, abs=0.01)


def test_narma_follows_its_equation():
    data = qbench.load_dataset("narma", feedback=True, window=10)
    u, y = data.X_train[:, ::2], data.X_train[:, 1::2]
    right = 0.3 * y[:, -1] + 0.05 * y[:, -1] * y.sum(axis=1) + 1.5 * u[:, 0] * u[:, -1] + 0.1
    np.testing.assert_allclose(data.y_train, right, rtol=1e-12)
    with pytest.raises(qbench.UsageError, match=r"blows up.*lower dataset.amplitude"):
        qbench.load_dataset("narma", order=30, amplitude=0.5)


def test_mackey_glass_has_its_closed_form_until_the_delay():
    level = 2 * 1.2 / (1 + 1.2**10)
    np.testing.assert_allclose(
        mackey_glass(1.2, 17, 18), level + (1.2 - level) * np.exp(-np.arange(18) / 10), atol=1e-5
    )


def test_lorenz_equals_scipys():
    def slope(_, v):
        return [10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 8 / 3 * v[2]]

    right = solve_ivp(slope, (0, 2), [1, 1, 1], t_eval=np.arange(20) / 10, rtol=1e-9, atol=1e-9).y.T
    np.testing.assert_allclose(lorenz((1, 1, 1), 0.1, 20), right, atol=2e-3)


def test_a_fourier_series_has_its_degree_and_no_more():
    data = qbench.load_dataset("fourier", degree=4)
    waves = np.exp(1j * data.X_train * np.arange(-6, 7))
    power = abs(np.linalg.lstsq(waves, data.y_train)[0][6:]) ** 2
    np.testing.assert_allclose(power, [0, *[1 / 8] * 4, 0, 0], atol=1e-6)


def test_friedmans_first_function():
    data = qbench.load_dataset("friedman", noise=0, irrelevant=2)
    a, b, c, d, e, _, _ = data.X_train.T
    np.testing.assert_allclose(
        data.y_train, 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e, atol=1e-4
    )


def test_a_random_walks_error_is_its_horizon():
    data = qbench.load_dataset("random-walk", length=50000, horizon=3)
    assert np.mean((data.y_train - data.series.last_train) ** 2) == pytest.approx(3, rel=0.05)


def test_sunspots_peak_in_1957():
    data = qbench.load_dataset("sunspots")
    assert (data.series.times_test[data.y_test.argmax()], data.y_test.max()) == (1957, 190.2)
