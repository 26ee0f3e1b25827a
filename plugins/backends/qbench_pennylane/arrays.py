"""Arrays of NumPy, autograd, PyTorch and JAX, told apart without importing those libraries."""

import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from autograd.tracer import Box, getval


def library_of(arrays: Iterable[Any]) -> str:
    """`torch`, `jax`, or else `autograd`, which serves plain NumPy too."""
    kinds = set(map(type, arrays))
    if (torch := sys.modules.get("torch")) and any(issubclass(kind, torch.Tensor) for kind in kinds):
        return "torch"
    return "jax" if any(kind.__module__.startswith("jax") for kind in kinds) else "autograd"


def is_traced(array: Any) -> bool:
    """Whether its library is following it, to differentiate or to compile."""
    if isinstance(array, np.ndarray | np.generic | float | int | complex):
        return False
    if (torch := sys.modules.get("torch")) and isinstance(array, torch.Tensor):
        if array.requires_grad and torch.is_grad_enabled():
            return True
        return torch.autograd.forward_ad.unpack_dual(array).tangent is not None
    return isinstance(array, Box) or bool((jax := sys.modules.get("jax")) and isinstance(array, jax.core.Tracer))


def is_differentiated(array: Any) -> bool:
    """As `is_traced`, but not if JAX only compiles or maps. A derivative taken outside `jit` cannot be seen inside."""
    if library_of([array]) != "jax":
        return is_traced(array)
    while type(array).__name__ == "BatchTracer":
        array = array.val
    return is_traced(array) and hasattr(array, "primal")


def is_leaf(array: Any) -> bool:
    """Whether the array is itself what autograd or PyTorch differentiates by."""
    if isinstance(array, Box):
        return not array._node.parents
    return library_of([array]) == "torch" and array.is_leaf and array.requires_grad and is_traced(array)


def numbers_of(array: Any) -> Any:
    """As `plain`, or None while JAX traces it."""
    return None if library_of([array]) == "jax" and is_traced(array) else plain(array)


def plain(array: Any) -> Any:
    """The numbers alone, as a NumPy array."""
    array = getval(array)
    return array.numpy(force=True) if hasattr(array, "detach") else np.asarray(array)


def as_complex(array: Any) -> Any:
    if not is_traced(array):
        return plain(array).astype(complex)
    return array.cdouble() if library_of([array]) == "torch" else array * (1 + 0j)


def times(array: Any, constant: Any) -> Any:
    """The matrix product of any library's array with one of NumPy's."""
    return array @ (array.resolve_conj().new_tensor(constant) if library_of([array]) == "torch" else constant)
