"""What each person gets from a sampled network: the surplus, and the utility of equation 8 of Mele (2010)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netform.data.network import Network
from netform.families.potential.game.counts import COUNTED, with_codes
from netform.families.potential.game.pairs import pack_pairs, unpack_pairs
from netform.families.potential.kernels.closure_chains import add_stakes
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.term import Term

# Below minus this utility a link's surplus is 1 to the last bit, and above it the utility itself.
_EXTREME = 40.0


class Payoffs(NamedTuple):
    """A network's links, unsorted, and each person's utility and surplus."""

    links: np.ndarray
    utilities: np.ndarray
    surplus: np.ndarray


def link_surplus(utility: np.ndarray) -> np.ndarray:
    """The mean of Δ plus a logistic shock, given that the sum is positive: log(1 + exp Δ)(1 + exp(-Δ))."""
    odds = np.exp(np.minimum(np.maximum(utility, -_EXTREME), _EXTREME))
    return np.maximum(np.log1p(odds) * (1 + 1 / odds), utility)


def why_no_surplus(network: Network, terms: Sequence[Term]) -> str:
    """Surplus compares a link with its absence. Says what rules that absence out; "" if nothing does."""
    if network.fixed:
        fixed = "number of links is" if network.fixed == {"edges"} else "degrees are"
        return f"Surplus is undefined, since the {fixed} fixed, so that no link can be dropped by itself."
    for term in terms:
        if term.offset == -np.inf and term.entry.per_link and term.entry.per_mutual:
            return (
                f"Surplus is undefined, since {term} rules out one-way links, so that no link can be dropped by "
                "itself."
            )
    return ""


def payoffs(sampler: Sampler, theta: np.ndarray) -> Payoffs:
    """Of the network that a sampler has just drawn. Δ is a link's change statistics times θ, and its receiver effect.

    A person's surplus is the sum of `link_surplus` over the links that they send. In equilibrium it has the
    expectation of the sum of log(1 + exp Δ) over everyone whom they may name. It is NaN where `why_no_surplus`
    gives a reason.

    A person's utility is the sum of Δ over those links, without the shocks. So the total counts direct terms once,
    mutual, indirect and two-star terms twice, and triads three times. Terms of degrees and shared partners are
    not linear in a person's links, and give the person what Q would lose without all of those links.

    The two ends of an undirected link share both equally.
    """
    game, graph, arrays = sampler.game, sampler.graph, sampler.arrays
    packed = graph.pairs[: graph.used[0]]
    back = packed[packed & 2 > 0]
    first, second = unpack_pairs(back)
    turned = pack_pairs(second, first, (back & 1) << 1 | 1)
    packed = np.concatenate([packed[packed & 1 > 0], turned])
    links, size = np.column_stack(unpack_pairs(packed)), len(graph.out_degree)

    def by_person(values: np.ndarray) -> np.ndarray:
        sent = np.bincount(links[:, 0], values, size).astype(float)
        return sent if arrays.directed else (sent + np.bincount(links[:, 1], values, size)) / 2

    counted = np.array([kind in COUNTED for kind in game.kinds.tolist()])
    added = game.changes_in(graph, packed)
    linear = added @ (theta * ~counted)
    if len(arrays.receiver_effects):
        linear += arrays.receiver_effects[links[:, 1]]
    utilities, whole = by_person(linear), linear
    if (counts := game.counts) and counted.any():
        stakes, whole = np.zeros(size), linear + added @ (theta * counted)
        add_stakes(graph, arrays, counts, with_codes(game.tables(), counts), theta * counted, stakes)
        utilities += stakes if arrays.directed else stakes / 2
    surplus = (
        np.full(size, np.nan) if why_no_surplus(game.network, game.terms) else by_person(link_surplus(whole))
    )
    return Payoffs(links, utilities, surplus)


def links_and_utilities(sampler: Sampler, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`payoffs` without the surplus."""
    return payoffs(sampler, theta)[:2]
