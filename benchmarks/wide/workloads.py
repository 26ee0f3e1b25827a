"""The wide circuits that every simulator is timed on, with their angles and observables."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qbench import Circuit


class Work(NamedTuple):
    circuit: Circuit
    angles: dict[str, Any]
    paulis: list[str]

    @property
    def matrix(self) -> Any:
        """The angles as (rows, columns), for other libraries."""
        blocks = [np.reshape(self.angles[name], (-1, b.stop - b.start)) for name, b in self.circuit.blocks.items()]
        return np.hstack([np.broadcast_to(block, (max(map(len, blocks)), block.shape[1])) for block in blocks])


def chain(qubits: int = 50, rows: int = 32, layers: int = 5, entangler: str = "cz") -> Work:
    """RY(x), then layers of RY and RZ with a chain of neighbours between them; each ⟨Z⟩.

    With five layers, its bond dimension is 16 and each light cone has nine qubits.
    """
    circuit, rng = Circuit(qubits), np.random.default_rng(0)
    for qubit, feature in enumerate(circuit.params("x", qubits)):
        circuit.ry(feature, qubit)
    for depth, layer in enumerate(circuit.params("w", (layers, qubits, 2))):
        for qubit in range(qubits - 1 if depth else 0):
            circuit.add(entangler, (qubit, qubit + 1))
        for qubit, (first, second) in enumerate(layer):
            circuit.ry(first, qubit).rz(second, qubit)
    angles = {"w": rng.uniform(0, 2 * np.pi, (layers, qubits, 2)), "x": rng.uniform(0, np.pi, (rows, qubits))}
    return Work(circuit, angles, circuit.each("Z"))


def ladders(qubits: int = 50, rows: int = 32, layers: int = 5) -> Work:
    """The chain with CX for CZ. These do not commute, so a light cone reaches back to the first qubit."""
    return chain(qubits, rows, layers, "cx")


def kernel(qubits: int = 50, rows: int = 100, high: float = 0.1) -> Work:
    """Qiskit's linear ZZ feature map, twice, with features from 0 to `high`. It is for `overlaps`."""
    circuit, x = Circuit(qubits), np.random.default_rng(0).uniform(0, high, (rows, qubits))
    singles, pairs = circuit.params("singles", qubits), circuit.params("pairs", qubits - 1)
    for _ in range(2):
        for qubit, angle in enumerate(singles):
            circuit.h(qubit).rz(angle, qubit)
        for qubit, angle in enumerate(pairs):
            circuit.rzz(angle, qubit, qubit + 1)
    return Work(circuit, {"singles": 2 * x, "pairs": 2 * (np.pi - x[:, :-1]) * (np.pi - x[:, 1:])}, [])


def qcnn(qubits: int = 64, rows: int = 32) -> Work:
    """RY(x), then levels that entangle neighbours in two sweeps and pool each pair into one; ⟨Z⟩ of the last left."""
    circuit, rng, levels = Circuit(qubits), np.random.default_rng(0), (qubits - 1).bit_length()
    for qubit, feature in enumerate(circuit.params("x", qubits)):
        circuit.ry(feature, qubit)
    left = list(range(qubits))
    for w in circuit.params("w", (levels, 8)):
        for first in (0, 1):
            for a, b in zip(left[first::2], left[first + 1 :: 2], strict=False):
                circuit.ry(w[0], a).ry(w[1], b).cx(a, b).rz(w[2], a).ry(w[3], b).cx(b, a).ry(w[4], a).ry(w[5], b)
        for kept, dropped in zip(left[::2], left[1::2], strict=False):
            circuit.crz(w[6], dropped, kept).crx(w[7], dropped, kept)
        left = left[::2]
    angles = {"w": rng.uniform(0, 2 * np.pi, (levels, 8)), "x": rng.uniform(0, np.pi, (rows, qubits))}
    return Work(circuit, angles, circuit.each("Z")[:1])


def kicked_ising(thetas: Any, figure: str = "fig3b", steps: int = 5) -> Work:
    """The 127-qubit experiment of Kim et al., Nature 618, 500 (2023), from the reference data in QBENCH_DATA.

    `fig3a` is each ⟨Z⟩, whose mean was published; `fig3b` is a string of weight 10, and `fig3c` one of weight 17.
    """
    circuit, edges = Circuit(127), np.loadtxt(_reference("edges.csv"), int, delimiter=",")
    theta = circuit.params("theta")
    for _ in range(steps):
        for qubit in range(127):
            circuit.rx(theta, qubit)
        for a, b in edges:
            circuit.rzz(-np.pi / 2, a, b)
    paulis = circuit.each("Z") if figure == "fig3a" else [_reference(f"{figure}_pauli.txt").read_text().strip()]
    return Work(circuit, {"theta": np.atleast_1d(np.asarray(thetas, float))}, paulis)


def kicked_ising_exact(figure: str = "fig3b") -> Any:
    """The published angles and exact values, as two arrays."""
    return np.loadtxt(_reference(f"{figure}_exact.txt"), delimiter=",").T


def _reference(name: str) -> Path:
    path = Path(os.environ.get("QBENCH_DATA", ""), "kicked-ising", name)
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing; set QBENCH_DATA to the folder that holds kicked-ising/")
    return path
