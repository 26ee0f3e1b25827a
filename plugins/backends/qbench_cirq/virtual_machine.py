"""Google's quantum virtual machines: a device's qubits and gates, and the noise of a median calibration."""

from functools import cache
from typing import Any

import cirq
import numpy as np

from qbench import UsageError

_WIDEST_DENSITY_MATRIX = 11


class VirtualMachine:
    def __init__(self, name: str, device: Any, properties: Any, noise: Any) -> None:
        self.name, self.device, self._properties, self._noise = name, device, properties, noise
        # The older devices accept CZ but have no errors for it, so it would run nearly free of noise.
        has_cz = any(known.gate_type is cirq.CZPowGate for known in properties.gate_pauli_errors)
        self.gateset = None if has_cz else cirq.SqrtIswapTargetGateset()

    def sampler(self, n_qubits: int, seed: int) -> Any:
        """A density matrix gives all shots from one pass, where Google's default simulates each."""
        kind = cirq.DensityMatrixSimulator if n_qubits <= _WIDEST_DENSITY_MATRIX else cirq.Simulator
        return kind(noise=self._noise, seed=seed, dtype=np.complex128)

    def errors(self) -> dict[tuple[str, frozenset[Any]], float]:
        """Of `u`, `cz` and `measure` on their qubits, for the layout to go by."""
        found = {("measure", frozenset([q])): float(np.mean(e)) for q, e in self._properties.readout_errors.items()}
        for known, error in self._properties.gate_pauli_errors.items():
            if len(known.qubits) == 2 or known.gate_type is cirq.PhasedXZGate:
                key = ("cz" if len(known.qubits) == 2 else "u", frozenset(known.qubits))
                found[key] = max(error, found.get(key, 0))
        return found


@cache
def virtual_machine(name: str) -> VirtualMachine:
    try:
        import cirq_google
    except ImportError:
        raise UsageError(
            f"device {name!r} is no package.module:name, and Google's virtual machines need an extra: "
            "pip install 'qbench-qml[google]'"
        ) from None
    if name not in (known := cirq_google.engine.list_virtual_processors()):
        raise UsageError(f"unknown device {name!r}; choose from {', '.join(known)}, or give package.module:name")
    properties = cirq_google.engine.load_device_noise_properties(name)
    noise = cirq_google.NoiseModelFromGoogleNoiseProperties(properties)
    return VirtualMachine(name, cirq_google.engine.create_device_from_processor_id(name), properties, noise)
