"""qiskit-machine-learning's kernel interface."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_machine_learning.kernels import BaseKernel

from qbench.backend.base import Backend
from qbench.basics.arrays import Floats
from qbench.interop.linking import link_to
from qbench.interop.qiskit_circuits import from_qiskit


class FidelityKernel(BaseKernel):
    """The values and counts of `FidelityQuantumKernel`, from the backend's overlaps. It needs the extra `qiskit-ml`.

    A sampler lists every outcome of each pair's circuit to read one of them, so it cannot serve at many qubits.
    `backend` is a backend or its name. Without one it is that of the model being trained, and else `native`.
    """

    def __init__(
        self, backend: Backend | str | None = None, *, feature_map: QuantumCircuit, enforce_psd: bool = True
    ) -> None:
        super().__init__(feature_map=feature_map, enforce_psd=enforce_psd)
        self._link, self._converted = link_to(backend), from_qiskit(feature_map)

    @property
    def backend(self) -> Backend:
        return self._link.backend

    def evaluate(self, x_vec: Any, y_vec: Any = None) -> Floats:
        a, b = self._validate_input(x_vec, y_vec)
        circuit, angles = self._converted.circuit, self._converted.angles
        if b is not None and not np.array_equal(a, b):
            return self.backend.overlaps(circuit, angles(a), angles(b))
        gram = self.backend.overlaps(circuit, angles(a))
        return np.asarray(self._make_psd(gram)) if self.enforce_psd else gram
