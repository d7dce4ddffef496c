"""The log normalising constant where it is exact: independent pairs, independent rows, and tiny networks."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
from scipy.special import logsumexp

from netform.errors import InputError
from netform.families.potential.game import Game
from netform.families.potential.game.blocks import types_of_people
from netform.families.potential.game.counts import COUNTED
from netform.families.potential.terms.kinds import Kind
from netform.families.potential.terms.term import Term

#: Enumeration takes up to this many possible links: 5 people if directed, and 7 if not.
MOST_LINKS = 21
_CELLS_AT_ONCE = 2**20


def is_capped(game: Game) -> bool:
    """Whether a cap rules out any network."""
    arrays = game.arrays
    by_group = len(arrays.group) > 0 and np.bincount(arrays.group).max() > arrays.group_cap
    return bool(arrays.cap < game.network.size - 1 or by_group)


def has_closed_form(game: Game) -> bool:
    """Whether the sample space has one for the direct terms: if nothing is fixed, and any cap is on senders."""
    return not game.network.fixed and (game.network.directed or not is_capped(game))


def independent_pairs(game: Game, theta: np.ndarray) -> float:
    """The constant of the direct and mutual terms, without a cap: a product over pairs."""
    _, leaders, sizes = types_of_people(game.covariates, game.network.size)
    total = 0.0
    for rows in np.array_split(np.arange(len(sizes)), len(sizes) ** 2 // _CELLS_AT_ONCE + 1):
        senders = leaders[rows, None]
        there = game.utility(theta * game.per_link, senders, leaders)
        of_pair = np.logaddexp(0, there)
        if game.network.directed:
            back = game.utility(theta * game.per_link, leaders, senders)
            returned = np.logaddexp(0, there + game.utility(theta * game.per_mutual, senders, leaders))
            of_pair = np.logaddexp(of_pair, back + returned)
        total += (sizes[rows, None] * (sizes - (senders == leaders)) * of_pair).sum() / 2
    return total


def independent_rows(game: Game, theta: np.ndarray) -> float:
    """The constant of the direct terms under the caps: a product over senders.

    A sender's factor is the sum of the coefficients of Π_j (1 + x exp(u_ij)), cut off at each cap.
    """
    arrays = game.arrays
    groups = arrays.group if len(arrays.group) else np.zeros(game.network.size, int)
    group_cap = min(arrays.cap, arrays.group_cap) if len(arrays.group) else arrays.cap
    # Senders also differ in the group that they leave themselves out of.
    _, leaders, sizes = types_of_people(game.covariates, game.network.size, groups)
    by_count = np.zeros((len(leaders), 1))
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        within = np.full((len(leaders), min(group_cap, len(members)) + 1), -np.inf)
        within[:, 0] = 0
        for chunk in np.array_split(members, len(members) * len(leaders) // _CELLS_AT_ONCE + 1):
            weights = game.utility(theta * game.per_link, leaders, chunk[:, None])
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
    term: Term, size: int, directed: bool
) -> Iterator[tuple[int, int, int, list[tuple[int, int]]]]:
    """Everything that a term counts: its weight, the two people whose covariate it has, and its links."""
    people, entry = range(size), term.entry
    match term.kind:
        case Kind.DYAD:
            yield from (
                (entry.per_link, i, j, [(i, j)]) for i, j in permutations(people, 2) if directed or i < j
            )
            yield from (
                (entry.per_mutual, i, j, [(i, j), (j, i)]) for i, j in combinations(people, 2) if directed
            )
        case Kind.TWO_PATH:
            yield from (
                (1, i, k, [(i, j), (j, k)]) for i, j, k in permutations(people, 3) if directed or i < k
            )
        case Kind.TRIAD:
            for i, j, k in combinations(people, 3):
                for ways in entry.triples(directed):
                    sides = zip([(i, j), (j, k), (k, i)], ways, strict=True)
                    yield 1, i, j, [(b, a) if back else (a, b) for (a, b), back in sides]
        case _:
            raise InputError(f"Enumeration cannot take {term}.")


def _keeps_what_is_fixed(game: Game, matrices: np.ndarray) -> np.ndarray:
    network, keeps = game.network, np.ones(len(matrices), bool)
    observed = np.zeros((1, network.size, network.size))
    observed[0, *network.edges.T] = 1
    gaps = matrices - (observed if network.directed else observed + observed.mT)
    for fixed in network.fixed:
        axis = {"edges": (1, 2), "odegrees": 2, "idegrees": 1}[fixed]
        keeps &= ~gaps.sum(axis=axis).reshape(len(gaps), -1).any(axis=1)
    return keeps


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
    for component, term in {term.component: term for term in game.terms}.items():
        own = theta * [other.component == component for other in game.terms]
        utility = game.utility(own, people[:, None], people)
        for weight, i, j, links in () if term.kind in COUNTED else _structures(term, size, directed):
            potential[sum(bit[link] for link in links)] += weight * utility[i, j]
    # A network's potential is the sum over the structures that it contains, which are its subsets.
    for link in range(possible_links(game)):
        halves = potential.reshape(-1, 2, 2**link)
        halves[:, 1] += halves[:, 0]
    networks = np.arange(len(potential))
    counted = [
        own for own in zip(game.terms, theta * arrays.scale, strict=True) if own[0].kind in COUNTED and own[1]
    ]
    # These are no sums over structures, so they are taken from their definitions.
    for part in np.array_split(networks, len(networks) // 2**14 + 1) if counted or game.network.fixed else ():
        matrices = 1.0 * (part[:, None, None] & bit > 0)
        potential[part] += sum(
            weight * term.statistic(matrices, np.ones((1, 1)), directed) for term, weight in counted
        )
        potential[part[~_keeps_what_is_fixed(game, matrices)]] = -np.inf
    for row in bit if is_capped(game) else ():
        caps = [(row[arrays.group == group].sum(), arrays.group_cap) for group in np.unique(arrays.group)]
        for links, cap in [(row.sum(), arrays.cap), *caps]:
            potential[np.bitwise_count(networks & links) > cap] = -np.inf
    return float(logsumexp(potential))
