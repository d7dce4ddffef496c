"""Redrawing the links that were not observed, given all the others."""

import numpy as np

from netform.families.potential.kernels.layout import (
    BOTH,
    EMPTY,
    FORWARD,
    FULL,
    Graph,
    Proposal,
    Terms,
    pack,
    unpack,
)
from netform.families.potential.kernels.proposal import cell_of, draw_state, held_change, set_parameters
from netform.families.potential.kernels.sweep import step
from netform.kernels.jit import bare_kernel, inlined
from netform.kernels.random import exponential, uniform


@inlined
def _draw_free(proposal: Proposal, cell: np.uint64, old: int, free: int, chance: float) -> int:
    """A state from q, given the pair's link that is not `free`, if there is one."""
    if free == BOTH:
        return draw_state(proposal, cell, chance)
    known = old & ~free
    logit = proposal.logit[0, cell] if free == FORWARD else proposal.logit[0, proposal.opposite[cell]]
    if known:
        logit += proposal.logit[1, cell]
    return known | free if chance * (1.0 + np.exp(-logit)) < 1.0 else known


@bare_kernel
def redraw_unknown(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    theta: np.ndarray,
    open_pairs: np.ndarray,
    closed: int,
    scans: int,
    state: np.ndarray,
) -> bool:
    """Make Metropolis steps over the pairs that have an unknown link. False if the graph outgrows its arrays.

    Args:
        open_pairs: Those pairs, packed with their current states, and with their unknown links in bits 2 and 3.
        closed: How many of `graph.pairs`, from the first on, are other pairs. The rest are written here.
    """
    set_parameters(proposal, terms, theta)
    for _ in range(scans):
        count = closed
        for place in range(len(open_pairs)):
            i, j, old = unpack(open_pairs[place])
            free = open_pairs[place] >> 2 & 3
            cell = cell_of(terms, i, j)
            new = _draw_free(proposal, cell, old, free, uniform(state))
            if new != old:
                threshold = held_change(proposal, cell, old, new) - exponential(state)
                new = step(graph, terms, proposal, i, j, old, new, threshold, False)
                open_pairs[place] = pack(i, j, new) | free << 2
            if new == FULL or count == len(graph.pairs):
                return False
            graph.pairs[count] = pack(i, j, new)
            count += new != EMPTY
        graph.used[0] = count
    return True
