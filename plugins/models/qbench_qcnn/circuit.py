"""The QCNN circuit, after Appendix B of Matsumoto et al. (2025)."""

from itertools import count

from qbench import Circuit, Param, angle_embedding


def after_encoding(network: Circuit) -> Circuit:
    """The network, whose angles are "w", behind an RY on each qubit, whose angles are "x"."""
    circuit = Circuit(network.n_qubits)
    circuit.params("w", network.n_params)
    return angle_embedding(circuit, circuit.params("x", network.n_qubits)).extend(network.gates)


def qcnn_circuit(n_qubits: int, depth: int) -> Circuit:
    """Convolution and pooling in turn, until qubit 0 alone is active. Every rotation has a column of its own."""
    circuit, columns = Circuit(n_qubits), map(Param, count())
    active = list(range(n_qubits))
    while True:
        ring = list(zip(active, active[1:] + active[:1], strict=True)) if len(active) > 1 else []
        for _ in range(depth):
            for qubit in active:
                circuit.rx(next(columns), qubit).rz(next(columns), qubit).rx(next(columns), qubit)
            for pair in ring[::2] + ring[1::2]:
                circuit.rzz(next(columns), *pair)
        for kept, dropped in zip(active[::2], active[1::2], strict=False):
            circuit.cx(kept, dropped)
        active = active[::2]
        if len(active) == 1:
            return circuit
