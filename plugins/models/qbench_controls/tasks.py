"""The three recipes. Linear algebra decides only labels, so its last bits, which vary by processor, reach no row."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.spatial.distance import cdist

from qbench import Dataset, Samples, option

_SIGNS = ("-1", "+1")
_RIDGE = 1.1


class Control(Dataset):
    caveat = "A control task is made to suit one quantum model. A win on it shows sensitivity, and no advantage."

    rows: int = option(400, "Rows in all.", ge=4, le=5000)
    draw: int = option(0, "Each number gives another task from the same recipe and seed.", ge=0)

    def random(self) -> np.random.Generator:
        return np.random.default_rng([int(self.rng().integers(2**63)), self.draw])


class Embedded(Control):
    dimension: int = option(4, "Features, and qubits of the embedding.", ge=1, le=10)
    repeats: int = option(5, "Repeats of the IQP embedding.", ge=1, le=100)

    def points(self, rng: np.random.Generator, count: int) -> NDArray:
        return (np.pi * (rng.random((count, self.dimension)) - 0.5)).round(6)


class HiddenCircuit(Embedded):
    """A control: points labelled by ⟨Z₀⟩ after an IQP embedding and a hidden random unitary."""

    def read(self) -> Samples:
        rng, size = self.random(), 2**self.dimension
        X = self.points(rng, 2 * self.rows)
        q, r = np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))
        haar = q * np.exp(1j * np.angle(r.diagonal()))
        chance_of_zero = (abs(iqp_states(X, self.repeats) @ haar[: size // 2].T) ** 2).sum(axis=1)
        ranks = chance_of_zero.argsort().argsort()
        high = ranks >= self.rows + self.rows // 2
        kept = high | (ranks < self.rows // 2)
        return Samples(X=X[kept], y=high[kept], class_names=_SIGNS)


class EngineeredLabels(Embedded):
    """A control: the labels that an IQP kernel finds easiest, relative to a Gaussian kernel."""

    citation = "After H.-Y. Huang et al., Power of data in quantum machine learning, arXiv:2011.01938"

    def read(self) -> Samples:
        X = self.points(self.random(), self.rows)
        states = iqp_states(X, self.repeats)
        quantum = abs(states @ states.conj().T) ** 2
        classical = np.exp(-cdist(X, X, "sqeuclidean") / (self.dimension * X.var())) + _RIDGE * np.eye(self.rows)
        # This is √Kq·v for the top eigenvector v of √Kq Kc⁻¹ √Kq, without the root of a singular matrix.
        _, top = linalg.eigh(quantum, classical, subset_by_index=[self.rows - 1] * 2)
        values = classical @ top[:, 0]
        values *= np.sign(values[abs(values).argmax()])  # A solver may return either sign.
        return Samples(X=X, y=values > np.median(values), class_names=_SIGNS)


class GHZSign(Control):
    """A control: the sign between the two halves of a GHZ state, which no few qubits reveal."""

    qubits: int = option(8, "Qubits of each state.", ge=2, le=12)
    phase_noise: float = option(0.3, "The standard deviation of the phase between the halves.", ge=0)

    def read(self) -> Samples:
        rng, size, rows = self.random(), 2**self.qubits, np.arange(self.rows)
        strings, plus = rng.integers(size, size=self.rows), rows % 2 == 1
        # From a rounded tangent, plain arithmetic gives the same unit phase on every processor.
        t = np.tan(self.phase_noise * rng.standard_normal(self.rows) / 2).round(6)
        scale = np.where(plus, 1, -1) * np.sqrt(0.5) / (1 + t * t)
        states = np.zeros((self.rows, size), dtype=complex)
        states[rows, strings] = np.sqrt(0.5)
        states.real[rows, size - 1 - strings] = scale * (1 - t * t)
        states.imag[rows, size - 1 - strings] = scale * 2 * t
        return Samples(X=states, y=plus, class_names=_SIGNS)


def iqp_states(X: NDArray, repeats: int) -> NDArray:
    """The states of `qbench.iqp_embedding`, worked out here so that the data depends on no backend."""
    n = X.shape[1]
    spins = 1 - 2 * (np.arange(2**n)[:, None] >> np.arange(n)[::-1] & 1)
    fields = X @ spins.T
    pairs = (fields**2 - (X**2).sum(axis=1, keepdims=True)) / 2
    phases, hadamards = np.exp(-0.5j * (fields + pairs)), linalg.hadamard(2**n) / np.sqrt(2**n)
    states = np.eye(1, 2**n)
    for _ in range(repeats):
        states = states @ hadamards * phases
    return states
