"""The parameter-shift rule."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qbench import Circuit, Param

WIDTHS = {"rx": 1, "ry": 1, "rz": 1, "p": 1, "cp": 2, "rzz": 2, "mcp": 3, "crx": 2, "cry": 2, "crz": 2}


@pytest.mark.parametrize("name", WIDTHS)
def test_each_gate_matches_finite_differences(backend, name):
    # The control stays in superposition and is measured across it, where two terms are not enough.
    circuit = Circuit(3).ry(1.0, 0).rz(0.4, 0).ry(0.8, 1).rz(0.3, 1).ry(2.0, 2)
    circuit.add(name, range(WIDTHS[name]), Param(0)).rx(0.6, 0).ry(0.9, 0)
    paulis, step = ["ZII", "ZZZ"], 1e-5
    below, at, above = backend.expectations(circuit, [[0.7 - step], [0.7], [0.7 + step]], paulis)
    before = backend.usage.circuits

    values, jacobian = backend.gradients(circuit, [[0.7]], paulis)
    assert_allclose(values[0], at, atol=1e-12)
    assert_allclose(jacobian[0, :, 0], (above - below) / (2 * step), rtol=0, atol=1e-9)
    assert abs(jacobian).max() > 0.01
    assert backend.usage.circuits - before == (5 if name.startswith("cr") else 3)


def test_a_column_used_by_several_gates(backend):
    circuit = Circuit(2).x(1).ry(Param(0), 0).ry(Param(0), 0).cry(Param(0), 1, 0)
    jacobian = backend.gradients(circuit, [[0.3], [1.1]], ["ZI"])[1]
    assert_allclose(jacobian.ravel(), -3 * np.sin([0.9, 3.3]))
    assert backend.usage.circuits == 2 * (1 + 2 + 2 + 4)


def test_columns_come_in_the_order_asked_and_only_they_are_paid_for(backend):
    circuit = Circuit(1).ry(Param(0), 0).rx(Param(1), 0).rz(Param(2), 0)
    jacobian = backend.gradients(circuit, [[0.3, 1.1, 0.5]], ["Z"], columns=[1, 0])[1]
    assert_allclose(jacobian[0, 0], [-np.cos(0.3) * np.sin(1.1), -np.sin(0.3) * np.cos(1.1)])
    assert backend.usage.circuits == 5


def test_pruned_and_unused_columns_have_zero_derivatives_for_free(backend):
    circuit = Circuit(2).ry(Param(0), 0).ry(Param(1), 1)
    jacobian = backend.gradients(circuit, [[0.3, 1.1, 0.5]], ["ZI"])[1]
    assert_allclose(jacobian[0, 0], [-np.sin(0.3), 0, 0])
    assert backend.usage.circuits == 3
