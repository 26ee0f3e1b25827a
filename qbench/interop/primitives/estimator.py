"""Qiskit's EstimatorV2 interface."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from qiskit.primitives import BaseEstimatorV2, DataBin, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.observables_array import ObservablesArray
from qiskit.quantum_info import SparsePauliOp

from qbench.backend.base import Backend
from qbench.basics.arrays import Array, Floats
from qbench.interop.linking import link_to
from qbench.interop.primitives.job import FinishedJob
from qbench.interop.primitives.programs import Program, Programs

Terms = dict[str, float]


class _Need(NamedTuple):
    """Rows of one pub's values that need the same observables."""

    values: Floats
    paulis: tuple[str, ...]
    factors: Floats  # (paulis, observables)
    # For each entry of the pub's result that these rows give: its flat place, its row and its observable.
    entries: Array
    rows: Array
    observables: Array


class Estimator(BaseEstimatorV2):
    """Qiskit's expectation values from a qbench backend, which counts their circuits.

    `backend` is a backend or its name. Without one it is that of the model being trained, and else `native`.
    A precision p asks for 1/p² shots of each circuit; with none, or 0, the backend's own shots apply.
    `seed` decides the shots, except inside a model, where the run's does.
    """

    def __init__(
        self, backend: Backend | str | None = None, *, default_precision: float | None = None, seed: int | None = None
    ) -> None:
        self._link, self.default_precision = link_to(backend, seed=seed), default_precision

    @property
    def backend(self) -> Backend:
        return self._link.backend

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> FinishedJob:
        coerced = list(_coerced(pubs, self.default_precision if precision is None else precision))
        programs, groups, results = Programs(), defaultdict(list), []
        known: dict[tuple[Program, int], list[Terms]] = {}
        for pub in coerced:
            program = programs.of(pub.circuit)
            if (key := (program, id(pub.observables))) not in known:
                known[key] = [_terms(each, program) for each in pub.observables.sparse_observables_array().flat]
            data = DataBin(evs=np.empty(pub.shape), stds=np.zeros(pub.shape), shape=pub.shape)
            facts = {"target_precision": pub.precision or 0.0, "circuit_metadata": pub.circuit.metadata}
            results.append(PubResult(data, metadata=facts))
            asked = math.ceil(round(pub.precision**-2, 6)) or 1 if pub.precision else None
            for need in _needs(pub, program, known[key]):
                groups[program, need.paulis, asked].append((need, results[-1]))
        for (program, paulis, asked), group in groups.items():
            angles = program.converted.angles(np.vstack([need.values for need, _ in group]))
            with self._link.with_shots(asked) as backend:
                means = backend.expectations(program.converted.circuit, angles, paulis, states=program.states)
                shots = backend.shots
            for need, result in group:
                own, means = means[: len(need.values)], means[len(need.values) :]
                _fill(result, need, own, shots)
        return FinishedJob(results)


def _coerced(pubs: Iterable[Any], precision: float | None) -> Iterator[EstimatorPub]:
    """A gradient's many pubs share their observable, which Qiskit would read again for each."""
    arrays: dict[int, ObservablesArray] = {}
    for pub in list(pubs):
        if isinstance(pub, tuple) and len(pub) > 1:
            if id(pub[1]) not in arrays:
                arrays[id(pub[1])] = ObservablesArray.coerce(pub[1])
            pub = (pub[0], arrays[id(pub[1])], *pub[2:])
        yield EstimatorPub.coerce(pub, precision)


def _terms(observable: Any, program: Program) -> Terms:
    terms: Terms = defaultdict(float)
    for letters, wires, factor in SparsePauliOp.from_sparse_observable(observable).to_sparse_list():
        on = dict(zip(wires, letters, strict=True))
        if all(letter == "Z" for wire, letter in on.items() if wire not in program.qubit_of):
            terms["".join(on.get(wire, "I") for wire in program.qubit_of)] += factor.real
    return terms or {"I" * len(program.qubit_of): 0.0}


def _needs(pub: EstimatorPub, program: Program, observables: list[Terms]) -> Iterator[_Need]:
    """Broadcasting pairs rows with observables. A row runs only the circuits that its own observables need."""
    values = program.values_of(pub)
    rows, which = (_indices(side.shape, pub.shape) for side in (pub.parameter_values, pub.observables))
    if len(rows) == len(values) * len(observables):
        shares = [np.arange(len(rows))] if len(rows) else []
    else:
        # Along an axis that both have, the rows fall into classes with no observable in common.
        lowest = np.full(len(values), len(observables))
        np.minimum.at(lowest, rows, which)
        shares = [np.flatnonzero(lowest[rows] == first) for first in np.unique(lowest[rows])]
    for entries in shares:
        (own_rows, at_row), (own, at_observable) = (_distinct(side[entries]) for side in (rows, which))
        paulis = tuple(dict.fromkeys(pauli for index in own for pauli in observables[index]))
        factors = np.array([[observables[index].get(pauli, 0.0) for index in own] for pauli in paulis])
        yield _Need(values[own_rows], paulis, factors, entries, at_row, at_observable)


def _indices(shape: tuple[int, ...], broadcast: tuple[int, ...]) -> Array:
    indices = np.arange(math.prod(shape))
    return indices if shape == broadcast else np.broadcast_to(indices.reshape(shape), broadcast).ravel()


def _distinct(indices: Array) -> tuple[Array, Array]:
    return (indices, 0 * indices) if len(indices) == 1 else np.unique(indices, return_inverse=True)


def _fill(result: PubResult, need: _Need, means: Floats, shots: int | None) -> None:
    result.metadata["shots"] = shots
    result.data.evs.flat[need.entries] = (means @ need.factors)[need.rows, need.observables]
    if shots:
        # Terms that share a circuit are correlated in a way that their means do not tell, so this is an upper bound.
        errors = np.sqrt((1 - means**2).clip(0) / shots) @ np.abs(need.factors)
        result.data.stds.flat[need.entries] = errors[need.rows, need.observables]
