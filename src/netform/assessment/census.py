"""The distributions by which a network is compared with simulated ones."""

from itertools import permutations
from math import comb

import numpy as np
from scipy import sparse

from netform.assessment.kernels import count_distances, count_paths
from netform.data.network import Network

#: Holland and Leinhardt's types, named by their mutual, one-way and empty pairs, with the links of one example.
TRIADS = {
    "003": "",
    "012": "ab",
    "102": "ab ba",
    "021D": "ba bc",
    "021U": "ab cb",
    "021C": "ab bc",
    "111D": "ab ba cb",
    "111U": "ab ba bc",
    "030T": "ab bc ac",
    "030C": "ab bc ca",
    "201": "ab ba bc cb",
    "120D": "ba bc ac ca",
    "120U": "ab cb ac ca",
    "120C": "ab bc ac ca",
    "210": "ab bc cb ac ca",
    "300": "ab ba bc cb ac ca",
}
#: The types of an undirected network, which have 0, 1, 2 and 3 links.
UNDIRECTED_TRIADS = ("003", "102", "201", "300")
#: In a larger network, distances are counted from this many people, the same in every simulated network.
MOST_SOURCES = 3072


def _type_of_path() -> np.ndarray:
    """The position in `TRIADS` of each code of `count_paths`."""
    types = np.zeros(64, np.int64)
    for position, example in enumerate(TRIADS.values()):
        for a, b, c in permutations("abc"):
            states = [
                (x + y in example.split()) + 2 * (y + x in example.split())
                for x, y in ((a, b), (b, c), (a, c))
            ]
            types[np.dot(states, [16, 4, 1])] = position
    return types


_TYPE_OF_PATH = _type_of_path()
_MUTUAL, _ONE_WAY, _EMPTY = np.array([[int(digit) for digit in name[:3]] for name in TRIADS]).T


def _triads(paths: np.ndarray, state: np.ndarray, size: int) -> np.ndarray:
    # A triad with two linked pairs is walked twice, and one with three six times.
    triads = np.bincount(_TYPE_OF_PATH, paths, len(TRIADS)) / np.where(_EMPTY == 0, 6, 2)
    # Each linked pair lies in size - 2 triads, and is alone in those that no path has met.
    triads[1] = (state == 1).sum() * (size - 2) - triads @ _ONE_WAY
    triads[2] = (state == 3).sum() // 2 * (size - 2) - triads @ _MUTUAL
    triads[0] = comb(size, 3) - triads.sum()
    return triads


def _distances(first: np.ndarray, neighbour: np.ndarray, sends: np.ndarray, directed: bool) -> np.ndarray:
    size = len(first) - 1
    sources = np.arange(min(size, MOST_SOURCES)) * size // max(min(size, MOST_SOURCES), 1)
    pairs = np.zeros(size + 1, np.int64)
    first_named = np.concatenate([[0], np.cumsum(sends)])[first]
    count_distances(first_named, neighbour[sends], sources, np.empty((3, size), np.uint64), pairs)
    longest = np.count_nonzero(pairs)
    pairs[0] = len(sources) * (size - 1) - pairs.sum()
    return pairs[: longest + 1] * (size / max(len(sources), 1) / (1 if directed else 2))


def _nonrespondents(network: Network) -> np.ndarray:
    """In an undirected network, also those whose every pair is linked or unknown: only others named them."""
    if network.directed or not len(network.unknown):
        return network.nonrespondents
    unknown, linked = (
        np.bincount(pairs.ravel(), minlength=network.size) for pairs in (network.unknown, network.edges)
    )
    return np.union1d(
        network.nonrespondents, np.flatnonzero((unknown > 0) & (unknown + linked == network.size - 1))
    )


def observable(edges: np.ndarray, network: Network) -> np.ndarray:
    """Those of `edges` that the survey of `network` could have recorded."""
    if not network.has_unknown_links:
        return edges
    silent = np.isin(edges, _nonrespondents(network))
    keys, unknown = (
        pairs[:, 0].astype(np.int64) * network.size + pairs[:, 1] for pairs in (edges, network.unknown)
    )
    return edges[~(silent[:, 0] if network.directed else silent.any(axis=1)) & ~np.isin(keys, unknown)]


def census(edges: np.ndarray, network: Network) -> dict[str, np.ndarray]:
    """Counts, for links among the people of `network`.

    People by degree, with no out-degree for those who did not respond; links i→j by the number of k with
    i→k→j; pairs by distance, with those that no path joins in place 0; and triads by type.
    """
    size, directed = network.size, network.directed
    ends = np.concatenate([edges, edges[:, ::-1]]).T
    lists = sparse.csr_array(
        (np.repeat([1, 2] if directed else [3, 3], len(edges)), tuple(ends)), (size, size)
    )
    first, neighbour, state = (array.astype(np.int64) for array in (lists.indptr, lists.indices, lists.data))
    paths, partners = np.zeros(64, np.int64), np.zeros(len(state), np.int64)
    count_paths(first, neighbour, state, np.full(size, -1, np.int64), paths, partners)
    sends, triads = state & 1 > 0, _triads(paths, state, size)
    sent, received = (np.bincount(people, minlength=size) for people in edges.T)
    answered = np.delete(sent if directed else sent + received, _nonrespondents(network))
    degrees = {"in_degree": received, "out_degree": answered} if directed else {"degree": answered}
    return {
        **{name: np.bincount(values, minlength=1) for name, values in degrees.items()},
        "shared_partners": np.bincount(partners[sends], minlength=1) / (1 if directed else 2),
        "distance": _distances(first, neighbour, sends, directed),
        "triads": triads if directed else triads[[list(TRIADS).index(name) for name in UNDIRECTED_TRIADS]],
    }


def compile_kernels() -> None:
    """Fill numba's cache."""
    import pandas as pd

    network = Network("", pd.DataFrame({"id": ["1", "2"]}), np.array([[0, 1]]))
    census(network.edges, network)
