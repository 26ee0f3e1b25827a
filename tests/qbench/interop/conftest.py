import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qbench.interop import to_qiskit


@pytest.fixture(scope="session")
def unitary():
    """The matrix of a qbench circuit at one row of angles, with qubit 0 most significant."""

    def matrix(circuit, row):
        translated = to_qiskit(circuit)
        bound = translated.assign_parameters([row[parameter.index] for parameter in translated.parameters])
        return Operator(bound).reverse_qargs().data

    return matrix


@pytest.fixture(scope="session")
def assert_converts(unitary):
    """Asserts that a conversion, at these values of its parameters, has the given matrix up to a global phase."""

    def check(converted, values, due):
        got = unitary(converted.circuit, converted.angles([values])[0])
        overlap = np.vdot(got, due)
        np.testing.assert_allclose(got * overlap / abs(overlap), due, atol=1e-9)

    return check
