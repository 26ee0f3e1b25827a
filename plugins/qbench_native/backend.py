"""The native backend."""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from qbench import Backend, Plan
from qbench_native.lowering import Purpose, lower
from qbench_native.program import LANES, Program
from qbench_native.threads import spread
from qbench_native.variants import arrange

if TYPE_CHECKING:
    from qbench.backend.shift import ShiftRule

Floats = NDArray[np.float64]
States = NDArray[np.complex128]

_NO_STATES = np.empty((0, 0), np.complex128)


class NativeBackend(Backend):
    """A fast state-vector simulator, without noise.

    It runs eight rows at a time in SIMD lanes, on as many threads as NUMBA_NUM_THREADS allows.
    The first use compiles its kernels, which are then kept on disk.
    """

    packages = ("numba",)

    def measure(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        program = _program(plan, "probabilities")
        result = _measured(program, angles, states, len(plan.bases) * program.outcomes)
        return result.reshape(len(angles), len(plan.bases), program.outcomes)

    def measure_parities(self, plan: Plan, angles: Floats, states: States | None) -> Floats:
        if self.shots is not None:
            return super().measure_parities(plan, angles, states)
        return _measured(_program(plan, "parities"), angles, states, len(plan.parities))

    def differentiate(
        self, plan: Plan, angles: Floats, states: States | None, columns: tuple[int, ...]
    ) -> tuple[Floats, Floats]:
        if self.shots is None:
            return _adjoint(_program(plan, "gradients"), angles, states, columns)
        return super().differentiate(plan, angles, states, columns)

    def _shifted_parities(self, rule: "ShiftRule", angles: Floats, states: States | None) -> Floats:
        plan = rule.plan
        program, step = _program(plan, "probabilities"), self.rows_per_chunk(plan) // rule.terms
        # The shortcut needs the lanes for its circuits, and room for all the outcomes of one row.
        if program.rows == 1 or step == 0:
            return super()._shifted_parities(rule, angles, states)
        result = np.empty((len(angles), rule.terms, len(plan.parities)))
        for start in range(0, len(angles), step):
            rows = slice(start, start + step)
            exact = _shifted(rule, program, angles[rows, rule.sources], _part(states, rows))
            result[rows] = plan.parities_from(self._observed(exact)).reshape(result[rows].shape)
        return result

    def memory_needed(self, plan: Plan) -> int:
        # Gradients hold three states at once, and nothing else holds more.
        return int(3 * 16 * 2**plan.circuit.n_qubits)

    def rows_per_chunk(self, plan: Plan) -> int:
        # Exact results go straight into the output, so chunks would only add a copy.
        return sys.maxsize if self.shots is None else super().rows_per_chunk(plan)


def _program(plan: Plan, purpose: Purpose) -> Program:
    key = ("native", purpose)
    program: Program | None = plan.cache.get(key)
    if program is None:
        program = plan.cache[key] = lower(plan, purpose)
    return program


@cache
def _kernel(name: str) -> Callable[..., None]:
    """Importing a kernel's module compiles it, or loads it from the cache."""
    kernel: Callable[..., None] = getattr(import_module(f"qbench_native.kernels.{name}"), name)
    return kernel


def _part(states: States | None, rows: slice) -> States:
    return _NO_STATES if states is None else states[rows]


def _measured(program: Program, angles: Floats, states: States | None, width: int) -> Floats:
    result = np.empty((len(angles), width))
    kernel, copies = _kernel("measure"), 2 if len(program.bases) > 1 else 1

    def work(rows: slice) -> None:
        kernel(program, program.workspace(copies), angles[rows], _part(states, rows), result[rows])

    spread(work, program, len(angles), program.rows, program.cost)
    return result


def _adjoint(
    program: Program, angles: Floats, states: States | None, columns: tuple[int, ...]
) -> tuple[Floats, Floats]:
    parities = len(program.picks)
    values, jacobian = np.zeros((len(angles), parities)), np.zeros((len(angles), parities, len(columns)))
    kernel, wanted = _kernel("adjoint"), np.array(columns, np.int64)

    def work(rows: slice) -> None:
        workspace, places = program.workspace(min(3, 1 + parities)), np.empty(angles.shape[1], np.int64)
        kernel(program, workspace, angles[rows], _part(states, rows), wanted, places, values[rows], jacobian[rows])

    spread(work, program, len(angles), program.rows, program.cost * (1 + 3 * parities))
    return values, jacobian


def _shifted(rule: "ShiftRule", program: Program, angles: Floats, states: States) -> Floats:
    """The exact probabilities of every circuit of the rule, (rows * terms, bases, outcomes)."""
    if "native variants" not in rule.plan.cache:
        rule.plan.cache["native variants"] = arrange(rule, program)
    variants, slots = rule.plan.cache["native variants"]
    kernel, blocks = _kernel("shifts"), -(-len(variants) // LANES)
    result = np.empty((len(angles), 1 + 2 * LANES * blocks, len(program.bases) * program.outcomes))

    def work(rows: slice) -> None:
        kernel(program, program.workspace(5), angles[rows], states[rows], variants, result[rows])

    spread(work, program, len(angles), 1, program.cost * (2 + blocks // 2))
    return result[:, slots].reshape(-1, len(program.bases), program.outcomes)
