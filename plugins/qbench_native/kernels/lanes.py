"""A numba type for eight doubles in one SIMD value, and pointers to such cells.

Spelling the vectors out leaves nothing to the auto-vectoriser, and gives every lane the very same
arithmetic: a row's result cannot depend on its place in a batch. LLVM splits them to fit the processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from qbench_native.program import LANES

Lanes = Any
Cells = Any  # a pointer to Lanes, to index or to add to

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("QbenchLanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType()
_CELLS = types.CPointer(_LANES)


def _define(operation: Any, operands: tuple[Any, ...], result: Any, emit: Callable[..., Any]) -> None:
    def unary(a: Any) -> Any:
        return result if (a,) == operands else None

    def binary(a: Any, b: Any) -> Any:
        return result if (a, types.unliteral(b)) == operands else None

    type_callable(operation)(lambda _: unary if len(operands) == 1 else binary)
    lower_builtin(operation, *operands)(lambda _, builder, __, values: emit(builder, *values))


def _call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, values)


def _shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INT32, LANES), order))


_define(operator.add, (_LANES, _LANES), _LANES, ir.IRBuilder.fadd)
_define(operator.sub, (_LANES, _LANES), _LANES, ir.IRBuilder.fsub)
_define(operator.mul, (_LANES, _LANES), _LANES, ir.IRBuilder.fmul)
_define(operator.neg, (_LANES,), _LANES, ir.IRBuilder.fneg)
_define(abs, (_LANES,), _LANES, lambda builder, x: _call(builder, "fabs", x))
_define(round, (_LANES,), _LANES, lambda builder, x: _call(builder, "rint", x))
_define(operator.add, (_CELLS, types.int64), _CELLS, lambda builder, cells, n: builder.gep(cells, [n]))


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), values[0], _INT32(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _LANES(types.float64), emit


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    return _LANES(a, b, c), lambda context, builder, signature, values: _call(builder, "fmuladd", *values)


@intrinsic
def any_above(_: Any, x: Any, limit: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_ordered(">", *values), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(x, limit), emit


@intrinsic(prefer_literal=True)
def transposed(_: Any, low: Any, high: Any, bit: Any) -> Any:
    """The two cells, with a constant bit of the lane number traded for the choice between them."""
    mask = bit.literal_value

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sources = [lane & ~mask | (LANES if lane & mask else 0) for lane in range(LANES)]
        pair = [_shuffle(builder, values[0], values[1], [i | side for i in sources]) for side in (0, mask)]
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(_LANES, 2)(low, high, bit), emit


@intrinsic
def aligned_cells(_: Any, array: Any) -> Any:
    """The first whole cell of an array of doubles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.ptrtoint(context.make_array(array)(context, builder, values[0]).data, _INT64)
        rounded = builder.and_(builder.add(address, _INT64(8 * LANES - 1)), _INT64(-8 * LANES))
        return builder.inttoptr(rounded, context.get_value_type(_CELLS))

    return _CELLS(array), emit


@intrinsic
def doubles(_: Any, cells: Any) -> Any:
    """The same memory, to index by address."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(cells), emit


@intrinsic
def bit_count(_: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])
