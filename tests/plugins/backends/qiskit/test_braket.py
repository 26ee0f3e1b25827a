"""Amazon Braket's local simulator, through its Qiskit provider."""

import pytest

from qbench import Circuit, load_backend
from qbench.testing import check_backend

pytest.importorskip("qiskit_braket_provider", minversion="0.27")
LOCAL = "qiskit_braket_provider:BraketLocalBackend"


def test_it_is_free_and_keeps_the_order_of_bits():
    backend = load_backend("qiskit", device=LOCAL, shots=10)
    assert backend.probabilities(Circuit(3).x(2).z(1), qubits=[2, 0, 1]).argmax() == 0b100
    assert (backend.metered, backend.details()["simulated"]) == (False, True)


@pytest.mark.slow
@pytest.mark.parametrize("mitigation", [None, "zne+readout"])
def test_the_conformance_kit_passes(short_kit, mitigation):
    checks = check_backend("qiskit", device=LOCAL, examples=1, max_qubits=3, mitigation=mitigation)
    assert [check.name for check in checks if not check.passed] == []
