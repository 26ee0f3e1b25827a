"""The order in which the kernel runs passes for one row, and the slots of memory that hold the states."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

START, FORWARD, REPORT, SEED, BACKWARD, ADD = range(6)
NONE = -1


class Move(NamedTuple):
    """One instruction to the kernel.

    | kind | `subject` | what it does |
    | START | | Puts the input in `target`, with the help of the slot `other`. |
    | FORWARD | a pass | Applies it to `source`. |
    | REPORT | a basis | Copies `source` to the result. |
    | SEED | a basis | Copies the weights of its outcomes to `target`. |
    | BACKWARD | a pass | Takes weights back through it, and differentiates it on the state in `other`. |
    | ADD | a size | Adds `source` to `target`. |
    """

    kind: int
    subject: int = NONE
    source: int = NONE
    target: int = NONE
    other: int = NONE


def to_values(trunk: range, tails: Sequence[range]) -> Iterator[Move]:
    """The passes of the trunk once, and then those of each basis."""
    yield from _from_start(trunk, 0, 1)
    for basis, tail in enumerate(tails):
        yield from _chain(FORWARD, tail, 0, 1, 2)
        yield Move(REPORT, basis, 1 if tail else 0)


def to_gradient(trunk: range, tails: Sequence[range], trunk_size: int, varying: range, slots: int) -> Iterator[Move]:
    """One backward pass. Only the `varying` passes need the state that came before them.

    A channel cannot always be undone, so states are kept. If they outnumber the slots, the others are computed again
    from the nearest kept one, as few times as possible (binomial checkpointing: Griewank, 1992).
    """
    for basis, tail in enumerate(tails):
        end, spare = (1, 2) if basis else (0, 1)
        yield Move(SEED, basis, target=spare if len(tail) % 2 else end)
        yield from _chain(BACKWARD, tail[::-1], spare if len(tail) % 2 else end, end, spare)
        if basis:
            yield Move(ADD, trunk_size, end, 0)
    weights = 0  # They alternate between slots 0 and 1. The one that they are not in is spare.
    yield from _from_start(range(varying.start), 2, 1)
    kept = [varying.start]  # The state before each of these passes is in a slot, from 2 up.
    for index in reversed(range(varying.start, trunk.stop)):
        while index in varying and kept[-1] < index:
            top = 1 + len(kept)
            kept.append(kept[-1] + _stride(index + 1 - kept[-1], slots - 1 - top))
            yield from _chain(FORWARD, range(kept[-2], kept[-1]), top, top + 1, 1 - weights)
        state = 1 + len(kept) if index in varying else NONE
        yield Move(BACKWARD, index, weights, 1 - weights if index > varying.start else NONE, state)
        weights = 1 - weights
        if index in varying:
            kept.pop()


def _from_start(passes: range, target: int, spare: int) -> Iterator[Move]:
    first, other = (spare, target) if len(passes) % 2 else (target, spare)
    yield Move(START, target=first, other=other)
    yield from _chain(FORWARD, passes, first, target, spare)


def _chain(kind: int, passes: range, source: int, target: int, spare: int) -> Iterator[Move]:
    """The passes write to two slots in turn, and the last to `target`."""
    for done, index in enumerate(passes):
        written = target if (len(passes) - done) % 2 else spare
        yield Move(kind, index, source, written)
        source = written


def _stride(length: int, free: int) -> int:
    """How far to go before keeping a state, to visit `length` states backwards with `free` more slots."""
    repeats = next(t for t in count(1) if math.comb(free + t, t) >= length)
    return max(1, length - math.comb(free - 1 + repeats, repeats))
