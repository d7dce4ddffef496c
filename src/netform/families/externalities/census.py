"""The exact census of tetrads, by counting formulas."""

from functools import cache
from math import comb

import numpy as np

from netform.data.network import Network
from netform.families.externalities.games import TETRAD_PAIRS, pair_game, tetrad_game, wiring_of
from netform.kernels.jit import kernel

_PAIRS = tuple(np.transpose(TETRAD_PAIRS))


def adjacency_of(network: Network) -> np.ndarray:
    """The network as a matrix of truth values."""
    matrix = np.zeros((network.size, network.size), bool)
    matrix[network.edges[:, 0], network.edges[:, 1]] = True
    return matrix if network.directed else matrix | matrix.T


@kernel
def _count_closed(
    adjacency: np.ndarray, starts: np.ndarray, friends: np.ndarray, work: np.ndarray, totals: np.ndarray
) -> None:
    """Add to `totals` the triangles (three times), cycles (twice), tails (twice), chordal cycles and cliques."""
    shared, later = work[0], work[1]
    for i in range(len(adjacency)):
        for at in range(starts[i], starts[i + 1]):
            j = friends[at]
            found = 0
            for other in range(starts[j], starts[j + 1]):
                k = friends[other]
                shared[k] += 1
                if i < j < k and adjacency[i, k]:
                    for before in range(found):
                        totals[4] += adjacency[k, later[before]]
                    later[found] = k
                    found += 1
        for j in range(len(adjacency)):
            count, shared[j] = shared[j], 0
            if j > i:
                totals[1] += count * (count - 1) // 2
                if adjacency[i, j]:
                    totals[0] += count
                    totals[2] += count * (starts[i + 1] - starts[i] + starts[j + 1] - starts[j] - 4)
                    totals[3] += count * (count - 1) // 2


@cache
def _from_copies() -> np.ndarray:
    """The matrix that turns counts of copies, which may have further links, into counts of classes."""
    game = tetrad_game()
    parts = np.arange(64)
    inside = [np.bincount(game.class_of[parts & model == parts], minlength=11) for model in game.models]
    return np.rint(np.linalg.inv(np.transpose(inside))).astype(int).astype(object)


def tetrad_census(adjacency: np.ndarray) -> np.ndarray:
    """The number of tetrads in each class of `TETRAD_CLASSES`, for an undirected network."""
    size = len(adjacency)
    if size < 4:
        return np.zeros(11, np.int64)
    if size == 4:
        return np.bincount([tetrad_game().class_of[wiring_of(adjacency[_PAIRS])]], minlength=11)
    if np.count_nonzero(adjacency) > size * (size - 1) // 2:
        game = tetrad_game()
        return tetrad_census(~adjacency & ~np.eye(size, dtype=bool))[game.class_of[63 - game.models]]
    people, friends = np.divmod(np.flatnonzero(adjacency), size)
    degrees = np.bincount(people, minlength=size)
    totals = np.zeros(5, np.int64)
    starts = np.append(0, degrees.cumsum())
    _count_closed(np.ascontiguousarray(adjacency), starts, friends, np.zeros((2, size), np.int64), totals)
    triangles, cycles, tailed, chordal, cliques = (totals // [3, 2, 2, 1, 1]).tolist()
    links = len(friends) // 2
    two_stars = int(degrees @ (degrees - 1)) // 2
    copies = [
        comb(size, 4),
        links * comb(size - 2, 2),
        comb(links, 2) - two_stars,
        two_stars * (size - 3),
        triangles * (size - 3),
        int((degrees[people] - 1) @ (degrees[friends] - 1)) // 2 - 3 * triangles,
        int((degrees * (degrees - 1)) @ (degrees - 2)) // 6,
        cycles,
        tailed,
        chordal,
        cliques,
    ]
    return (_from_copies() @ np.array(copies, object)).astype(np.int64)


def pair_census(adjacency: np.ndarray) -> np.ndarray:
    """The number of empty, one-way and mutual pairs of a directed network."""
    mutual = np.count_nonzero(adjacency & adjacency.T) // 2
    one_way = np.count_nonzero(adjacency) - 2 * mutual
    return np.array([comb(len(adjacency), 2) - one_way - mutual, one_way, mutual])


def census_of(adjacency: np.ndarray, directed: bool) -> np.ndarray:
    """The census of tetrads, or in a directed network of pairs."""
    return pair_census(adjacency) if directed else tetrad_census(adjacency)


def class_names(directed: bool) -> tuple[str, ...]:
    return (pair_game() if directed else tetrad_game()).classes
