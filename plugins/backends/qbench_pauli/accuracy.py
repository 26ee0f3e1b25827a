"""How wrong a result may be, given the sizes of the strings that were dropped. Their expectations are not known."""

import numpy as np

from qbench_pauli.replay import HEAVY_SIZES, SMALL_SIZES, SMALL_SQUARES, SMALL_TYPICAL, Floats

COARSER = (3, 10)
"""The multiples of a threshold at which a result is computed again, to see how far it has converged."""
SHARE_OF_BOUND = 0.35
"""An estimate has to be at least a third of the true error, and this much of a bound always is."""


def estimated_error(lost: Floats, change: float = np.inf) -> Floats:
    """The sum of the dropped sizes is a bound, and strings that are mostly Z come near it.

    But a threshold drops so many strings that their sum says nothing. There it goes by `change`, which is how far
    coarser thresholds move the result. A wrong result may stand still: if each cut drops the same few strings, which
    their typical size covers; or if all is lost of what later gates would bring back, which the squares do.
    """
    squares = lost[SMALL_SQUARES]
    unconverged = np.max([lost[SMALL_TYPICAL], squares / 2, np.sqrt(squares) / 4], axis=0).clip(min=change)
    return np.asarray(SHARE_OF_BOUND * lost[HEAVY_SIZES] + np.minimum(SHARE_OF_BOUND * lost[SMALL_SIZES], unconverged))
