"""From a source's wires to qubits: layouts and measurement maps."""

from collections.abc import Iterable, Mapping, Sequence

from qbench.circuit.gates import BARRIER
from qbench.errors import UsageError
from qbench.interop.converted import ForeignGate
from qbench.interop.operations import without_barriers


def readout_order(wires: Sequence[int], measured: Mapping[int, int]) -> list[int]:
    """The wires, with the one that is measured into bit k at place k. `measured` maps bits to wires.

    If there are more bits than wires, the bits that are not used do not count.
    """
    bit_of: dict[int, int] = {}
    for bit in sorted(measured):
        bit_of.setdefault(measured[bit], bit)
    fits = all(bit < len(wires) for bit in bit_of.values())
    at = {bit if fits else rank: wire for rank, (wire, bit) in enumerate(bit_of.items())}
    others = (wire for wire in wires if wire not in bit_of)
    return [at[place] if place in at else next(others) for place in range(len(wires))]


def placed(gates: Iterable[ForeignGate], starts: Sequence[int], ends: Sequence[int]) -> list[ForeignGate]:
    """The gates on qubits from 0 up, where qubit k enters on wire `starts[k]` and leaves on `ends[k]`.

    A barrier spans those of its wires that are among them, or all if it names none.
    """
    qubit = {wire: place for place, wire in enumerate(starts)}
    result: list[ForeignGate] = []
    for name, on, angle in gates:
        if wires := [wire for wire in on or starts if wire in qubit] if name == BARRIER else on:
            result.append((name, [qubit[wire] for wire in wires], angle))
    holder = [qubit[wire] for wire in ends]
    for place in range(len(holder)):
        if (other := holder[place]) != place:
            result.append(("swap", [place, other], None))
            holder[holder.index(place)] = other
            holder[place] = place
    return result


def before_readout(gates: list[ForeignGate]) -> list[ForeignGate]:
    """Of a circuit that is measured: the barriers after its last gate go with the measurement, as in `measure_all`."""
    return gates[: max((place + 1 for place, gate in enumerate(gates) if gate[0] != BARRIER), default=0)]


def unrouted(gates: list[ForeignGate], starts: Sequence[int], ends: Sequence[int]) -> list[ForeignGate]:
    """As `placed`, for a transpiled circuit, whose qubits may have been swapped through spare wires."""
    if not set(starts).issuperset(wire for _, on, _ in without_barriers(gates) for wire in on):
        origin: dict[int, int] = {}
        routed, gates = _with_swaps(gates), []
        for name, on, angle in routed:
            sources = [origin.get(wire, wire) for wire in on]
            if name == "swap":
                origin.update(zip(on, reversed(sources), strict=True))
            else:
                gates.append((name, sources, angle))
        ends = [origin.get(wire, wire) for wire in ends]
    if spare := {wire for _, on, _ in without_barriers(gates) for wire in on}.union(ends).difference(starts):
        raise UsageError(
            f"cannot convert this transpiled circuit: it uses the device's qubit {min(spare)}, which its layout "
            "gives to none of the original's; convert the circuit as it was before transpile"
        )
    return placed(gates, starts, ends)


def _with_swaps(gates: list[ForeignGate]) -> list[ForeignGate]:
    """Three alternating cx become the swap that they stand for."""
    kept: dict[int, ForeignGate] = {}
    on_wire: dict[int, list[int]] = {}
    for place, (name, on, angle) in enumerate(gates):
        if name == BARRIER:
            kept[place] = name, on, angle
            continue
        histories = [on_wire.setdefault(wire, []) for wire in on]
        last = histories[0][-2:] if name == "cx" and histories[0][-2:] == histories[1][-2:] else []
        if [(kept[k][0], *kept[k][1]) for k in last] == [("cx", *on), ("cx", *reversed(on))]:
            name = "swap"
            del kept[last[0]], kept[last[1]], histories[0][-2:], histories[1][-2:]
        kept[place] = name, on, angle
        for history in histories:
            history.append(place)
    return list(kept.values())
