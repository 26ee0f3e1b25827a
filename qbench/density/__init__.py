"""Exact simulation of noisy circuits, for any backend to use.

A density matrix is kept as the expectations of all Pauli strings, which are real. Gates and noise on one pair of
qubits multiply into one matrix, and a qubit is in the state only from its first such block to its last.
"""
