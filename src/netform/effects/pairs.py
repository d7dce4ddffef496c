"""A few thousand weighted pairs that stand for all the possible links of an observed network."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit

from netform.effects.school import School
from netform.families.potential.game import Game
from netform.families.potential.game.blocks import types_of_people
from netform.families.potential.game.pairs import graph_edges, pack_pairs, pair_states
from netform.families.potential.kernels.layout import Graph
from netform.families.potential.sampling.sampler import new_states
from netform.families.potential.sampling.unknown import Completion

#: Up to so many pairs are all looked at. Beyond that, so many stand for those who have no friend in common.
MOST_LISTED = 100_000
#: So many are kept, once those that are alike have been merged.
MOST_KEPT = 8_000
# Through someone with more links, pairs are too many to list. They are sampled with the rest.
_HUB = 64
_COMPLETIONS, _SCANS = 8, 10


class Pairs(NamedTuple):
    """A row a possible link.

    Attributes:
        returned: Whether the receiver names the sender.
        allowed: Whether the caps let the link exist, given all the others.
        changes: Its change statistics, shaped (row, column).
        weight: The number of links that it stands for.
        variance: What the square of its value adds to the sampling variance of a weighted sum; 0 in a census.
    """

    senders: np.ndarray
    receivers: np.ndarray
    returned: np.ndarray
    allowed: np.ndarray
    changes: np.ndarray
    weight: np.ndarray
    variance: np.ndarray

    def rows(self, chosen: np.ndarray) -> "Pairs":
        return Pairs(*(column[chosen] for column in self))


def _listed(
    edges: np.ndarray, size: int, directed: bool, random: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Senders, receivers and weights: all pairs that are linked or share a neighbour, and a sample of the rest."""
    if size * (size - 1) <= MOST_LISTED:
        keys, weight = np.arange(size * size), np.ones(size * size)
    else:
        either = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), (size, size))
        either = either + either.T
        near = (either + (either * (np.diff(either.indptr) <= _HUB)) @ either).tocoo()
        keys = near.row.astype(np.int64) * size + near.col
        far = np.setdiff1d(random.choice(size * size, MOST_LISTED, replace=False), keys, assume_unique=True)
        weight = np.repeat([1, (size * size - len(keys)) / max(len(far), 1)], [len(keys), len(far)])
        keys = np.append(keys, far)
    senders, receivers = np.divmod(keys, size)
    once = senders != receivers if directed else senders < receivers
    return senders[once], receivers[once], weight[once]


def _below_caps(game: Game, graph: Graph, senders: np.ndarray, receivers: np.ndarray) -> np.ndarray:
    arrays = game.arrays
    below = graph.out_degree[senders] < arrays.cap
    if not arrays.directed:
        below &= graph.out_degree[receivers] < arrays.cap
    if len(arrays.group):
        below &= graph.sent[senders, arrays.group[receivers]] < arrays.group_cap
    return below


def _merged(school: School, game: Game, graph: Graph, random: np.random.Generator) -> Pairs:
    """The listed pairs of a graph, with one row for all that have the same two types and the same situation."""
    size, directed = game.network.size, game.network.directed
    network = game.network.with_edges(graph_edges(graph, directed))
    senders, receivers, weight = _listed(network.edges, size, directed, random)
    states = pair_states(network, senders, receivers)
    allowed = _below_caps(game, graph, senders, receivers) | (states & 1 == 1)
    further = [*school.codes.values(), *[np.arange(size)] * (school.appeal is not None)]
    types = types_of_people(game.covariates, size, *further)[0]
    packed = pack_pairs(senders, receivers, states)
    # Rows are told apart by a random mixture of their change statistics, so that they need not all be held.
    mixture = random.uniform(1, 2, len(game.terms))
    parts = np.array_split(packed, 1 + len(packed) // MOST_KEPT)
    situation = np.concatenate([(game.changes_in(graph, part) * mixture).sum(axis=1) for part in parts])
    kind = ((types[senders] * size + types[receivers]) * 2 + (states >> 1)) * 2 + allowed
    _, first, row = np.unique(kind + 1j * situation, return_index=True, return_inverse=True)
    return Pairs(
        senders[first],
        receivers[first],
        states[first] >> 1 == 1,
        allowed[first],
        game.changes_in(graph, packed[first]),
        np.bincount(row, weight),
        np.bincount(row, weight * (weight - 1)),
    )


def _thinned(pairs: Pairs, school: School, most: int, random: np.random.Generator) -> Pairs:
    """A systematic sample of about `most` rows, which favours likely links and those that would return one."""
    if len(pairs.weight) <= most:
        return pairs
    utility = pairs.changes @ school.beta
    claims = [
        pairs.weight * own for own in (pairs.allowed + 0.1, pairs.allowed * expit(utility), pairs.returned)
    ]
    claim = np.sum([own / own.sum() for own in claims if own.sum() > 0], axis=0)
    chance = np.zeros(len(utility))
    for _ in range(5):  # Rows that are taken for certain leave more for the others.
        certain = chance >= 1
        chance = np.where(certain, 1, np.minimum(claim * (most - certain.sum()) / claim[~certain].sum(), 1))
    order = np.lexsort((utility, pairs.allowed, pairs.returned))
    reached = np.floor(random.random() + np.append(0, np.cumsum(chance[order])))
    taken = order[np.diff(reached) > 0]
    pairs, chance = pairs.rows(taken), chance[taken]
    weight = pairs.weight / chance
    return pairs._replace(weight=weight, variance=pairs.variance / chance + weight**2 * (1 - chance))


def weighted_pairs(school: School, random: np.random.Generator) -> Pairs:
    """The school's possible links. Unknown links are filled in from the model, several times over."""
    game = Game(school.network, school.columns)
    if not school.network.has_unknown_links:
        return _thinned(_merged(school, game, game.origin, random), school, MOST_KEPT, random)
    completion, parts = Completion(game), []
    completion.sampler.set_receiver_effects(school.appeal)
    for number, state in enumerate(new_states(random, _COMPLETIONS)):
        completion.redraw(school.beta, _SCANS if number else 4 * _SCANS, state)
        pairs = _merged(school, game, completion.sampler.origin, random)
        parts.append(_thinned(pairs, school, 2 * MOST_KEPT // _COMPLETIONS, random))
    pairs = Pairs(*map(np.concatenate, zip(*parts, strict=True)))
    return pairs._replace(weight=pairs.weight / _COMPLETIONS, variance=pairs.variance / _COMPLETIONS**2)
