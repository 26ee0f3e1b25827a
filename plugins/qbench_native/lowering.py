"""From a plan to a program."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from qbench import Plan
from qbench_native.fusion import Block, Factor, fuse
from qbench_native.placement import Placement
from qbench_native.program import (
    BASIS,
    BUTTERFLY,
    DIAGONAL,
    EXCHANGE,
    FACTOR,
    FACTOR_CELLS,
    GENERAL,
    LANE_BITS,
    LANES,
    OPERATION,
    PHASE,
    PICK,
    SQUARE,
    SUM,
    SWAP,
    Program,
)

WIDE_QUBITS = 13
"""From here up, eight rows would outgrow a core's cache, so lanes hold qubits of one row instead."""

# Cells between planes. Planes that lie a power of two apart would compete for the same cache sets.
_PADDING = 16


def lower(plan: Plan, parities: bool) -> Program:
    """A program for the plan's exact parities, or else for its probabilities."""
    n_qubits = plan.circuit.n_qubits
    wide = n_qubits >= WIDE_QUBITS
    gates, bases = plan.circuit.gates, [basis.gates for basis in plan.bases]
    if len(bases) == 1:
        gates, bases = gates + bases[0], [()]
    blocks, wires = fuse(gates, list(range(n_qubits)))
    common = Placement.at_start(n_qubits, blocks, wide, plan.has_states)
    writer = _Writer(planes=2 if plan.has_states else 1)
    writer.add_blocks(blocks, common)
    common.touch(range(n_qubits))
    shared = len(writer.operations)

    records = []
    for index, basis in enumerate(bases):
        placement, start, first = Placement(n_qubits, common.bits), len(writer.operations), len(writer.picks)
        writer.add_blocks(fuse(basis, wires)[0], placement)
        turned = len(writer.operations)
        writer.add(SQUARE, common.size - 1)
        if parities:
            wanted = [(column, on) for column, (base, on) in enumerate(plan.parities) if base == index]
            picks = [(placement.address(wires[qubit] for qubit in on), column) for column, on in wanted]
            writer.add_parities(picks, common.size)
            lanes = LANES - 1
        else:
            bits = [placement.bits[wires[qubit]] for qubit in reversed(plan.qubits)]
            writer.add_marginals(bits, common.size)
            lanes = (LANES - 1) & ~sum(bits)
        records.append((start, turned, len(writer.operations), first, len(writer.picks), lanes * wide))

    operations = np.array(writer.operations, OPERATION)
    factor_cells = FACTOR_CELLS * len(writer.factors)
    operations["cell"] += factor_cells
    cycles = np.where(operations["kind"] == GENERAL, 16, 4 * operations["planes"]) * operations["count"]
    return Program(
        operations=operations,
        factors=np.array(writer.factors, FACTOR),
        bases=np.array(records, BASIS),
        picks=np.array(writer.picks, PICK),
        shared=shared,
        outcomes=0 if parities else 2 ** len(plan.qubits),
        rows=1 if wide else LANES,
        planes=writer.planes,
        size=common.size,
        stride=common.size + _PADDING,
        spare=factor_cells + writer.cells,
        cost=int(cycles.sum()) + 4 * writer.cells + 50 * len(writer.factors) + 8 * common.size,
    )


class _Writer:
    def __init__(self, planes: int) -> None:
        self.planes = planes
        self.cells = 0
        self.operations: list[tuple[int, ...]] = []
        self.factors: list[tuple[float, ...]] = []
        self.picks: list[tuple[int, int]] = []

    def add(
        self,
        kind: int,
        free: int,
        low: int = 0,
        high: int = 0,
        lane: int = 0,
        factors: Sequence[tuple[float, ...]] = (),
    ) -> None:
        count, start = 1 << free.bit_count(), len(self.factors)
        self.factors += factors
        varies = any(factor[1] >= 0 for factor in factors)
        self.operations.append(
            (kind, self.planes, free, count, low, high, lane, start, len(self.factors), self.cells, varies)
        )
        if factors:
            self.cells += 2 << high.bit_count() if kind == DIAGONAL else 8

    def add_blocks(self, blocks: Sequence[Block], placement: Placement) -> None:
        placement.look_ahead(blocks)
        for index, block in enumerate(blocks):
            wires = block.controls + block.targets
            placement.touch(wires)
            # A multi-controlled phase may span every wire, so its controls can stay in the lanes.
            needed = block.targets if len(block.controls) > 1 else wires
            for wire in needed:
                if (lane := placement.bits[wire]) < LANES:
                    placement.leave_lanes(wire, needed, index)
                    bit = placement.cells([wire])
                    self.add(EXCHANGE, placement.size - 1 - bit, 0, bit, lane)
            if not all(factor.is_real for factor in block.factors):
                self.planes = 2
            self._add_block(block, placement)

    def _add_block(self, block: Block, placement: Placement) -> None:
        controls, targets = placement.cells(block.controls), placement.cells(block.targets)
        free = placement.size - 1 - controls - targets
        if block.kind == SWAP:
            first = placement.cells(block.targets[:-1])
            self.add(SWAP, free, controls + first, controls + targets - first)
        elif block.kind == DIAGONAL:
            order = sorted(block.targets, key=placement.bits.__getitem__)
            factors = sorted((_in_table(factor, order) for factor in block.factors), key=lambda row: row[4])
            self.add(DIAGONAL, free, 0, targets, factors=factors)
        else:
            lanes = placement.address(block.controls) % LANES
            factors = [(f.axis, f.column, 0, 0, 0, lanes, f.cos, f.sin) for f in block.factors]
            self.add(block.kind, free, controls, controls + targets, factors=factors)

    def add_marginals(self, bits: list[int], size: int) -> None:
        """Add up over every cell bit but those of the measured qubits, least significant first in `bits`."""
        free, kept = size - 1, sum(bits) >> LANE_BITS
        for bit in (1 << place for place in reversed(range(free.bit_length()))):
            if not bit & kept:
                free -= bit
                self.add(SUM, free, 0, bit)
        self.picks += [(flips, 0) for flips in accumulate(bits)]

    def add_parities(self, picks: list[tuple[int, int]], size: int) -> None:
        """Those parts of a Walsh-Hadamard transform that lead to the picked addresses."""
        cells = {address >> LANE_BITS for address, _ in picks}
        while size := size // 2:
            halves = {cell & -size for cell in cells}
            for low in sorted({half & ~size for half in halves}):
                self.add(BUTTERFLY if low + size in halves else SUM, size - 1, low, low + size)
        self.picks += picks


def _in_table(factor: Factor, order: list[int]) -> tuple[float, ...]:
    bits = [1 << order.index(wire) for wire in factor.wires]
    split = len(bits) if factor.axis == PHASE else factor.controls
    controls, parity = sum(bits[:split]), sum(bits[split:])
    return factor.axis, factor.column, controls, parity, 2 * max(bits), 0, factor.cos, factor.sin
