"""A network multiplied out along its path, for a batch of rows, and the derivatives by its tensors.

Every tensor has two leading axes, for the rows of a ket and of a bra. One of length 1 is shared by all rows.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from qbench_tensor.gates import Tensor
from qbench_tensor.network import Indices


class _Operand(NamedTuple):
    place: int
    order: tuple[int, ...]  # of its axes, to make it a stack of matrices
    shape: tuple[int, int, int]

    def matrices(self, tensor: Tensor) -> Tensor:
        lead = tensor.shape[:2]
        return tensor.reshape(lead + (2,) * (len(self.order) - 2)).transpose(self.order).reshape(lead + self.shape)

    def restored(self, matrices: Tensor) -> Tensor:
        shape = matrices.shape[:2] + (2,) * (len(self.order) - 2)
        return matrices.reshape(shape).transpose(sorted(range(len(self.order)), key=self.order.__getitem__))


def _operand(place: int, indices: Indices, *groups: Sequence[int]) -> _Operand:
    order = (0, 1, *(2 + indices.index(index) for group in groups for index in group))
    stack, rows, columns = (2 ** len(group) for group in groups)
    return _Operand(place, order, (stack, rows, columns))


Kept = list[tuple[Tensor, Tensor]]


class Contraction:
    def __init__(self, inputs: Sequence[Indices], output: Indices, path: Sequence[tuple[int, int]]) -> None:
        indices, uses = list(inputs), Counter(index for own in (*inputs, output) for index in own)
        self._steps: list[tuple[_Operand, _Operand]] = []
        self._n_inputs, held = len(inputs), sum(2 ** len(own) for own in inputs)
        self.peak = self.total = held
        """The most entries that a row holds at once, and all that it makes, which a gradient keeps."""
        for pair in path:
            first, second = sorted(pair, key=lambda place: -len(indices[place]))
            a, b = indices[first], indices[second]
            shared = [index for index in a if index in b]
            uses.subtract(shared)
            stack, summed = [i for i in shared if uses[i] > 1], [i for i in shared if uses[i] == 1]
            left, right = [i for i in a if i not in b], [i for i in b if i not in a]
            self._steps.append((_operand(first, a, stack, left, summed), _operand(second, b, stack, summed, right)))
            indices.append((*stack, *left, *right))
            made, used = 2 ** len(indices[-1]), 2 ** len(a) + 2 ** len(b)
            self.peak, held, self.total = max(self.peak, held + used + made), held + made - used, self.total + made
        self._result = _operand(len(indices) - 1, indices[-1], (), (), output)

    def forward(self, tensors: Sequence[Tensor], kept: Kept | None = None) -> Tensor:
        """The result, (ket's rows, bra's rows, outputs). `kept` gets what `backward` needs."""
        held = dict(enumerate(tensors))
        for place, (first, second) in enumerate(self._steps, self._n_inputs):
            a, b = first.matrices(held.pop(first.place)), second.matrices(held.pop(second.place))
            held[place] = _product(a, b)
            if kept is not None:
                kept.append((a, b))
        return self._result.matrices(held[self._result.place])[:, :, 0, 0]

    def backward(self, kept: Kept, weights: Tensor, wanted: Collection[int]) -> dict[int, Tensor]:
        """The derivatives of each ket row's weighted sum of results by the wanted tensors, which are the ket's."""
        needed = set(wanted)
        for place, (first, second) in enumerate(self._steps, self._n_inputs):
            if first.place in needed or second.place in needed:
                needed.add(place)
        found = {self._result.place: self._result.restored(weights)}
        for place, (first, second) in reversed(list(enumerate(self._steps, self._n_inputs))):
            a, b = kept.pop()
            if place in needed:
                outer = found.pop(place)
                outer = outer.reshape(*outer.shape[:2], *first.shape[:2], second.shape[2])
                if first.place in needed:
                    found[first.place] = first.restored(_summed_like(a, _product(outer, b.swapaxes(3, 4))))
                if second.place in needed:
                    found[second.place] = second.restored(_summed_like(b, _product(a.swapaxes(3, 4), outer)))
        return {place: found[place] for place in wanted}


def _product(a: Tensor, b: Tensor) -> Tensor:
    return a * b if a.shape[-1] == 1 else a @ b


def _summed_like(tensor: Tensor, slopes: Tensor) -> Tensor:
    return slopes.sum(axis=1, keepdims=True) if slopes.shape[1] > tensor.shape[1] else slopes
