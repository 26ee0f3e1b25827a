"""Shots as bit strings."""

import numpy as np

from qbench.basics.arrays import Array


def bits_with(frequencies: Array, shots: int, rng: np.random.Generator) -> Array:
    """From (..., outcomes) to (..., shots, qubits): shots in a random order, with outcomes in these proportions."""
    edges = frequencies.reshape(-1, frequencies.shape[-1]).cumsum(axis=1)
    middles = (np.arange(shots) + 0.5) / shots
    outcomes = np.array([rng.permutation(row.searchsorted(middles * row[-1])) for row in edges])
    places = range(frequencies.shape[-1].bit_length() - 1)[::-1]
    bits = np.stack([(outcomes >> place & 1).astype(np.uint8) for place in places], axis=-1)
    return bits.reshape(*frequencies.shape[:-1], shots, -1)
