"""The tensor network backend."""

from dataclasses import replace
from typing import TypeVar

from qbench import Backend, Plan
from qbench_tensor.gates import Floats, Tensor
from qbench_tensor.paths import cotengra
from qbench_tensor.simulation import Measurement, Overlaps

Prepared = TypeVar("Prepared", Measurement, Overlaps)


class TensorBackend(Backend):
    """Exact tensor network contraction: wide trees and shallow lattices, without noise."""

    packages = ("cotengra",)
    simulates_wide = True

    def __post_init__(self) -> None:
        super().__post_init__()
        cotengra()

    @property
    def noise_on_gates(self) -> bool:
        return False

    @property
    def differentiates_in_one_pass(self) -> bool:
        return True

    def memory_needed(self, plan: Plan) -> int:
        return 0  # It is known with the path, and checked then.

    def plan_cost(self, plan: Plan) -> float:
        # Paths take too long to find to compare them. Splitting pays because cones of one shape share a batch.
        return (len(plan.circuit) + 1) * (len(plan.parities) or len(plan.bases))

    def measure(self, plan: Plan, angles: Floats, states: Tensor | None) -> Floats:
        return (
            _prepared(Measurement, plan, outcomes=True).values(angles, states).reshape(len(angles), len(plan.bases), -1)
        )

    def measure_parities(self, plan: Plan, angles: Floats, states: Tensor | None) -> Floats:
        return _prepared(Measurement, plan).values(angles, states)

    def differentiate(
        self, plan: Plan, angles: Floats, states: Tensor | None, columns: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        return _prepared(Measurement, plan).jacobian(angles, states, columns)

    def weighted_gradient(
        self, plan: Plan, angles: Floats, states: Tensor | None, columns: tuple[int, ...], weights: Floats
    ) -> Floats:
        return _prepared(Measurement, plan).weighted_gradient(angles, states, columns, weights.reshape(len(angles), -1))

    def measure_overlaps(self, plan: Plan, a: Floats, b: Floats | None) -> Floats:
        return _prepared(Overlaps, plan).values(a, b)

    def overlap_gradient(
        self,
        plan: Plan,
        a: Floats,
        b: Floats | None,
        columns_a: tuple[int, ...],
        columns_b: tuple[int, ...],
        weights: Floats,
    ) -> tuple[Floats, Floats | None]:
        overlaps = _prepared(Overlaps, plan)
        if b is None:
            return overlaps.gradient(a, a, columns_a, weights + weights.T), None
        return overlaps.gradient(a, b, columns_a, weights), overlaps.gradient(b, a, columns_b, weights.T)


def _prepared(kind: type[Prepared], plan: Plan, outcomes: bool = False) -> Prepared:
    if (key := (kind, outcomes and bool(plan.parities))) not in plan.cache:
        plan.cache[key] = kind(replace(plan, parities=()) if outcomes else plan)
    found: Prepared = plan.cache[key]
    return found
