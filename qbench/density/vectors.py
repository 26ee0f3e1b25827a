"""For numba: sixteen doubles as one value, which LLVM splits to fit the processor, and pointers to doubles."""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from qbench.density.tables import WIDTH

Pointer = Any

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
"""Nothing here allocates, so references to arrays need no counting."""
helper = numba.njit(no_cpython_wrapper=True, **OPTIONS)

_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_POINTER = types.CPointer(types.float64)


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("QbenchPauliVector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_VECTOR))


def _vector_at(builder: Any, pointer: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [offset]), _LLVM_VECTOR.as_pointer())


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _LLVM_VECTOR:
        return value
    single = builder.insert_element(_LLVM_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), WIDTH)(None))


@intrinsic
def start_of(_: Any, array: Any) -> Any:
    return _POINTER(
        array
    ), lambda context, builder, __, values: context.make_array(array)(context, builder, *values).data


@intrinsic
def moved(_: Any, pointer: Any, offset: Any) -> Any:
    return _POINTER(pointer, types.int64), lambda _, builder, __, values: builder.gep(values[0], values[1:])


@intrinsic
def zeros(_: Any) -> Any:
    return _VECTOR(), lambda *_: _LLVM_VECTOR(None)


@intrinsic
def load(_: Any, pointer: Any, offset: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_at(builder, *values), align=8)

    return _VECTOR(pointer, types.int64), emit


@intrinsic
def store(_: Any, pointer: Any, offset: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _vector_at(builder, *values[:2]), align=8)

    return types.void(pointer, types.int64, vector), emit


@intrinsic
def plus_product(_: Any, total: Any, factor: Any, vector: Any) -> Any:
    """total + factor * vector. The factor is a number or a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{WIDTH}f64")
        return builder.call(fused, [_spread(builder, values[1]), values[2], values[0]])

    return _VECTOR(total, factor, vector), emit


@intrinsic
def ones(_: Any, bits: Any) -> Any:
    return types.int64(bits), lambda _, builder, __, values: builder.ctpop(*values)
