"""The counts for goodness of fit. A network comes as neighbour lists: `first`, `neighbour` and `state`.

`state` is 1 where the person names the neighbour, 2 where the neighbour names them, and 3 for both.
"""

import numpy as np

from netform.families.potential.kernels.graph import popcount
from netform.kernels.jit import bare_kernel


@bare_kernel
def count_paths(
    first: np.ndarray,
    neighbour: np.ndarray,
    state: np.ndarray,
    place_of: np.ndarray,
    paths: np.ndarray,
    partners: np.ndarray,
) -> None:
    """Walk every path a–b–c. `place_of` is scratch, a cell a person and all -1.

    `paths` counts them by 16 state(a, b) + 4 state(b, c) + state(a, c). `partners` counts, at the place of c
    in a's list, the b with a→b→c.
    """
    for a in range(len(place_of)):
        for place in range(first[a], first[a + 1]):
            place_of[neighbour[place]] = place
        for place in range(first[a], first[a + 1]):
            b = neighbour[place]
            for onward in range(first[b], first[b + 1]):
                shortcut = place_of[neighbour[onward]]
                code = 16 * state[place] + 4 * state[onward]
                if shortcut >= 0:
                    paths[code + state[shortcut]] += 1
                    partners[shortcut] += state[place] & state[onward] & 1
                elif neighbour[onward] != a:
                    paths[code] += 1
        for place in range(first[a], first[a + 1]):
            place_of[neighbour[place]] = -1


@bare_kernel
def count_distances(
    first: np.ndarray, named: np.ndarray, sources: np.ndarray, words: np.ndarray, pairs: np.ndarray
) -> None:
    """Count in `pairs[d]` the people at distance d ≥ 1 from each source, along lists of the people `named`.

    The search is breadth first, from 64 sources at once, a bit each. `words` is scratch, shaped (3, person).
    """
    seen, front, reached = words[0], words[1], words[2]
    for start in range(0, len(sources), 64):
        for person in range(len(seen)):
            seen[person], front[person], reached[person] = 0, 0, 0
        for bit in range(min(64, len(sources) - start)):
            source = sources[start + bit]
            front[source] = np.uint64(1) << np.uint64(bit)
            seen[source] = front[source]
        for distance in range(1, len(seen)):
            for person in range(len(seen)):
                word = front[person]
                if word != 0:
                    for place in range(first[person], first[person + 1]):
                        reached[named[place]] |= word
            found = 0
            for person in range(len(seen)):
                front[person] = reached[person] & ~seen[person]
                seen[person] |= reached[person]
                found += popcount(front[person])  # type: ignore[call-arg]
            if found == 0:
                break
            pairs[distance] += found
