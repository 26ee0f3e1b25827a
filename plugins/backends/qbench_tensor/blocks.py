"""A circuit as blocks, each of which is one tensor: a gate on several qubits, or a few in a row on one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from qbench import Gate, Param, Plan
from qbench_tensor.gates import Floats, Tensor, axes_of, terms_of

_LONGEST_RUN = 4  # A block's derivatives cost the square of this.


class Block(NamedTuple):
    gates: tuple[Gate, ...]
    wires: tuple[int, ...]
    axes: str  # as from `axes_of`
    starts: bool  # It is the state that its gates make of |0⟩.


class Blocks:
    """The blocks of a plan's circuit and of its bases. A swap is none: it only exchanges two qubits' wires."""

    def __init__(self, plan: Plan) -> None:
        self.all: list[Block] = []
        self.wire_of = list(range(plan.circuit.n_qubits))
        body = self._add(plan.circuit.gates, from_zeros=not plan.has_states)
        self.in_basis = [[*body, *self._add(basis.gates, from_zeros=False)] for basis in plan.bases]
        alike = defaultdict(list)
        for index, block in enumerate(self.all):
            alike[tuple(gate.name for gate in block.gates), len(block.wires), block.starts].append(index)
        self._groups = [_Group(members, [self.all[index] for index in members]) for members in alike.values()]

    def tensors(self, angles: Floats) -> dict[int, Tensor]:
        """Each block's tensor, (rows, 1, 2, …, 2). One that is the same in all rows has one row."""
        padded = _padded(angles)
        differs = (padded != padded[:, :1]).any(axis=1)
        found: dict[int, Tensor] = {}
        for group in self._groups:
            varying = differs[group.columns].any(axis=1)
            for chosen, rows in ((varying, padded), (~varying, padded[:, :1])):
                if chosen.any():
                    found.update(
                        zip(group.members[chosen].tolist(), group.product(chosen, rows)[:, :, None], strict=True)
                    )
        return found

    def taking(self, columns: Sequence[int]) -> set[int]:
        """The blocks that depend on these columns."""
        return {int(i) for group in self._groups for i in group.members[np.isin(group.columns, columns).any(axis=1)]}

    def gradient(self, angles: Floats, by_tensor: Mapping[int, Tensor], columns: Sequence[int]) -> Floats:
        """From the derivatives by blocks' entries, the real part of those by the columns: (rows, columns)."""
        padded = _padded(angles)
        gradient = np.zeros(padded.shape)
        for group in self._groups:
            chosen = np.array([index in by_tensor for index in group.members.tolist()])
            if chosen.any():
                outer = np.array([by_tensor[index] for index in group.members[chosen].tolist()])
                for place in np.flatnonzero(np.isin(group.columns[chosen], columns).any(axis=0)).tolist():
                    inner = group.product(chosen, padded, place)
                    slopes = (outer.reshape(inner.shape) * inner).real.reshape(*inner.shape[:2], -1).sum(axis=2)
                    np.add.at(gradient, group.columns[chosen, place], slopes)
        return gradient[list(columns)].T

    def _add(self, gates: Iterable[Gate], from_zeros: bool) -> range:
        first = len(self.all)
        unstarted = set(self.wire_of if from_zeros else ())
        runs: dict[int, list[Gate]] = {wire: [] for wire in sorted(unstarted)}

        def end_run(wire: int) -> None:
            if wire in runs:
                run = runs.pop(wire) or [Gate("i", (wire,))]
                axes = {axes_of(gate.name, 1) for gate in run}
                self.all.append(Block(tuple(run), (wire,), axes.pop() if len(axes) == 1 else "*", wire in unstarted))
                unstarted.discard(wire)

        for gate in gates:
            wires = tuple(self.wire_of[qubit] for qubit in gate.qubits)
            if gate.name == "swap":
                self.wire_of[gate.qubits[0]], self.wire_of[gate.qubits[1]] = wires[::-1]
            elif len(wires) == 1:
                if len(runs.get(wires[0], ())) == _LONGEST_RUN:
                    end_run(wires[0])
                runs.setdefault(wires[0], []).append(gate)
            else:
                for wire in wires:
                    end_run(wire)
                self.all.append(Block((gate,), wires, axes_of(gate.name, len(wires)), False))
        for wire in list(runs):
            end_run(wire)
        return range(first, len(self.all))


class _Group:
    """Blocks of the same gates, whose tensors are computed together."""

    def __init__(self, members: Sequence[int], blocks: Sequence[Block]) -> None:
        self.members, self._example = np.array(members), blocks[0]
        self._terms = [terms_of(gate.name, len(blocks[0].wires)) for gate in blocks[0].gates]
        angles = [[gate.angle or 0.0 for gate in block.gates] for block in blocks]
        self.columns = np.array([[a.column if isinstance(a, Param) else -1 for a in own] for own in angles])
        self._fixed = np.array([[0.0 if isinstance(a, Param) else a for a in own] for own in angles])

    def product(self, chosen: np.ndarray, padded: Floats, slope_at: int | None = None) -> Tensor:
        """The chosen blocks' tensors, (blocks, rows, 2, …, 2), or their derivatives by one gate's angle."""
        angles = padded[self.columns[chosen]] + self._fixed[chosen, :, None]
        factors = [terms.at(angles[:, place], place == slope_at) for place, terms in enumerate(self._terms)]
        tensor = reduce(lambda done, gate: gate[..., :1] * done[..., :1, :] + gate[..., 1:] * done[..., 1:, :], factors)
        if self._example.starts:
            return tensor[..., 0]
        return tensor.diagonal(axis1=2, axis2=3) if self._example.axes == "z" else tensor


def _padded(angles: Floats) -> Floats:
    """(columns, rows), with zeros as column -1."""
    return np.vstack([angles.T, np.zeros(len(angles))])
