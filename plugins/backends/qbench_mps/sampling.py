"""Shots of more qubits than there is room to list the outcomes of."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from qbench import Plan
from qbench_mps.observables import rotated, rotations_of
from qbench_mps.state import State

_ENTRIES = 2**18


def sampled_bits(
    plan: Plan, site_of: Sequence[int], state: State, shots: int, rng: np.random.Generator
) -> NDArray[np.uint8]:
    """(rows, bases, shots, measured qubits). Each qubit is drawn given those before it."""
    state = state.copy()
    state.move_centre((0, 0))
    rows, column_of = len(state.norm), {site_of[qubit]: column for column, qubit in enumerate(plan.qubits)}
    bits = np.empty((rows, len(plan.bases), shots, len(column_of)), np.uint8)
    step = max(1, _ENTRIES // (rows * max(state.bonds, default=1)))
    for number, basis in enumerate(plan.bases):
        sites = list(state.sites)
        for site, rotation in rotations_of(basis, site_of).items():
            sites[site] = rotated(sites[site], rotation)
        for start in range(0, shots, step):
            vectors = np.ones((rows, min(step, shots - start), 1), np.complex128)
            for site in range(max(column_of) + 1):
                both = vectors[:, None] @ sites[site]
                zero, one = np.einsum("rsij,rsij->sri", both.view(np.float64), both.view(np.float64))
                drawn = rng.random(one.shape) * (zero + one) < one
                vectors = np.where(drawn[..., None], both[:, 1], both[:, 0])
                vectors /= np.sqrt(np.where(drawn, one, zero))[..., None]
                if site in column_of:
                    bits[:, number, start : start + step, column_of[site]] = drawn
    return bits
