"""Compiled on import, and then kept on disk: the loop that takes each row along a route."""

import hashlib
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core import event

from qbench.density.passes import backward, by_angles, by_matrix, forward, from_amplitudes, multiply_factors
from qbench.density.routes import ADD, FORWARD, NONE, REPORT, SEED, START
from qbench.density.tables import ENTRY, FACTOR, MATRIX, PASS
from qbench.density.vectors import OPTIONS, moved, start_of
from qbench.errors import QbenchError


def _run(
    passes: Any,
    constants: Any,
    factors: Any,
    entries: Any,
    addresses: Any,
    route: Any,
    memory: Any,
    scratch_size: int,
    stride: int,
    angles: Any,
    states: Any,
    outcomes: Any,
    gradient: Any,
) -> None:
    """`outcomes` receives the probabilities or, on the route to a gradient, holds their weights."""
    scratch = moved(start_of(memory), -(numba.int64(memory.ctypes.data) // 8) % 8)
    chain, slots = moved(scratch, 2 * MATRIX), moved(scratch, scratch_size)
    for row in range(len(angles)):
        for move in range(len(route)):
            kind, subject = route[move, 0], route[move, 1]
            source, target = moved(slots, route[move, 2] * stride), moved(slots, route[move, 3] * stride)
            other = moved(slots, route[move, 4] * stride)
            if kind == START:
                target[0] = 1.0
                if len(states):
                    from_amplitudes(states[row], target, other)
            elif kind == REPORT:
                for outcome in range(len(addresses)):
                    outcomes[row, subject, outcome] = source[addresses[outcome]]
            elif kind == SEED:
                for outcome in range(len(addresses)):
                    target[addresses[outcome]] = outcomes[row, subject, outcome]
            elif kind == ADD:
                for address in range(subject):
                    target[address] += source[address]
            else:
                each, constant = passes[subject], moved(start_of(constants), MATRIX * subject)
                matrix = multiply_factors(each, factors, entries, angles[row], constant, chain)
                if kind == FORWARD:
                    forward(each, matrix, source, target)
                    continue
                if route[move, 3] != NONE:
                    backward(each, matrix, source, target, scratch)
                if each.stop > each.start:
                    by_matrix(each, source, other, scratch)
                    by_angles(each, factors, entries, angles[row], matrix, scratch, gradient[row])


class _Announcer(event.Listener):
    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func is _run:
            with suppress(AttributeError, OSError, ValueError):  # There is no stderr, or it is closed.
                sys.stderr.write("qbench: compiling the simulator of noise for this processor (a few seconds)\n")

    def on_end(self, compiling: Any) -> None:
        pass


def _compiled() -> Any:
    if numba.config.DISABLE_JIT:
        raise QbenchError("simulating noise needs numba's compiler; unset NUMBA_DISABLE_JIT, or use backend=aer")
    # Numba would notice changes to this file only. Under this name its cache follows the whole folder.
    sources = b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py"))))
    _run.__qualname__ += hashlib.sha256(sources).hexdigest()[:12]
    passes, factors, entries = (numba.from_dtype(record)[::1] for record in (PASS, FACTOR, ENTRY))
    real, whole = types.float64, types.int64
    tables = (passes, real[:, :, ::1], factors, entries, whole[::1], whole[:, ::1])
    inputs = (types.Array(kind, 2, "A", readonly=True) for kind in (real, types.complex128))
    signature = types.void(*tables, real[::1], whole, whole, *inputs, real[:, :, ::1], real[:, ::1])
    with event.install_listener("numba:compile", _Announcer()):
        try:
            return numba.njit(signature, cache=True, nogil=True, **OPTIONS)(_run)
        except (RuntimeError, OSError):  # No folder can hold the cache.
            return numba.njit(signature, nogil=True, **OPTIONS)(_run)


run = _compiled()
