"""Circuits of a hundred qubits whose answers are known without simulating a state."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qbench.basics.arrays import Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param

WIDTH = 100


class Solved(NamedTuple):
    circuit: Circuit
    angles: Floats
    paulis: list[str]
    values: Floats


def pauli(letters: dict[int, str]) -> str:
    return "".join(letters.get(qubit, "I") for qubit in range(WIDTH))


def fermion_circuit(sweeps: int) -> Circuit:
    """RXX on even and on odd neighbours in turn, with RZ between, after X on every third qubit."""
    circuit = Circuit(WIDTH)
    for qubit in range(0, WIDTH, 3):
        circuit.x(qubit)
    for sweep in range(sweeps):
        for qubit in range(sweep % 2, WIDTH - 1, 2):
            circuit.rxx(Param(circuit.n_params), qubit, qubit + 1)
        for qubit in range(WIDTH):
            circuit.rz(Param(circuit.n_params), qubit)
    return circuit


def majorana_covariance(circuit: Circuit, angles: Floats) -> Floats:
    """⟨-i c_j c_k⟩ for one row of `fermion_circuit`.

    By the Jordan-Wigner map Z_q is -i c_2q c_2q+1, and X_q X_q+1 is -i c_2q+1 c_2q+2, so each gate rotates two modes.
    """
    covariance = np.kron(np.eye(circuit.n_qubits), [[0, 1], [-1, 0]]).astype(np.float64)
    for name, qubits, angle in circuit.gates:
        modes = slice(start := 2 * qubits[0] + (name == "rxx"), start + 2)
        if name == "x":  # These come first, on a product state.
            covariance[modes, modes] *= -1
            continue
        cosine, sine = np.cos(angles[angle.column]), np.sin(angles[angle.column])
        rotation = np.array([[cosine, -sine], [sine, cosine]])
        covariance[modes] = rotation @ covariance[modes]
        covariance[:, modes] = covariance[:, modes] @ rotation.T
    return covariance


def free_fermions(sweeps: int, qubits: Sequence[int], angles: Floats | None = None) -> Solved:
    """⟨Z⟩ of each of these qubits, and ⟨XX⟩ of it and the next."""
    circuit = fermion_circuit(sweeps)
    if angles is None:
        angles = np.random.default_rng(sweeps).uniform(-2, 2, (2, circuit.n_params))
    paulis = [pauli({q: "Z"}) for q in qubits] + [pauli({q: "X", q + 1: "X"}) for q in qubits if q + 1 < WIDTH]
    modes = [2 * q for q in qubits] + [2 * q + 1 for q in qubits if q + 1 < WIDTH]
    values = np.array([majorana_covariance(circuit, row).diagonal(1)[modes] for row in angles])
    return Solved(circuit, angles, paulis, values)


def fermion_probabilities(circuit: Circuit, angles: Floats, qubits: Sequence[int]) -> Floats:
    """By Wick's theorem, an outcome's chance is the root of a determinant."""
    modes = [2 * qubit + side for qubit in qubits for side in (0, 1)]
    signs = 1 - 2 * (np.arange(2 ** len(qubits))[:, None] >> np.arange(len(qubits))[::-1] & 1)
    outcomes = np.array([np.kron(np.diag(each), [[0, 1], [-1, 0]]) for each in signs])
    parts = np.array([majorana_covariance(circuit, row)[np.ix_(modes, modes)] for row in angles])
    return np.asarray(np.sqrt(np.abs(np.linalg.det((parts[:, None] + outcomes) / 2))))


def qaoa(columns: int) -> Solved:
    """One round on a grid of so many columns, and ⟨ZZ⟩ of some edges.

    With no triangles, an edge's value depends only on the degrees of its ends.
    """
    edges = [(q, q + 1) for q in range(WIDTH) if (q + 1) % columns] + [(q, q + columns) for q in range(WIDTH - columns)]
    circuit, angles = Circuit(WIDTH), np.array([[0.7, 0.5], [-0.4, 2.1]])
    for qubit in range(WIDTH):
        circuit.h(qubit)
    for edge in edges:
        circuit.rzz(Param(0), *edge)
    for qubit in range(WIDTH):
        circuit.rx(Param(1), qubit)
    asked, (cost, mixer) = np.array(edges[::13]), angles.T[:, :, None]
    others = np.bincount(np.ravel(edges))[asked] - 1
    values = np.sin(2 * mixer) * np.sin(cost) * (np.cos(cost)[..., None] ** others).sum(axis=2) / 2
    return Solved(circuit, angles, [pauli(dict.fromkeys(edge, "Z")) for edge in asked.tolist()], values)


def clifford(sweeps: int) -> Solved:
    """Random Clifford gates, with stabilisers (±1) and destabilisers (0) from Qiskit's tableau."""
    from qiskit.quantum_info import Clifford

    from qbench.interop import to_qiskit

    circuit, rng = Circuit(WIDTH), np.random.default_rng(sweeps)
    for sweep in range(sweeps):
        for qubit in range(WIDTH):
            for name in rng.choice(["h", "s", "sx", "y"], 3):
                circuit.add(str(name), (qubit,))
        for qubit in range(sweep % 2, WIDTH - 1, 2):
            circuit.add(str(rng.choice(["cx", "cz"])), rng.permutation([qubit, qubit + 1]).tolist())
    tableau = Clifford(to_qiskit(circuit))
    stabilisers, others = tableau.to_labels(mode="S")[::9], tableau.to_labels(mode="D")[::33]
    values = [1.0 if label[0] == "+" else -1.0 for label in stabilisers] + [0.0] * len(others)
    return Solved(circuit, np.empty((1, 0)), [label[:0:-1] for label in stabilisers + others], np.array([values]))


def ghz() -> Solved:
    """cos(θ/2)|0…0⟩ + sin(θ/2)|1…1⟩, whose phase shows only in a string on every qubit."""
    circuit, angles = Circuit(WIDTH).ry(Param(0), 0), np.array([[0.9], [2.0]])
    for qubit in range(WIDTH - 1):
        circuit.cx(qubit, qubit + 1)
    paulis = ["X" * WIDTH, "YY".ljust(WIDTH, "X"), pauli({WIDTH - 1: "Z"}), pauli({0: "Z", WIDTH - 1: "Z"})]
    return Solved(circuit, angles, paulis, np.hstack([np.sin(angles), -np.sin(angles), np.cos(angles), angles**0]))


def ising_overlaps() -> tuple[Circuit, Floats, Floats]:
    """H, RZ and a chain of RZZ; three rows; and their overlaps, which are partition functions of an Ising chain."""
    circuit, spins = Circuit(WIDTH), np.array([1, -1])
    for qubit in range(WIDTH):
        circuit.h(qubit).rz(Param(qubit), qubit)
    for qubit in range(WIDTH - 1):
        circuit.rzz(Param(WIDTH + qubit), qubit, qubit + 1)
    angles = 1 + np.random.default_rng(0).uniform(-1, 1, (3, circuit.n_params)) * [[0.1], [0.1], [1.6]]
    phases = 0.5j * (angles[:, None] - angles)
    sums = np.exp(phases[..., :1] * spins) / 2
    for qubit in range(1, WIDTH):
        coupling = np.exp(phases[..., WIDTH + qubit - 1, None, None] * np.outer(spins, spins))
        sums = np.einsum("abs,abst->abt", sums, coupling) * np.exp(phases[..., qubit, None] * spins) / 2
    return circuit, angles, np.abs(sums.sum(axis=2)) ** 2
