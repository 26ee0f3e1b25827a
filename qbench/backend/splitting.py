"""Whether a plan is split into light cones, and its exact results and derivatives from theirs."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from qbench.backend.cones import NARROW_QUBITS, Batch, Split, split_outcomes, split_parities, split_states
from qbench.backend.engine import CHUNK_BYTES, Engine
from qbench.backend.inputs import fits_in_memory
from qbench.backend.plan import Plan, in_known_gates, plan_expectations
from qbench.backend.shift import shift_rule
from qbench.basics.arrays import Array, Floats, States
from qbench.circuit.circuit import Circuit
from qbench.circuit.pruning import LightCones

SAMPLED_QUBITS = 20
"""With shots, circuits up to this width run whole, which keeps the correlations between their observables."""
_MOST_OUTCOME_BITS = 16
_LEAST_GAIN = 2

Columns = tuple[int, ...]


def split_for(backend: Engine, plan: Plan, overlaps: bool = False) -> Split | None:
    """The plan's cones, or None if it runs whole. Whichever is to run is refused if it cannot fit in memory."""
    key = ("split", overlaps, backend.shots is None or backend.simulates_wide, backend.noise_on_gates)
    if key not in plan.cache:
        split = _choice(backend, plan, overlaps)
        if split is None:
            backend._require_room_for(plan)
        for batch in split.batches if split else ():
            backend._require_room_for(batch.plan, "an entangled part" if overlaps else "a light cone")
        plan.cache[key] = split
    found: Split | None = plan.cache[key]
    return found


def _choice(backend: Engine, plan: Plan, overlaps: bool) -> Split | None:
    mode, width = backend.cone_mode, plan.circuit.n_qubits
    if mode == "none" or not backend.prune or plan.has_states:
        return None
    if not (plan.parities or overlaps) and len(plan.qubits) > _MOST_OUTCOME_BITS:
        return None
    cut = split_parities if plan.parities else split_outcomes
    if mode == "prune":
        return None if overlaps else cut(plan, _light_cones(backend, plan), False)
    if width <= NARROW_QUBITS:
        return None
    fits = fits_in_memory(backend.memory_needed(plan))
    if fits and backend.shots is not None and not backend.simulates_wide and width <= SAMPLED_QUBITS:
        return None

    def cost(split: Split) -> float:
        return sum(backend.plan_cost(batch.plan) * len(batch.columns) for batch in split.batches)

    split = split_states(plan) if overlaps else cut(plan, cones := _light_cones(backend, plan), True)
    if plan.parities and split.widest > NARROW_QUBITS and (backend.noise_on_gates or backend.simulates_wide):
        split = min(split, split_parities(plan, cones, True, nested=False), key=cost)
    return split if _LEAST_GAIN * cost(split) < backend.plan_cost(plan) or (split.widest < width and not fits) else None


def _light_cones(backend: Engine, plan: Plan) -> LightCones:
    """Nothing is taken to commute through noise of an unknown kind."""
    noisy = shows_noise(backend) if backend.noise_on_gates is None else backend.noise_on_gates
    return LightCones(plan.circuit, commuting=not noisy or backend._has_shared_noise, noisy=noisy)


def shows_noise(backend: Engine) -> bool:
    """A backend that does not say may have noise of its own, which shows in a circuit whose result is known."""
    circuit = Circuit(2).h(0).rz(0.4, 0).p(0.3, 0).x(1).cz(0, 1).rzz(0.5, 0, 1).cp(0.9, 0, 1).cx(1, 0).rx(0.2, 0).h(0)
    plan = in_known_gates(plan_expectations(circuit.ry(0.6, 1), ["ZI", "IZ"], None, False, False), backend.gate_names)
    found = plan.parities_from(np.asarray(backend.measure(plan, np.empty((1, 0)), None)))
    return not np.allclose(found, [-np.cos(0.4 + 0.3 - 0.5 + 0.9), -np.cos(0.6)], rtol=0, atol=1e-6)


class Splitter(Engine):
    """Stands in for a backend without shots. It runs each plan there: cone by cone if it is split, and else whole."""

    def __init__(self, backend: Engine, skips_repeats: bool = False) -> None:
        """Most shifted circuits leave a cone as it was, so for them it pays to skip rows that repeat the last."""
        self.backend, self.skips_repeats = backend, skips_repeats

    @property
    def differentiates_in_one_pass(self) -> bool:
        return self.backend.differentiates_in_one_pass

    def rows_per_chunk(self, plan: Plan) -> int:
        split = split_for(self.backend, plan)
        return self.backend.rows_per_chunk(plan) if split is None else _rows_at_once(plan, split)

    def measure_frequencies(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        found = self.products(self.backend.measure_frequencies, plan, angles, states)
        return found.reshape(len(angles), len(plan.bases), -1)

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        return self.products(self.backend.measure_parities, plan, angles, states)

    def products(
        self,
        compute: Callable[[Plan, Floats, States | None], Floats],
        plan: Plan,
        angles: Floats,
        states: States | None,
    ) -> Floats:
        """The plan's results, from what `compute` gives for its cones."""
        if (split := split_for(self.backend, plan)) is None:
            return compute(plan, angles, states)
        return np.asarray(self._factors(compute, split, angles)[:, split.factors].prod(axis=2))

    def weighted_gradient(
        self, plan: Plan, angles: Floats, states: States | None, columns: Columns, weights: Floats
    ) -> Floats:
        if (split := split_for(self.backend, plan)) is None:
            return self.backend.weighted_gradient(plan, angles, states, columns, weights)
        compute = self.backend.measure_parities if plan.parities else self.backend.measure_frequencies
        gradient, wanted = np.zeros((len(columns) + 1, len(angles))), _wanted(plan, split, columns)
        for rows in _slices(len(angles), _rows_at_once(plan, split)):
            some = angles[rows]
            shares = weights[rows].reshape(len(some), -1, 1)
            if split.factors.shape[1] > 1:
                shares = shares * _all_others(self._factors(compute, split, some)[:, split.factors])
            on_factors = np.zeros((_count(split) + 1, len(some)))
            np.add.at(on_factors, split.factors, shares.transpose(1, 2, 0))
            for batch, (own, targets) in zip(split.batches, wanted, strict=True):
                if own:
                    cones, part = len(batch.columns), batch.plan
                    on_cones = on_factors[batch.start : batch.stop].reshape(cones, -1, len(some)).transpose(0, 2, 1)
                    shape = (cones * len(some), *([] if part.parities else [len(part.bases)]), -1)
                    on_cones = np.ascontiguousarray(on_cones).reshape(shape)
                    slopes = self.backend.weighted_gradient(part, _stacked(batch, some), None, own, on_cones)
                    for places, slope in zip(targets, slopes.reshape(cones, len(some), -1), strict=True):
                        gradient[places, rows] += slope.T
        return gradient[:-1].T

    def differentiate(
        self, plan: Plan, angles: Floats, states: States | None, columns: Columns
    ) -> tuple[Floats, Floats]:
        if (split := split_for(self.backend, plan)) is None:
            return self.backend.differentiate(plan, angles, states, columns)
        rows = len(angles)
        values = np.ones((rows, _count(split) + 1))
        slopes: list[tuple[Array, Floats]] = []  # of each factor
        for batch, (own, targets) in zip(split.batches, _wanted(plan, split, columns), strict=True):
            stacked, step = (
                _stacked(batch, angles),
                CHUNK_BYTES // (8 * shift_rule(batch.plan, own).terms * batch.width),
            )
            parts = [self.backend.differentiate(batch.plan, stacked[s], None, own) for s in _slices(len(stacked), step)]
            found, jacobians = map(np.concatenate, zip(*parts, strict=True))
            values[:, batch.start : batch.stop] = _unstacked(batch, found)
            for places, cone in zip(targets, np.split(jacobians, len(targets)), strict=True):
                slopes += [(places, cone[:, result]) for result in range(batch.width)]
        factors = values[:, split.factors]
        others, jacobian = _all_others(factors), np.zeros((rows, len(split.factors), len(columns) + 1))
        for result, slot in np.argwhere(split.factors >= 0):
            places, slope = slopes[split.factors[result, slot]]
            jacobian[:, result, places] += others[:, result, slot, None] * slope
        return factors.prod(axis=2), jacobian[..., :-1]

    def measure_overlaps(self, plan: Plan, a: Floats, b: Floats | None) -> Floats:
        if (split := split_for(self.backend, plan, overlaps=True)) is None:
            return self.backend.measure_overlaps(plan, a, b)
        result = np.ones((len(a), len(a if b is None else b)))
        for batch in split.batches:
            for taken in batch.columns:
                result *= self.backend.measure_overlaps(batch.plan, *_sides(a, b, taken))
        return result

    def overlap_gradient(
        self, plan: Plan, a: Floats, b: Floats | None, columns_a: Columns, columns_b: Columns, weights: Floats
    ) -> tuple[Floats, Floats | None]:
        if (split := split_for(self.backend, plan, overlaps=True)) is None:
            return self.backend.overlap_gradient(plan, a, b, columns_a, columns_b, weights)
        weighted = weights * self.measure_overlaps(plan, a, b)
        by_a, by_b = np.zeros((len(a), len(columns_a) + 1)), np.zeros((weights.shape[1], len(columns_b) + 1))
        wanted = map(partial(_wanted, plan, split), (columns_a, columns_b))
        for batch, (own_a, targets_a), (own_b, targets_b) in zip(split.batches, *wanted, strict=True):
            for cone, taken in enumerate(batch.columns if own_a or own_b else ()):
                sides = _sides(a, b, taken)
                # An overlap of 0 is a minimum, so it has no slope to be weighted.
                own = self.backend.measure_overlaps(batch.plan, *sides)
                shares = np.divide(weighted, own, out=np.zeros_like(weighted), where=own > 0)
                left, right = self.backend.overlap_gradient(batch.plan, *sides, own_a, own_b, shares)
                by_a[:, targets_a[cone]] += left
                if right is not None:
                    by_b[:, targets_b[cone]] += right
        return by_a[:, :-1], None if b is None else by_b[:, :-1]

    def _factors(self, compute: Callable[[Plan, Floats, None], Floats], split: Split, angles: Floats) -> Floats:
        """The results of all cones, and last the number 1: (rows, factors + 1)."""
        values = np.ones((len(angles), _count(split) + 1))
        for batch in split.batches:
            stacked, repeated = _stacked(batch, angles), None
            if self.skips_repeats:
                is_new = np.append(True, (stacked[1:] != stacked[:-1]).any(axis=1))
                stacked, repeated = stacked[is_new], is_new.cumsum() - 1
            chunks = _slices(len(stacked), self.backend.rows_per_chunk(batch.plan))
            found = np.concatenate([compute(batch.plan, stacked[chunk], None) for chunk in chunks])
            values[:, batch.start : batch.stop] = _unstacked(batch, found if repeated is None else found[repeated])
        return values


def _count(split: Split) -> int:
    return split.batches[-1].stop if split.batches else 0


def _rows_at_once(plan: Plan, split: Split) -> int:
    numbers = sum(batch.columns.size for batch in split.batches) + _count(split) + split.factors.size
    return max(1, CHUNK_BYTES // (8 * (numbers + plan.circuit.n_params)))


def _slices(rows: int, step: int) -> Iterator[slice]:
    step = max(1, min(step, rows))
    return (slice(start, start + step) for start in range(0, rows, step))


def _stacked(batch: Batch, angles: Floats) -> Floats:
    """All rows for the first cone, then all for the next: neighbours then share their weights, as in any call."""
    cones, width = batch.columns.shape
    return np.ascontiguousarray(angles.take(batch.columns, axis=1).transpose(1, 0, 2)).reshape(
        cones * len(angles), width
    )


def _unstacked(batch: Batch, results: Floats) -> Floats:
    return results.reshape(len(batch.columns), -1, batch.width).transpose(1, 0, 2).reshape(-1, batch.stop - batch.start)


def _sides(a: Floats, b: Floats | None, columns: Array) -> tuple[Floats, Floats | None]:
    return a.take(columns, axis=1), None if b is None else b.take(columns, axis=1)


def _wanted(plan: Plan, split: Split, columns: Columns) -> list[tuple[Columns, Array]]:
    """For each batch, its columns that some cone needs, and each cone's places for them among `columns`, or -1."""
    place = np.full(max([plan.circuit.n_params, *columns]) + 1, -1)
    place[list(columns)] = np.arange(len(columns))
    targets = [place[batch.columns] for batch in split.batches]
    needed = [np.flatnonzero((each >= 0).any(axis=0)) for each in targets]
    return [(tuple(own.tolist()), each[:, own]) for own, each in zip(needed, targets, strict=True)]


def _all_others(factors: Floats) -> Floats:
    """In each factor's place on the last axis, the product of the others. It divides by none, as one may be 0."""
    others = np.ones_like(factors)
    others[..., 1:] = factors[..., :-1].cumprod(axis=-1)
    others[..., :-1] *= factors[..., :0:-1].cumprod(axis=-1)[..., ::-1]
    return others
