"""Exact overlaps and their derivatives."""

import autograd
import numpy as np
import pytest
from autograd import grad
from numpy.testing import assert_allclose

from qbench import Circuit, Param, load_backend
from qbench_native import overlaps


@pytest.fixture(params=[False, True], ids=["one block", "several"])
def blocks(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(overlaps, "_BLOCK_ROWS", 2)


@pytest.mark.parametrize("width", [1, 4, 13])
def test_overlaps_match_qiskit(width, family, blocks, rng, random_circuit, reference):
    backend, circuit, angles = load_backend("native"), random_circuit(width, 30, family), rng.normal(size=(5, 4))
    states = np.array([reference(circuit, row).data for row in angles])
    expected = np.abs(states.conj() @ states.T) ** 2
    assert_allclose(backend.overlaps(circuit, angles[:3], angles[1:]), expected[:3, 1:], rtol=0, atol=1e-12)
    found = backend.overlaps(circuit, angles)
    assert_allclose(found, expected, rtol=0, atol=1e-12)
    assert np.array_equal(found, found.T)
    assert (found.diagonal() == 1).all()


@pytest.mark.parametrize("width", [1, 4, 13])
def test_derivatives_match_differences(width, family, blocks, rng, random_circuit, differences):
    backend, circuit = load_backend("native"), random_circuit(width, 40, family)
    angles, weights = rng.normal(0, 0.5, (5, 4)), rng.normal(size=(5, 5))
    direction = rng.normal(0, 0.3, angles.shape)
    for total in [
        lambda at: (weights * backend.overlaps(circuit, at)).sum(),
        lambda at: (weights[:3, :2] * backend.overlaps(circuit, at[:3], at[3:])).sum(),
        lambda at: (weights[:3] * backend.overlaps(circuit, angles[:3], at)).sum(),
    ]:
        expected = differences(lambda step, total=total: total(angles + step * direction), np.zeros(1))
        assert np.vdot(grad(total)(angles), direction) == pytest.approx(expected[0], abs=1e-7)


def test_shots_measure_each_pair():
    found = load_backend("native", shots=10).overlaps(Circuit(1).ry(Param(0), 0), [[0.0], [1.0], [2.0]])
    assert_allclose(found * 10, np.rint(found * 10))


def test_a_gradient_uses_kept_states_only_if_they_are_its_own(rng):
    backend, circuit = load_backend("native"), Circuit(2).rx(Param(0), 0).ry(Param(1), 1).rzz(Param(0), 0, 1)
    first, second, weights = rng.normal(size=(3, 2)), rng.normal(size=(3, 2)), rng.normal(size=(3, 3))

    def pull_back(angles):
        return autograd.make_vjp(lambda at: backend.overlaps(circuit, at))(angles)[0]

    alone = [pull_back(angles)(weights) for angles in (first, second)]
    rules = [pull_back(angles) for angles in (first, second)]
    assert [rule(weights).tolist() for rule in rules] == [slopes.tolist() for slopes in alone]
