"""A device that is simulated here, with its noise, behind the runtime's own sampler."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import fake_provider

from qbench import QbenchError, UsageError
from qbench.devices import Work
from qbench_ibm.device import RuntimeDevice
from qbench_ibm.fake.channels import Channels
from qbench_ibm.fake.density import DensityProgram, UnsuitableError
from qbench_ibm.names import unknown_device
from qbench_ibm.sampling import Sampling

_KEPT_PROGRAMS = 16


def fake_named(name: str) -> Any:
    # The provider would read the files of all its devices to find one.
    classes = {cls.backend_name: cls for cls in vars(fake_provider).values() if hasattr(cls, "backend_name")}
    if name not in classes:
        raise UsageError(unknown_device(name, sorted(classes)))
    return classes[name]()


class FakeDevice(RuntimeDevice):
    def __init__(self, qpu: Any, sampling: Sampling, n_qubits: int, rng: np.random.Generator) -> None:
        super().__init__(qpu, sampling, n_qubits)
        self._rng, self._simulator = rng, _Simulator(qpu, rng)

    def counts(self, work: Work) -> NDArray:
        note = self.note_for(work)
        job = self._submit(work, self._simulator, simulator={"seed_simulator": int(self._rng.integers(2**31))})
        note.id = job.job_id()
        self.jobs.append(note)
        return self._counted(job.result(), work)


class _Simulator(AerSimulator):
    """What the sampler runs circuits on in local mode.

    Given the device itself, the sampler would rebuild its whole noise model for each job, and give equal
    samples to equal circuits. Here all samples come from one stream.
    """

    def __init__(self, qpu: Any, rng: np.random.Generator) -> None:
        super().__init__(target=qpu.target)
        self._qpu, self._rng, self._channels = qpu, rng, Channels(qpu.target)
        self._programs: list[tuple[QuantumCircuit, DensityProgram | None]] = []

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def set_max_qubits(self, max_qubits: int) -> None:
        """The device's width stands."""

    def run(self, circuits: Any, parameter_binds: Any = None, **options: Any) -> Any:
        results = []
        for circuit, binds in zip(circuits, parameter_binds, strict=True):
            values = np.column_stack([binds[each] for each in circuit.parameters]) if binds else np.empty((1, 0))
            sample = self._sample_exactly if self._program(circuit) else self._sample_on_aer
            memories = sample(circuit, values, options["shots"])
            results += [SimpleNamespace(status="DONE", data=SimpleNamespace(memory=each)) for each in memories]
        return SimpleNamespace(result=lambda: SimpleNamespace(results=results, metadata={}))

    def _program(self, circuit: QuantumCircuit) -> Any:
        for known, program in self._programs:
            if known is circuit:
                return program
        try:
            # An Aer simulator has noise of its own, which its target does not describe.
            program = None if isinstance(self._qpu, AerSimulator) else DensityProgram(circuit, self._channels)
        except UnsuitableError:
            program = None
        self._programs = [(circuit, program), *self._programs[:_KEPT_PROGRAMS]]
        return program

    def _sample_exactly(self, circuit: QuantumCircuit, values: NDArray, shots: int) -> list[list[str]]:
        chances = np.maximum(self._program(circuit).probabilities(values), 0)
        memories = []
        for counts in self._rng.multinomial(shots, chances / chances.sum(axis=1, keepdims=True)):
            seen = np.flatnonzero(counts)
            memories.append(np.array([hex(outcome) for outcome in seen], dtype=object).repeat(counts[seen]).tolist())
        return memories

    def _sample_on_aer(self, circuit: QuantumCircuit, values: NDArray, shots: int) -> list[list[str]]:
        # Delays on unused qubits would make Aer simulate the whole device.
        used = {qubit for step in circuit.data if step.name not in ("barrier", "delay") for qubit in step.qubits}
        trimmed = circuit.copy_empty_like()
        for step in circuit.data:
            if step.name != "barrier" and used.issuperset(step.qubits):
                trimmed.append(step)
        memories = []
        # One row a run: Aer binds controlled rotations wrongly, and its seeds for neighbouring rows overlap.
        for row in values:
            seed = int(self._rng.integers(2**62))
            result = self._aer.run(
                trimmed.assign_parameters(row), shots=shots, seed_simulator=seed, memory=True
            ).result()
            if not result.success:
                raise QbenchError(f"Aer cannot simulate {len(used)} qubits of {self._qpu.name}: {result.status}")
            memories.append(result.data(0)["memory"])
        return memories

    @cached_property
    def _aer(self) -> AerSimulator:
        return self._qpu if isinstance(self._qpu, AerSimulator) else AerSimulator.from_backend(self._qpu)
