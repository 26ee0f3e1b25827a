"""Steps on one pair of qubits, and the order of such blocks that keeps the state small."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from qbench.basics.arrays import Floats
from qbench.density.turns import Turn

Step = Floats | Turn
"""A fixed transfer matrix, or a turn whose angle is a column."""

NOBODY = -1
"""The partner of a qubit that has a block to itself."""

IDENTITY = np.eye(4)
ZERO_STATE = np.array([[1.0], [0], [0], [1]])
TRACE = np.array([[1.0, 0, 0, 0]])


@dataclass(eq=False)
class Block:
    """The first qubit is the more significant in its 16 by 16 matrices."""

    qubits: tuple[int, ...]
    steps: list[Step] = field(default_factory=list)

    def add(self, step: Step, qubits: tuple[int, ...]) -> None:
        if isinstance(step, Turn):
            letters = dict(zip(qubits, step.axis, strict=True))
            step = step._replace(axis="".join(letters.get(qubit, "I") for qubit in self.qubits))
        elif len(qubits) == 1:
            step = kron(*(step if qubit in qubits else IDENTITY for qubit in self.qubits))
        elif qubits != self.qubits:
            step = step.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
        append(self.steps, step)


def append(steps: list[Step], step: Step) -> None:
    """Add a step. Fixed ones that follow each other become one."""
    if steps and not isinstance(step, Turn) and not isinstance(steps[-1], Turn):
        steps[-1] = step @ steps[-1]
    else:
        steps.append(step)


def kron(first: Floats, second: Floats) -> Floats:
    """`np.kron`, at a tenth of its cost."""
    return (first[:, None, :, None] * second[:, None]).reshape(len(first) * len(second), -1)


def in_narrow_order(
    blocks: Sequence[Block], present: Collection[int], endings: Mapping[int, Floats]
) -> Iterator[tuple[Block, list[Floats]]]:
    """Each block, with what to apply to each of its qubits afterwards: its ending, if that was its last block.

    Of the blocks that could come next, the one that grows the state least does. `present` qubits start in the state.
    """
    queues: dict[int, deque[Block]] = defaultdict(deque)
    for block in blocks:
        for qubit in set(block.qubits) - {NOBODY}:
            queues[qubit].append(block)
    started = set(present)

    def afterwards(qubit: int) -> Floats:
        return IDENTITY if len(queues.get(qubit, ())) > 1 else endings.get(qubit, TRACE)

    def growth(block: Block) -> int:
        return sum(len(afterwards(q)).bit_length() - 2 * (q in started) for q in block.qubits)

    for _ in blocks:
        heads = (queue[0] for queue in queues.values() if queue)
        ready = (head for head in heads if all(q == NOBODY or queues[q][0] is head for q in head.qubits))
        block = min(ready, key=growth)
        yield block, [afterwards(qubit) for qubit in block.qubits]
        for qubit in set(block.qubits) - {NOBODY}:
            queues[qubit].popleft()
            started.add(qubit)
