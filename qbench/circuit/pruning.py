"""Light-cone pruning: drop what cannot affect the measured qubits."""

from collections.abc import Iterable, Mapping

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Gate


def light_cone(circuit: Circuit, measured: Iterable[int]) -> tuple[list[Gate], list[int]]:
    """The gates and qubits that can affect the measured qubits. This holds under gate noise too."""
    cone = set(measured)
    kept = []
    for gate in reversed(circuit.gates):
        if not cone.isdisjoint(gate.qubits):
            cone.update(gate.qubits)
            kept.append(gate)
    return kept[::-1], sorted(cone)


def renumbered(gates: Iterable[Gate], position: Mapping[int, int]) -> Circuit:
    """A circuit of these gates, with each qubit moved to its new position."""
    moved = (gate._replace(qubits=tuple(position[qubit] for qubit in gate.qubits)) for gate in gates)
    return Circuit(len(position), moved)
