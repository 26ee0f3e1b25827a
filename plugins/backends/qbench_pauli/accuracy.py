"""How wrong a result may be, given the sizes of the strings that were dropped. Their expectations are not known.

The sum of the sizes is a bound, but mostly far too large. The factors here were set against exact results.
"""

import numpy as np

from qbench_pauli.replay import NORMS, SIZES, SQUARES, TYPICAL, Floats

COARSER = (3, 10)
"""The multiples of a threshold at which a result is computed again, to see how far it has converged."""


def bound(lost: Floats) -> Floats:
    return np.asarray(lost[SIZES])


def from_norms(lost: Floats) -> Floats:
    """The strings of one cut are taken as unrelated. Cuts may add up, as the small steps of an evolution do."""
    return np.asarray(np.minimum(np.maximum(np.sqrt(lost[SQUARES]) * 2 / 3, lost[NORMS] / 2), bound(lost)))


def from_convergence(lost: Floats, change: float) -> Floats:
    """A threshold drops so many strings that norms say little. `change` is how far coarser ones move the result.

    A wrong result may stand still. That happens if each cut drops the same few strings, which their typical size
    covers; or if all is lost of what later gates would have brought back, which the squares do.
    """
    return np.asarray(np.minimum(np.maximum(lost[TYPICAL], lost[SQUARES] / 2).clip(min=2 * change), from_norms(lost)))
