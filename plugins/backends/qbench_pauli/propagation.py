"""The observables of one circuit, for any rows: by a graph that all rows share if one fits, and else row by row."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from qbench import GateNoise, Plan, UsageError
from qbench_pauli.graph import Graph, Observable, States, Tracer
from qbench_pauli.replay import Floats
from qbench_pauli.steps import Steps, steps_of
from qbench_pauli.strings import Integers
from qbench_pauli.tracing import Row

_ROUNDING = 1e-15  # Smaller coefficients are what is left of zeros such as cos(π/2).
_KEPT_PAIRS = 2**24


class Settings(NamedTuple):
    max_weight: int | None
    threshold: float | None
    max_strings: int
    noise: GateNoise | None


class Propagation:
    """`observables` pairs the index of each one's basis with it."""

    def __init__(self, plan: Plan, observables: Sequence[tuple[int, Observable]], settings: Settings) -> None:
        self._circuit, self._bases, self._has_states = plan.circuit, plan.bases, plan.has_states
        self._observables, self._settings = observables, settings
        self._steps: dict[int, Steps] = {}
        self._graphs: dict[int, Graph | None] = {}
        self._kept_pairs = 0

    def values(self, angles: Floats, states: States | None, contrast: float) -> tuple[Floats, Floats]:
        """The expectations and their estimated errors, both (rows, observables)."""
        values, errors = np.empty((2, len(angles), len(self._observables)))
        wanted = np.full(angles.shape[1], -1)
        for index, start, graph, rows, own, row in self._passes(angles, wanted, contrast):
            ends = graph.end_values(None if states is None else states[rows])
            if row is None:
                values[rows, index], lost = graph.values(start, own, wanted, ends)
            else:
                values[rows, index], lost = (row.values[graph.ends] * ends).sum(), row.lost
            errors[rows, index] = self._observables[index][1].error(lost)
        return values, np.minimum(errors, 1 + np.abs(values))

    def gradients(
        self, angles: Floats, states: States | None, contrast: float, columns: Sequence[int], weights: Floats | None
    ) -> tuple[Floats, Floats]:
        """The Jacobian, (rows, observables, columns), or its sum with `weights`; and each observable's errors."""
        count = len(self._observables)
        result, errors = (
            np.zeros((len(angles), count if weights is None else 1, len(columns))),
            np.zeros((len(angles), count)),
        )
        wanted = np.full(angles.shape[1], -1)
        wanted[list(columns)] = range(len(columns))
        for index, start, graph, rows, own, _ in self._passes(angles, wanted, contrast) if len(columns) else ():
            used = np.unique(graph.operations["column"])
            used = used[used >= 0][wanted[used[used >= 0]] >= 0]
            places = np.full(angles.shape[1], -1)
            places[used] = range(len(used))
            gradient, ends = (
                np.zeros((len(used), own.shape[1])),
                graph.end_values(None if states is None else states[rows]),
            )
            errors[rows, index] = self._observables[index][1].error(graph.gradient(start, own, places, ends, gradient))
            if weights is None:
                result[rows, index, wanted[used]] = gradient.T
            else:
                result[rows, 0, wanted[used]] += weights[rows, index, None] * gradient.T
        return (result if weights is None else result[:, 0]), errors

    def _passes(
        self, angles: Floats, wanted: Integers, contrast: float
    ) -> Iterator[tuple[int, Floats, Graph, slice, Floats, Row | None]]:
        """An observable's index and coefficients, a graph, its rows, their angles, and its result if it has run."""
        settings = self._settings

        @cache
        def tracer() -> Tracer:
            return Tracer(self._circuit.n_qubits, settings.max_weight, settings.max_strings)

        @cache
        def transposed(first: int, count: int) -> Floats:
            return np.array(angles[first : first + count].T, order="C")

        for index, (basis, observable) in enumerate(self._observables):
            steps, start = self._steps_for(basis), observable.coefficients(contrast)
            graph = self._graphs.get(index)
            if not settings.threshold and index not in self._graphs:
                graph = tracer().for_all_rows(steps, observable)
                if graph is None or self._kept_pairs + len(graph.pairs) <= _KEPT_PAIRS:
                    self._graphs[index] = graph
                    self._kept_pairs += len(graph.pairs) if graph else 0
            step = graph.rows_at_once(wanted) if graph else 1
            for first in range(0, len(angles), step):
                rows, own = slice(first, first + step), transposed(first, step)
                if graph:
                    yield index, start, graph, rows, own, None
                elif found := tracer().for_one_row(
                    steps, observable, start, own, wanted, settings.threshold or _ROUNDING
                ):
                    yield index, start, found[0], rows, own, found[1]
                else:
                    raise UsageError(self._refusal)

    def _steps_for(self, basis: int) -> Steps:
        if basis not in self._steps:
            gates, width = self._circuit.gates + self._bases[basis].gates, self._circuit.n_qubits
            cut = (self._settings.max_weight or width) < width
            self._steps[basis] = steps_of(gates, width, self._settings.noise, not self._has_states, cut)
        return self._steps[basis]

    @cached_property
    def _refusal(self) -> str:
        max_weight, threshold, max_strings, noise = self._settings
        weight = "lower backend.max_weight" if max_weight else "set backend.max_weight (such as 4)"
        small = "raise backend.threshold" if threshold else "set backend.threshold (such as 1e-3)"
        others = "backend=native if it is narrow" if noise else "backend=tensor or backend=mps"
        return (
            f"backend 'pauli' needs more than backend.max_strings={max_strings} allows for an observable of this "
            f"circuit of {self._circuit.n_qubits} qubits; {weight} or {small} for an approximate answer, or use {others}"
        )
