"""The half of the backend contract that a model calls: checks, counts and derivatives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from qbench.backend.ablation import ablatable
from qbench.backend.angles import checked_angles
from qbench.backend.autodiff import Wanted, differentiable
from qbench.backend.bits import bits_with
from qbench.backend.chunks import in_chunks, require_result
from qbench.backend.cones import NARROW_QUBITS
from qbench.backend.engine import CHUNK_BYTES, Engine
from qbench.backend.inputs import checked_columns, require_memory, with_states
from qbench.backend.mitigation.options import Mitigable
from qbench.backend.pairs import count_pairs
from qbench.backend.plan import Plan, plan_expectations, plan_probabilities
from qbench.backend.shift import shift_rule
from qbench.backend.splitting import Splitter, split_for
from qbench.backend.wide_shots import WideShots
from qbench.basics.arrays import Array, Floats
from qbench.basics.options import checked_options, options_of
from qbench.circuit.circuit import Circuit
from qbench.errors import QbenchError, UsageError

Angles = ArrayLike | Mapping[str, ArrayLike]


@dataclass
class Usage:
    """What hardware would have executed, whatever shortcut a simulator took."""

    qubits: int = 0
    circuits: int = 0
    shots: int = 0
    backend_calls: int = 0
    truncation: float = 0.0
    """The largest estimated error of any answer so far; 0 when all were exact."""
    output_spread: float = 0.0
    """To judge `truncation` by: the standard deviation over rows of the latest answers. 0 until one was truncated."""


class Backend(Mitigable):
    """Runs a circuit for each row of a matrix of angles.

    Models call `probabilities`, `expectations` and `overlaps`, which autograd can differentiate, or `gradients`.
    Angles are a matrix, or a dict of the circuit's `params`. A new backend implements `execute`. The other
    methods in engine.py are derived from it, and may be overridden to be faster.
    """

    def __post_init__(self) -> None:
        vars(self).update(checked_options(self, "backend"))

    @ablatable
    def probabilities(
        self,
        circuit: Circuit,
        angles: Angles | None = None,
        qubits: Sequence[int] | None = None,
        *,
        states: ArrayLike | None = None,
        bases: Sequence[Circuit] | None = None,
    ) -> Floats:
        """Outcome probabilities of `qubits` (default: all), of shape (rows, 2 ** len(qubits)).

        `states` are input states, (rows, 2 ** n). With `bases`, circuits of one-qubit gates that each
        follow `circuit` in turn, the shape is (rows, len(bases), 2 ** len(qubits)).
        """
        plan = self._plan(plan_probabilities, circuit, qubits, bases, states is not None)
        shape = (len(plan.bases), 2 ** len(plan.qubits))
        return self._answer(circuit, plan, angles, states, shape, shape[bases is None :])

    @ablatable
    def expectations(
        self,
        circuit: Circuit,
        angles: Angles | None,
        paulis: Sequence[str],
        *,
        states: ArrayLike | None = None,
        bases: Sequence[Circuit] | None = None,
    ) -> Floats:
        """Expectations of Pauli strings, of shape (rows, paulis); with `bases`, (rows, bases, paulis)."""
        plan = self._plan(plan_expectations, circuit, paulis, bases, states is not None)
        shown = (len(paulis),) if bases is None else (len(bases), len(paulis))
        return self._answer(circuit, plan, angles, states, (len(plan.parities),), shown)

    @ablatable
    def overlaps(self, circuit: Circuit, a: Angles, b: Angles | None = None) -> Floats:
        """|⟨ψ(a_i)|ψ(b_j)⟩|² for the states that the circuit prepares, of shape (rows of a, rows of b).

        Without `b` it is a with itself: each pair counts as one circuit, and the diagonal is taken as 1.
        """
        plan = self._plan(plan_probabilities, circuit, None, None, False)
        engine = self._engine_for(plan, overlaps=True)
        left, left_parts = checked_angles(circuit, a)
        right, right_parts = (None, []) if b is None else checked_angles(circuit, b)
        require_result(len(left), len(left if right is None else right))
        if circuits := count_pairs(left, right):
            result = engine.measure_overlaps(plan, left, right)
        else:
            result = np.eye(len(left), None if right is None else len(right))
        self._count(circuit, circuits)
        if self.usage.truncation:
            self._note_spread(result[np.tril_indices(len(result), -1)] if right is None else result.ravel())
        if not (left_parts or right_parts):
            return result
        by_left, by_right = Wanted(left_parts), Wanted(right_parts)

        def pull_back(weights: Floats) -> list[Floats]:
            ours, theirs = by_left.columns, by_left.columns if right is None else by_right.columns
            shifts = shift_rule(plan, ours).terms + shift_rule(plan, theirs).terms - 2
            if circuits and shifts:
                slopes = engine.overlap_gradient(plan, left, right, ours, theirs, weights)
                self._count(circuit, circuits * shifts)
            else:
                slopes = np.zeros((len(left), len(ours))), np.zeros((result.shape[1], len(theirs)))
            return by_left.shared_out(slopes[0]) + ([] if slopes[1] is None else by_right.shared_out(slopes[1]))

        return cast(Floats, differentiable(result, left_parts + right_parts, pull_back))

    @ablatable
    def gradients(
        self,
        circuit: Circuit,
        angles: Angles,
        paulis: Sequence[str],
        *,
        states: ArrayLike | None = None,
        columns: Sequence[int] | None = None,
    ) -> tuple[Floats, Floats]:
        """Expectations, (rows, paulis), and their derivatives by `columns`, (rows, paulis, columns).

        `columns` defaults to all. The count is that of the parameter-shift rule, however it was computed.
        """
        plan = self._plan(plan_expectations, circuit, paulis, None, states is not None)
        engine = self._engine_for(plan)
        angles, traced = checked_angles(circuit, angles)
        if traced:
            raise UsageError("gradients cannot be differentiated in turn; under autograd, call expectations")
        angles, states = with_states(angles, states, circuit.n_qubits)
        states = states if plan.has_states else None  # An ablation may have cut them off.
        wanted = checked_columns(columns, angles.shape[1])
        rows, terms = len(angles), shift_rule(plan, wanted).terms
        step = max(1, CHUNK_BYTES // (8 * (terms * len(paulis) + len(plan.circuit))))
        if 0 < rows <= step:
            values, jacobian = engine.differentiate(plan, angles, states, wanted)
        else:
            require_result(rows, len(paulis) * (1 + len(wanted)))
            values, jacobian = np.empty((rows, len(paulis))), np.empty((rows, len(paulis), len(wanted)))
            for start in range(0, rows, step):
                part = slice(start, start + step)
                chunk = None if states is None else states[part]
                values[part], jacobian[part] = engine.differentiate(plan, angles[part], chunk, wanted)
        self._count(circuit, rows * len(plan.bases) * terms)
        return values, jacobian

    def bit_strings(
        self,
        circuit: Circuit,
        angles: Angles | None = None,
        qubits: Sequence[int] | None = None,
        *,
        states: ArrayLike | None = None,
    ) -> Array:
        """The bits that each shot reads, (rows, shots, qubits). Many qubits need a backend with `sample_bits`."""
        if self.shots is None:
            raise UsageError("bit strings are samples, so the backend needs shots; load it with shots=1000, say")
        if self._mitigation:
            raise UsageError("single shots cannot be mitigated; ask for probabilities, or turn mitigation off")
        plan = self._plan(plan_probabilities, circuit, qubits, None, states is not None)
        matrix, traced = checked_angles(circuit, angles)
        if traced:
            raise UsageError("bit strings cannot be differentiated; under autograd, call probabilities or expectations")
        matrix, vectors = with_states(matrix, states, circuit.n_qubits)
        shape = (len(matrix), self.shots, len(plan.qubits))
        require_memory(2 * math.prod(shape), f"{self.shots:,} shots of {len(matrix)} rows", "take fewer shots or rows")
        bits, direct = np.empty(shape, np.uint8), self._draws_bits(plan) and self.ablate != "classical"
        if direct:
            self._require_room_for(plan)
            self._count(circuit, len(matrix))
        else:
            self._require_outcomes(plan)
        step = self.rows_per_chunk(plan)
        for rows in (slice(start, start + step) for start in range(0, len(matrix), step)):
            some = None if vectors is None else vectors[rows]
            if direct:
                source = self._without_shots() if self.simulates_wide else self
                bits[rows] = source._checked_sample_bits(
                    plan, matrix[rows], some if plan.has_states else None, self.shots
                )[:, 0]
            else:
                bits[rows] = bits_with(
                    self.probabilities(circuit, matrix[rows], qubits, states=some), self.shots, self.rng
                )
        return bits

    @cached_property
    def usage(self) -> Usage:
        """Running totals: `qubits` (the widest circuit), `circuits`, `shots`, `backend_calls` and `truncation`."""
        return Usage()

    def report_truncation(self, error: float) -> None:
        """For a simulator that approximates: give the estimated absolute error of an answer."""
        if not error >= 0:
            raise QbenchError(
                f"backend {self._backend_name} estimated its error as {error}; it must be a number from 0 up"
            )
        self.usage.truncation = max(self.usage.truncation, float(error))

    def _engine_for(self, plan: Plan, overlaps: bool = False) -> Engine:
        return self._mitigator(self._mitigation) if self._mitigation else self._unmitigated_engine(plan, overlaps)

    def _unmitigated_engine(self, plan: Plan, overlaps: bool = False) -> Engine:
        """What runs the plan: this backend, or its light cones on it. A plan that cannot fit is refused here."""
        if plan.circuit.n_qubits <= NARROW_QUBITS and not self.simulates_wide:
            self._require_room_for(plan)
            plan.cache["narrow"] = True  # Later calls skip this, as the smallest take only microseconds.
            return self
        if not (plan.parities or overlaps):
            what = f"listing outcomes of a circuit of {plan.circuit.n_qubits} qubits"
            fix = (
                f"ask for the probabilities of fewer than these {len(plan.qubits)}, or for expectations or bit_strings"
            )
            require_memory(8 << len(plan.qubits), what, fix)
        if split_for(self, plan, overlaps) is None and not self.simulates_wide:
            return self
        return Splitter(self) if self.shots is None else WideShots(self._without_shots(), self.shots)

    def _without_shots(self) -> Self:
        """A twin that shares this backend's counts, stream and plans."""
        exact = object.__new__(type(self))
        vars(exact).update(vars(self), usage=self.usage, rng=self.rng, _plans=self._plans, shots=None)
        return exact

    def _answer(
        self,
        circuit: Circuit,
        plan: Plan,
        given: Angles | None,
        given_states: ArrayLike | None,
        shape: tuple[int, ...],
        shown: tuple[int, ...],
    ) -> Floats:
        """Run and count a call, whose rows of `shape` are returned as `shown`. Autograd can follow the result."""
        engine = self if "narrow" in plan.cache and not self._mitigation else self._engine_for(plan)
        (angles, traced), states = checked_angles(circuit, given), None
        if given_states is not None:
            angles, states = with_states(angles, given_states, circuit.n_qubits)
            states = states if plan.has_states else None  # An ablation may have cut them off.
        wanted = Wanted(traced) if traced else None
        shifts = len(shift_rule(plan, wanted.columns).shifts) if wanted else 0
        jacobian = None
        if wanted and shifts and len(plan.parities) == 1 and engine.differentiates_in_one_pass:
            # One result's Jacobian is its gradient but for a factor, so the rows need not run forward twice.
            result, jacobian = engine.differentiate(plan, angles, states, wanted.columns)
        else:
            result = in_chunks(engine, plan, angles, states, shape)
        result = result.reshape(len(angles), *shown)
        circuits = len(angles) * len(plan.bases)
        self._count(circuit, circuits)
        if self.usage.truncation:
            self._note_spread(result)
        if not wanted:
            return result

        def pull_back(weights: Floats) -> list[Floats]:
            if not (circuits and shifts):
                return wanted.shared_out(np.zeros((len(angles), len(wanted.columns))))
            weights = weights.reshape(-1, *shape)
            if jacobian is None:
                gradient = engine.weighted_gradient(plan, angles, states, wanted.columns, weights)
            else:
                gradient = weights * jacobian[:, 0]
            self._count(circuit, circuits * shifts)
            return wanted.shared_out(gradient)

        return cast(Floats, differentiable(result, traced, pull_back))

    def _note_spread(self, answers: Floats) -> None:
        if len(answers) > 1:
            self.usage.output_spread = math.sqrt(answers.var(axis=0).mean())

    def _count(self, circuit: Circuit, circuits: int) -> None:
        usage = self.usage
        if circuit._n_qubits > usage.qubits:
            usage.qubits = circuit._n_qubits
        if self._mitigation:
            circuits = self._circuits_run_for(circuits, self._mitigation)
        usage.circuits += circuits
        usage.shots += circuits * (self.shots or 0)
        usage.backend_calls += 1

    def __sklearn_clone__(self) -> Self:
        # Clones of a model share their backend, so that counts and budgets cover them all.
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_plans"}

    def __repr__(self) -> str:
        cls: type = type(self)
        values = {name: getattr(self, name, known.default) for name, known in options_of(cls).items()}
        return f"{cls.__name__}({', '.join(f'{name}={value!r}' for name, value in values.items())})"
