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


def _ziggurat() -> np.ndarray:
    """The widths of 256 layers of equal area under exp(-x), from the bottom up (Marsaglia and Tsang 2000)."""
    tail = 7.69711747013104972
    area = (tail + 1) * math.exp(-tail)
    widths = [tail + 1, tail]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat()
_HEIGHTS = np.exp(-_WIDTHS)


@inlined
def exponential(state: np.ndarray) -> float:
    """A standard exponential draw. All but one in fifty take a multiplication and a comparison."""
    past = 0.0
    while True:
        word = bits(state)
        layer = np.int64(word & np.uint64(255))
        x = (float(np.int64(word >> np.uint64(12))) + 0.5) * 2.0**-52 * _WIDTHS[layer]
        if x < _WIDTHS[layer + 1]:
            return past + x
        if layer == 0:  # The tail is the whole distribution again, further out.
            past += _WIDTHS[1]
        elif _HEIGHTS[layer] + uniform(state) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x):
            return past + x


@inlined
def normal(state: np.ndarray) -> float:
    """A standard normal draw, by the polar method."""
    while True:
        x, y = 2.0 * uniform(state) - 1.0, 2.0 * uniform(state) - 1.0
        radius = x * x + y * y
        if radius < 1.0:
            return x * math.sqrt(-2.0 * math.log(radius) / radius)
