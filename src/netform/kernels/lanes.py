"""Sixteen integers handled as one value, in the processor's vector registers.

Numba vectorises a loop only behind run-time checks that cost more than sixteen additions. `Lanes` supports
`+`, `-` and `*`, with each other and with an integer factor, on any processor that LLVM knows.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from netform.kernels.jit import INLINE, primitive

WIDTH = 16
#: The doubles that `add_scaled` takes at once.
DOUBLES = 8
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


Lanes = _LanesType()


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _INTEGERS)


def aligned_zeros(rows: int, columns: int, kind: type = np.int32) -> np.ndarray:
    """A matrix of zeros that starts on a cache line, so that no lanes straddle two."""
    cells: np.ndarray = np.zeros(rows * columns + 64, kind)
    start = -cells.ctypes.data % 64 // cells.itemsize
    return cells[start : start + rows * columns].reshape(rows, columns)


def _address(
    context: Any, builder: Any, signature: Any, args: Any, start: int = 0, width: int = WIDTH
) -> tuple[Any, Any]:
    """The address of matrix[row, first] for the three arguments from `start` on, and the type of the vector there."""
    kind = signature.args[start]
    matrix = context.make_array(kind)(context, builder, args[start])
    index = [context.cast(builder, args[k], signature.args[k], types.intp) for k in (start + 1, start + 2)]
    vector = ir.VectorType(context.get_data_type(kind.dtype), width)
    pointer = cgutils.get_item_pointer(context, builder, kind, matrix, index)
    return builder.bitcast(pointer, vector.as_pointer()), vector


@primitive
def load(context: Any, matrix: Any, row: Any, first: Any) -> Any:
    """matrix[row, first : first + WIDTH], of 8-bit or 32-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, signature, args)
        return builder.sext(builder.load(pointer, align=1, typ=vector), _INTEGERS)

    return Lanes(matrix, row, first), generate


@primitive
def add_to(context: Any, matrix: Any, row: Any, first: Any, lanes: Any) -> Any:
    """matrix[row, first : first + WIDTH] += lanes, for 32-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, signature, args)
        builder.store(builder.add(builder.load(pointer, align=4, typ=vector), args[3]), pointer, align=4)
        return context.get_dummy_value()

    return types.void(matrix, row, first, lanes), generate


@primitive
def prefetch(context: Any, array: Any, row: Any) -> Any:
    """Start to bring the beginning of array[row] into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind, zero = signature.args[0], context.get_constant(types.intp, 0)
        index = [context.cast(builder, args[1], signature.args[1], types.intp)] + [zero] * (kind.ndim - 1)
        pointer = cgutils.get_item_pointer(
            context, builder, kind, context.make_array(kind)(context, builder, args[0]), index
        )
        pointer, flag = builder.bitcast(pointer, cgutils.voidptr_t), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, flag, flag, flag])
        # To be read, kept in every level of the cache, and data.
        builder.call(
            cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"),
            [pointer, flag(0), flag(3), flag(1)],
        )
        return context.get_dummy_value()

    return types.void(array, row), generate


def _pick(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places)
    )


def _spread(builder: Any, number: Any, vector: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, None), number, ir.IntType(32)(0))
    return _pick(builder, first, [0] * vector.count)


@primitive
def matches(context: Any, matrix: Any, row: Any, first: Any, value: Any) -> Any:
    """A bit for each of matrix[row, first : first + WIDTH] that equals `value`, for 32-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, signature, args)
        wanted = _spread(builder, context.cast(builder, args[3], signature.args[3], types.int32), vector)
        equal = builder.icmp_unsigned("==", builder.load(pointer, align=4, typ=vector), wanted)
        return builder.zext(builder.bitcast(equal, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(matrix, row, first, value), generate


@primitive
def add_scaled(
    context: Any, target: Any, to: Any, first: Any, source: Any, row: Any, start: Any, by: Any
) -> Any:
    """target[to, first : first + DOUBLES] += by * source[row, start : start + DOUBLES], for doubles."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        (total, vector), (part, _) = (_address(context, builder, signature, args, k, DOUBLES) for k in (0, 3))
        scaled = builder.fmul(builder.load(part, align=8, typ=vector), _spread(builder, args[6], vector))
        builder.store(builder.fadd(builder.load(total, align=8, typ=vector), scaled), total, align=8)
        return context.get_dummy_value()

    return types.void(target, to, first, source, row, start, types.float64), generate


@primitive
def dot(context: Any, matrix: Any, row: Any, first: Any, lanes: Any) -> Any:
    """matrix[row, first : first + WIDTH] · lanes, for doubles. The order of the sum is fixed."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, vector = _address(context, builder, signature, args)
        terms = builder.fmul(builder.load(pointer, align=8, typ=vector), builder.sitofp(args[3], vector))
        for half in (8, 4, 2, 1):
            terms = builder.fadd(*(_pick(builder, terms, list(range(k, k + half))) for k in (0, half)))
        return builder.extract_element(terms, ir.IntType(32)(0))

    return types.float64(matrix, row, first, lanes), generate


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @primitive
    def apply(context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            first = args[0]
            if signature.args[0] != Lanes:
                first = _spread(
                    builder, context.cast(builder, first, signature.args[0], types.int32), _INTEGERS
                )
            return getattr(builder, instruction)(first, args[1])

        return Lanes(left, right), generate

    @overload(operation, jit_options=INLINE)
    def typed(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's bare signature.
        if right == Lanes and (left == Lanes or isinstance(left, types.Integer)):
            return lambda left, right: apply(left, right)
        return None


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")
