"""Adapters between quantum states and features."""

import numpy as np

from qbench.adapters.features import Adapter
from qbench.backend.ablation import spared
from qbench.backend.base import Backend
from qbench.backend.inputs import require_memory
from qbench.basics.arrays import Array
from qbench.circuit.circuit import Circuit


class MeasurePaulis(Adapter):
    """X, Y and Z on each qubit and on each pair of neighbours in a ring: three circuits a state."""

    name = "measure"

    def __init__(self, n_qubits: int) -> None:
        self.n_qubits = n_qubits
        pairs = n_qubits if n_qubits > 2 else n_qubits - 1
        supports = [(q,) for q in range(n_qubits)] + [(q, (q + 1) % n_qubits) for q in range(pairs)]
        self.operators = [(letter, support) for letter in "ZXY" for support in supports]
        self.detail = f"{n_qubits}-qubit states to {len(self.operators)} local Pauli expectations"

    def apply(self, X: Array, backend: Backend) -> Array:
        paulis = [
            "".join(letter if qubit in support else "I" for qubit in range(self.n_qubits))
            for letter, support in self.operators
        ]
        # An expectation that is zero by symmetry must be exactly zero, or scaling would blow up its rounding.
        with spared():
            return backend.expectations(Circuit(self.n_qubits), None, paulis, states=X).round(9)

    def rename(self, names: list[str]) -> list[str]:
        return ["".join(f"{letter}{qubit}" for qubit in support) for letter, support in self.operators]


class EncodeAngles(Adapter):
    """A feature x from 0 to 1 becomes the qubit RY(πx)|0⟩."""

    name = "encode"

    def __init__(self, n_features: int) -> None:
        self.detail = f"{n_features} features to one qubit each, as RY(πx)"

    def apply(self, X: Array, backend: Backend) -> Array:
        size = 32 * len(X) * 2 ** X.shape[1]
        require_memory(size, f"encoding {len(X)} rows on {X.shape[1]} qubits", "use fewer features or rows")
        states = np.ones((len(X), 1), dtype=np.complex128)
        for half_angle in X.T * (np.pi / 2):
            qubit = np.stack([np.cos(half_angle), np.sin(half_angle)], axis=1)
            states = (states[:, :, None] * qubit[:, None, :]).reshape(len(X), -1)
        return states


class EncodedByModel(EncodeAngles):
    """The same qubits, which the model's circuit prepares: as states they would take 2ⁿ numbers a row."""

    def apply(self, X: Array, backend: Backend) -> Array:
        return X
