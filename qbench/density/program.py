"""A noisy circuit with its measurement, ready to run."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qbench.basics.arrays import Floats
from qbench.density import routes
from qbench.density.blocks import IDENTITY, NOBODY, TRACE, Block, in_narrow_order
from qbench.density.tables import MATRIX, WIDTH, Pass, Tables, placed, tables
from qbench.density.turns import Turn
from qbench.errors import UsageError

# A gradient keeps as many states as fit in these bytes, but never fewer than this.
_KEPT_BYTES = 2**27
_FEWEST_SLOTS = 8
_WORK_A_CALL = 2**30  # The kernel returns this often, so that Ctrl-C is felt.
_NO_STATES = np.empty((0, 0), np.complex128)
_NO_GRADIENT = np.empty((0, 0))


class DensityProgram:
    """It runs one row after another, without the GIL, so threads may share it. Making it allocates no state."""

    def __init__(self, blocks: Sequence[Block], readouts: Mapping[int, Floats], input_qubits: int) -> None:
        self._measured, self._input_qubits = list(readouts), input_qubits
        # A qubit that is read the same way in every basis is measured as early as possible. The others wait.
        waiting = [qubit for qubit, readout in readouts.items() if (readout != readout[0]).any()]
        endings = {qubit: IDENTITY if qubit in waiting else readout[0] for qubit, readout in readouts.items()}
        layout = [(qubit, bit) for bit in (0, 1) for qubit in reversed(range(input_qubits))]
        unread = set(range(input_qubits)).difference(*(block.qubits for block in blocks))
        self._passes: list[Pass] = []
        for block, after in in_narrow_order(blocks, range(input_qubits), endings):
            self._passes.append(placed(block, after, layout, unread))
            layout = self._passes[-1].layout
        self._trunk = range(len(blocks))
        self._tails = [self._add_tail(basis, waiting, readouts) for basis in range(len(readouts[self._measured[0]]))]
        turns = [[step for step in each.steps if isinstance(step, Turn)] for each in self._passes]
        self._varying = [index for index, own in enumerate(turns) if own]
        self._scratch = MATRIX * (3 + max(map(len, turns)))

        self.entries: int = max(4**input_qubits, *(2 ** len(each.layout) for each in self._passes))
        """How many numbers the state has at its largest."""
        self.work: int = sum(WIDTH * 2 ** len(each.read + each.free) + 8 * MATRIX for each in self._passes)
        """About how many multiplications the probabilities of one row take."""
        # Vectors are stored whole, past the end of a state; and slots must not all share the cache's sets.
        self._stride = 8 * (self.entries // 8 + 5)
        self._slots = max(_FEWEST_SLOTS, min(len(blocks) + 2, _KEPT_BYTES // (8 * self._stride)))
        self.memory: int = 8 * (self._scratch + self._slots * self._stride)
        """The most bytes that a call works in, however many rows it has."""

    def probabilities(self, angles: ArrayLike, states: ArrayLike | None = None) -> Floats:
        """(rows, bases, outcomes)."""
        matrix = np.asarray(angles, np.float64)
        result = np.empty((len(matrix), len(self._tails), 2 ** len(self._measured)))
        self._run(self._to_values, 3, matrix, states, result, _NO_GRADIENT)
        return result

    def gradient(self, angles: ArrayLike, states: ArrayLike | None, weights: ArrayLike) -> Floats:
        """The derivatives of each row's weighted sum of `probabilities` by all its angles."""
        matrix = np.asarray(angles, np.float64)
        gradient = np.zeros(matrix.shape)
        if self._varying:
            spread = np.empty((len(matrix), len(self._tails), 2 ** len(self._measured)))
            spread[:] = weights
            self._run(self._to_gradient, self._slots, matrix, states, spread, gradient)
        return gradient

    def _add_tail(self, basis: int, waiting: Sequence[int], readouts: Mapping[int, Floats]) -> range:
        start, layout = len(self._passes), self._passes[self._trunk[-1]].layout
        for pair in zip_longest(waiting[::2], waiting[1::2], fillvalue=NOBODY):
            after = [TRACE if qubit == NOBODY else readouts[qubit][basis] for qubit in pair]
            self._passes.append(placed(Block(pair), after, layout))
            layout = self._passes[-1].layout
        return range(start, len(self._passes))

    @cached_property
    def _tables(self) -> Tables:
        return tables(self._passes, self._measured)

    @cached_property
    def _columns(self) -> int:
        return int(self._tables.factors["column"].max(initial=-1)) + 1

    @cached_property
    def _to_values(self) -> NDArray[np.int64]:
        return _as_table(routes.to_values(self._trunk, self._tails))

    @cached_property
    def _to_gradient(self) -> NDArray[np.int64]:
        size, varying = 2 ** len(self._passes[self._trunk[-1]].layout), range(self._varying[0], self._varying[-1] + 1)
        return _as_table(routes.to_gradient(self._trunk, self._tails, size, varying, self._slots))

    def _run(
        self,
        route: NDArray[np.int64],
        slots: int,
        angles: Floats,
        states: ArrayLike | None,
        outcomes: Floats,
        gradient: Floats,
    ) -> None:
        from qbench.density.kernel import run  # Importing it compiles it, or loads it from the cache.

        # The kernel checks no bounds.
        vectors = _NO_STATES if states is None else np.asarray(states, np.complex128)
        due = (len(angles), 2**self._input_qubits) if self._input_qubits else _NO_STATES.shape
        if angles.ndim != 2 or angles.shape[1] < self._columns or vectors.shape != due:
            wanted = f"states of shape {due}" if self._input_qubits else "no states"
            raise UsageError(f"this program takes angles of shape (rows, {self._columns}), and {wanted}")
        memory = np.empty(8 + self._scratch + slots * self._stride)
        fixed, step = (*self._tables, route, memory, self._scratch, self._stride), max(1, _WORK_A_CALL // self.work)
        for start in range(0, len(angles), step):
            rows = slice(start, start + step)
            run(*fixed, angles[rows], vectors[rows], outcomes[rows], gradient[rows])


def _as_table(moves: Iterable[routes.Move]) -> NDArray[np.int64]:
    return np.array(list(moves), np.int64)
