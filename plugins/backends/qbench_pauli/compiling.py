"""How the kernels are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# Kernels allocate nothing, so they need not count references to arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_SOURCES = b"".join(Path(__file__).with_name(f"{name}.py").read_bytes() for name in ("replay", "steps", "strings"))


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls. It is compiled on first use, and kept on disk."""
    # Numba watches only the kernel's own file. This name makes its cache follow those that it calls too.
    function.__qualname__ += "_" + hashlib.sha256(_SOURCES).hexdigest()[:12]
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # There is nowhere to keep it.
        return numba.njit(**_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """A function that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
