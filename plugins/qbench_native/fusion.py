"""Fusion: from gates to blocks, each of which takes one pass over the state."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from qbench import Gate, Param
from qbench_native.program import CROSS, DIAGONAL, GENERAL, PHASE, REAL, RX, RY, RZ, SWAP, TABLE_QUBITS


class Factor(NamedTuple):
    """A rotation or phase. `wires` are as in the gate, with the controls first."""

    axis: int
    column: int = -1
    cos: float = 1.0
    sin: float = 0.0
    wires: tuple[int, ...] = ()
    controls: int = 0

    @property
    def is_diagonal(self) -> bool:
        return self.axis in (RZ, PHASE)

    @property
    def is_real(self) -> bool:
        return self.axis == RY or (self.column < 0 and self.sin == 0)


class Block(NamedTuple):
    kind: int
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()
    factors: tuple[Factor, ...] = ()


_Z, _HALF_TURN = Factor(PHASE, cos=-1.0), Factor(RY, cos=0.0, sin=1.0)
# Y loses a global phase here, which keeps it real. No gate is a controlled Y.
_FIXED = {
    "h": (_Z, Factor(RY, cos=math.sqrt(0.5), sin=math.sqrt(0.5))),
    "x": (_Z, _HALF_TURN),
    "y": (_HALF_TURN,),
    "z": (_Z,),
    "s": (Factor(PHASE, cos=0.0, sin=1.0),),
}
_AXES = {"rx": RX, "ry": RY, "rz": RZ, "rzz": RZ, "p": PHASE}


def fuse(gates: Iterable[Gate], wires: list[int]) -> tuple[list[Block], list[int]]:
    """The blocks, and the wire on which each qubit ends: a swap only renames two wires."""
    wires = list(wires)
    fuser = _Fuser()
    for name, qubits, angle in gates:
        on = tuple(wires[qubit] for qubit in qubits)
        if name == "swap":
            wires[qubits[1]], wires[qubits[0]] = on
        elif name in ("cx", "cswap"):
            fuser.add_block(Block(SWAP, on[1:], on[:1]))
        else:
            fuser.add_factors(_factors(name, on, angle))
    return fuser.finish(), wires


def _factors(name: str, wires: tuple[int, ...], angle: float | Param | None) -> list[Factor]:
    base = name.removeprefix("m").removeprefix("c")
    if angle is None:
        factors = _FIXED[base]
    elif isinstance(angle, Param):
        factors = (Factor(_AXES[base], angle.column),)
    else:
        turn = angle if base == "p" else angle / 2
        factors = (Factor(_AXES[base], cos=math.cos(turn), sin=math.sin(turn)),)
    controls = 0 if base == name else len(wires) - 1
    return [factor._replace(wires=wires, controls=controls) for factor in factors]


def _matrix(factors: list[Factor]) -> Block:
    if all(factor.is_real for factor in factors):
        kind = REAL
    else:
        kind = CROSS if all(factor.axis == RX for factor in factors) else GENERAL
    wires = factors[0].wires
    return Block(kind, wires[-1:], wires[:-1], tuple(factors))


class _Fuser:
    """Holds gates back for as long as it can: one run of diagonal gates, and after it a run on each wire."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.diagonal: list[Factor] = []
        self.diagonal_wires: set[int] = set()
        self.runs: dict[int, list[Factor]] = defaultdict(list)

    def add_factors(self, factors: list[Factor]) -> None:
        last = factors[-1]
        wires = last.wires
        if len(wires) == 1:
            if last.is_diagonal and wires[0] in self.diagonal_wires and wires[0] not in self.runs:
                self.diagonal += factors
            else:
                self.runs[wires[0]] += factors
        elif last.is_diagonal and len(wires) <= TABLE_QUBITS:
            moved = [factor for wire in wires for factor in self._take_diagonal_tail(wire)]
            self._end_runs(wires)
            self.diagonal += moved + factors
            self.diagonal_wires.update(wires)
        else:
            self.add_block(_matrix(factors))

    def add_block(self, block: Block) -> None:
        self._end_runs(block.controls + block.targets)
        self._emit(block)

    def finish(self) -> list[Block]:
        self._end_runs(tuple(self.runs))
        self._end_diagonal()
        return self.blocks

    def _take_diagonal_tail(self, wire: int) -> list[Factor]:
        """The diagonal gates that end a run, if the run is cheaper without them."""
        run = self.runs[wire]
        cut = len(run)
        while cut and run[cut - 1].is_diagonal:
            cut -= 1
        if cut and _matrix(run[:cut]).kind == GENERAL:
            return []
        self.runs[wire] = run[:cut]
        return run[cut:]

    def _end_runs(self, wires: tuple[int, ...]) -> None:
        for wire in wires:
            if run := self.runs.pop(wire, None):
                self._emit(_matrix(run))

    def _emit(self, block: Block) -> None:
        # Diagonal gates commute with a control, so only a target ends their run.
        if not self.diagonal_wires.isdisjoint(block.targets):
            self._end_diagonal()
        self.blocks.append(block)

    def _end_diagonal(self) -> None:
        tables: list[tuple[set[int], list[Factor]]] = []
        for factor in sorted(self.diagonal, key=lambda factor: -len(factor.wires)):
            fitting = (table for table in tables if len(table[0].union(factor.wires)) <= TABLE_QUBITS)
            table = min(fitting, key=lambda table: len(set(factor.wires) - table[0]), default=None)
            if table is None:
                tables.append(table := (set(), []))
            table[0].update(factor.wires)
            table[1].append(factor)
        self.blocks += [Block(DIAGONAL, tuple(sorted(on)), (), tuple(factors)) for on, factors in tables]
        self.diagonal, self.diagonal_wires = [], set()
