"""What the study's models share: its training loop, its grids' values and its embeddings."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Inputs, Model, Regressor, Variational, amplitude_embedding, iqp_embedding, option

STUDY = "J. Bowles, S. Ahmed and M. Schuld, Better than classical?, arXiv:2403.07059 (2024)"
RATES = (0.001, 0.01, 0.1)
PENALTIES = (0.1, 1.0, 10.0, 100.0)
SIGNS = np.array([-1.0, 1.0])
"""`SIGNS[y]` are the papers' labels."""
Observable = Literal["single", "half", "full"]
OBSERVABLES = ("single", "half", "full")


class StudyModel(Model):
    max_features: int | None = option(8, "More features are reduced to this many; none keeps them all.", ge=1)

    @property
    def inputs(self) -> Inputs:
        return Inputs(max_features=self.max_features)


class Trained(StudyModel, Variational):
    """Adam on batches that are drawn with replacement, until the loss levels off."""

    learning_rate = 0.001
    steps = 10_000
    convergence_window = 200
    rows_per_call = 256

    def batches(self, rows: NDArray) -> Iterable[NDArray]:
        if self.batch_size is None:
            return [rows]
        return rows[self.rng_.integers(len(rows), size=(math.ceil(len(rows) / self.batch_size), self.batch_size))]

    def random_angles(self, *shape: int) -> NDArray:
        return self.rng_.uniform(0, 2 * np.pi, shape)


class TwoClass(Trained):
    """One number a row, whose sign is the class."""

    @property
    def inputs(self) -> Inputs:
        return Inputs(binary=True, max_features=self.max_features)

    def wanted(self, y: NDArray) -> NDArray:
        """The number that each row should give: its class's sign, or its scaled target."""
        return y if isinstance(self, Regressor) else SIGNS[y]


def observed_qubits(observable: Observable, n_qubits: int) -> int:
    return {"single": 1, "half": max(1, n_qubits // 2), "full": n_qubits}[observable]


def iqp_circuit(n_features: int, repeats: int, pairs_once: bool) -> Circuit:
    """Its angles, "x", are those that `iqp_angles` gives."""
    circuit = Circuit(n_features)
    x = circuit.params("x", n_features * (n_features + 1) // 2)
    iqp_embedding(circuit, x, 1 if pairs_once else repeats)
    for qubit in [*range(n_features)] * (repeats - 1 if pairs_once else 0):
        circuit.h(qubit).rz(x[qubit], qubit)
    return circuit


def qubits_for(n_amplitudes: int) -> int:
    return max(1, (n_amplitudes - 1).bit_length())


def amplitudes(X: NDArray, n_qubits: int) -> NDArray:
    """The rows as states, filled up with 2 ** -n_qubits. A row of zeros has no direction, and becomes uniform."""
    pad = 2.0**-n_qubits
    return amplitude_embedding(np.where(X.any(axis=1, keepdims=True), X, pad), n_qubits, pad)
