"""The circuits of the parameter-shift rule, arranged so that they share most of their work."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qbench_native.program import LANES, PHASE, VARIANT, Program

if TYPE_CHECKING:
    from qbench.backend.shift import ShiftRule

# The final state is linear in the shifted gate. So the state for -π/2 is a sum of those for 0 and π/2,
# with these weights, unless the gate is a controlled rotation.
_ROTATION_MIRROR = (math.sqrt(2), 0.0, -1.0, 0.0)
_PHASE_MIRROR = (1.0, -1.0, 0.0, 1.0)


def arrange(rule: "ShiftRule", program: Program) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """The variants to run, in circuit order, and the slot of the kernel's result for each term.

    Slot 0 is the unshifted circuit. Each block of variants then has LANES slots, and LANES for its mirrors.
    """
    factor_of = {column: index for index, column in enumerate(program.factors["column"].tolist())}
    terms_of: dict[int, list[int]] = {}
    for term, column in enumerate(rule.gates.tolist(), start=1):
        terms_of.setdefault(factor_of[column], []).append(term)

    variants: list[tuple[float, ...]] = []
    slots = np.zeros(rule.terms, np.intp)
    stops = program.operations["stop"].copy()
    for factor, terms in sorted(terms_of.items()):
        operation = int(np.searchsorted(stops, factor, side="right"))
        is_phase = program.factors["axis"][factor] == PHASE
        mirrored = len(terms) == 2
        for term in terms[:1] if mirrored else terms:
            block, lane = divmod(len(variants), LANES)
            slots[term] = 1 + 2 * LANES * block + lane
            turn = rule.shifts[term - 1] * (1 if is_phase else 0.5)
            mirror = _PHASE_MIRROR if is_phase else _ROTATION_MIRROR
            variants.append((operation, factor, math.cos(turn), math.sin(turn), *mirror))
        if mirrored:
            slots[terms[1]] = slots[terms[0]] + LANES
    return np.array(variants, VARIANT), slots
