"""Autograd's reverse mode with less bookkeeping, which on a narrow circuit would cost more than the circuit.

The model's own Python runs at every step, so its branches, random draws and state are never frozen. The saving is
a list in place of a sorted graph, and short rules for the commonest operations. Any other uses autograd's rule.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.core import VJPNode, add_outgrads, primitive_vjps
from autograd.numpy.numpy_boxes import ArrayBox
from autograd.numpy.numpy_wrapper import array_from_args, concatenate_args
from autograd.tracer import Box, Node, notrace_primitives, trace_stack

from qbench.basics.arrays import Floats
from qbench.model.training.rules import RULES, Argnums, eigh_rule

_FLOAT, _OBJECT = np.dtype(np.float64), np.dtype(object)
_new = object.__new__
_JOINING = frozenset([concatenate_args, array_from_args, anp.where])


class Operation(Node):
    """One operation on traced values. `may_hold_constants` tells a backend that some entries need no derivative."""

    __slots__ = ("may_hold_constants", "parents", "slope", "tape", "vjp")
    vjp: Callable[[Any], Any]

    def __init__(self, value: Any, fun: Any, args: Any, kwargs: Any, argnums: Argnums, parents: Any) -> None:
        dtype = getattr(value, "dtype", None)
        if dtype is _FLOAT and not kwargs and (rule := RULES.get(fun)) and rule[0](*args):
            self.vjp = partial(rule[1], argnums, *args)
        elif fun is anp.linalg.eigh and len(args) == 1 and not kwargs and _is_real_array(args[0]):
            self.vjp = partial(eigh_rule, *value)
        elif dtype is _OBJECT:
            raise TypeError("an array of ArrayBox objects")
        elif fun in primitive_vjps:
            self.vjp = primitive_vjps[fun](argnums, value, args, kwargs)
        else:
            raise NotImplementedError(f"VJP of {getattr(fun, '__name__', fun)} not defined")
        first = parents[0]
        self.parents = parents
        self.tape: list[Operation] = first.tape
        self.slope: Any = None
        self.may_hold_constants = first.may_hold_constants or parents[-1].may_hold_constants
        if fun in _JOINING:
            given = len(args) - (2 if fun is array_from_args else 1)
            self.may_hold_constants = len(parents) < given or any(parent.may_hold_constants for parent in parents)
        self.tape.append(self)

    def followed_by(self, value: Floats, vjp: Callable[[Any], Any], boxes: Sequence[Any]) -> "QuickArrayBox":
        """A value that is computed already, from these boxes, of which this operation made one."""
        parents = (self,) if len(boxes) == 1 else [box._node for box in boxes]
        return _recorded(value, boxes[0]._trace, self.tape, parents, vjp, False)


notrace_primitives[Operation] = notrace_primitives[VJPNode]


def _is_real_array(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype is _FLOAT


def _recorded(
    value: Any, trace: int, tape: list[Operation], parents: Sequence[Operation], vjp: Any, may_hold_constants: bool
) -> "QuickArrayBox":
    """A box and its operation, without the calls to their constructors. The weights themselves have no parents."""
    box, node = _new(QuickArrayBox), _new(Operation)
    box._value, box._trace, box._node = value, trace, node
    node.parents, node.vjp, node.tape = parents, vjp, tape
    node.slope, node.may_hold_constants = None, may_hold_constants
    if parents:
        tape.append(node)
    return box


def _operator(fun: Any, reflected: bool = False) -> Callable[[Any, Any], Any]:
    """What autograd's wrapper would do for two arguments, without its search among any number of them."""
    plain, (serves, rule) = fun.fun, RULES[fun]

    def apply(self: Any, other: Any) -> Any:
        if not isinstance(other, Box):
            args, argnums = ((other, self._value), (1,)) if reflected else ((self._value, other), (0,))
            parents: Any = (self._node,)
        elif other._trace == self._trace and not reflected:
            args, argnums, parents = (self._value, other._value), (0, 1), (self._node, other._node)  # type: ignore[assignment]
        else:
            return fun(other, self) if reflected else fun(self, other)
        value = plain(*args)
        if type(value) is np.ndarray and value.dtype is _FLOAT and serves(*args):
            constants = parents[0].may_hold_constants or parents[-1].may_hold_constants
            return _recorded(value, self._trace, parents[0].tape, parents, partial(rule, argnums, *args), constants)
        return QuickArrayBox(value, self._trace, Operation(value, fun, args, {}, argnums, parents))

    return apply


class QuickArrayBox(ArrayBox):
    __slots__ = ()
    __add__, __radd__ = _operator(anp.add), _operator(anp.add, True)
    __sub__, __rsub__ = _operator(anp.subtract), _operator(anp.subtract, True)
    __mul__, __rmul__ = _operator(anp.multiply), _operator(anp.multiply, True)
    __matmul__, __rmatmul__ = _operator(anp.matmul), _operator(anp.matmul, True)
    __truediv__, __pow__ = _operator(anp.true_divide), _operator(anp.power)
    __getitem__ = _operator(ArrayBox.__getitem__)


QuickArrayBox.register(QuickArrayBox)


def value_and_slopes(
    function: Callable[[list[Any]], tuple[Any, Any]], arrays: Sequence[Floats]
) -> tuple[Any, Any, list[Floats | None]]:
    """`function(arrays)` returns an output and weights for it. Returns both, and the weighted sum's derivatives.

    A derivative is None where the output does not depend on that array.
    """
    tape: list[Operation] = []
    trace_stack.top = level = trace_stack.top + 1
    boxes = [_recorded(array, level, tape, (), None, False) for array in arrays]
    try:
        output, weights = function(boxes.copy())
        if not isinstance(output, Box):
            return output, weights, [None] * len(arrays)
        output._node.slope = weights, False
        for node in reversed(tape):
            if node.slope is not None:
                for parent, slope in zip(node.parents, node.vjp(node.slope[0]), strict=False):
                    first = parent.slope is None and type(slope) is np.ndarray
                    parent.slope = (slope, False) if first else add_outgrads(parent.slope, slope)
        return output._value, weights, [box._node.slope and box._node.slope[0] for box in boxes]
    finally:
        trace_stack.top -= 1
        tape.clear()  # Its operations point back at it.
