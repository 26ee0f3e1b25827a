"""How blocks are wired together for a state, an overlap, or what is measured on a few qubits."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from qbench_tensor.blocks import Blocks

Indices = tuple[int, ...]


class Network(NamedTuple):
    """The tensors are any input state, the blocks, and then for a bra the blocks' conjugates and any Z."""

    blocks: list[int]
    inputs: tuple[Indices, ...]
    output: Indices


def state_network(blocks: Blocks, basis: int, has_states: bool) -> Network:
    """The amplitudes of all qubits."""
    chosen, start = blocks.in_basis[basis], tuple(range(len(blocks.wire_of) * has_states))
    ket, ends = _wired(blocks, chosen, start)
    return Network(chosen, (start, *ket) if has_states else tuple(ket), tuple(ends[wire] for wire in blocks.wire_of))


def overlap_network(blocks: Blocks) -> Network:
    ket, ends = _wired(blocks, blocks.in_basis[0], ())
    return Network(blocks.in_basis[0], _doubled(ket, ends), ())


def measured_network(blocks: Blocks, basis: int, qubits: Sequence[int], parity: bool) -> Network:
    """The probabilities of the qubits' outcomes, or the expectation of their product of Z."""
    wires = [blocks.wire_of[qubit] for qubit in qubits]
    chosen = _light_cone(blocks, basis, wires)
    ket, ends = _wired(blocks, chosen, ())
    inputs, measured = _doubled(ket, ends), tuple(ends[wire] for wire in wires)
    if parity:
        return Network(chosen, (*inputs, *((index,) for index in measured)), ())
    return Network(chosen, inputs, measured)


def _light_cone(blocks: Blocks, basis: int, wires: Sequence[int]) -> list[int]:
    """A block that commutes with the measurement and with all that is kept after it cancels with its conjugate."""
    axes, kept = dict.fromkeys(wires, "z"), []
    for index in reversed(blocks.in_basis[basis]):
        block = blocks.all[index]
        if axes.keys().isdisjoint(block.wires):
            continue
        own = list(zip(block.wires, block.axes, strict=True))
        if block.starts or any(wire in axes and (axis == "*" or axis != axes[wire]) for wire, axis in own):
            kept.append(index)
            axes.update((wire, axis if axes.get(wire, axis) == axis else "*") for wire, axis in own)
    return kept[::-1]


def _wired(blocks: Blocks, chosen: Sequence[int], start: Indices) -> tuple[list[Indices], dict[int, int]]:
    """Each block's indices, and each wire's last. They are numbered as met, so cones of one shape come out equal."""
    ends, fresh, inputs = dict(enumerate(start)), count(len(start)), []
    for index in chosen:
        _, wires, axes, starts = blocks.all[index]
        same = [wire for wire, axis in zip(wires, axes, strict=True) if axis == "z" and not starts]
        changed = [wire for wire in wires if wire not in same]
        before = [] if starts else [ends[wire] for wire in changed]
        ends.update((wire, next(fresh)) for wire in changed)
        inputs.append((*(ends[wire] for wire in same + changed), *before))
    return inputs, ends


def _doubled(ket: Sequence[Indices], ends: dict[int, int]) -> tuple[Indices, ...]:
    shared = set(ends.values())
    offset = max(shared, default=0) + 1
    return (*ket, *(tuple(index if index in shared else index + offset for index in own) for own in ket))
