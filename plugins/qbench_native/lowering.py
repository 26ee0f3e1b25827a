"""From a plan to a program."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Literal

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
    RX,
    RY,
    SQUARE,
    SUM,
    SWAP,
    Program,
)

Purpose = Literal["probabilities", "parities", "gradients"]

WIDE_QUBITS = 13
"""From here up, eight rows would outgrow a core's cache, so lanes hold qubits of one row instead."""

# Cells between planes. Planes that lie a power of two apart would compete for the same cache sets.
_PADDING = 16


def lower(plan: Plan, purpose: Purpose) -> Program:
    """A program for the plan's probabilities, its exact parities or their gradients."""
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

    turns = [fuse(basis, wires)[0] for basis in bases]
    parities = [(basis, [wires[qubit] for qubit in qubits]) for basis, qubits in plan.parities]
    if purpose == "parities" and len(bases) > 1 and not wide and all(len(on) == 1 for _, on in parities):
        writer.picks = sorted(
            (common.address(on), column, *_measured_axis(turns[basis], on[0]))
            for column, (basis, on) in enumerate(parities)
        )
        turns = []
    records = []
    for index, turn in enumerate(turns):
        placement, start, first = Placement(n_qubits, common.bits), len(writer.operations), len(writer.picks)
        writer.add_blocks(turn, placement)
        turned, lanes = len(writer.operations), LANES - 1
        writer.add(SQUARE, common.size - 1)
        if purpose == "probabilities":
            bits = [placement.bits[wires[qubit]] for qubit in reversed(plan.qubits)]
            writer.add_marginals(bits, common.size)
            lanes &= ~sum(bits)
        else:
            own = ((on, column) for column, (basis, on) in enumerate(parities) if basis == index)
            writer.add_parities([(placement.address(on), column) for on, column in own], common.size)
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
        outcomes=2 ** len(plan.qubits) if purpose == "probabilities" else 0,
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
        self.picks: list[tuple[float, ...]] = []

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
        self.picks += [(flips, 0, 0, 0, 0) for flips in accumulate(bits)]

    def add_parities(self, picks: list[tuple[int, int]], size: int) -> None:
        """Those parts of a Walsh-Hadamard transform that lead to the picked addresses."""
        cells = {address >> LANE_BITS for address, _ in picks}
        while size := size // 2:
            halves = {cell & -size for cell in cells}
            for low in sorted({half & ~size for half in halves}):
                self.add(BUTTERFLY if low + size in halves else SUM, size - 1, low, low + size)
        self.picks += [(*pick, 0, 0, 0) for pick in picks]


def _measured_axis(turn: Sequence[Block], wire: int) -> list[float]:
    """The direction on the Bloch sphere that these constant gates take to Z."""
    axis = [0.0, 0.0, 1.0]
    for factor in reversed([factor for block in turn for factor in block.factors if factor.wires == (wire,)]):
        back = complex(factor.cos, -factor.sin) ** (1 if factor.axis == PHASE else 2)
        first, second = {RX: (1, 2), RY: (2, 0)}.get(factor.axis, (0, 1))
        turned = complex(axis[first], axis[second]) * back
        axis[first], axis[second] = turned.real, turned.imag
    return axis


def _in_table(factor: Factor, order: list[int]) -> tuple[float, ...]:
    bits = [1 << order.index(wire) for wire in factor.wires]
    split = len(bits) if factor.axis == PHASE else factor.controls
    controls, parity = sum(bits[:split]), sum(bits[split:])
    return factor.axis, factor.column, controls, parity, 2 * max(bits), 0, factor.cos, factor.sin
