"""The exponential and the logarithm as plain arithmetic.

A loop that calls the C library's takes one number at a time. One that calls these takes a vector register's
worth, and gives the same bits on every processor. Their relative error is below 1e-14.
"""

import math
from typing import Any

import numpy as np
from numba import types

from netform.kernels.jit import inlined, primitive

# log 2 in two parts, of which the first times any exponent is exact.
_LOG_TWO, _LOG_TWO_REST = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Adding this leaves a number's nearest integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(19, 0, -2))


def _reinterpreted(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@primitive
def _as_word(context: Any, number: Any) -> Any:
    return types.int64(types.float64), _reinterpreted


@primitive
def _as_number(context: Any, word: Any) -> Any:
    return types.float64(types.int64), _reinterpreted


@inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    value = 0.0
    for place in range(len(coefficients)):
        value = value * x + coefficients[place]
    return value


@inlined
def exp(x: float) -> float:
    """For x between -700 and 700."""
    shifted = x * (1 / math.log(2)) + _ROUNDER
    twos = shifted - _ROUNDER
    rest = x - twos * _LOG_TWO - twos * _LOG_TWO_REST
    return _polynomial(_EXP_SERIES, rest) * _as_number((_as_word(shifted) + 1023) << 52)


@inlined
def log(x: float) -> float:
    """For a finite x above 1e-300."""
    twos = (_as_word(x) - _ROOT_HALF) >> 52
    rest = _as_number(_as_word(x) - (twos << 52))
    ratio = (rest - 1.0) / (rest + 1.0)
    return ratio * _polynomial(_ATANH_SERIES, ratio * ratio) + np.int32(twos) * math.log(2)


@inlined
def log1p(x: float) -> float:
    """log(1 + x), precise also for a tiny x ≥ 0."""
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / rounded
