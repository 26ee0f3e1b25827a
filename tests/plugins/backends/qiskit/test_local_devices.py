"""Simulated BackendV2 devices, and the gates that reach any device."""

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qbench import Circuit, Param, UsageError, load_backend
from qbench.devices import Compiled, JobSettings
from qbench.testing import check_backend

LINE = [[1, 3], [3, 0], [0, 2]]


def folded_by_hand(gates, barriers):
    circuit = Circuit(2).h(0)
    for _ in range(gates):
        circuit.cx(0, 1)
        if barriers:
            circuit.barrier()
    return circuit


@pytest.mark.parametrize(("barriers", "options"), [(True, {}), (False, {"optimization_level": 0})])
def test_gates_stay_as_written_on_request(barriers, options):
    values = []
    for gates in (1, 3, 5):
        backend = load_backend("ibm", device="fake_manila", shots=100_000, **options)
        values.append(backend.expectations(folded_by_hand(gates, barriers), None, ["ZZ"]).item())
        assert backend.details()["two_qubit_gates"] == gates
        assert "removed_two_qubit_gates" not in backend.details()
    assert np.diff(values).max() < 0


def test_removed_gates_are_told_of_even_where_routing_adds_more():
    backend = load_backend("qiskit", device=GenericBackendV2(4, coupling_map=LINE, noise_info=False), shots=1)
    backend.probabilities(Circuit(3).h(0).cx(0, 1).cx(1, 2).cx(2, 0))
    assert "removed_two_qubit_gates" not in backend.details()
    backend.probabilities(Circuit(3).h(0).cx(0, 1).cx(0, 1).cx(0, 1).cx(1, 2).cx(2, 0))
    assert (backend.details()["removed_two_qubit_gates"], backend.details()["two_qubit_gates"] >= 5) == (2, True)


def test_a_layout_places_the_qubits_that_the_circuit_names():
    def z_of_second(layout):
        backend = load_backend("ibm", device="fake_manila", shots=100_000, layout=layout)
        return backend.expectations(Circuit(2), None, ["IZ"]).item()

    # The snapshot's read-out errors on its qubits 2 and 3.
    assert (z_of_second([3, 2]), z_of_second([2, 3])) == pytest.approx((1 - 2 * 0.0964, 1 - 2 * 0.0144), abs=0.006)
    for layout in ([0], [0, 5], [1, 1]):
        with pytest.raises(UsageError, match="layout must list"):
            z_of_second(layout)


@pytest.mark.parametrize("basis", [["cx", "sx", "x", "rz"], ["ecr", "sx", "x", "rz"], ["rxx", "r", "rz"]])
def test_folding_multiplies_the_compiled_gates_and_keeps_their_meaning(basis):
    device = GenericBackendV2(3, [*basis, "id"], coupling_map=[[0, 1], [1, 2]], noise_info=False)
    circuit = Circuit(3).ry(Param(0), 0).cx(0, 1).crx(Param(1), 1, 2).cx(2, 0)
    plain, folded = Compiled(circuit, (0, 2), device, JobSettings(factors=(1, 5))).bound(np.array([[0.3, 1.1]]))
    noisy = [sum(n for name, n in each.count_ops().items() if name in basis[:-1]) for each in (plain, folded)]
    assert (noisy[1], folded.num_nonlocal_gates()) == (5 * noisy[0], 5 * plain.num_nonlocal_gates())
    assert Operator(plain.remove_final_measurements(False)).equiv(Operator(folded.remove_final_measurements(False)))


@pytest.mark.parametrize("name", ["ibm", "qiskit"])
def test_a_simulated_device_follows_a_change_of_shots(name):
    backend = load_backend(name, device=GenericBackendV2(2, noise_info=False), shots=10)
    for backend.shots in (10, 30):
        assert backend.probabilities(Circuit(1).x(0)).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (None, "name the device"),
        ("manila", "must be package.module:name"),
        ("no_such_module:device", "cannot be loaded .ModuleNotFoundError"),
        ("math:pi", "must be a Qiskit BackendV2, not a float"),
    ],
)
def test_wrong_devices_are_refused(device, message):
    with pytest.raises(UsageError, match=message):
        load_backend("qiskit", device=device)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "mitigation"), [("qiskit", None), ("qiskit", "zne+readout"), ("ibm", "zne+readout")], ids=str
)
def test_the_conformance_kit_passes(short_kit, name, mitigation):
    device = GenericBackendV2(4, coupling_map=LINE, noise_info=False) if name == "ibm" else AerSimulator()
    checks = check_backend(name, device=device, examples=1, max_qubits=3, mitigation=mitigation)
    assert [check for check in checks if not check.passed] == []
