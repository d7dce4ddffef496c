"""The log normalising constant where it is exact: independent pairs, independent rows, and tiny networks."""

from collections.abc import Iterator
from itertools import combinations, permutations, product

import numpy as np
from scipy.special import logsumexp

from netform.families.potential.game import Game
from netform.families.potential.game.blocks import joint_codes

#: Enumeration takes up to this many possible links: 5 people if directed, and 7 if not.
MOST_LINKS = 21
_CELLS_AT_ONCE = 2**20


def utility(game: Game, theta: np.ndarray, component: str, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """θ·h(i, j) over the terms of one component, for arrays of people that broadcast."""
    total = np.zeros(np.broadcast_shapes(np.shape(i), np.shape(j)))
    for term, covariate, weight in zip(game.terms, game.covariates, theta, strict=True):
        if term.component == component and weight * covariate.scale != 0:
            total += weight * covariate(i, j)
    return total


def is_capped(game: Game) -> bool:
    """Whether a cap rules out any network."""
    arrays = game.arrays
    by_group = len(arrays.group) > 0 and np.bincount(arrays.group).max() > arrays.group_cap
    return bool(arrays.cap < game.network.size - 1 or by_group)


def _kinds(game: Game) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each person's kind, one person of each kind, and each kind's size."""
    columns = [column for covariate in game.covariates for _, column in covariate.factors]
    kind = joint_codes(columns, game.network.size)
    return kind, np.unique(kind, return_index=True)[1], np.bincount(kind)


def independent_pairs(game: Game, theta: np.ndarray) -> float:
    """The constant of the direct and mutual terms, without a cap: a product over pairs."""
    _, leaders, sizes = _kinds(game)
    total = 0.0
    for rows in np.array_split(np.arange(len(sizes)), len(sizes) ** 2 // _CELLS_AT_ONCE + 1):
        senders = leaders[rows, None]
        there = utility(game, theta, "direct", senders, leaders)
        of_pair = np.logaddexp(0, there)
        if game.network.directed:
            back = utility(game, theta, "direct", leaders, senders)
            returned = np.logaddexp(0, there + utility(game, theta, "mutual", senders, leaders))
            of_pair = np.logaddexp(of_pair, back + returned)
        total += (sizes[rows, None] * (sizes - (senders == leaders)) * of_pair).sum() / 2
    return total


def independent_rows(game: Game, theta: np.ndarray) -> float:
    """The constant of the direct terms under the caps: a product over senders.

    A sender's factor is the sum of the coefficients of Π_j (1 + x exp(u_ij)), cut off at each cap.
    """
    arrays, (_, leaders, sizes) = game.arrays, _kinds(game)
    groups = arrays.group if len(arrays.group) else np.zeros(game.network.size, int)
    group_cap = min(arrays.cap, arrays.group_cap) if len(arrays.group) else arrays.cap
    if len(arrays.group):  # Senders of one kind differ in the group that they leave themselves out of.
        kind = joint_codes([_kinds(game)[0], groups], game.network.size)
        leaders, sizes = np.unique(kind, return_index=True)[1], np.bincount(kind)
    by_count = np.zeros((len(leaders), 1))
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        within = np.full((len(leaders), min(group_cap, len(members)) + 1), -np.inf)
        within[:, 0] = 0
        for chunk in np.array_split(members, len(members) * len(leaders) // _CELLS_AT_ONCE + 1):
            weights = utility(game, theta, "direct", leaders, chunk[:, None])
            for weight in np.where(leaders == chunk[:, None], -np.inf, weights):
                within[:, 1:] = np.logaddexp(within[:, 1:], within[:, :-1] + weight[:, None])
        by_count = _log_product(by_count, within)[:, : arrays.cap + 1]
    return float(sizes @ logsumexp(by_count, axis=1))


def _log_product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The product of two polynomials a row, each given by the logarithms of its coefficients."""
    out = np.full((len(first), first.shape[1] + second.shape[1] - 1), -np.inf)
    for power in range(first.shape[1]):
        part = out[:, power : power + second.shape[1]]
        np.logaddexp(part, first[:, power, None] + second, out=part)
    return out


def possible_links(game: Game) -> int:
    size = game.network.size
    return size * (size - 1) // (1 if game.network.directed else 2)


def _structures(
    component: str, size: int, directed: bool
) -> Iterator[tuple[int, int, list[tuple[int, int]]]]:
    """Everything that a component counts: the two people whose covariate it has, and its links."""
    people = range(size)
    if component == "direct":
        yield from ((i, j, [(i, j)]) for i, j in permutations(people, 2) if directed or i < j)
    elif component == "mutual":
        yield from ((i, j, [(i, j), (j, i)]) for i, j in combinations(people, 2))
    elif component in ("indirect", "two_stars"):
        yield from ((i, k, [(i, j), (j, k)]) for i, j, k in permutations(people, 3) if directed or i < k)
    else:
        turns = {"triangles": [(1, 1, 1)], "cycles": [(1, 1, 1), (-1, -1, -1)]}
        for (i, j, k), ways in product(
            combinations(people, 3), turns.get(component, list(product((1, -1), repeat=3)))
        ):
            sides = zip([(i, j), (j, k), (k, i)], ways, strict=True)
            yield i, j, [(a, b) if way > 0 else (b, a) for (a, b), way in sides]


def enumerated(game: Game, theta: np.ndarray) -> float:
    """The constant as a sum over every network. Each is a set of bits, one a link."""
    size, directed, arrays = game.network.size, game.network.directed, game.arrays
    if possible_links(game) > MOST_LINKS:
        raise ValueError(f"Enumeration takes at most {MOST_LINKS} possible links.")
    bit = np.zeros((size, size), np.int64)
    bit[~np.eye(size, dtype=bool) if directed else np.triu_indices(size, 1)] = 2 ** np.arange(
        possible_links(game)
    )
    bit = bit if directed else bit + bit.T
    people = np.arange(size)
    potential = np.zeros(2 ** possible_links(game))
    for component in dict.fromkeys(term.component for term in game.terms):
        worth = utility(game, theta, component, people[:, None], people)
        for i, j, links in _structures(component, size, directed):
            potential[sum(bit[link] for link in links)] += worth[i, j]
    # A network's potential is the sum over the structures that it contains, which are its subsets.
    for link in range(possible_links(game)):
        halves = potential.reshape(-1, 2, 2**link)
        halves[:, 1] += halves[:, 0]
    networks = np.arange(len(potential))
    for row in bit if is_capped(game) else ():
        caps = [(row[arrays.group == group].sum(), arrays.group_cap) for group in np.unique(arrays.group)]
        for links, cap in [(row.sum(), arrays.cap), *caps]:
            potential[np.bitwise_count(networks & links) > cap] = -np.inf
    return float(logsumexp(potential))
