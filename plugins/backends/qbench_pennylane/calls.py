"""One call of the backend for all the tapes of one structure, and its derivatives."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp

from qbench import Backend, Circuit
from qbench.interop import BackendLink
from qbench_pennylane.arrays import numbers_of, plain
from qbench_pennylane.errors import Unsupported
from qbench_pennylane.lowering import Step
from qbench_pennylane.measuring import Kind
from qbench_pennylane.overlaps import paired_overlaps

Mask = tuple[bool, ...]

# Pairs of shift and weight, each of which is taken with both signs.
_ONE_FREQUENCY = ((np.pi / 2, 0.5),)
_TWO_FREQUENCIES = ((np.pi / 2, (2 + 2**0.5) / 8), (3 * np.pi / 2, (2**0.5 - 2) / 8))
_CONTROLLED_ROTATIONS = ("crx", "cry", "crz")


class Structure(NamedTuple):
    wires: tuple[Hashable, ...]
    steps: tuple[Step, ...]
    widths: tuple[int, ...]
    traced: Mask
    """For each part, whether its library follows it."""
    paulis: tuple[str, ...]
    qubits: tuple[int, ...]
    """The qubits whose outcomes are wanted, if there are no Paulis."""
    has_states: bool
    shots: int | None
    kind: Kind


@dataclass
class Call:
    """`xp` stands for NumPy or for JAX's copy of it."""

    link: BackendLink
    tracker: Any
    structure: Structure
    rows: list[int] = field(default_factory=list)
    """Of each tape."""
    parts: list[Any] = field(default_factory=list)
    """Those of the first tape, then those of the second, and so on."""
    states: list[Any] = field(default_factory=list)

    @property
    def width(self) -> int:
        if self.structure.kind == "overlap":
            return 1
        return len(self.structure.paulis) or 2 ** len(self.structure.qubits)

    def angles(self, xp: Any, parts: Sequence[Any]) -> Any:
        widths, given = self.structure.widths, iter(parts)
        if not widths:
            return xp.zeros((sum(self.rows), 0))
        blocks = [xp.hstack([_filled(xp, next(given), rows, width) for width in widths]) for rows in self.rows]
        return xp.vstack(blocks)

    def input_states(self, xp: Any, states: Sequence[Any]) -> Any:
        size = 2 ** len(self.structure.wires)
        blocks = [_filled(xp, state, rows, size) for state, rows in zip(states, self.rows, strict=False)]
        return xp.vstack(blocks) if blocks else None

    def trained(self, wanted: Sequence[bool]) -> Mask:
        """For each part of the structure, whether a derivative by it is wanted in any tape."""
        count = len(self.structure.widths)
        return tuple(any(wanted[place::count]) for place in range(count))

    def run(self, angles: Any, states: Any, trained: Mask = ()) -> tuple[Any, Callable[[Any], Any]]:
        """The values, and the way from derivatives by them to those by the trained columns, which runs circuits."""
        structure = self.structure
        circuit, moving = _circuit(structure, trained if any(trained) else ())
        fixed = angles[:, ~moving]

        def ask(backend: Any, weights: Any) -> Any:
            if structure.kind == "overlap":
                is_trained = np.arange(len(moving)) >= fixed.shape[1]
                return paired_overlaps(backend, circuit, anp.concatenate([fixed, weights], axis=1), is_trained)
            blocks = {"fixed": fixed, "trained": weights}
            if structure.paulis:
                return backend.expectations(circuit, blocks, structure.paulis, states=states)
            return backend.probabilities(circuit, blocks, structure.qubits, states=states)

        with self._counted() as backend:
            if not moving.any():
                return ask(backend, angles[:, :0]), lambda slopes: np.zeros((len(angles), 0))
            product, values = make_vjp(lambda weights: ask(backend, weights))(angles[:, moving].astype(float))

        def pull_back(slopes: Any) -> Any:
            with self._counted():
                return product(np.asarray(slopes, dtype=float))

        return values, pull_back

    def bit_strings(self) -> Any:
        """Each shot's bits, (rows, shots, qubits), which have no derivatives."""
        if any(numbers_of(part) is None for part in self.parts + self.states):
            raise Unsupported("sampling under jax.jit", "return probs, or call the QNode outside jit")
        angles = self.angles(np, list(map(plain, self.parts)))
        states = self.input_states(np, list(map(plain, self.states)))
        with self._counted() as backend:
            return backend.bit_strings(_circuit(self.structure, ())[0], angles, self.structure.qubits, states=states)

    @contextmanager
    def _counted(self) -> Iterator[Backend]:
        """The backend, with the tapes' shots. What it runs reaches `qml.Tracker`."""
        with self.link.with_shots(self.structure.shots) as backend:
            circuits, shots = backend.usage.circuits, backend.usage.shots
            yield backend
        if self.tracker.active:
            drawn = {"shots": backend.usage.shots - shots} if backend.usage.shots > shots else {}
            self.tracker.update(executions=backend.usage.circuits - circuits, **drawn)
            self.tracker.record()

    def shift_rule(self) -> tuple[Any, Any]:
        """The shifts of all columns, (circuits, columns), and their results' weights, (circuits, traced columns)."""
        _, moving = _circuit(self.structure, self.structure.traced)
        gate_of = {column: name for name, _, columns in self.structure.steps for column in columns}
        terms = [
            (column, sign * shift, sign * weight)
            for column in np.flatnonzero(moving).tolist()
            for shift, weight in (_TWO_FREQUENCIES if gate_of.get(column) in _CONTROLLED_ROTATIONS else _ONE_FREQUENCY)
            for sign in (1, -1)
        ]
        shifts, weights = np.zeros((2, len(terms), len(moving)))
        for place, (column, shift, weight) in enumerate(terms):
            shifts[place, column], weights[place, column] = shift, weight
        return shifts, weights[:, moving]

    def shared_out(self, gradient: Any, trained: Mask, parts: Sequence[Any]) -> list[Any]:
        """From derivatives by the trained columns to those by each part, in its shape. None for the others."""
        shares, given = [], iter(parts)
        for rows, end in zip(self.rows, accumulate(self.rows), strict=True):
            block, first = gradient[end - rows : end], 0
            total = block.sum(axis=0)
            for width, moves in zip(self.structure.widths, trained, strict=True):
                part, own = next(given), slice(first, first + width * moves)
                first = own.stop
                share = (total[own] if part.size == width else block[:, own]).reshape(part.shape) if moves else None
                shares.append(share)
        return shares


def _filled(xp: Any, part: Any, rows: int, width: int) -> Any:
    block = part.reshape(-1, width)
    return block if len(block) == rows else xp.tile(block, (rows, 1)) if xp is not np else block.repeat(rows, axis=0)


@lru_cache(maxsize=128)
def _circuit(structure: Structure, trained: Mask) -> tuple[Circuit, Any]:
    """The circuit, and which columns are trained. Those are a block of their own, so that only they are shifted."""
    moving = np.repeat(np.array(trained or [False] * len(structure.widths), bool), np.array(structure.widths, int))
    circuit = Circuit(len(structure.wires))
    params = np.empty(len(moving), dtype=object)
    params[~moving] = circuit.params("fixed", int((~moving).sum()))
    params[moving] = circuit.params("trained", int(moving.sum()))
    qubit = {wire: place for place, wire in enumerate(structure.wires)}
    for name, wires, columns in structure.steps:
        angles = [params[column] for column in columns]
        on = [qubit[wire] for wire in wires or structure.wires]  # A barrier may name no wires, and so span all.
        circuit.add(name, on, angles[0] if len(angles) == 1 else angles or None)
    return circuit, moving
