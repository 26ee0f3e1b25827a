"""`backend.ablate=classical`: a classical layer answers in the circuit's place, from the same angles.

docs/auditing.md defines the layer.
"""

import zlib
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import softmax

from qbench.backend.angles import checked_angles
from qbench.backend.autodiff import Wanted, differentiable
from qbench.backend.gate_angles import follow_the_row, gate_angles
from qbench.backend.inputs import checked_columns, require_memory, with_states
from qbench.basics.arrays import Floats
from qbench.circuit.circuit import Circuit

_ROWS_TO_SEE = 32
_WAVE_SHARE = 3  # Every third weight scales a sine of the data, and the others a linear function of it.
_LOGIT_GAIN = 2.0
PullBack = Callable[[Floats], Floats]


class _Layer:
    """A dense layer of the angles that follow the row. Each other angle scales a random feature of those."""

    def __init__(self, seen: Floats, outputs: int, scale: float, rng: np.random.Generator) -> None:
        self.data, self.centre, self.scale = follow_the_row(seen), seen.mean(axis=0), scale
        self.spread = seen[:, self.data].std(axis=0) if len(seen) > 1 else np.ones(seen.shape[1])
        inputs, weights = int(self.data.sum()), int((~self.data).sum())
        left, _, right = np.linalg.svd(rng.normal(size=(inputs, outputs)), full_matrices=False)
        self.direct = scale / 2 * np.sqrt(max(1, outputs / max(inputs, 1))) * left @ right
        self.bias = rng.normal(0, scale / 4, outputs)
        self.into = rng.normal(size=(inputs, weights)) / np.sqrt(max(inputs, 1))
        self.phases, self.waves = rng.normal(size=weights), np.arange(weights) % _WAVE_SHARE == _WAVE_SHARE - 1
        self.out_of = rng.normal(size=(weights, outputs)) / np.sqrt(max(weights, 1))

    def __call__(self, angles: Floats) -> tuple[Floats, PullBack]:
        shifted = angles - self.centre
        inputs, weights = shifted[:, self.data] / self.spread, shifted[:, ~self.data]
        features, inner = inputs @ self.into + self.phases, 2 * self.scale
        phases = inner * features[:, self.waves]
        features[:, self.waves] = np.sin(phases)

        def pull_back(by_outputs: Floats) -> Floats:
            by_products, gradient = by_outputs @ self.out_of.T, np.empty_like(angles)
            by_features = by_products * weights
            by_features[:, self.waves] *= inner * np.cos(phases)
            gradient[:, self.data] = (by_outputs @ self.direct.T + by_features @ self.into.T) / self.spread
            gradient[:, ~self.data] = by_products * features
            return gradient

        return inputs @ self.direct + self.bias + (weights * features) @ self.out_of, pull_back


class StandIn:
    """Its layers are drawn from the seed, and centred on the first rows that it sees, which are training rows."""

    def __init__(self, seed: int, scale: float = 1.0, seen: dict[Hashable, Floats] | None = None) -> None:
        self.seed, self.scale, self.seen = seed, scale, dict(seen or {})
        self.only_kernels = self.saw_enough_at_once = True
        self._layers: dict[Hashable, Any] = {}

    def describe(self) -> dict[str, Any]:
        return {"scale": self.scale, "kernel": self.only_kernels and bool(self._layers)}

    def answer(self, method: Callable[..., Any], backend: Any, *arguments: Any, **keywords: Any) -> Any:
        return getattr(self, f"_{method.__name__}")(backend, *arguments, **keywords)

    def _expectations(
        self,
        backend: Any,
        circuit: Circuit,
        angles: Any,
        paulis: Sequence[str],
        *,
        states: Any = None,
        bases: Any = None,
    ) -> Any:
        matrix, traced = checked_angles(circuit, angles)
        values, pull_back = self._bounded(circuit, _inputs(backend, circuit, matrix, states), paulis, bases)
        return _followed(values if bases is not None else values[:, 0], circuit, traced, pull_back)

    def _gradients(
        self,
        backend: Any,
        circuit: Circuit,
        angles: Any,
        paulis: Sequence[str],
        *,
        states: Any = None,
        columns: Any = None,
    ) -> tuple[Floats, Floats]:
        matrix, order = checked_angles(circuit, angles)[0], gate_angles(circuit)
        values, pull_back = self._bounded(circuit, _inputs(backend, circuit, matrix, states), paulis, None)
        wanted = checked_columns(columns, matrix.shape[1])
        each = [pull_back(np.broadcast_to(one, values.shape))[:, : len(order.columns)] for one in np.eye(len(paulis))]
        return values[:, 0], order.by_columns(np.stack(each, axis=1), wanted)

    def _probabilities(
        self,
        backend: Any,
        circuit: Circuit,
        angles: Any = None,
        qubits: Any = None,
        *,
        states: Any = None,
        bases: Any = None,
    ) -> Any:
        matrix, traced = checked_angles(circuit, angles)
        inputs, measured = _inputs(backend, circuit, matrix, states), tuple(qubits or range(circuit.n_qubits))
        shape = (len(inputs), len(bases) if bases else 1, 2 ** len(measured))
        size = 8 * (len(inputs) + inputs.shape[1]) * shape[1] * shape[2]
        require_memory(size, f"a classical layer for all outcomes of {len(measured)} qubits", "measure fewer")
        plain = states is None and bases is None and len(measured) == circuit.n_qubits
        if plain and gate_angles(circuit).partners is not None:
            return _followed(*self._kernel_entries(circuit, inputs, shape[2], traced))
        logits, onward = self._layer(circuit, inputs, measured, shape[1] * shape[2])
        values = softmax(_LOGIT_GAIN * logits.reshape(shape), axis=2)

        def pull_back(weights: Floats) -> Floats:
            weights = weights.reshape(shape)
            by_logits = _LOGIT_GAIN * values * (weights - (weights * values).sum(axis=2, keepdims=True))
            return onward(by_logits.reshape(logits.shape))

        return _followed(values if bases is not None else values[:, 0], circuit, traced, pull_back)

    def _overlaps(self, backend: Any, circuit: Circuit, a: Any, b: Any = None) -> Any:
        order, (first, ours) = gate_angles(circuit), checked_angles(circuit, a)
        second, theirs = (first, []) if b is None else checked_angles(circuit, b)
        left, right = order.of(first), order.of(second)
        gamma = self._gamma(order.layout, left)
        kernel = np.exp(-gamma * cdist(left, right, "sqeuclidean"))
        if not (ours or theirs):
            return kernel
        by_left, by_right = Wanted(ours), Wanted(theirs)

        def pull_back(weights: Floats) -> list[Floats]:
            pull = 2 * gamma * kernel * (weights + weights.T if b is None else weights)
            sides = ((by_left, pull, left, right), (by_right, pull.T, right, left))
            return [
                share
                for wanted, rows, own, other in sides
                for share in wanted.shared_out(
                    order.by_columns(rows @ other - rows.sum(axis=1)[:, None] * own, wanted.columns)
                )
            ]

        return differentiable(kernel, ours + theirs, pull_back)

    def _kernel_entries(self, circuit: Circuit, angles: Floats, outcomes: int, traced: Any) -> tuple[Any, ...]:
        """The chance of all zeros is the Gaussian kernel, and the other outcomes share the rest."""
        order = gate_angles(circuit)
        left, right = order.halves(angles)
        gamma = self._gamma(order.layout, np.hstack([left, right]).reshape(-1, left.shape[1]))
        entries = np.exp(-gamma * ((left - right) ** 2).sum(axis=1, keepdims=True))
        shares = np.r_[1, np.full(outcomes - 1, -1 / (outcomes - 1))]

        def pull_back(weights: Floats) -> Floats:
            gradient = np.empty_like(angles)
            by_difference = -2 * gamma * entries * (weights @ shares)[:, None] * (left - right)
            gradient[:, : left.shape[1]] = gradient[:, order.partners] = by_difference
            return gradient

        return entries * shares - np.minimum(shares, 0), circuit, traced, pull_back

    def _bounded(self, circuit: Circuit, inputs: Floats, paulis: Sequence[str], bases: Any) -> tuple[Floats, PullBack]:
        shape = (len(inputs), len(bases) if bases else 1, len(paulis))
        sums, onward = self._layer(circuit, inputs, tuple(paulis), shape[1] * shape[2])
        values = np.tanh(sums).reshape(shape)
        values[:, :, [not pauli.strip("I") for pauli in paulis]] = 1
        return values, lambda weights: onward((weights.reshape(shape) * (1 - values**2)).reshape(sums.shape))

    def _layer(self, circuit: Circuit, inputs: Floats, asked: Hashable, outputs: int) -> tuple[Floats, PullBack]:
        self.only_kernels = False
        layout = (gate_angles(circuit).layout, inputs.shape[1])
        seen = self._see(layout, inputs)
        if not len(inputs):
            return np.empty((0, outputs)), lambda _: np.empty(inputs.shape)
        if (key := (layout, asked, outputs)) not in self._layers:
            rng = np.random.default_rng([self.seed, zlib.crc32(repr(key).encode())])
            self._layers[key] = _Layer(seen, outputs, self.scale, rng)
        layer: _Layer = self._layers[key]
        return layer(inputs)

    def _gamma(self, layout: Hashable, angles: Floats) -> float:
        """At a scale of 1 it is scikit-learn's usual one."""
        seen = self._see(layout, angles)
        if layout not in self._layers and len(seen):
            self._layers[layout] = self.scale**2 / (seen.var(axis=0).sum().round(12) or 1)
        return float(self._layers.get(layout, 1))

    def _see(self, layout: Hashable, angles: Floats) -> Floats:
        """A model that sends one row a call shows enough of them only to the stand-in that comes after this one."""
        seen = self.seen.get(layout, angles[:0])
        if len(seen) < _ROWS_TO_SEE:
            self.saw_enough_at_once &= len(angles) >= _ROWS_TO_SEE // 2
            seen = self.seen[layout] = np.vstack([seen, angles[: 8 * _ROWS_TO_SEE]])
        return seen


def _inputs(backend: Any, circuit: Circuit, matrix: Floats, states: Any) -> Floats:
    """The gates' angles and, as a classical layer cannot take a state, each qubit's X, Y and Z in the input states."""
    matrix, vectors = with_states(matrix, states, circuit.n_qubits)
    angles, empty = gate_angles(circuit).of(matrix), Circuit(circuit.n_qubits)
    if vectors is None:
        return angles
    measured = backend.expectations(empty, None, [p for axis in "XYZ" for p in empty.each(axis)], states=vectors)
    return np.hstack([angles, measured.round(10)])


def _followed(values: Floats, circuit: Circuit, traced: Any, pull_back: PullBack) -> Any:
    if not traced:
        return values
    wanted, order = Wanted(traced), gate_angles(circuit)

    def by_columns(weights: Floats) -> list[Floats]:
        return wanted.shared_out(order.by_columns(pull_back(weights)[:, : len(order.columns)], wanted.columns))

    return differentiable(values, traced, by_columns)
