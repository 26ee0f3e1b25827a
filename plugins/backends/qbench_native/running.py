"""Running a plan's programs: on the calling thread, with rows on threads, or with all threads on one row."""

from collections.abc import Callable, Hashable
from functools import cache, lru_cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qbench import Plan
from qbench_native import threads
from qbench_native.lowering.lower import Results, lower
from qbench_native.program import PREPARING_STAGES, Program

Floats = NDArray[np.float64]
States = NDArray[np.complex128]
Columns = tuple[int, ...]
Built = TypeVar("Built")

SHARED_AMPLITUDES = 2**20
"""A row whose states have more doubles than this runs in pieces, which threads can share."""
# Each piece of a shared row has its own sums. Their number is fixed, so that of the threads changes no bit.
_PIECES = 16
_PLANS, _PROGRAMS_A_PLAN = 32, 64
_NOTHING = np.empty((0, 0))
_NO_PROGRAMS: dict[Hashable, Any] = {}


def program_for(plan: Plan, results: Results, columns: Columns | None = None, with_sum: bool = False) -> Program:
    key = results, columns, with_sum
    known: Program | None = plan.cache.get("native", _NO_PROGRAMS).get(key)  # A training step comes here twice.
    return known or kept(plan, key, partial(lower, plan, *key))


def kept(plan: Plan, key: Hashable, build: Callable[[], Built]) -> Built:
    """What was built under this key for an equal plan, if anything: each fit of a sweep has a backend of its own."""
    if (programs := plan.cache.get("native")) is None:
        content = plan.circuit.key, plan.qubits, tuple(basis.key for basis in plan.bases), plan.parities
        programs = plan.cache["native"] = _programs_of((content, plan.has_states))
    built: Built | None = programs.get(key)
    if built is None:
        if len(programs) >= _PROGRAMS_A_PLAN:
            programs.clear()
        built = programs[key] = build()
    return built


@lru_cache(maxsize=_PLANS)
def _programs_of(content: Hashable) -> dict[Hashable, Any]:
    return {}


def run(
    program: Program,
    angles: Floats,
    states: States | None = None,
    weights: Floats = _NOTHING,
    result: Floats | None = None,
) -> Floats:
    """Adds the program's results to (rows, width) zeros, or to `result`. The kernel checks no type and no shape."""
    _, _, _, block, width, coefficients, amplitudes, cost = program
    rows, parts = len(angles), _NOTHING if states is None else states.view(np.float64)
    if result is None:
        result = np.zeros((rows, width))
    if not (rows and width):
        return result
    if amplitudes <= SHARED_AMPLITUDES and rows * cost < threads.SMALLEST_PIECE * block:
        _run_rows(program, angles, parts, weights, result)
        return result
    matrices, thread_bytes = (angles, parts, weights, result), 8 * (coefficients + amplitudes)
    work: Callable[..., None]
    if amplitudes <= SHARED_AMPLITUDES:
        work = _run_rows
    elif threads.each_has_rows(rows, thread_bytes):
        work = partial(_run_in_pieces, n_threads=1)
    else:
        _run_in_pieces(program, *matrices, n_threads=threads.thread_limit())
        return result
    threads.spread(lambda some: work(program, *(m[some] for m in matrices)), rows, block, cost, thread_bytes)
    return result


def _run_rows(program: Program, angles: Floats, states: Floats, weights: Floats, result: Floats) -> None:
    code, constants, tiles, block, _, coefficients, amplitudes, _ = program
    cells, state = np.empty(coefficients), np.empty(amplitudes)
    _kernel()(code, constants, cells, state, angles, states, weights, result, block, 0, len(tiles), 0, 1)


def _run_in_pieces(program: Program, *matrices: Floats, n_threads: int) -> None:
    """Row after row, with each stage's tiles shared among so many threads."""
    cells, state = np.empty((_PIECES, program.coefficients)), np.empty(program.amplitudes)
    last = len(program.tiles) - 1

    def work(row: int, first: int, stages: int, pieces: int, piece: int) -> None:
        own, share = (matrix[row : row + 1] for matrix in matrices), (piece % pieces, pieces)
        _kernel()(program.code, program.constants, cells[piece], state, *own, program.rows, first, stages, *share)

    for row in range(len(matrices[0])):
        for piece in range(_PIECES):
            work(row, 0, PREPARING_STAGES, 1, piece)
        for stage in range(PREPARING_STAGES, last):
            pieces = min(_PIECES, program.tiles[stage])
            threads.share(partial(work, row, stage, 1, pieces), range(pieces), n_threads)
        for piece in range(_PIECES):
            work(row, last, 1, 1, piece)


@cache
def _kernel() -> Callable[..., None]:
    """Importing the kernel compiles it, or loads it from the cache."""
    from qbench_native.kernels.interpreter import interpret

    return interpret
