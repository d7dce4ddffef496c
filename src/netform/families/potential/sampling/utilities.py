"""Each person's utility in a sampled network (equation 8 of Mele 2010)."""

import numpy as np

from netform.families.potential.game.counts import COUNTED, with_codes
from netform.families.potential.game.pairs import pack_pairs, unpack_pairs
from netform.families.potential.kernels.closure_chains import add_stakes
from netform.families.potential.sampling.sampler import Sampler


def links_and_utilities(sampler: Sampler, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The links of the network that a sampler has just drawn, unsorted, and what each person gets from them.

    A person's utility is the sum, over the links that they send, of each link's change statistics times θ. So
    the total counts direct terms once, mutual, indirect and two-star terms twice, and triads three times. The
    two ends of an undirected link share its utility equally. Shocks are left out.

    Terms of degrees and shared partners are not linear in a person's links. They give a person what Q would lose
    without all of those links.
    """
    graph, arrays = sampler.graph, sampler.arrays
    packed = graph.pairs[: graph.used[0]]
    back = packed[packed & 2 > 0]
    first, second = unpack_pairs(back)
    turned = pack_pairs(second, first, (back & 1) << 1 | 1)
    packed = np.concatenate([packed[packed & 1 > 0], turned])
    links = np.column_stack(unpack_pairs(packed))
    counted = np.isin(sampler.game.kinds, COUNTED)
    added = sampler.game.changes_in(graph, packed) * ~counted
    mutual = arrays.per_mutual != 0
    utility = added @ (theta * ~mutual) + added @ (theta * mutual)
    if len(arrays.receiver_effects):
        utility += arrays.receiver_effects[links[:, 1]]
    size = len(graph.out_degree)
    utilities = np.bincount(links[:, 0], utility, size)
    if not arrays.directed:
        utilities = utilities + np.bincount(links[:, 1], utility, size)
    if counted.any() and (counts := sampler.game.counts):
        tables = with_codes(sampler.game.tables(), counts)
        add_stakes(graph, arrays, counts, tables, theta * counted, utilities := utilities.astype(float))
    return links, utilities if arrays.directed else utilities / 2
