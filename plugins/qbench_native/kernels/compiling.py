"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from qbench import QbenchError
from qbench_native.program import BASIS, FACTOR, OPERATION, PICK, Program

if numba.config.DISABLE_JIT:
    raise QbenchError("backend 'native' needs numba's compiler; unset NUMBA_DISABLE_JIT, or use backend=aer")

# Kernels allocate nothing, so they need not count references to arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Any, **options: bool) -> Any:
    """A function for kernels to call."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    # Left alone, numba would compile it again for each constant that it is called with.
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: resolve(tuple(map(types.unliteral, kinds)), named)
    return dispatcher


def inlined(function: Any) -> Any:
    return helper(function, forceinline=True)


def table(record: Any) -> Any:
    return numba.from_dtype(record)[::1]


_TABLES = [table(record) for record in (OPERATION, FACTOR, BASIS, PICK)]
_PROGRAM = types.NamedTuple(_TABLES + [types.int64] * (len(Program._fields) - len(_TABLES)), Program)
_INPUTS = [types.Array(kind, 2, "A", readonly=True) for kind in (types.float64, types.complex128)]


def kernel(*more: Any) -> Callable[[Any], Callable[..., None]]:
    """Compile a function of a program, a workspace, angles, states and arguments of these further types.

    The result skips numba's dispatch, which would cost more than a small circuit: it checks no types.
    """

    def compiled(function: Any) -> Callable[..., None]:
        # Numba watches only the kernel's own file. This name makes its cache follow the others too.
        function.__qualname__ += "_" + _source_digest()
        signature = types.void(_PROGRAM, types.float64[::1], *_INPUTS, *more)
        entry_point: Callable[..., None]
        with _light_optimisation():
            try:
                entry_point = numba.njit(cache=True, nogil=True, **_OPTIONS)(function).compile(signature)
            except (RuntimeError, OSError):  # There is nowhere to keep a cache, or the disk is full.
                entry_point = numba.njit(nogil=True, **_OPTIONS)(function).compile(signature)
        return entry_point

    return compiled


@contextmanager
def _light_optimisation() -> Iterator[None]:
    """Unrolling and auto-vectorising add nothing to explicit vectors, and double the time to compile."""
    config = numba.config
    with global_compiler_lock:
        before = config.OPT, config.LOOP_VECTORIZE
        config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(2), 0
        try:
            yield
        finally:
            config.OPT, config.LOOP_VECTORIZE = before


def _source_digest() -> str:
    folder = Path(__file__).parent
    sources = [folder.parent / "program.py", *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]
