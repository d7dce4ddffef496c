"""Random numbers from an explicit state: xoshiro256++ (Blackman and Vigna) on the array from `seeds.stream`.

NumPy's generators work in numba too, but through a function pointer that cannot be inlined, and that is a
large share of a sampler's step.
"""

import math

import numpy as np

from netform.kernels.jit import inlined


@inlined
def _rotate(word: np.uint64, by: int) -> np.uint64:
    return (word << np.uint64(by)) | (word >> np.uint64(64 - by))


@inlined
def bits(state: np.ndarray) -> np.uint64:
    """64 random bits."""
    a, b, c, d = state[0], state[1], state[2], state[3]
    result = _rotate(a + d, 23) + a
    c ^= a
    d ^= b
    state[0] = a ^ d
    state[1] = b ^ c
    state[2] = c ^ (b << np.uint64(17))
    state[3] = _rotate(d, 45)
    return result


@inlined
def uniform(state: np.ndarray) -> float:
    """A uniform draw from the open interval (0, 1)."""
    return (float(np.int64(bits(state) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def below(state: np.ndarray, count: int) -> int:
    """A uniform draw from 0, ..., count - 1."""
    return int(uniform(state) * count)


@inlined
def exponential(state: np.ndarray) -> float:
    """A standard exponential draw."""
    return -math.log(uniform(state))


@inlined
def normal(state: np.ndarray) -> float:
    """A standard normal draw, by the polar method."""
    while True:
        x, y = 2.0 * uniform(state) - 1.0, 2.0 * uniform(state) - 1.0
        radius = x * x + y * y
        if radius < 1.0:
            return x * math.sqrt(-2.0 * math.log(radius) / radius)
