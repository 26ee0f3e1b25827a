"""A call's rows, run a bounded number at a time."""

import math

import numpy as np

from qbench.backend.engine import CHUNK_BYTES, Engine
from qbench.backend.inputs import require_memory
from qbench.backend.plan import Plan
from qbench.basics.arrays import Floats, States


def require_result(rows: int, width: int) -> None:
    if (size := 8 * rows * width) > CHUNK_BYTES:
        require_memory(size, f"the result for {rows} rows", "ask for fewer values, or send fewer rows a call")


def in_chunks(engine: Engine, plan: Plan, angles: Floats, states: States | None, shape: tuple[int, ...]) -> Floats:
    rows, compute = len(angles), engine.measure_parities if plan.parities else engine.measure_frequencies
    if 8 * rows * (width := math.prod(shape)) > CHUNK_BYTES:
        require_result(rows, width)
    step = engine.rows_per_chunk(plan) if rows > 1 else 1
    if 0 < rows <= step:
        return compute(plan, angles, states)
    result = np.empty((rows, *shape))
    for start in range(0, rows, step):
        part = slice(start, start + step)
        result[part] = compute(plan, angles[part], None if states is None else states[part])
    return result
