"""The observables of one circuit, for any rows: by a graph that all rows share if one fits, and else row by row."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from qbench import GateNoise, Plan, UsageError
from qbench_pauli.accuracy import COARSER, estimated_error
from qbench_pauli.graph import Graph, Observable, States, Tracer
from qbench_pauli.replay import HEAVY_SIZES, Floats
from qbench_pauli.steps import Steps, column_uses, steps_of
from qbench_pauli.strings import Integers
from qbench_pauli.tracing import Row

_KEPT_PAIRS = 2**24


class Settings(NamedTuple):
    max_weight: int | None
    threshold: float | None
    max_strings: int
    noise: GateNoise | None
    contrast: float  # what read-out error leaves of one Z


class Propagation:
    def __init__(self, plan: Plan, observables: Sequence[Observable], settings: Settings) -> None:
        self._circuit, self._bases, self._has_states = plan.circuit, plan.bases, plan.has_states
        self._observables, self._settings = observables, settings
        self._steps: dict[int, Steps] = {}
        self._graphs: dict[Observable, Graph | None] = {}
        self._kept_pairs = 0

    def values(self, angles: Floats, states: States | None) -> tuple[Floats, Floats]:
        """The expectations and their estimated errors, both (rows, observables)."""
        values, errors = np.empty((2, len(angles), len(self._observables)))
        tracer = self._tracer()
        for index, observable in enumerate(self._observables):
            if graph := self._shared_graph(tracer, observable):
                start = observable.coefficients(self._settings.contrast)
                for rows, ends in _chunks(graph, len(angles), graph.rows_at_once(()), states):
                    values[rows, index], lost = graph.values(start, angles[rows], ends)
                    errors[rows, index] = estimated_error(lost)
                continue
            for row, state in _each_row(len(angles), states):
                compute = partial(self._row_value, tracer, observable, angles[row], state)
                values[row, index], errors[row, index] = self._with_error(compute, observable)
        # The truth lies between -1 and 1.
        return values, np.minimum(errors, (1 + np.abs(values)) / 2)

    def gradients(
        self, angles: Floats, states: States | None, columns: Sequence[int], weights: Floats | None
    ) -> tuple[Floats, Floats]:
        """The Jacobian, (rows, observables, columns), or its sum with `weights`; and each observable's errors."""
        errors, tracer = np.zeros((len(angles), len(self._observables))), self._tracer()
        result = np.zeros((len(angles), len(self._observables) if weights is None else 1, len(columns)))
        wanted = np.full(angles.shape[1], -1)
        wanted[list(columns)] = range(len(columns))
        for index, observable in enumerate(self._observables if len(columns) else ()):
            for rows, places, gradient, error in self._gradients(tracer, observable, angles, states, wanted):
                # A derivative is wrong through a dropped string's coefficient, and again through its expectation.
                errors[rows, index] = np.minimum(2 * error, self._steepest + np.abs(gradient).max(axis=1, initial=0))
                if weights is None:
                    result[rows, index, places] = gradient
                else:
                    result[rows, 0, places] += weights[rows, index, None] * gradient
        return (result if weights is None else result[:, 0]), errors

    def _gradients(
        self, tracer: Tracer, observable: Observable, angles: Floats, states: States | None, wanted: Integers
    ) -> Iterator[tuple[slice, Integers | slice, Floats, Floats]]:
        """Some rows, some places among the wanted columns, the derivatives there, and the rows' errors."""
        if graph := self._shared_graph(tracer, observable):
            start, taken = observable.coefficients(self._settings.contrast), wanted[graph.columns] >= 0
            for rows, ends in _chunks(graph, len(angles), graph.rows_at_once(taken), states):
                gradient, lost = graph.gradient(start, angles[rows], taken, ends)
                yield rows, wanted[graph.columns[taken]], gradient, estimated_error(self._with_shared_columns(lost))
            return
        for row, state in _each_row(len(angles), states):
            compute = partial(self._row_gradient, tracer, observable, angles[row], state, wanted)
            yield slice(row, row + 1), slice(None), *self._with_error(compute, observable)

    def _with_error(
        self, compute: Callable[[float | None], tuple[Floats, Floats]], observable: Observable
    ) -> tuple[Floats, Floats]:
        """One row's result, and its error. `compute` gives the result at a threshold, and what was lost."""
        threshold, change = self._settings.threshold, np.inf
        result, lost = compute(threshold)
        # A projector's strings are all of one small size, so a result can stand still however wrong it is.
        if threshold and lost.any() and not (observable.all_zeros or self._has_many_controls):
            change = max(np.abs(compute(threshold * times)[0] - result).max() for times in COARSER)
        return result, estimated_error(lost[:, 0], change)

    def _row_value(
        self, tracer: Tracer, observable: Observable, angles: Floats, state: States | None, threshold: float | None
    ) -> tuple[Floats, Floats]:
        graph, row = self._one_row(tracer, observable, angles, np.full(len(angles), -1), threshold)
        return (row.values[graph.ends] * graph.end_values(state)).sum(), row.lost

    def _row_gradient(
        self,
        tracer: Tracer,
        observable: Observable,
        angles: Floats,
        state: States | None,
        wanted: Integers,
        threshold: float | None,
    ) -> tuple[Floats, Floats]:
        graph = self._one_row(tracer, observable, angles, wanted, threshold)[0]
        start, taken = observable.coefficients(self._settings.contrast), wanted[graph.columns] >= 0
        gradient = np.zeros((1, wanted.max() + 1))
        found, lost = graph.gradient(start, angles[None], taken, graph.end_values(state))
        gradient[:, wanted[graph.columns[taken]]] = found
        return gradient, self._with_shared_columns(lost)

    def _with_shared_columns(self, lost: Floats) -> Floats:
        """The replay takes the derivatives by gates of one column as unrelated, but in a bound they add up."""
        lost[HEAVY_SIZES] *= self._steepest**0.5
        return lost

    @cached_property
    def _has_many_controls(self) -> bool:
        return any(len(gate.qubits) > 3 for gate in self._circuit.gates)

    @cached_property
    def _steepest(self) -> int:
        """No true derivative is larger than the number of gates that share its column."""
        return max(column_uses(self._circuit.gates).values(), default=0)

    def _shared_graph(self, tracer: Tracer, observable: Observable) -> Graph | None:
        if self._settings.threshold or observable in self._graphs:
            return self._graphs.get(observable)
        graph = tracer.for_all_rows(self._steps_for(observable.basis), observable)
        if (kept := self._kept_pairs + (len(graph.pairs) if graph else 0)) <= _KEPT_PAIRS:
            self._graphs[observable], self._kept_pairs = graph, kept
        return graph

    def _one_row(
        self, tracer: Tracer, observable: Observable, angles: Floats, wanted: Integers, threshold: float | None
    ) -> tuple[Graph, Row]:
        steps, start = self._steps_for(observable.basis), observable.coefficients(self._settings.contrast)
        if found := tracer.for_one_row(steps, observable, start, angles, wanted, threshold):
            return found
        weight = "lower backend.max_weight" if self._cuts_weight else "set backend.max_weight (such as 3)"
        small = "raise backend.threshold" if threshold else "set backend.threshold (such as 1e-3)"
        others = "backend=native if it is narrow" if self._settings.noise else "backend=tensor or backend=mps"
        raise UsageError(
            f"on backend 'pauli', an observable of this circuit of {self._circuit.n_qubits} qubits needs more than "
            f"backend.max_strings={self._settings.max_strings} allows; {weight} or {small} for an approximate answer, "
            f"or use {others}"
        )

    def _tracer(self) -> Tracer:
        return Tracer(self._circuit.n_qubits, self._settings.max_weight, self._settings.max_strings)

    def _steps_for(self, basis: int) -> Steps:
        if basis not in self._steps:
            gates, width = self._circuit.gates + self._bases[basis].gates, self._circuit.n_qubits
            self._steps[basis] = steps_of(gates, width, self._settings.noise, not self._has_states, self._cuts_weight)
        return self._steps[basis]

    @property
    def _cuts_weight(self) -> bool:
        return self._settings.max_weight is not None and self._settings.max_weight < self._circuit.n_qubits


def _each_row(count: int, states: States | None) -> Iterator[tuple[int, States | None]]:
    return ((row, None if states is None else states[row : row + 1]) for row in range(count))


def _chunks(graph: Graph, count: int, step: int, states: States | None) -> Iterator[tuple[slice, Floats]]:
    """`step` rows at a time, with their end values. Those of input states are quicker to find for many together."""
    together = step * max(1, 2**22 // (step * (len(graph.ends) + (0 if states is None else states.shape[1]) + 1)))
    for first in range(0, count, together):
        ends = graph.end_values(None if states is None else states[first : first + together])
        for start in range(first, min(first + together, count), step):
            yield slice(start, start + step), ends if states is None else ends[:, start - first : start - first + step]
