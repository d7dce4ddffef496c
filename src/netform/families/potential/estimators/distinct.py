"""Counting equal rows as they stream past."""

import numpy as np

from netform.kernels.jit import bare_kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@bare_kernel
def count_rows(
    words: np.ndarray,
    linked: np.ndarray,
    weights: np.ndarray,
    slots: np.ndarray,
    kept: np.ndarray,
    counts: np.ndarray,
    used: int,
) -> int:
    """Add the rows of `words` to the `used` distinct rows of `kept`. Return their new number, or -1 if it is full.

    `counts[row, 1]` sums the weights of a row's linked occurrences, and `counts[row, 0]` of the others. `slots` is a
    hash table of positions in `kept`, with -1 where vacant, and its length is a power of two beyond that of `kept`.
    """
    mask, width = len(slots) - 1, words.shape[1]
    for row in range(len(words)):
        digest = np.uint64(0)
        for column in range(width):
            word = words[row, column]
            digest = (digest ^ word ^ (word >> np.uint64(40))) * _GOLDEN
        slot = np.int64(digest >> np.uint64(32)) & mask
        while slots[slot] >= 0:
            difference = np.uint64(0)
            for column in range(width):
                difference |= kept[slots[slot], column] ^ words[row, column]
            if difference == 0:
                break
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            if used == len(kept):
                return -1
            for column in range(width):
                kept[used, column] = words[row, column]
            slots[slot] = used
            used += 1
        counts[slots[slot], linked[row]] += weights[row]
    return used
