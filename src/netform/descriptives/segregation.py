"""Freeman's segregation index and a population's fragmentation, on plain arrays (Mele 2013, B.7 and B.8)."""

import numpy as np


def mixing_counts(edges: np.ndarray, codes: np.ndarray, groups: int, directed: bool = True) -> np.ndarray:
    """The links from each group (rows) to each group (columns).

    `codes` gives each person's group, from 0, or -1 if it is unknown; that person's links are left out. An
    undirected link counts once in each direction, so that a row sums to its group's degrees.
    """
    ends = np.asarray(codes, np.intp)[edges] + 1
    side = groups + 1
    counts = np.bincount(ends[:, 0] * side + ends[:, 1], minlength=side * side).reshape(side, side)[1:, 1:]
    return counts if directed else counts + counts.T


def freeman_by_group(mixing: np.ndarray) -> np.ndarray:
    """The Freeman index of each group against the rest, from `mixing_counts` or a sum of them.

    It is max(0, 1 - observed/expected) of the links that cross the group's border, where the expectation
    keeps the links that each side sends and receives. It is NaN where none is expected.
    """
    mixing = np.asarray(mixing, float)
    total, sent, received = mixing.sum(), mixing.sum(axis=1), mixing.sum(axis=0)
    observed = sent + received - 2 * mixing.diagonal()
    expected = sent * (total - received) + (total - sent) * received
    ratio = np.divide(observed * total, expected, out=np.full(len(mixing), np.nan), where=expected > 0)
    return np.maximum(0.0, 1 - ratio)


def freeman(edges: np.ndarray, members: np.ndarray, directed: bool = True) -> float:
    """The Freeman index of the people marked in `members` against the rest; NaN where it is undefined."""
    return float(freeman_by_group(mixing_counts(edges, members, 2, directed))[1])


def fragmentation(sizes: np.ndarray) -> float:
    """The chance that two people, drawn with replacement from groups of these sizes, differ in group."""
    total = np.sum(sizes)
    return float(1 - np.sum((sizes / total) ** 2)) if total else np.nan
