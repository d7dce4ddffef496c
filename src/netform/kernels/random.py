"""Random numbers from an explicit state: xoshiro256++ (Blackman and Vigna) on the array from `seeds.stream`.

NumPy's generators work in numba too, but through a function pointer that cannot be inlined, and that is a
large share of a sampler's step.
"""

import math

import numpy as np

from netform.kernels.elementary import log
from netform.kernels.jit import inlined

#: 2**64 over the golden ratio, whose multiples spread evenly.
GOLDEN = np.uint64(0x9E3779B97F4A7C15)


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
def _fraction(word: np.uint64) -> float:
    return (float(np.int64(word >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniform(state: np.ndarray) -> float:
    """A uniform draw from the open interval (0, 1)."""
    return _fraction(bits(state))


@inlined
def uniform_at(key: np.uint64, place: int) -> float:
    """The uniform draw at a place in the stream of a `key` from `bits` (SplitMix64, of Steele, Lea and Flood).

    It changes no state, so the turns of a loop do not wait for each other.
    """
    word = key + np.uint64(place) * GOLDEN
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return _fraction(word ^ (word >> np.uint64(31)))


@inlined
def fill_exponential(out: np.ndarray, count: int, state: np.ndarray) -> None:
    """Put standard exponential draws in the first `count` places, a vector register's worth at a time."""
    key = bits(state)
    for place in range(count):
        out[place] = -log(uniform_at(key, place))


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
        x = _fraction(word) * _WIDTHS[layer]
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
