"""A compiled plan: the tables that the kernels interpret.

A *cell* is eight doubles, one for each SIMD lane. A state is a plane of real cells and, if it is ever
complex, a plane of imaginary ones. The three lowest bits of a double's *address* in a plane are its lane.
Lanes hold eight rows or, in a *wide* program, three qubits of one row.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

LANE_BITS = 3
LANES = 1 << LANE_BITS
TABLE_QUBITS = 5
"""The most qubits in one table of phases."""

# The axis of a factor. RX, RY and RZ keep the cosine and sine of half their angle; PHASE, of all of it.
RX, RY, RZ, PHASE = range(4)

# The kind of an operation. The first three apply a 2x2 matrix: a real one, a product of RX, or any.
REAL, CROSS, GENERAL, DIAGONAL, SWAP, EXCHANGE, SQUARE, SUM, BUTTERFLY = range(9)


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


FACTOR = _record("axis column controls parity span lanes", "cos sin")
"""One gate inside an operation. Its `column` is -1 if `cos` and `sin` are constant.

In a table of phases it acts on those of the first `span` entries that have all the bits of `controls`, with
the sign that the bits of `parity` give. It acts only in the lanes that have all the bits of `lanes`.
"""
FACTOR_CELLS = 3
"""Each factor has a cosine, a sine and a derivative at the start of the workspace."""

OPERATION = _record("kind planes free count low high lane start stop cell varies")
"""One pass over the state, on the pairs of cells `low + i` and `high + i`.

`i` runs over the `count` subsets of the bits of `free`. The factors from `start` to `stop` multiply into a
matrix or table at `cell`, which `varies` if any takes a column. A table is indexed by the bits of `high`.
An exchange trades the bit that tells `high` from `low` for the bit `lane` of the lanes.
"""

BASIS = _record("start turned stop first last lanes")
"""Operations from `start` turn the state, and those from `turned` to `stop` square and add it up.

The picks from `first` to `last` then say where the results lie. `lanes` are the lane bits to add over.
"""

PICK = _record("address column", "x y z")
"""A parity: the address made of its qubits' bits, and its column of the result.

In a program without bases it is on one qubit: these weights times that qubit's Bloch vector.
For probabilities, pick k has the bits of the address that flip when counting carries into bit k.
"""

VARIANT = _record("operation factor", "cos sin plain_re plain_im shifted_re shifted_im")
"""A circuit with one factor turned further, by an angle with this `cos` and `sin`.

The opposite shift ends in `plain` times the unshifted state plus `shifted` times this one's.
"""


class Program(NamedTuple):
    operations: NDArray[Any]
    factors: NDArray[Any]
    bases: NDArray[Any]
    picks: NDArray[Any]
    shared: int  # how many operations come before those of the bases
    outcomes: int  # for each basis; 0 if the results are parities
    rows: int  # in one block: LANES, or 1 if the program is wide
    planes: int
    size: int  # cells in a plane
    stride: int  # from one plane to the next
    spare: int  # the first of 2 ** TABLE_QUBITS cells for passing use; the states follow them
    cost: int  # rough processor cycles for one block

    def workspace(self, states: int) -> NDArray[np.float64]:
        """Memory for one thread, with a cell to spare for alignment."""
        return np.empty(LANES * (self.spare + 2**TABLE_QUBITS + states * self.planes * self.stride + 1))
