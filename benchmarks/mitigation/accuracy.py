"""Bias and RMS error on IBM's fake devices, with mitigation and without, beside the runtime's own Estimator.

python -m benchmarks.mitigation.accuracy [REPEATS]
"""

import sys
import warnings
from collections import defaultdict
from functools import cache
from unittest.mock import patch

import numpy as np
from qiskit import transpile
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import Estimator, Executor

from benchmarks.compare.timing import markdown_table
from qbench import Circuit, load_backend
from qbench.devices import Compiled, Work
from qbench.interop import to_qiskit
from qbench_ibm.fake.channels import Channels
from qbench_ibm.fake.density import DensityProgram
from qbench_ibm.fake.device import FakeDevice, fake_named

DEVICES = ("fake_manila", "fake_lima", "fake_nairobi")  # The Estimator simulates all of a device's qubits.
PAULIS = ["ZIII", "IZII", "IIZI", "IIIZ", "ZZII", "IZZI", "IIZZ"]
METHODS = {
    "none": ({}, 1),
    "readout": ({"mitigation": "readout"}, 3),
    "zne": ({"mitigation": "zne"}, 3),
    "zne+readout": ({"mitigation": "zne+readout"}, 5),
    "zne+readout, quadratic": ({"mitigation": "zne+readout", "zne_fit": "quadratic"}, 5),
    "zne+readout, linear": ({"mitigation": "zne+readout", "zne_fit": "linear"}, 5),
}  # The options, and the circuits that share the shots.
BIAS_SHOTS, FEW_SHOTS = 2_000_000, 200


def random_circuit(seed: int) -> Circuit:
    """Four layers of RY and RZ on four qubits, with a chain of CX between."""
    rng, circuit = np.random.default_rng(seed), Circuit(4)
    for layer in range(4):
        for qubit in range(3 * bool(layer)):
            circuit.cx(qubit, qubit + 1)
        for qubit in range(4):
            circuit.ry(rng.uniform(-np.pi, np.pi), qubit).rz(rng.uniform(-np.pi, np.pi), qubit)
    return circuit


def of_runtime(simulator: AerSimulator, qpu: object, circuit: Circuit, seed: int) -> tuple[np.ndarray, int]:
    """Its values at its defaults, and all the shots that it took, for learning too."""
    compiled = transpile(to_qiskit(circuit), qpu, optimization_level=2, seed_transpiler=0)
    observables = [SparsePauliOp(pauli[::-1]).apply_layout(compiled.layout) for pauli in PAULIS]
    estimator = Estimator(simulator, {"resilience_level": 2, "simulator": {"seed_simulator": seed}})
    with patch.object(Executor, "run", autospec=True, side_effect=Executor.run) as spy:
        values = estimator.run([(compiled, observables)]).result()[0].data.evs
    program = spy.call_args.args[1]
    return values, program.shots * sum(item.size() for item in program.items)


@cache
def distributions(compiled: Compiled, qpu: object) -> np.ndarray:
    channels, circuits = Channels(qpu.target), compiled.folded + compiled.calibration
    found = np.vstack([DensityProgram(each, channels).probabilities(np.empty((1, 0))) for each in circuits]).clip(0)
    return found / found.sum(axis=1, keepdims=True)


def drawn_counts(device: FakeDevice, work: Work) -> np.ndarray:
    """What the fake device returns, without the time that its sampler takes to list each shot."""
    return device._rng.multinomial(device.settings.shots, distributions(device.compiled(work.template), device.qpu))


def rms(errors: list[np.ndarray]) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


@patch.object(FakeDevice, "counts", drawn_counts)
def rows_for(name: str, repeats: int) -> list[list[str]]:
    qpu, circuits = fake_named(name), [random_circuit(seed) for seed in range(5)]
    exact = [load_backend().expectations(circuit, None, PAULIS)[0] for circuit in circuits]
    simulator, theirs = AerSimulator.from_backend(qpu, method="density_matrix"), []
    for seed in range(5 * repeats):
        values, total = of_runtime(simulator, qpu, circuits[seed % 5], 10**6 * seed)
        theirs.append(values - exact[seed % 5])
    rows = []
    for method, (options, sharing) in METHODS.items():
        errors, backend = defaultdict(list), load_backend("ibm", device=qpu, **options)
        for kind, shots, count in (
            ("bias", BIAS_SHOTS, 1),
            ("rms", total // sharing, 20),
            ("few", FEW_SHOTS // sharing, 20),
        ):
            backend.shots = shots
            for circuit, due in zip(circuits, exact, strict=True):
                errors[kind].append([backend.expectations(circuit, None, PAULIS)[0] - due for _ in range(count)])
        spread = np.sqrt(np.var(errors["rms"], axis=1, ddof=1).mean())
        figures = (rms(errors["bias"]), spread, rms(errors["rms"]), rms(errors["few"]))
        rows.append([name, method, *(f"{figure:.4f}" for figure in figures)])
    return [*rows, [name, f"the runtime's Estimator, {total:,} shots", "", "", f"{rms(theirs):.4f}", ""]]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = ["device", "method", "bias", "s.d.", "RMS error", f"RMS error at {FEW_SHOTS} shots"]
    count = int(sys.argv[1]) if sys.argv[1:] else 4
    for device in DEVICES:
        print(markdown_table(header, rows_for(device, count)), end="\n\n", flush=True)
