"""Jobs through `cirq.Sampler.run`, which waits for its results."""

import copy
from typing import Any

import cirq
import numpy as np
from numpy.typing import NDArray

from qbench import UsageError
from qbench.devices import Client, Compiled
from qbench_cirq.translation import KEY, Translator
from qbench_cirq.virtual_machine import VirtualMachine

_GOOGLE_MOMENTS, _GOOGLE_SHOTS = 10_000, 5_000_000  # The limits in cirq_google's engine_validator.
_LOCAL = ("cirq.sim.", "qsimcirq.")


class CirqClient(Client):
    queues = False

    def __init__(self, given: Any) -> None:
        self._machine = given if isinstance(given, VirtualMachine) else None
        self._sampler: Any
        self._sampler, self._device, gateset = (None, given.device, given.gateset) if self._machine else _parts(given)
        self.name = given.name if self._machine else getattr(given, "processor_id", type(self._sampler).__name__)
        # By the sampler's own class, not its parents: a subclass may send its jobs anywhere.
        self.is_free = bool(self._machine) or type(self._sampler).__module__.startswith(_LOCAL)
        # If one circuit of a sampler's batch fails, the others' results are lost with it.
        self.max_circuits = None if self.is_free else 1
        self._is_google = type(self._device).__module__.startswith("cirq_google.")
        self.shot_range = (1, _GOOGLE_SHOTS if self._is_google else None)
        self._translator = Translator(self._device, gateset, self._machine.errors() if self._machine else {})
        self.target, self.num_qubits = self._translator.target, len(self._translator.qubits)

    def circuits(self, compiled: Compiled, angles: NDArray) -> list[Any]:
        translate = self._translator.translated
        bound = (compiled.circuit.assign_parameters(row) for row in angles[:, compiled.columns])
        by_row = [translate(circuit, compiled.settings.factors) for circuit in bound]
        circuits = [circuit for of_factor in zip(*by_row, strict=True) for circuit in of_factor]
        circuits += [translate(circuit, (1,))[0] for circuit in compiled.calibration]
        if self._is_google and (moments := max(map(len, circuits))) > _GOOGLE_MOMENTS:
            raise UsageError(
                f"a circuit has {moments:,} moments, but {self.name} takes {_GOOGLE_MOMENTS:,}; "
                "use fewer layers, or lower zne_factors"
            )
        try:
            for circuit in by_row[0] if self.is_free else circuits:
                self._device.validate_circuit(circuit)
        except ValueError as error:
            raise UsageError(f"{self.name} cannot run the circuit ({error}); choose another device") from None
        return circuits

    def sizes(self, circuits: list[Any]) -> dict[str, int]:
        deepest = max(circuits, key=len)
        gates = sum(len(step.qubits) == 2 and not cirq.is_measurement(step) for step in deepest.all_operations())
        return {"depth": len(deepest), "two_qubit_gates": gates}

    def submit(self, circuits: list[Any], shots: int, seed: int) -> tuple[str | None, Any]:
        sampler = self._sampler
        if self._machine:
            sampler = self._machine.sampler(len(circuits[0].all_qubits()), seed)
        elif self.is_free and hasattr(sampler, "_prng"):
            sampler = copy.copy(sampler)
            sampler._prng = np.random.RandomState(seed)  # A simulator takes its seed only when it is made.
        results = [sampler.run(circuit, repetitions=shots) for circuit in circuits]
        return getattr(results[0], "job_id", None), results

    def results(self, job: Any, n_bits: int) -> list[NDArray | None]:
        return [np.asarray(each.measurements[KEY], np.uint8) if KEY in each.measurements else None for each in job]


def _parts(given: Any) -> tuple[Any, Any, Any]:
    """The sampler, the device, and the gates to compile to, if those are given."""
    if hasattr(given, "get_sampler") and hasattr(given, "get_device"):
        return given.get_sampler(), given.get_device(), None
    parts = [*given] if isinstance(given, tuple) else [given, cirq.UNCONSTRAINED_DEVICE]
    if len(parts) not in (2, 3) or not (isinstance(parts[0], cirq.Sampler) and isinstance(parts[1], cirq.Device)):
        raise UsageError(
            "the device of backend 'cirq' must be a cirq.Sampler, a pair (sampler, device), or a processor of "
            f"cirq_google, not a {type(given).__name__}"
        )
    return parts[0], parts[1], parts[2] if len(parts) == 3 else None
