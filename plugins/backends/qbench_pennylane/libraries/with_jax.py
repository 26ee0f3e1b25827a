"""JAX. Under `jit` and `vmap` the backend is a callback that takes one matrix of angles, mapped axes as more rows."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from qbench_pennylane.calls import Call, Mask
from qbench_pennylane.errors import Unsupported

_WAITING_PASSES = 64


def answer(call: Call) -> Any:
    parts, states = ([_array(each) for each in given] for given in (call.parts, call.states))
    shapes = [jax.ShapeDtypeStruct(part.shape, part.dtype) for part in parts]
    passes = _Passes(call)
    call.parts, call.states = [], []  # A compiled function keeps the call, and must keep no tracer.

    def inputs(parts: list[Any], states: list[Any]) -> tuple[Any, Any]:
        xp = jnp if _any_tracer(parts + states) else np
        return call.angles(xp, list(map(xp.asarray, parts))), call.input_states(xp, list(map(xp.asarray, states)))

    @jax.custom_vjp
    def measured(parts: list[Any], states: list[Any]) -> Any:
        return _on_host(partial(passes.forward, ()), call.width, *inputs(parts, states))

    def forward(parts: list[Any], states: list[Any]) -> tuple[Any, Any]:
        if any(state.perturbed for state in states):
            raise Unsupported(
                "differentiating amplitudes from outside jax.jit",
                "put jit around grad, or prepare them with qml.MottonenStatePreparation",
            )
        trained = call.trained([part.perturbed for part in parts])
        given = inputs([part.value for part in parts], [state.value for state in states])
        return _on_host(partial(passes.forward, trained), call.width, *given), (_Trained(trained), given)

    def backward(kept: Any, slopes: Any) -> tuple[Any, None]:
        if isinstance(slopes, jax.custom_derivatives.SymbolicZero):
            return None, None
        trained, given = kept[0].mask, kept[1]
        width = sum(width for width, moves in zip(call.structure.widths, trained, strict=True) if moves)
        gradient = _on_host(partial(passes.backward, trained), width, *given, slopes)
        shares = call.shared_out(gradient if _any_tracer([gradient]) else np.asarray(gradient), trained, shapes)
        return [_like(share, shape) for share, shape in zip(shares, shapes, strict=True)], None

    measured.defvjp(forward, backward, symbolic_zeros=True)
    return measured(parts, states)


@jax.tree_util.register_static
class _Trained:
    def __init__(self, mask: Mask) -> None:
        self.mask = mask


class _Passes:
    """Only arrays can go from JAX's forward pass to its backward one, so the way back waits here, by its angles."""

    def __init__(self, call: Call) -> None:
        self.call = call
        self.waiting: dict[Any, Callable[[Any], Any]] = {}

    def forward(self, trained: Mask, angles: Any, states: Any) -> Any:
        values, pull_back = self.call.run(angles, states, trained)
        if any(trained):
            if len(self.waiting) >= _WAITING_PASSES:
                self.waiting.pop(next(iter(self.waiting)))
            self.waiting[_key(trained, angles, states)] = pull_back
        return values

    def backward(self, trained: Mask, angles: Any, states: Any, slopes: Any) -> Any:
        pull_back = self.waiting.pop(_key(trained, angles, states), None)
        return (pull_back or self.call.run(angles, states, trained)[1])(slopes)


def _key(trained: Mask, angles: Any, states: Any) -> Any:
    return trained, angles.tobytes(), None if states is None else states.tobytes()


def _on_host(compute: Callable[..., Any], width: int, angles: Any, *others: Any) -> Any:
    dtype = jnp.result_type(float)

    def flattened(*arrays: Any) -> Any:
        rows = arrays[0].shape[:-1]
        matrices = (None if a is None else np.asarray(a).reshape(math.prod(rows), a.shape[-1]) for a in arrays)
        return compute(*matrices).reshape(*rows, width).astype(dtype)

    if not _any_tracer([angles, *others]):
        return jnp.asarray(flattened(angles, *others))
    result = jax.ShapeDtypeStruct((len(angles), width), dtype)
    return jax.pure_callback(flattened, result, angles, *others, vmap_method="broadcast_all")


def _array(given: Any) -> Any:
    return given if isinstance(given, jax.Array) else np.asarray(given)


def _like(share: Any, shape: Any) -> Any:
    if share is None or not jnp.issubdtype(shape.dtype, jnp.floating):
        return None
    return jnp.asarray(share, jax.dtypes.canonicalize_dtype(shape.dtype))


def _any_tracer(arrays: list[Any]) -> bool:
    return any(isinstance(array, jax.core.Tracer) for array in arrays)
