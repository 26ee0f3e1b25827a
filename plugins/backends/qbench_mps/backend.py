"""The mps backend."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Backend, Plan, option, require_memory
from qbench_mps.contraction import inner_products, paired_products
from qbench_mps.gates import Floats, Tensor
from qbench_mps.observables import Outcomes, Parities
from qbench_mps.program import OTHER_BACKENDS, BondTooLarge, Program, Run
from qbench_mps.sampling import sampled_bits
from qbench_mps.state import Span, State

_CHUNK_BYTES = 2**27
_CHUNK_ROWS = 1024
_PAIR_BYTES = 2**20  # of the environments between two blocks of states, so that they stay in the cache
_LARGEST_OPERATOR_BOND = 64  # for the outcomes of 12 qubits

Columns = tuple[int, ...]


@dataclass
class _Reached:
    bond: int = 1
    entropy: float = 0.0


class _Latest:
    """The latest forward pass, as training asks next for its gradient. It is not pickled."""

    entry: tuple[Program, Floats, Run] | None = None

    def take(self, program: Program, angles: Floats) -> Run | None:
        entry, self.entry = self.entry, None
        return entry[2] if entry and entry[0] is program and np.array_equal(entry[1], angles) else None

    def __getstate__(self) -> None:
        return None


class MPSBackend(Backend):
    """Matrix product states, for many qubits with little entanglement along their order. It has no noise.

    With no `max_bond` it is exact, or refuses. With one, `usage.truncation` estimates the error.
    """

    max_bond: int | None = option(None, "The largest bond dimension; 1 keeps a product state, and none is exact.", ge=1)
    entanglement: bool = option(False, "Record the largest Schmidt rank and entropy after any gate, which is slower.")

    packages = ("numba",)
    simulates_wide = True
    noise_on_gates = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._reached, self._latest = _Reached(), _Latest()

    @property
    def cone_mode(self) -> Literal["prune"]:
        return "prune"  # One sweep of one state gives every observable.

    def measure(self, plan: Plan, angles: Floats, states: Tensor | None) -> Floats:
        return self._values(plan, self._outcomes(plan), angles, states)

    def measure_parities(self, plan: Plan, angles: Floats, states: Tensor | None) -> Floats:
        return self._values(plan, self._parities(plan), angles, states)

    def sample_bits(self, plan: Plan, angles: Floats, states: Tensor | None, shots: int) -> NDArray[np.uint8]:
        state = self._run(plan, angles, states).state
        self.report_truncation(float(np.sin(state.error.max())))
        return sampled_bits(plan, self._program(plan).site_of, state, shots, self.rng)

    def weighted_gradient(
        self, plan: Plan, angles: Floats, states: Tensor | None, columns: Columns, weights: Floats
    ) -> Floats:
        measured = self._parities(plan) if plan.parities else self._outcomes(plan)
        if plan.parities or measured.bond <= _LARGEST_OPERATOR_BOND:
            gradient = np.empty((len(angles), len(columns)))
            try:
                for rows, run in self._runs(plan, angles, states, measured.bond):
                    gradient[rows] = self._gradient(plan, run, angles[rows], columns, measured, weights[rows])
                return gradient
            except BondTooLarge:  # What goes backwards may need a larger bond than any shifted circuit does.
                pass
        return super().weighted_gradient(plan, angles, states, columns, weights)

    def differentiate(
        self, plan: Plan, angles: Floats, states: Tensor | None, columns: Columns
    ) -> tuple[Floats, Floats]:
        parities = self._parities(plan)
        values = np.empty((len(angles), parities.count))
        jacobian = np.empty((*values.shape, len(columns)))
        try:
            for rows, run in self._runs(plan, angles, states, parities.bond):
                values[rows] = parities.values(run.state)
                self.report_truncation(float(np.sin(run.state.error.max())))
                for place, parity in enumerate(parities.each):
                    ones = np.ones((len(run.state.norm), 1))
                    jacobian[rows, place] = self._gradient(plan, run, angles[rows], columns, parity, ones)
        except BondTooLarge:
            return super().differentiate(plan, angles, states, columns)
        return values, jacobian

    def measure_overlaps(self, plan: Plan, a: Floats, b: Floats | None) -> Floats:
        held = self._held(plan, a if b is None else b)
        result = np.empty((len(a), len(a if b is None else b)))
        for rows, bra in held if b is None else self._blocks(plan, a):
            for others, ket in held:
                if b is None and others.start > rows.start:
                    break
                sizes = np.abs(inner_products(bra.sites, ket.sites))
                result[rows, others] = sizes**2
                errors = _overlap_error(sizes, bra.error[:, None] + ket.error)
                self.report_truncation(float(np.tril(errors, -1).max() if ket is bra else errors.max()))
        if b is None:
            result = np.tril(result, -1)
            result += result.T + np.eye(len(a))
        return result

    def overlap_gradient(
        self, plan: Plan, a: Floats, b: Floats | None, columns_a: Columns, columns_b: Columns, weights: Floats
    ) -> tuple[Floats, Floats | None]:
        try:
            if b is None:
                return self._overlap_side(plan, a, a, columns_a, (weights + weights.T) * (1 - np.eye(len(a)))), None
            return self._overlap_side(plan, a, b, columns_a, weights), self._overlap_side(
                plan, b, a, columns_b, weights.T
            )
        except BondTooLarge:
            return super().overlap_gradient(plan, a, b, columns_a, columns_b, weights)

    def memory_needed(self, plan: Plan) -> int:
        return self._program(plan).row_bytes

    def memory_advice(self, plan: Plan) -> str:
        return f"set a lower backend.max_bond to truncate with an estimate of the error; {OTHER_BACKENDS}"

    def rows_per_chunk(self, plan: Plan) -> int:
        program = self._program(plan)
        return min(super().rows_per_chunk(plan), _rows_of(program.row_bytes))

    def details(self) -> dict[str, Any]:
        return {"bond": self._reached.bond} | ({"entropy": self._reached.entropy} if self.entanglement else {})

    def _program(self, plan: Plan) -> Program:
        if (key := ("mps", self.max_bond, self.entanglement)) not in plan.cache:
            plan.cache[key] = Program(plan.circuit, plan.has_states, self.max_bond, self.entanglement)
        program: Program = plan.cache[key]
        return program

    def _parities(self, plan: Plan) -> Parities:
        if "mps parities" not in plan.cache:
            plan.cache["mps parities"] = Parities.of(plan, self._program(plan).site_of)
        parities: Parities = plan.cache["mps parities"]
        return parities

    def _outcomes(self, plan: Plan) -> Outcomes:
        if "mps outcomes" not in plan.cache:
            plan.cache["mps outcomes"] = Outcomes(plan, self._program(plan).site_of)
        outcomes: Outcomes = plan.cache["mps outcomes"]
        return outcomes

    def _run(self, plan: Plan, angles: Floats, states: Tensor | None, keep: bool = False) -> Run:
        return self._program(plan).run(np.array(angles, order="C"), states, self._watch, keep)

    def _watch(self, state: State, span: Span) -> None:
        bond, entropy = state.entanglement(span) if self.entanglement else (state.largest_bond(span), 0.0)
        self._reached.bond, self._reached.entropy = max(self._reached.bond, bond), max(self._reached.entropy, entropy)

    def _chunks(self, plan: Plan, rows: int, row_bytes: int, what: str) -> list[slice]:
        require_memory(row_bytes, f"{what} of {plan.circuit.n_qubits} qubits", self.memory_advice(plan))
        step = _rows_of(row_bytes)
        return [slice(start, start + step) for start in range(0, rows, step)]

    def _values(self, plan: Plan, measured: Parities | Outcomes, angles: Floats, states: Tensor | None) -> Floats:
        program, found = self._program(plan), []
        row_bytes = program.row_bytes + measured.row_bytes(program.limit)
        keep = states is None and len(angles) <= _rows_of(program.gradient_bytes(measured.bond))
        self._latest.entry = None
        for rows in self._chunks(plan, len(angles), row_bytes, "measuring a state"):
            run = self._run(plan, angles[rows], None if states is None else states[rows], keep)
            self.report_truncation(float(np.sin(run.state.error.max())))
            found.append(measured.values(run.state))
            if keep:
                self._latest.entry = program, angles[rows].copy(), run
        return np.concatenate(found)

    def _runs(self, plan: Plan, angles: Floats, states: Tensor | None, bond: int) -> Iterator[tuple[slice, Run]]:
        """Chunks of rows, with what a backward pass needs for an operator of this bond."""
        program = self._program(plan)
        for rows in self._chunks(plan, len(angles), program.gradient_bytes(bond), "a gradient"):
            known = self._latest.take(program, angles[rows])
            yield rows, known or self._run(plan, angles[rows], None if states is None else states[rows], keep=True)

    def _gradient(
        self, plan: Plan, run: Run, angles: Floats, columns: Columns, measured: Parities | Outcomes, weights: Floats
    ) -> Floats:
        program, angles, total = self._program(plan), np.array(angles, order="C"), np.zeros((len(angles), len(columns)))
        for operator in measured.operators(weights):
            gradient, error = program.gradient(run, angles, frozenset(columns), operator)
            self._report_derivatives(program, columns, run.state.error + error)
            total += gradient[:, columns]
        return total

    def _report_derivatives(self, program: Program, columns: Columns, errors: Floats) -> None:
        """A derivative has a term for each gate that takes its column, and their errors may add up."""
        if error := min(1.0, float(errors.max())):
            self.report_truncation(error * max((program.uses[column] for column in columns), default=0))

    def _blocks(self, plan: Plan, angles: Floats) -> Iterator[tuple[slice, State]]:
        """The rows' states, in blocks whose pairs are contracted together."""
        program = self._program(plan)
        for chunk in self._chunks(plan, len(angles), program.row_bytes, "a state"):
            state = self._run(plan, angles[chunk], None).state
            side = max(1, int((_PAIR_BYTES / 16) ** 0.5) // max(state.bonds, default=1))
            for rows in np.array_split(np.arange(len(state.norm)), -(-len(state.norm) // side)):
                start, stop = int(rows[0]), int(rows[-1]) + 1
                yield slice(chunk.start + start, chunk.start + stop), state.take(slice(start, stop))

    def _held(self, plan: Plan, angles: Floats) -> list[tuple[slice, State]]:
        program, what = self._program(plan), f"holding {len(angles)} states for their overlaps"
        advice = f"use fewer rows, or {self.memory_advice(plan)}"
        if program.fits:
            require_memory(len(angles) * program.state_bytes, what, advice)
        held = []
        for rows, state in self._blocks(plan, angles):
            # The rest are taken to be like these, since the bond is not known beforehand.
            require_memory((len(angles) - rows.stop) * sum(site[0].nbytes for site in state.sites), what, advice)
            held.append((rows, state))
        return held

    def _overlap_side(self, plan: Plan, ours: Floats, theirs: Floats, columns: Columns, weights: Floats) -> Floats:
        """The derivatives by our angles alone. Each state is made once, and each pair has a backward pass."""
        program, total = self._program(plan), np.zeros((len(ours), len(columns)))
        held = self._held(plan, theirs) if columns else []
        step = _rows_of(program.gradient_bytes(1))
        for rows, run in self._runs(plan, ours, None, 1) if columns else ():
            for others, ket in held:
                for start in range(0, (count := len(ket.norm)) * len(run.state.norm), step):
                    left, right = np.divmod(np.arange(start, min(start + step, count * len(run.state.norm))), count)
                    pairs, other = run.take(left), ket.take(right)
                    factors = weights[rows, others][left, right] * paired_products(other.sites, pairs.state.sites)
                    gradient, error = program.gradient(
                        pairs, ours[rows][left], frozenset(columns), None, other.times(factors)
                    )
                    self._report_derivatives(program, columns, 2 * (pairs.state.error + error))
                    np.add.at(total[rows], left, gradient[:, columns])
        return total


def _rows_of(row_bytes: int) -> int:
    return max(1, min(_CHUNK_ROWS, _CHUNK_BYTES // row_bytes))


def _overlap_error(sizes: Floats, turned: Floats) -> Floats:
    """How far a squared overlap can be out, if the angle between the two states is out by so much."""
    angle = np.arccos(np.minimum(sizes, 1))
    nearer, further = np.cos(np.maximum(angle - turned, 0)), np.cos(np.minimum(angle + turned, np.pi / 2))
    return np.where(turned > 0, np.maximum(nearer**2 - sizes**2, sizes**2 - further**2), 0)
