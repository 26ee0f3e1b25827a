"""Circuits to and from Qiskit, OpenQASM and Cirq. An SDK is imported only when a function needs it."""

from qbench.interop.cirq_circuits import from_cirq, to_cirq
from qbench.interop.converted import Converted
from qbench.interop.qasm import from_qasm, to_qasm
from qbench.interop.qiskit_circuits import from_qiskit, to_qiskit
from qbench.interop.sources import ANSATZES, FEATURE_MAPS, convert, from_library

__all__ = [
    "ANSATZES",
    "FEATURE_MAPS",
    "Converted",
    "convert",
    "from_cirq",
    "from_library",
    "from_qasm",
    "from_qiskit",
    "to_cirq",
    "to_qasm",
    "to_qiskit",
]
