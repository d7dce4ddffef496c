"""Small pieces that several updates use."""

import math
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic

from netform.kernels.jit import Function, inlined
from netform.kernels.random import normal, uniform

#: A slice sampler that has shrunk its interval this often stays where it is.
MOST_SHRINKS = 60

_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def update(function: Function) -> Function:
    """Compile a part of a sweep. It allocates nothing, and only kernels call it."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def reduction(function: Function) -> Function:
    """Like `update`, with leave to reorder sums and products, which vector instructions need."""
    return cast(Function, numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS)(function))


def _keep_small(typing_context: Any) -> Any:
    def mark(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.void(), mark


#: Called first in an update, it has LLVM leave that update's loops rolled up and its body out of its callers.
#: Numba optimises a function anew for every caller above it, so small code compiles much sooner.
keep_small: Any = intrinsic(_keep_small)


@inlined
def whole(number: int) -> int:
    """A constant as an ordinary integer. Numba would compile a callee anew for each constant it is given."""
    return number + 0


@inlined
def accepts(random: np.ndarray, log_ratio: float) -> bool:
    """The Metropolis-Hastings decision. A ratio that is not a number is rejected."""
    return math.log(uniform(random)) < log_ratio


@update
def gamma(random: np.ndarray, shape: float) -> float:
    """A draw from the gamma distribution with scale 1 and a shape of at least 1 (Marsaglia and Tsang)."""
    centre = shape - 1.0 / 3.0
    while True:
        noise = normal(random)
        root = 1.0 + noise / math.sqrt(9.0 * centre)
        cube = root * root * root
        if root > 0.0 and accepts(random, 0.5 * noise * noise + centre * (1.0 - cube + math.log(cube))):
            return centre * cube


@update
def cholesky(matrix: np.ndarray, size: int) -> None:
    """Factor a normal distribution in place.

    The lower triangle of the first `size` rows is its precision, and the next row that times its mean.
    """
    keep_small()
    for row in range(size + 1):
        for column in range(min(row + 1, size)):
            value = matrix[row, column]
            for inner in range(column):
                value -= matrix[row, inner] * matrix[column, inner]
            matrix[row, column] = math.sqrt(value) if row == column else value / matrix[column, column]


@update
def draw_normal(random: np.ndarray, factor: np.ndarray, size: int, free: int, values: np.ndarray) -> float:
    """Draw the first `free` of `size` values given the rest, after `cholesky`. Gives the log-density."""
    keep_small()
    density = 0.0
    for column in range(free - 1, -1, -1):
        noise = normal(random)
        value = factor[size, column] + noise
        for row in range(column + 1, size):
            value -= factor[row, column] * values[row]
        values[column] = value / factor[column, column]
        density += math.log(factor[column, column] / math.sqrt(2.0 * math.pi)) - 0.5 * noise * noise
    return density
