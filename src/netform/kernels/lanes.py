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
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


Lanes = _LanesType()


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _INTEGERS)


def aligned_zeros(rows: int, columns: int) -> np.ndarray:
    """A matrix of 32-bit zeros that starts on a cache line, so that no lanes straddle two."""
    cells = np.zeros(rows * columns + WIDTH, np.int32)
    start = -cells.ctypes.data % 64 // 4
    return cells[start : start + rows * columns].reshape(rows, columns)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """The address of matrix[row, first] for the first three arguments, and the type of the vector there."""
    kind = signature.args[0]
    matrix = context.make_array(kind)(context, builder, args[0])
    index = [context.cast(builder, args[k], signature.args[k], types.intp) for k in (1, 2)]
    vector = ir.VectorType(context.get_data_type(kind.dtype), WIDTH)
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


def _pick(builder: Any, vector: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places)
    )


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
                number = context.cast(builder, first, signature.args[0], types.int32)
                first = builder.insert_element(ir.Constant(_INTEGERS, None), number, ir.IntType(32)(0))
                first = _pick(builder, first, [0] * WIDTH)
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
