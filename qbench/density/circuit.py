"""A circuit of gates and channels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from qbench.basics.arrays import Floats
from qbench.circuit.gates import Gate, Param
from qbench.density.blocks import NOBODY, Block, Step, append
from qbench.density.program import DensityProgram
from qbench.density.turns import turn_matrix, turns
from qbench.errors import UsageError


class ChannelCircuit:
    """Gates and noise, to be simulated exactly for many rows of angles.

    A channel is given by its Pauli transfer matrix: the real matrix that takes the expectations of I, X, Y and Z
    before it to those after it. On two qubits the order is II, IX, … ZZ.
    """

    def __init__(self) -> None:
        self._blocks: list[Block] = []
        self._last: dict[int, Block] = {}
        self._waiting: dict[int, list[Step]] = defaultdict(list)  # One-qubit steps since the qubit's last block.

    def gate(self, gate: Gate) -> None:
        """Add a gate without noise."""
        for turn, qubits in turns(gate):
            self._add(turn if isinstance(turn.angle, Param) else turn_matrix(turn), qubits)

    def channel(self, matrix: ArrayLike, qubits: Sequence[int]) -> None:
        """Add a fixed channel on one or two qubits. It must preserve the trace."""
        step = np.array(matrix, dtype=np.float64)
        if len(qubits) not in (1, 2) or len(set(qubits)) < len(qubits) or step.shape != (4 ** len(qubits),) * 2:
            raise UsageError(f"a channel is 4 by 4 on one qubit or 16 by 16 on two, not {step.shape} on {qubits}")
        self._add(step, tuple(qubits))

    @staticmethod
    def transfer_matrix(gate: Gate) -> Floats:
        """That of a gate on one qubit, with fixed angles."""
        if len(gate.qubits) > 1 or any(isinstance(angle, Param) for angle in gate.angles):
            raise UsageError(f"transfer_matrix takes a one-qubit gate with fixed angles, not {gate}")
        matrix = np.eye(4)
        for turn, _ in turns(gate):
            matrix = turn_matrix(turn) @ matrix
        return matrix

    def measured(self, readouts: Mapping[int, ArrayLike], input_qubits: int = 0) -> DensityProgram:
        """The program that measures these qubits, the first as the most significant bit.

        Each has an array (bases, 2, 4), which takes its Pauli expectations to the chances of reading 0 and 1.
        With `input_qubits`, the program starts from states of that many qubits.
        """
        arrays = {qubit: np.array(readout, dtype=np.float64) for qubit, readout in readouts.items()}
        shapes = {array.shape for array in arrays.values()}
        if len(shapes) != 1 or min(shapes)[1:] != (2, 4):
            raise UsageError(f"read-outs must all have one shape, (bases, 2, 4), not {sorted(shapes)}")
        blocks = {block: Block(block.qubits, block.steps.copy()) for block in self._blocks}
        for qubit in arrays:  # What follows the last block of another qubit changes nothing that is measured.
            alone = Block((qubit, NOBODY))
            block = blocks.setdefault(self._last.get(qubit, alone), alone)
            for step in self._waiting[qubit]:
                block.add(step, (qubit,))
        return DensityProgram(list(blocks.values()), arrays, input_qubits)

    def _add(self, step: Step, qubits: tuple[int, ...]) -> None:
        if len(qubits) == 1:
            append(self._waiting[qubits[0]], step)
            return
        block = self._last.get(qubits[0])
        if block is None or block is not self._last.get(qubits[1]):
            block = self._last[qubits[0]] = self._last[qubits[1]] = Block(qubits)
            self._blocks.append(block)
        for qubit in qubits:
            for earlier in self._waiting.pop(qubit, []):
                block.add(earlier, (qubit,))
        block.add(step, qubits)
