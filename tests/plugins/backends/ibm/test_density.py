"""The simulator behind fake devices, against Aer with its own noise model of the device."""

import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.executor.dynamical_decoupling import generate_dd_pass_manager
from qiskit_ibm_runtime.fake_provider import FakeLimaV2, FakeManilaV2
from qiskit_ibm_runtime.options_models.dynamical_decoupling import DynamicalDecouplingOptions

from qbench import Circuit, Param, load_backend
from qbench.devices import Compiled
from qbench_ibm.fake.channels import Channels
from qbench_ibm.fake.density import DensityProgram

CIRCUIT = Circuit(5).ry(Param(0), 0).h(1).cry(Param(1), 0, 2).cswap(1, 0, 3).rzz(Param(0), 2, 3).rx(Param(1), 4).h(1)


def aer_probabilities(circuit, device):
    measures = sorted((step for step in circuit.data if step.name == "measure"), key=lambda s: -s.clbits[0]._index)
    qubits = [circuit.find_bit(step.qubits[0]).index for step in measures]
    cut, done = circuit.copy_empty_like(), set()
    for step in circuit.data:
        if step.name == "measure":
            done.update(step.qubits)
        elif done.isdisjoint(step.qubits):
            cut.append(step)
    cut.save_probabilities(qubits[::-1])
    simulator = AerSimulator(method="density_matrix", noise_model=NoiseModel.from_backend(device))
    chances = simulator.run(cut).result().data(0)["probabilities"].reshape([2] * len(qubits))
    for axis, qubit in enumerate(qubits):
        error = device.target["measure"][(qubit,)].error
        chances = (1 - error) * chances + error * np.flip(chances, axis)
    return chances.ravel()


@pytest.mark.parametrize(("device", "qubits", "delays"), [(FakeManilaV2, (3, 4, 1), False), (FakeLimaV2, (2, 0), True)])
def test_probabilities_equal_those_of_aer(device, qubits, delays):
    device = device()
    circuit = Compiled(CIRCUIT, qubits, device).circuit
    if delays:
        circuit = generate_dd_pass_manager(device, DynamicalDecouplingOptions()).run(circuit)
    values = np.array([[0.4, 2.2], [-1.9, 0.7]])
    expected = [aer_probabilities(circuit.assign_parameters(row), device) for row in values]
    np.testing.assert_allclose(
        DensityProgram(circuit, Channels(device.target)).probabilities(values), expected, atol=1e-9
    )


def test_a_circuit_too_wide_for_it_runs_on_aer_with_the_same_noise(monkeypatch):
    def sample():
        return load_backend("ibm", device="fake_manila", shots=5000).probabilities(CIRCUIT, [[0.4, 2.2]] * 2, [3, 1])

    direct = sample()
    monkeypatch.setattr("qbench_ibm.fake.density._MOST_ENTRIES", 1)
    on_aer = sample()
    np.testing.assert_allclose(on_aer, direct, atol=0.035)
    assert len(np.unique(np.vstack([on_aer, direct]), axis=0)) == 4
