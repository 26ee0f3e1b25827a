"""The half of the backend contract that a backend implements. Everything in it derives from `execute`."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np

from qbench.backend.ablation import Ablation, Removed, ablated_request, is_spared, spared
from qbench.backend.bits import bits_with
from qbench.backend.inputs import require_memory
from qbench.backend.offering import offer_options
from qbench.backend.pairs import Pairs, pair_circuit
from qbench.backend.plan import Plan, in_known_gates, plan_probabilities
from qbench.backend.runner_hooks import RunnerHooks
from qbench.backend.shift import ShiftRule, shift_rule
from qbench.basics.arrays import Array, Floats, States
from qbench.basics.options import option
from qbench.basics.seeds import MAX_SEED, stream
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import BARRIER, BASIC_GATES
from qbench.errors import QbenchError, UsageError

CHUNK_BYTES = 2**25
_CACHED_PLANS = 128
_MOST_LISTED = 30  # Nobody lists the outcomes of more qubits, so such a plan is for overlaps.


class Engine(RunnerHooks):
    shots: int | None = option(None, "Samples for each circuit; none gives exact values.", ge=1, le=10**12)
    prune: bool = option(True, "Drop the gates and qubits that cannot affect what is measured.")
    ablate: Ablation | None = option(
        None,
        "Take out the circuit's inputs, its gates on two or more qubits or its weights' training, "
        "or put a classical layer in its place.",
        since="0.2",
    )
    seed: int = option(0, "Decides the samples.", ge=0, le=MAX_SEED)

    samples_itself: ClassVar[bool] = False
    """Set this if `execute` returns the frequencies of `shots` samples. Else the base class draws them."""
    gate_names: ClassVar[Collection[str]] = BASIC_GATES
    """The gates that it runs. Later ones in the table that are not named here reach it as basic gates."""
    simulates_wide: ClassVar[bool] = False
    """Set this if its parities and overlaps need no 2**n numbers. Its methods then never see shots."""
    joint_qubits: ClassVar[int] = 12
    """If it is wide or has `sample_bits`: the most measured qubits whose shots are still drawn from `measure`."""

    def execute(self, circuit: Circuit, angles: Floats, qubits: Sequence[int], states: States | None) -> Floats:
        """Exact probabilities, (rows, 2 ** len(qubits)), with `qubits[0]` as the most significant bit.

        The arguments are checked already. Leave them unchanged.
        """
        raise QbenchError(f"backend {type(self).__name__} must implement execute(circuit, angles, qubits, states)")

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        """Like `execute`, in all of the plan's bases at once: (rows, bases, outcomes)."""
        if "with bases" not in plan.cache:
            plan.cache["with bases"] = [plan.circuit.copy().extend(basis) for basis in plan.bases]
        shape = (len(angles), 2 ** len(plan.qubits))
        results = [self.execute(circuit, angles, plan.qubits, states) for circuit in plan.cache["with bases"]]
        return np.stack([self._with_shape(result, shape) for result in results], axis=1)

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        """The plan's parities, (rows, parities), with shot noise if there are shots."""
        if self.shots is not None and self._draws_bits(plan):
            return self._mean_over_samples(plan.parities_from_bits, plan, angles, states, self.shots)
        return plan.parities_from(self.measure_frequencies(plan, angles, states))

    def measure_zeros(self, plan: Plan, angles: Floats) -> Floats:
        """The chance that every measured bit is 0, (rows,), with shot noise if there are shots."""
        if self.shots is not None and self._draws_bits(plan):
            return self._mean_over_samples(
                lambda bits: 1 - bits[:, 0].any(axis=2).mean(axis=1), plan, angles, None, self.shots
            )
        if self.simulates_wide:
            self._require_outcomes(plan)
        return self.measure_frequencies(plan, angles, None)[:, 0, 0]

    def sample_bits(self, plan: Plan, angles: Floats, states: States | None, shots: int) -> Array:
        """Bit strings drawn with `rng`, (rows, bases, shots, qubits), here from the probabilities of `measure`."""
        self._require_outcomes(plan)
        chances = np.maximum(self.measure(plan, angles, states), 0)
        return bits_with(self.rng.multinomial(shots, chances / chances.sum(axis=-1, keepdims=True)), shots, self.rng)

    def differentiate(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        """The plan's parities and their Jacobian, (rows, parities, columns), here by parameter shift."""
        rule = shift_rule(plan, columns)
        return rule.combine(self.shifted_parities(rule, angles, states))

    def weighted_gradient(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...], weights: Floats
    ) -> Floats:
        """The derivatives of each row's weighted sum of results, (rows, columns), here by parameter shift.

        `weights` is (rows, parities) if the plan has parities, and else (rows, bases, outcomes).
        """
        rule = shift_rule(plan, columns)
        own_jacobian = plan.parities and self._has_own_jacobian
        step = max(1, CHUNK_BYTES // (8 * rule.terms * (len(plan.parities) if own_jacobian else 1)))
        gradient = np.empty((len(angles), len(columns)))
        for start in range(0, len(angles), step):
            part = slice(start, start + step)
            chunk = None if states is None else states[part]
            if own_jacobian:
                jacobian = self.differentiate(plan, angles[part], chunk, columns)[1]
                gradient[part] = np.einsum("rp,rpc->rc", weights[part], jacobian)
            else:
                gradient[part] = rule.gradient(self.shifted_sums(rule, angles[part], chunk, weights[part]))
        return gradient

    def measure_overlaps(self, plan: Plan, a: Floats, b: Floats | None) -> Floats:
        """The overlaps of the states that `plan.circuit` prepares, here with one circuit for each pair."""
        paired = self._pair_plan(plan)
        pairs = Pairs(a, b, plan.circuit.n_params, self._bounded_rows(paired))
        return pairs.overlaps(lambda angles: self.measure_zeros(paired, angles))

    def overlap_gradient(
        self,
        plan: Plan,
        a: Floats,
        b: Floats | None,
        columns_a: tuple[int, ...],
        columns_b: tuple[int, ...],
        weights: Floats,
    ) -> tuple[Floats, Floats | None]:
        """The derivatives of the weighted sum of all overlaps, by a and by b. Without b, the first has both sides."""
        paired = self._pair_plan(plan)

        def slopes_of(angles: Floats, columns: tuple[int, ...], on_zeros: Floats) -> Floats:
            if self._lacks_outcomes(paired):
                rule = shift_rule(paired, columns)
                return rule.gradient(self._shifted_zeros(rule, angles, on_zeros))
            on_outcomes = on_zeros[:, None, None] * np.eye(1, 2 ** len(paired.qubits))
            return self.weighted_gradient(paired, angles, None, columns, on_outcomes)

        pairs = Pairs(a, b, plan.circuit.n_params, self._bounded_rows(paired))
        return pairs.gradient(slopes_of, columns_a, columns_b, weights)

    def memory_needed(self, plan: Plan) -> int:
        """Bytes needed to run one row: by default, a state vector and a copy."""
        return int(32 * 2**plan.circuit.n_qubits)

    def rows_per_chunk(self, plan: Plan) -> int:
        """The most rows that one call of `measure` gets."""
        state_bytes = 16 * 2**plan.circuit.n_qubits if plan.has_states else 0
        results = len(plan.bases) * 2 ** len(plan.qubits)
        if self._lacks_outcomes(plan) and (plan.parities or len(plan.qubits) > _MOST_LISTED):
            results = len(plan.parities) + len(plan.bases) * len(plan.qubits) * (1 + (self.shots or 0) // 8)
        return max(1, int(CHUNK_BYTES // (8 * (results + plan.circuit.n_params) + state_bytes)))

    def memory_advice(self, plan: Plan) -> str:
        """What would do instead, when a plan is refused for want of memory."""
        if plan.has_states:
            return "use fewer qubits or features"
        fixes = ["use fewer qubits or features"] + ["backend.prune=true"] * (not self.prune)
        if not self.noise_on_gates:
            fixes += ["backend=mps for a chain (backend.max_bond truncates it)", "backend=tensor for a tree or lattice"]
        if plan.parities or len(plan.qubits) <= self.joint_qubits:  # An overlap is no sum of a few Paulis.
            fixes.append("backend=pauli with backend.max_weight")
        return ", or ".join(fixes)

    # Light cones.

    @property
    def cone_mode(self) -> Literal["split", "prune", "none"]:
        """Whether a call is split into light cones, only rid of gates that commute, or run as hardware would."""
        return "none" if self.samples_itself or self.metered else "split"

    @property
    def noise_on_gates(self) -> bool | None:
        """Gates do not commute through noise. None has a small circuit run to find out, before a wide call is split."""
        return None

    def plan_cost(self, plan: Plan) -> float:
        """The time for one row, in any unit. It decides whether a call is split."""
        return self.memory_needed(plan) * (len(plan.circuit) + len(plan.bases) * len(plan.qubits))

    # The parts of the shift rule and of sampling, for a simulator that shares work among shifted circuits.

    @property
    def differentiates_in_one_pass(self) -> bool:
        """Whether `differentiate` takes no longer for one parity than `weighted_gradient` does, and spends nothing."""
        return False

    def shifted_parities(self, rule: ShiftRule, angles: Floats, states: States | None) -> Floats:
        """The parities of every circuit of the rule, (rows, terms, parities)."""
        return rule.evaluate(self.measure_parities, angles, states, self.rows_per_chunk(rule.plan))

    def shifted_sums(self, rule: ShiftRule, angles: Floats, states: States | None, weights: Floats) -> Floats:
        """The weighted sum of the results of every shifted circuit of the rule, (rows, shifts)."""
        results = self.measure_parities if rule.plan.parities else self.measure_frequencies
        return rule.weighted_sums(results, angles, states, weights, self._bounded_rows(rule.plan))

    def measure_frequencies(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        """What `measure` returns, as an experiment would see it."""
        shape = (len(angles), len(plan.bases), 2 ** len(plan.qubits))
        return self.observed_frequencies(self._with_shape(self.measure(plan, angles, states), shape))

    def observed_frequencies(self, probabilities: Floats) -> Floats:
        """What an experiment would see, given the exact probabilities: read-out error and shots are added."""
        if self.shots is None or self.samples_itself:
            return probabilities
        # Rounding gives simulators that agree to the last few bits the same samples.
        rounded = np.rint(np.maximum(probabilities, 0) * 1e12)
        totals = rounded.sum(axis=-1, keepdims=True)
        if not np.abs(totals / 1e12 - 1).max() < 1e-4:
            raise QbenchError(f"backend {self._backend_name} returned probabilities that do not add up to 1")
        return self.rng.multinomial(self.shots, rounded / totals) / self.shots

    # The shared machinery.

    _has_shared_noise: ClassVar[bool] = False
    """Whether any noise on its gates is that of noise.py."""

    @cached_property
    def rng(self) -> np.random.Generator:
        """The stream for shots. It runs on across rows and calls, which keeps them independent."""
        return stream(self.seed, "shots")

    def __init_subclass__(cls, **kwargs: Any) -> None:
        offer_options(cls, {"ablate": (Ablation | None, None)})
        super().__init_subclass__(**kwargs)

    @cached_property
    def _removed(self) -> Removed:
        return Removed()

    @cached_property
    def _plans(self) -> dict[Any, Plan]:
        return {}

    def _plan(
        self,
        build: Callable[..., Plan],
        circuit: Circuit,
        wanted: Any,
        bases: Sequence[Circuit] | None,
        has_states: bool,
    ) -> Plan:
        ablation = None if not self.ablate or is_spared() else self.ablate
        try:
            basis_keys = None if bases is None else tuple([basis.key for basis in bases])
            wanted_key = wanted if wanted is None or isinstance(wanted, str) else tuple(wanted)
            key = (build, circuit.key, wanted_key, basis_keys, has_states, self.prune, ablation)
            plan = self._plans.get(key)
        except (AttributeError, TypeError) as error:
            raise UsageError(
                "a backend takes a qbench.Circuit, a list of qubits or Pauli strings, and bases as a list of "
                "circuits; qbench.interop converts other kinds of circuit"
            ) from error
        if plan is None:
            if BARRIER not in self.gate_names and any(gate.name == BARRIER for gate in circuit.gates):
                circuit = circuit.without_barriers()
            if ablation:
                circuit, bases, has_states = ablated_request(ablation, circuit, bases, has_states, self._removed)
            plan = in_known_gates(build(circuit, wanted_key, bases, has_states, self.prune), self.gate_names)
            if len(self._plans) >= _CACHED_PLANS:
                self._plans.pop(next(iter(self._plans.copy())), None)  # Other threads may be here too.
            self._plans[key] = plan
        return plan

    def _require_room_for(self, plan: Plan, what: str = "a circuit") -> None:
        """Refuse a plan that does not fit in memory, before it first runs."""
        if "fits" not in plan.cache:
            what = f"{what} of {plan.circuit.n_qubits} qubits"
            require_memory(self.memory_needed(plan), what, self.memory_advice(plan))
            plan.cache["fits"] = True

    def _require_outcomes(self, plan: Plan) -> None:
        what = f"listing the outcomes of {len(plan.qubits)} qubits"
        require_memory(32 * len(plan.bases) << len(plan.qubits), what, "use fewer qubits, or backend=mps")

    @property
    def _backend_name(self) -> str:
        return type(self).__name__

    def _draws_bits(self, plan: Plan) -> bool:
        return len(plan.qubits) > self.joint_qubits and type(self).sample_bits is not Engine.sample_bits

    def _lacks_outcomes(self, plan: Plan) -> bool:
        """Whether the plan's parities and overlaps are found without the chance of every outcome."""
        if self.simulates_wide:
            return len(plan.qubits) > self.joint_qubits
        return self.shots is not None and self._draws_bits(plan)

    def _mean_over_samples(
        self, mean_of: Callable[[Array], Floats], plan: Plan, angles: Floats, states: States | None, shots: int
    ) -> Floats:
        """A mean over samples, which are drawn a bounded number at a time."""
        step = max(1, 4 * CHUNK_BYTES // (len(angles) * len(plan.bases) * len(plan.qubits)))
        total: Any = 0.0
        for count in (min(step, shots - start) for start in range(0, shots, step)):
            total = total + mean_of(self._checked_sample_bits(plan, angles, states, count)) * (count / shots)
        return np.asarray(total)

    def _checked_sample_bits(self, plan: Plan, angles: Floats, states: States | None, shots: int) -> Array:
        bits = self.sample_bits(plan, angles, states, shots)
        if np.shape(bits) != (due := (len(angles), len(plan.bases), shots, len(plan.qubits))):
            raise QbenchError(
                f"backend {self._backend_name} returned bits of shape {np.shape(bits)} where {due} was due"
            )
        return self._observed_bits(np.asarray(bits, np.uint8))

    def _observed_bits(self, bits: Array) -> Array:
        return bits

    def _shifted_zeros(self, rule: ShiftRule, angles: Floats, weights: Floats) -> Floats:
        step = self._bounded_rows(rule.plan)
        return rule.weighted_sums(lambda plan, rows, _: self.measure_zeros(plan, rows), angles, None, weights, step)

    @property
    def _has_own_jacobian(self) -> bool:
        return self.shots is None and type(self).differentiate is not Engine.differentiate

    def _pair_plan(self, plan: Plan) -> Plan:
        if "pairs" not in plan.cache:
            with spared():
                plan.cache["pairs"] = self._plan(plan_probabilities, pair_circuit(plan.circuit), None, None, False)
        paired: Plan = plan.cache["pairs"]
        self._require_room_for(paired)
        return paired

    def _bounded_rows(self, plan: Plan) -> int:
        """The chunk for rows that are made here, which must fit in memory even if the backend takes any number."""
        return min(self.rows_per_chunk(plan), Engine.rows_per_chunk(self, plan))

    def _with_shape(self, result: Any, shape: tuple[int, ...]) -> Floats:
        if (actual := np.shape(result)) != shape:
            raise QbenchError(
                f"backend {type(self).__name__} returned shape {actual} where {shape} was due: "
                "one row for each row of angles, one column for each outcome"
            )
        return np.asarray(result, dtype=np.float64)
