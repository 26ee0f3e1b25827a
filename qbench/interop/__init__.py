"""Circuits to and from Qiskit, OpenQASM and Cirq. An SDK is imported only when a function needs it."""

from qbench.interop.qiskit_circuits import to_qiskit

__all__ = ["to_qiskit"]
