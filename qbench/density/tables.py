"""The tables that the kernel interprets, and how blocks become them.

A *pass* multiplies the state by one block's matrix. It gathers the entries of the block's qubits from wherever
they lie, and writes them side by side, so every pass moves its qubits to the lowest bits of the address.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from qbench.basics.arrays import Floats
from qbench.circuit.gates import Param
from qbench.density.blocks import IDENTITY, ZERO_STATE, Block, Step, kron
from qbench.density.turns import Turn, turn_parts

WIDTH = 16
"""The Pauli strings of two qubits, and the doubles in a vector."""
MATRIX = WIDTH * WIDTH
_ROUNDING = 1e-15  # Smaller entries are what is left of zeros such as cos(π/2).

PASS = np.dtype(
    [(name, "i8") for name in ("free", "groups", "ins", "outs", "start", "stop")] + [("offsets", "i8", WIDTH)]
)
"""For each of the `groups` subsets of the bits of `free`, `ins` entries at `offsets` from it become `outs` entries.

Its matrix is a constant times the factors from `start` to `stop`, so these go backwards in time.
"""
FACTOR = np.dtype([("column", "i8"), ("scale", "f8"), ("edges", "i8", WIDTH + 1)])
"""A turn times what is fixed before it, as a sparse matrix. `edges` divide its entries into columns."""
ENTRY = np.dtype([("row", "i8"), ("constant", "f8"), ("cosine", "f8"), ("sine", "f8")])

Bit = tuple[int, int]
"""What one bit of an address stands for: a qubit, and a bit of the index of its Pauli or its outcome."""


class Tables(NamedTuple):
    passes: NDArray[Any]
    constants: Floats  # (passes, columns, rows)
    factors: NDArray[Any]
    entries: NDArray[Any]
    outcomes: NDArray[np.int64]  # the address of each in the last state


class Pass(NamedTuple):
    """A block in its place. Addresses are given by their bits, from the least significant."""

    steps: list[Step]
    before: Floats  # from the entries that it reads to the 16 of its qubits
    after: Floats  # from those to the entries that it writes
    read: list[int]
    free: list[int]
    layout: list[Bit]  # of the state that it writes


def placed(block: Block, endings: Sequence[Floats], layout: Sequence[Bit], unread: Collection[int] = ()) -> Pass:
    """The pass of a block over a state with this layout. It also traces out the `unread` qubits."""
    place = {bit: index for index, bit in enumerate(layout)}
    read = [place[qubit, bit] for qubit in block.qubits[::-1] for bit in (0, 1) if (qubit, bit) in place]
    free = [index for index, (qubit, _) in enumerate(layout) if qubit not in block.qubits and qubit not in unread]
    sizes = zip(block.qubits[::-1], map(len, endings[::-1]), strict=True)
    written = [(qubit, bit) for qubit, size in sizes for bit in range(size.bit_length() - 1)]
    before = kron(*(IDENTITY if (qubit, 0) in place else ZERO_STATE for qubit in block.qubits))
    return Pass(block.steps, before, kron(*endings), read, free, written + [layout[index] for index in free])


def tables(passes: Sequence[Pass], measured: Sequence[int]) -> Tables:
    records, constants = np.zeros(len(passes), PASS), np.zeros((len(passes), WIDTH, WIDTH))
    turns: list[Turn] = []
    parts: list[Floats] = []
    for index, (steps, fixed, after, read, free, _) in enumerate(passes):
        start = len(turns)
        for step in steps:
            if isinstance(step, Turn):
                turns.insert(start, step)
                parts.insert(start, turn_parts(step.axis) @ fixed)
                fixed = np.eye(WIDTH)
            else:
                fixed = step @ fixed
        constants[index, : fixed.shape[1], : len(after)] = (after @ fixed).T
        shape = (sum(1 << bit for bit in free), 2 ** len(free), 2 ** len(read), len(after))
        records[index] = (*shape, start, len(turns), np.resize(_addresses(read), WIDTH))
    outcomes = _addresses([passes[-1].layout.index((qubit, 0)) for qubit in measured[::-1]])
    return Tables(records, constants, *_sparse(turns, parts), outcomes)


def _addresses(bits: Sequence[int]) -> NDArray[np.int64]:
    """The address of each number, if its bits go to these places."""
    addresses = np.zeros(1, np.int64)
    for bit in bits:
        addresses = np.concatenate([addresses, addresses + (1 << bit)])
    return addresses


def _sparse(turns: Sequence[Turn], parts: Sequence[Floats]) -> tuple[NDArray[Any], NDArray[Any]]:
    dense = np.zeros((len(turns), WIDTH, WIDTH, 3))
    for matrix, part in zip(dense, parts, strict=True):
        matrix[: part.shape[2]] = part.T
    kept = (np.abs(dense) > _ROUNDING).any(axis=3)
    entries, factors = np.empty(kept.sum(), ENTRY), np.empty(len(turns), FACTOR)
    entries["row"] = np.nonzero(kept)[2]
    entries["constant"], entries["cosine"], entries["sine"] = dense[kept].T
    edges = np.concatenate([[0], np.cumsum(kept.sum(axis=2))])
    factors["edges"] = edges[WIDTH * np.arange(len(turns))[:, None] + np.arange(WIDTH + 1)]
    factors["column"] = [cast(Param, turn.angle).column for turn in turns]
    factors["scale"] = [turn.scale for turn in turns]
    return factors, entries
