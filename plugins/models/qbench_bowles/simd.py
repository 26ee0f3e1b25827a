"""Sixteen doubles as one numba value, which LLVM splits to fit the processor. Importing this module imports numba.

A vector is named by an array and a place, which counts doubles in memory from its start and is not checked.
"""

from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, models, register_model

from qbench import QbenchError

if numba.config.DISABLE_JIT:
    raise QbenchError("boltzmann, cnn and quanvolutional need numba's compiler; unset NUMBA_DISABLE_JIT")

SIZE = 16

# Nothing allocates, so references to arrays need no counting, and compiling is quicker.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
helper = numba.njit(no_cpython_wrapper=True, **_OPTIONS)


def compiled(function: Any) -> Any:
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # There is nowhere to keep a cache.
        return numba.njit(nogil=True, **_OPTIONS)(function)


_RAW, _INDEX = ir.VectorType(ir.DoubleType(), SIZE), ir.IntType(32)


class _Doubles(types.Type):
    pass


register_model(_Doubles)(lambda manager, kind: models.PrimitiveModel(manager, kind, _RAW))
_VECTOR = _Doubles("QbenchStudyDoubles")


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(start, [values[1]]), _RAW.as_pointer())


@intrinsic
def zeros(_: Any) -> Any:
    return _VECTOR(), lambda *_: _RAW(None)


@intrinsic
def load(_: Any, array: Any, place: Any) -> Any:
    return _VECTOR(array, types.int64), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def store(_: Any, array: Any, place: Any, vector: Any) -> Any:
    def emit(*call: Any) -> None:
        call[1].store(call[3][2], _address(*call), align=8)

    return types.void(array, types.int64, vector), emit


@intrinsic
def minus(_: Any, vector: Any) -> Any:
    return _VECTOR(vector), lambda context, builder, signature, values: builder.fneg(values[0])


@intrinsic
def times_plus(_: Any, factor: Any, vector: Any, addend: Any) -> Any:
    """The factor is a double or a vector."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = values[0]
        if first.type != _RAW:
            first = builder.insert_element(_RAW(None), first, _INDEX(0))
            first = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, SIZE)(None))
        kind = ir.FunctionType(_RAW, [_RAW] * 3)
        fused = get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{SIZE}f64")
        return builder.call(fused, [first, *values[1:]])

    return _VECTOR(factor, vector, addend), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x = values[0]
        while half := x.type.count // 2:
            halves = [ir.VectorType(_INDEX, half)(list(range(i, i + half))) for i in (0, half)]
            x = builder.fadd(*(builder.shuffle_vector(x, x, places) for places in halves))
        return builder.extract_element(x, _INDEX(0))

    return types.float64(vector), emit
