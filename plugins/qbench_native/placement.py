"""Which bit of an amplitude's address each wire has, as a circuit goes on."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from qbench_native.fusion import Block
from qbench_native.program import LANE_BITS, LANES


class Placement:
    """A wire gets the next bit when it is first touched. Until then the state is half as large."""

    def __init__(self, n_wires: int, bits: dict[int, int]) -> None:
        self.n_wires = n_wires
        self.bits = dict(bits)
        self._uses: dict[int, list[int]] = {}

    @classmethod
    def at_start(cls, n_wires: int, blocks: Sequence[Block], wide: bool, has_states: bool) -> "Placement":
        if has_states:
            lowest = 0 if wide else LANE_BITS
            return cls(n_wires, {wire: 1 << (lowest + n_wires - 1 - wire) for wire in range(n_wires)})
        touched = [wire for block in blocks for wire in block.controls + block.targets]
        latest = list(dict.fromkeys([*touched, *range(n_wires)]))[-LANE_BITS:] if wide else []
        return cls(n_wires, {wire: 1 << place for place, wire in enumerate(latest)})

    @property
    def size(self) -> int:
        """Cells in use."""
        return 1 << sum(bit >= LANES for bit in self.bits.values())

    def touch(self, wires: Iterable[int]) -> None:
        for wire in wires:
            if wire not in self.bits:
                self.bits[wire] = self.size * LANES

    def address(self, wires: Iterable[int]) -> int:
        return sum(self.bits[wire] for wire in wires)

    def cells(self, wires: Iterable[int]) -> int:
        return self.address(wires) >> LANE_BITS

    def look_ahead(self, blocks: Sequence[Block]) -> None:
        self._uses = defaultdict(list)
        for index, block in enumerate(blocks):
            for wire in block.controls + block.targets:
                self._uses[wire].append(index)

    def leave_lanes(self, wire: int, keep: Sequence[int], now: int) -> int:
        """Trade bits with the wire that block `now` can spare and that is next needed last. Returns it."""

        def idleness(other: int) -> tuple[bool, float]:
            uses = self._uses[other]
            place = bisect_right(uses, now)
            return other in self.bits, uses[place] if place < len(uses) else float("inf")

        outside = (other for other in range(self.n_wires) if self.bits.get(other, LANES) >= LANES)
        other = max((other for other in outside if other not in keep), key=idleness)
        self.touch([other])
        self.bits[wire], self.bits[other] = self.bits[other], self.bits[wire]
        return other
