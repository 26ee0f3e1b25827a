"""A plan's results and derivatives, from its networks."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property

import numpy as np

from qbench import Plan, UsageError, require_memory
from qbench_tensor.blocks import Blocks
from qbench_tensor.contraction import Contraction, Kept
from qbench_tensor.gates import Floats, Tensor
from qbench_tensor.network import Network, measured_network, overlap_network, state_network
from qbench_tensor.paths import find_path

_NARROW_QUBITS = 10
"""Up to this width the network is contracted to a state, from which every result follows."""
_CHUNK_ENTRIES = 2**20
_Z = np.array([[[1, -1]]], complex)
_ADVICE = (
    "use a shallower circuit, backend=mps for a chain (backend.max_bond truncates it), "
    "or backend=pauli with backend.max_weight or backend.threshold"
)


class _Part:
    """A network with its path. It is refused here if it cannot fit."""

    def __init__(self, network: Network, n_qubits: int, has_states: bool = False) -> None:
        self.blocks, self._what = network.blocks, f"on backend 'tensor', this circuit of {n_qubits} qubits"
        if (path := find_path(network.inputs, network.output)) is None:
            raise UsageError(f"{self._what} needs tensors larger than any memory; {_ADVICE}")
        self.contraction, self.n_tensors = Contraction(network.inputs, network.output, path), len(network.inputs)
        self._first = int(has_states)
        self.rows_at_once(gradient=False)

    def rows_at_once(self, gradient: bool) -> int:
        entries = self.contraction.peak * (1 + gradient) + self.contraction.total * gradient
        require_memory(16 * entries, self._what + ", with its gradient," * gradient, _ADVICE)
        # Small chunks stay in the cache, but a few rows should share the cost of Python's steps.
        room = _CHUNK_ENTRIES * (1 + 3 * gradient)
        return max(1, room // entries, min(8, 4 * room // entries))

    def slopes(self, kept: Kept, weights: Tensor, varying: Collection[int], total: dict[int, Tensor]) -> None:
        """Add the derivatives by the blocks that vary to `total`. The bra's are their conjugates, and are left out."""
        wanted = [place for place, block in enumerate(self.blocks, self._first) if block in varying]
        for place, slope in self.contraction.backward(kept, weights, wanted).items():
            block = self.blocks[place - self._first]
            total[block] = total.get(block, 0) + slope


class Measurement:
    """A plan's parities, or else the probabilities in each of its bases, as (rows, results)."""

    def __init__(self, plan: Plan) -> None:
        self._blocks, self._width = Blocks(plan), plan.circuit.n_qubits
        self._from_state = plan.has_states or self._width <= _NARROW_QUBITS
        self._qubits, self._parities = plan.qubits, plan.parities
        outcomes = 2 ** len(plan.qubits)
        self._n_results = len(plan.parities) or len(plan.bases) * outcomes
        self._parts: list[tuple[_Part, Sequence[int]]] = []  # with the places of their results
        for basis in range(len(plan.bases)):
            own = [place for place, parity in enumerate(plan.parities) if parity[0] == basis]
            places = own if plan.parities else range(basis * outcomes, (basis + 1) * outcomes)
            if self._from_state:
                networks = [(state_network(self._blocks, basis, plan.has_states), places)] if places else []
            elif plan.parities:
                networks = [(measured_network(self._blocks, basis, plan.parities[i][1], True), [i]) for i in own]
            else:
                networks = [(measured_network(self._blocks, basis, plan.qubits, False), places)]
            # The largest goes first, so that a refusal comes before the other searches.
            networks.sort(key=lambda each: -len(each[0].inputs))
            self._parts += [
                (_Part(network, self._width, plan.has_states), where) for network, where in networks if network.inputs
            ]

    def values(self, angles: Floats, states: Tensor | None) -> Floats:
        values = np.ones((len(angles), self._n_results))  # The identity has no network.
        for rows, tensors in self._chunks(angles, gradient=False):
            for part, places in self._parts:
                result = part.contraction.forward(self._inputs(part, tensors, states, rows))
                values[rows, places] = self._read(result[:, 0], places)
        return values

    def weighted_gradient(
        self, angles: Floats, states: Tensor | None, columns: Sequence[int], weights: Floats
    ) -> Floats:
        gradient, varying = np.empty((len(angles), len(columns))), self._blocks.taking(columns)
        for rows, tensors in self._chunks(angles, gradient=True):
            slopes: dict[int, Tensor] = {}
            for part, places in self._parts:
                kept: Kept = []
                result = part.contraction.forward(self._inputs(part, tensors, states, rows), kept)
                part.slopes(kept, self._on_result(result, places, weights[rows, places]), varying, slopes)
            gradient[rows] = self._blocks.gradient(angles[rows], slopes, columns)
        return gradient

    def jacobian(self, angles: Floats, states: Tensor | None, columns: Sequence[int]) -> tuple[Floats, Floats]:
        values, varying = np.ones((len(angles), self._n_results)), self._blocks.taking(columns)
        jacobian = np.zeros((*values.shape, len(columns)))
        for rows, tensors in self._chunks(angles, gradient=True):
            for part, places in self._parts:
                kept: Kept = []
                result = part.contraction.forward(self._inputs(part, tensors, states, rows), kept)
                values[rows, places] = self._read(result[:, 0], places)
                for place in places:
                    slopes: dict[int, Tensor] = {}
                    weights = self._on_result(result, [place], np.ones((len(angles[rows]), 1)))
                    part.slopes(kept.copy(), weights, varying, slopes)
                    jacobian[rows, place] = self._blocks.gradient(angles[rows], slopes, columns)
        return values, jacobian

    def _chunks(self, angles: Floats, gradient: bool) -> Iterator[tuple[slice, dict[int, Tensor]]]:
        most = max(1, _CHUNK_ENTRIES // (8 * len(self._blocks.all) + 1))
        for rows in _slices(len(angles), min([most, *(part.rows_at_once(gradient) for part, _ in self._parts)])):
            yield rows, self._blocks.tensors(angles[rows])

    def _inputs(self, part: _Part, tensors: dict[int, Tensor], states: Tensor | None, rows: slice) -> list[Tensor]:
        ket = [tensors[block] for block in part.blocks]
        if self._from_state:
            return ket if states is None else [states[rows, None], *ket]
        return [*ket, *(tensor.conj() for tensor in ket), *[_Z] * (part.n_tensors - 2 * len(ket))]

    def _read(self, result: Tensor, places: Sequence[int]) -> Floats:
        if not self._from_state:
            return result.real if self._parities else np.maximum(result.real, 0)
        chances = result.real**2 + result.imag**2
        if self._parities:
            return np.stack([(chances * self._signs(place)).sum(axis=1) for place in places], axis=1)
        return np.asarray(chances[:, self._by_outcome].reshape(len(chances), len(places), -1).sum(axis=2))

    def _on_result(self, result: Tensor, places: Sequence[int], weights: Floats) -> Tensor:
        """From weights on what is read to those on the network's result, twice over to stand for the bra too."""
        if not self._from_state:
            return 2 * weights[:, None].astype(complex)
        if self._parities:
            on_chances = sum(weights[:, [own]] * self._signs(place) for own, place in enumerate(places))
        else:
            on_chances = weights[:, self._outcomes]
        return np.asarray(2 * np.asarray(on_chances)[:, None] * result.conj())

    def _signs(self, place: int) -> Floats:
        mask = sum(1 << self._width - 1 - qubit for qubit in self._parities[place][1])
        return np.asarray(1.0 - 2 * (np.bitwise_count(np.arange(2**self._width) & mask) & 1))

    @cached_property
    def _outcomes(self) -> np.ndarray:
        """The outcome that each amplitude belongs to."""
        index = np.arange(2**self._width)
        return np.asarray(sum((index >> self._width - 1 - q & 1) << bit for bit, q in enumerate(self._qubits[::-1])))

    @cached_property
    def _by_outcome(self) -> np.ndarray:
        return np.argsort(self._outcomes, kind="stable")


class Overlaps:
    """The overlaps of a plan's states. What depends on one state alone is computed once for a tile of pairs."""

    def __init__(self, plan: Plan) -> None:
        self._blocks = Blocks(plan)
        self._part = _Part(overlap_network(self._blocks), plan.circuit.n_qubits)

    def values(self, a: Floats, b: Floats | None) -> Floats:
        result = np.zeros((len(a), len(a if b is None else b)))
        for left, right, tensors in self._tiles(a, a if b is None else b, gradient=False, lower=b is None):
            result[left, right] = np.abs(self._part.contraction.forward(tensors)[..., 0]) ** 2
        return result if b is not None else np.tril(result, -1) + np.tril(result, -1).T + np.eye(len(a))

    def gradient(self, a: Floats, b: Floats, columns: Sequence[int], weights: Floats) -> Floats:
        """The derivatives of the weighted sum of overlaps by `a`."""
        gradient, varying = np.zeros((len(a), len(columns))), self._blocks.taking(columns)
        for left, right, tensors in self._tiles(a, b, gradient=True, lower=False) if varying else ():
            kept: Kept = []
            slopes: dict[int, Tensor] = {}
            amplitudes = self._part.contraction.forward(tensors, kept)
            self._part.slopes(kept, 2 * weights[left, right, None] * amplitudes.conj(), varying, slopes)
            gradient[left] += self._blocks.gradient(a[left], slopes, columns)
        return gradient

    def _tiles(self, a: Floats, b: Floats, gradient: bool, lower: bool) -> Iterator[tuple[slice, slice, list[Tensor]]]:
        side = int(self._part.rows_at_once(gradient) ** 0.5)
        for right in _slices(len(b), side):
            bra = [tensor.conj().swapaxes(0, 1) for tensor in self._ket(b[right])]
            for left in _slices(len(a), side):
                if not lower or left.start >= right.start:
                    yield left, right, [*self._ket(a[left]), *bra]

    def _ket(self, angles: Floats) -> list[Tensor]:
        tensors = self._blocks.tensors(angles)
        return [tensors[block] for block in self._part.blocks]


def _slices(rows: int, step: int) -> Iterator[slice]:
    return (slice(start, start + step) for start in range(0, rows, step))
