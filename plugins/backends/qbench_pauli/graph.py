"""One observable's propagation: how it is traced within a limit, and what it gives for some rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qbench_pauli import replay
from qbench_pauli.replay import LOSSES, OPERATION, Floats
from qbench_pauli.steps import Steps, Z
from qbench_pauli.strings import USED, Integers, Strings, empty_strings
from qbench_pauli.tracing import OPERATIONS, OPERATIONS_PER_STEP, PAIRS, PAIRS_PER_SLOT, Row, Tape, trace

States = NDArray[np.complex128]
PAIRS_PER_STRING = 8
_ROUNDING = 1e-15  # Smaller coefficients are what is left of zeros such as cos(π/2).
_FIRST_SLOTS = 2**12
_CACHE_BYTES = 2**22


class Observable(NamedTuple):
    """A product of Z on some qubits, or with `all_zeros` the chance that they are all read as 0."""

    basis: int
    qubits: tuple[int, ...]
    all_zeros: bool = False

    def coefficients(self, contrast: float) -> Floats:
        """Of its strings, in the order of their slots. `contrast` is what read-out error leaves of one Z."""
        if not self.all_zeros:
            return np.array([contrast ** len(self.qubits)])
        return np.asarray(contrast ** np.bitwise_count(np.arange(2 ** len(self.qubits))) / 2 ** len(self.qubits))


class Graph(NamedTuple):
    operations: NDArray[Any]  # Their columns are places in `columns`.
    pairs: NDArray[np.int32]
    columns: Integers
    n_slots: int
    ends: Integers  # the slots of the strings that reach the start of the circuit
    signs: NDArray[np.int8]
    words: Integers

    def rows_at_once(self, taken: ArrayLike) -> int:
        """`taken` marks the graph's columns that a gradient is wanted by."""
        numbers = 2 * self.n_slots + (self._kept_rows(np.asarray(taken)) if np.any(taken) else 0)
        return int(np.clip(_CACHE_BYTES // (8 * numbers), min(8, 1 + 2**25 // numbers), 256))

    def values(self, start: Floats, angles: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The rows' expectations, and what was lost. `ends` is from `end_values`."""
        nothing = np.empty((0, len(angles)))
        values, lost = self._forward(start, self._own(angles), np.full(len(self.columns), -1), nothing, nothing)
        # Each row's sum is taken in an order that does not depend on how many rows there are.
        return np.ascontiguousarray((values[self.ends] * ends).T).sum(axis=1), lost

    def gradient(self, start: Floats, angles: Floats, taken: NDArray[np.bool_], ends: Floats) -> tuple[Floats, Floats]:
        """The derivatives by the taken columns, (rows, columns), and what was lost."""
        rows, own, wanted = len(angles), self._own(angles), np.where(taken, np.cumsum(taken) - 1, -1)
        cuts = (self.operations["kind"] >= replay.DROP_HEAVY).any()
        kept, slopes = np.empty((self._kept_rows(taken), rows)), np.zeros((self.n_slots * cuts, rows))
        worth, lost = self._forward(start, own, wanted, slopes, kept)
        worth[:] = 0
        worth[self.ends] = ends
        gradient = np.zeros((taken.sum(), rows))
        replay.backward(self.operations, self.pairs, own, wanted, worth, kept, gradient, np.empty((2, rows)))
        return gradient.T, lost

    def end_values(self, states: States | None) -> Floats:
        """The expectation of each string that is left, in each input state: (strings, rows)."""
        if states is None:
            return self.signs[:, None].astype(float)
        return np.asarray(self.signs[:, None] * _expectations(self.words[0], states))

    def _own(self, angles: Floats) -> Floats:
        return np.array(angles[:, self.columns].T, order="C")

    def _forward(
        self, start: Floats, angles: Floats, wanted: Integers, slopes: Floats, kept: Floats
    ) -> tuple[Floats, Floats]:
        rows = angles.shape[1]
        values, lost = np.zeros((self.n_slots, rows)), np.zeros((len(LOSSES), rows))
        values[: len(start)] = start[:, None]
        replay.forward(self.operations, self.pairs, angles, wanted, values, slopes, kept, lost, np.empty((2, rows)))
        return values, lost

    def _kept_rows(self, taken: NDArray[np.bool_]) -> int:
        turns = self.operations[self.operations["column"] >= 0]
        return int(2 * (turns["stop"] - turns["start"])[taken[turns["column"]]].sum())


class Tracer:
    """Traces observables in a workspace that grows as they need, up to `max_strings`."""

    def __init__(self, n_qubits: int, max_weight: int | None, max_strings: int) -> None:
        self._n_qubits, self._max_weight, self._max_strings = n_qubits, max_weight or n_qubits, max_strings
        self._slots = min(_FIRST_SLOTS, max_strings)
        self._room: tuple[Strings, NDArray[np.int32]] | None = None

    def for_all_rows(self, steps: Steps, observable: Observable) -> Graph | None:
        """A graph that holds for any angles, or None if it is too large."""
        found = self._trace(steps, observable, np.ones(1), np.empty((0, 1)), np.empty(0, np.int64), 0.0, True)
        return found[0] if found else None

    def for_one_row(
        self,
        steps: Steps,
        observable: Observable,
        start: Floats,
        angles: Floats,
        wanted: Integers,
        threshold: float | None,
    ) -> tuple[Graph, Row] | None:
        """The strings that pass the threshold, or else that are not 0, and their coefficients."""
        # A gradient needs the operations. Without a threshold, the room for them bounds the time until a refusal.
        record = not threshold or bool((wanted >= 0).any())
        own = np.array(angles[:, None], order="C")
        return self._trace(steps, observable, start, own, wanted, threshold or _ROUNDING, record)

    def _trace(
        self,
        steps: Steps,
        observable: Observable,
        start: Floats,
        angles: Floats,
        wanted: Integers,
        threshold: float,
        record: bool,
    ) -> tuple[Graph, Row] | None:
        letters = np.array([(qubit, Z) for qubit in observable.qubits], np.int64).reshape(-1, 2)
        operations = np.empty(OPERATIONS_PER_STEP * (len(steps.table) if record else 1), OPERATION)
        while True:
            (strings, pairs), slots = self._workspace(), self._slots
            if not observable.all_zeros or 2 ** len(letters) <= slots:
                values, slopes = (
                    np.zeros((slots if threshold else 1, 1)),
                    np.zeros((slots if threshold and (wanted >= 0).any() else 0, 1)),
                )
                values[: len(start), 0] = start
                row = Row(angles, wanted, values, slopes, np.zeros((len(LOSSES), 1)), np.empty((2, 1)))
                tape, reached = Tape(operations, pairs, np.zeros(3, np.int64)), np.zeros(self._n_qubits, bool)
                limits = (self._max_weight, float(threshold), record)
                if trace(steps, letters, observable.all_zeros, reached, strings, tape, row, *limits):
                    break
            if slots >= self._max_strings:
                return None
            self._slots, self._room = min(8 * slots, self._max_strings), None
        used = int(strings.counts[USED])
        ends = np.flatnonzero(strings.signs[:used])
        written, pairs = operations[: tape.counts[OPERATIONS]].copy(), tape.pairs[: tape.counts[PAIRS]].copy()
        varying = written["column"] >= 0
        columns, written["column"][varying] = np.unique(written["column"][varying], return_inverse=True)
        return Graph(written, pairs, columns, used, ends, strings.signs[ends], strings.words[:1, ends]), row

    def _workspace(self) -> tuple[Strings, NDArray[np.int32]]:
        if self._room is None:
            pairs = np.empty(((PAIRS_PER_STRING + PAIRS_PER_SLOT) * max(self._slots, _FIRST_SLOTS), 2), np.int32)
            self._room = empty_strings(self._n_qubits, self._slots), pairs
        return self._room


def _expectations(words: Integers, states: States) -> Floats:
    """Strings that flip the same qubits share one product of amplitudes."""
    n_qubits, index = states.shape[1].bit_length() - 1, np.arange(states.shape[1])
    flips, phases = np.zeros((2, len(words)), np.int64)
    for qubit in range(n_qubits):
        flips |= (words >> 2 * qubit & 1) << n_qubits - 1 - qubit
        phases |= (words >> 2 * qubit + 1 & 1) << n_qubits - 1 - qubit
    found, order = np.empty((len(words), len(states))), np.argsort(flips, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(flips[order])) + 1) if len(order) else []:
        flip = flips[group[0]]
        products = np.ascontiguousarray((states[:, index ^ flip].conj() * states).T).view(float)
        for some in np.array_split(group, 1 + len(group) * len(index) // 2**22):
            signs = 1.0 - 2 * (np.bitwise_count(phases[some, None] & index) & 1)
            powers = np.array([1, 1j, -1, -1j])[np.bitwise_count(phases[some] & flip) & 3]
            found[some] = (powers[:, None] * (signs @ products).view(complex)).real
    return found
