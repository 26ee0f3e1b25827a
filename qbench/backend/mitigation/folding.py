"""The circuits that mitigation runs on a backend which takes gates as they are given, as a simulator does."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from qbench.backend.chunks import in_chunks
from qbench.backend.engine import Engine
from qbench.backend.mitigation.extrapolation import polynomial_weights
from qbench.backend.mitigation.readout import Readout
from qbench.backend.mitigation.settings import Mitigation
from qbench.backend.mitigation.wrapper import Result
from qbench.backend.plan import Plan, in_known_gates
from qbench.basics.arrays import Floats, States
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import BARRIER, Gate, Param
from qbench.circuit.inversion import mirrored

_MOST_EXPANDED = 12


def folded(plan: Plan, factor: int, gate_names: Collection[str]) -> Plan:
    """Each gate G as G G† G and so on, `factor` gates in all. It takes the plan's angles, and then those negated."""
    width = plan.circuit.n_params

    def fold(circuit: Circuit) -> Circuit:
        gates = []
        for gate in circuit.gates:
            back = mirrored(gate.with_angles(lambda a: Param(a.column + width) if isinstance(a, Param) else a))
            wall = [Gate(BARRIER, gate.qubits)] * (BARRIER in gate_names)
            gates += [gate, *[*wall, back, *wall, gate] * (factor // 2 * (gate.name != BARRIER))]
        return Circuit(circuit.n_qubits, gates)

    whole = replace(plan, circuit=fold(plan.circuit), bases=tuple(map(fold, plan.bases)), cache={})
    return in_known_gates(whole, gate_names)


class Folder:
    """Gives a plan's results at each noise factor. Read-out is calibrated once for each call that is counted."""

    def __init__(self, backend: Any, mitigation: Mitigation) -> None:
        self.backend, self.settings = backend, mitigation
        self._calibration: tuple[int, Readout] | None = None

    def __call__(self, result: Result, plan: Plan, angles: Floats, states: States | None) -> Floats:
        if result == "zeros":
            self.backend._require_outcomes(plan)
            return self("frequencies", plan, angles, states)[:, :, 0, 0]
        asked, undo = self._undoing(plan) if self.settings.readout else (plan, lambda values: values)
        own = angles[:, : plan.circuit.n_params]
        both_signs = np.hstack([own, -own])
        usage, factors = self.backend.usage, self.settings.factors
        earlier, usage.truncation = usage.truncation, 0.0
        try:
            found = [self._run(self._folded(asked, f), angles if f == 1 else both_signs, states) for f in factors]
        finally:
            # Extrapolation magnifies what a simulator has truncated.
            gain = np.abs(polynomial_weights(factors, min(2, len(factors) - 1))).sum()
            usage.truncation = max(earlier, float(gain * usage.truncation))
        return np.stack([undo(values) for values in found])

    def _folded(self, plan: Plan, factor: int) -> Plan:
        if factor == 1:
            return plan
        return _kept(plan, ("folded", factor), lambda: folded(plan, factor, self.backend.gate_names))

    def _run(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        engine: Engine = self.backend._unmitigated_engine(plan)
        shape = (len(plan.parities),) if plan.parities else (len(plan.bases), 2 ** len(plan.qubits))
        return in_chunks(engine, plan, angles, states, shape)

    def _undoing(self, plan: Plan) -> tuple[Plan, Callable[[Floats], Floats]]:
        """What to run, and what takes its results to the plan's without read-out error."""
        readout = self._readout(plan)
        if not plan.parities:
            return plan, readout.frequencies
        gains, offsets = (dict(zip(plan.qubits, each, strict=True)) for each in (readout.gains, readout.offsets))
        if self.backend._has_shared_noise:
            scales = np.array([math.prod([gains[qubit] for qubit in support]) for _, support in plan.parities])
            return plan, lambda values: values * scales
        if max(len(support) for _, support in plan.parities) > _MOST_EXPANDED or len(plan.qubits) <= _MOST_EXPANDED:
            self.backend._require_outcomes(plan)
            outcomes = _kept(plan, "outcomes", lambda: replace(plan, parities=(), cache={}))
            return outcomes, lambda values: plan.parities_from(readout.frequencies(values))
        # Errors that favour 0 or 1 mix a parity with those of its subsets.
        terms = [(basis, support, part) for basis, support in plan.parities for part in _subsets(support)]
        parts = _kept(plan, "subsets", lambda: replace(plan, parities=tuple((b, p) for b, _, p in terms), cache={}))
        weights = np.array(
            [math.prod([(gains if q in part else offsets)[q] for q in whole]) for _, whole, part in terms]
        )
        starts = np.flatnonzero([not part for _, _, part in terms])
        return parts, lambda values: np.add.reduceat(values * weights, starts, axis=1)

    def _readout(self, plan: Plan) -> Readout:
        if self._calibration is None or self._calibration[0] != self.backend.usage.backend_calls:
            after_zeros = self._chance_of_one(plan, 0)
            # The shared read-out error is symmetric, and the X gates would add their own noise to it.
            after_ones = 1 - after_zeros if self.backend._has_shared_noise else self._chance_of_one(plan, 1)
            self._calibration = self.backend.usage.backend_calls, Readout(after_zeros, after_ones)
        return self._calibration[1]

    def _chance_of_one(self, plan: Plan, prepared: int) -> Floats:
        def calibration() -> Plan:
            width, each_z = plan.circuit.n_qubits, tuple((0, (qubit,)) for qubit in plan.qubits)
            circuit = Circuit(width, [Gate("x", (qubit,)) for qubit in plan.qubits] * prepared)
            return Plan(circuit, plan.qubits, (Circuit(width),), each_z, has_states=False)

        self.settings.calibration_circuits += 1
        values = self._run(_kept(plan, ("calibration", prepared), calibration), np.empty((1, 0)), None)
        return np.asarray((1 - values[0]) / 2)


def _kept(plan: Plan, key: object, make: Callable[[], Plan]) -> Plan:
    if (found := plan.cache.get(("mitigation", key))) is None:
        found = plan.cache["mitigation", key] = make()
    return found


def _subsets(qubits: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The empty one is first."""
    return [part for size in range(len(qubits) + 1) for part in combinations(qubits, size)]
