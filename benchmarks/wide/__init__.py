"""Circuits of fifty qubits and more, side by side with other simulators."""
