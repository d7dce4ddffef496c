"""The closure sampler's passes over pairs.

q seldom links a pair, so by itself it would open and close triangles slowly. So each person is also taken in turn
as a centre, and the pairs among their neighbours are redrawn. None of those pairs involves the centre, so the
neighbours stay who they are meanwhile, and each redraw is an exact step.
"""

import numpy as np

from netform.families.potential.kernels.counts import pair_state, place_of
from netform.families.potential.kernels.graph import has
from netform.families.potential.kernels.layout import (
    BOTH,
    EMPTY,
    FULL,
    Counts,
    Graph,
    Proposal,
    Tables,
    Terms,
    pack,
    unpack,
)
from netform.families.potential.kernels.listing import listed_moves
from netform.families.potential.kernels.pair import gain, move, potentials, with_tabled
from netform.families.potential.kernels.proposal import cell_of
from netform.kernels.elementary import exp, log
from netform.kernels.jit import inlined, subroutine
from netform.kernels.random import bits, uniform_at

# A centre with more neighbours than this is taken with a chance that keeps its cost in proportion to them.
_BUSY = 16
# Added to the log chance of a visit. Effective draws a second hardly change between -1.5 and 0.
_THRIFT = -0.5


@subroutine
def visit_all_pairs(
    graph: Graph, terms: Terms, proposal: Proposal, counts: Counts, tables: Tables, state: np.ndarray
) -> bool:
    """Redraw every pair from q, as `sweep.sweep` does. It reads `graph.pairs`, and leaves them stale."""
    moves = listed_moves(graph, terms, proposal, state)
    for place in range(moves):
        i, j, old = unpack(proposal.moves[place])
        new = proposal.moves[place] >> 2 & 3
        values = potentials(graph, terms, proposal, counts, tables, i, j, old, old ^ new)
        if gain(tables, values, old, new) > proposal.thresholds[place] and not move(
            graph, terms, counts, tables, i, j, old, new
        ):
            return False
    return moves != FULL


@subroutine
def set_visits(proposal: Proposal, tables: Tables) -> None:
    """The chance that an unlinked pair of neighbours is redrawn: about the odds that it would then be linked."""
    bonus = _THRIFT
    for values in tables.partners:
        # A link that closes a triangle gives each of its three links a first shared partner.
        bonus += 3 * max(values[5] - values[1], values[6] - values[2], 0.0)
    for cell in range(len(proposal.hazard)):
        logit = max(proposal.logit[0, cell], proposal.logit[0, proposal.opposite[cell]])
        tables.visits[0, cell] = max(min(logit + bonus, 0.0), -30.0)
    for cell in range(len(proposal.hazard)):
        tables.visits[1, cell] = exp(tables.visits[0, cell])


@inlined
def _draw_shocks(terms: Terms, shocks: np.ndarray, state: np.ndarray) -> None:
    """Gumbel's, of which the largest sum with Q picks one of four states; or for two states, Metropolis's."""
    key = bits(state)
    for place in range(len(shocks)):
        shocks[place] = -log(uniform_at(key, place))
    for place in range(len(shocks) if terms.directed else 0):
        shocks[place] = -log(shocks[place])


@inlined
def _redrawn(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    pair: int,
    empty: float,
    used: int,
) -> int:
    """A new state for a packed pair, whose bits 2 and 3 mark the links that must stay. `empty` is added to its Q
    without links."""
    (i, j, old), kept = unpack(pair), pair >> 2 & 3
    values = potentials(graph, terms, proposal, counts, tables, i, j, old, BOTH if terms.directed else 1)
    there, back, both = with_tabled(terms, proposal, i, j, values)
    shocks = tables.shocks[np.uint64(used) :]
    if not terms.directed:
        return old ^ ((there - empty) * (1 - 2 * old) > -shocks[0])
    empty, there, back, both = empty + shocks[0], there + shocks[1], back + shocks[2], both + shocks[3]
    if kept == 1:
        return old & 1 | 2 * (both > there if old & 1 else back > empty)
    if kept == 2:
        return old & 2 | (both > back if old & 2 else there > empty)
    returned = max(back, both) > max(empty, there)
    return 2 * returned + (returned & (both > back) | ~returned & (there > empty))


@subroutine
def redraw_pairs(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    pairs: np.ndarray,
    backwards: bool,
    state: np.ndarray,
) -> bool:
    """Redraw each of some packed pairs given the rest, but for the links that their bits 2 and 3 mark."""
    used = len(tables.shocks)
    for place in range(len(pairs)):
        pair = pairs[len(pairs) - 1 - place if backwards else place]
        i, j, _ = unpack(pair)
        if used == len(tables.shocks):
            _draw_shocks(terms, tables.shocks, state)
            used = 0
        old = pair_state(graph, terms, i, j)
        new = _redrawn(graph, terms, proposal, counts, tables, pair & ~3 | old, 0.0, used)
        used += 4 if terms.directed else 1
        if not move(graph, terms, counts, tables, i, j, old, new):
            return False
    return True


@inlined
def _neighbours(graph: Graph, terms: Terms, centre: int, out: np.ndarray, key: np.uint64) -> int:
    """Put a person's neighbours in `out`, and return their number.

    They are shuffled, since a list's order tells which links are old, and the order of steps must not.
    """
    count = graph.out_degree[centre]
    for place in range(count):
        out[place] = graph.out_list[centre, place]
    for place in range(graph.in_degree[centre] if terms.directed else 0):
        out[np.uint64(count)] = graph.in_list[centre, place]
        count += 1 - has(graph.out_list, graph.out_degree, centre, graph.in_list[centre, place])
    for last in range(1, count):
        other = np.uint64(int(uniform_at(key, -last) * (last + 1)))
        out[last], out[other] = out[other], out[last]
    return count


@subroutine
def visit_neighbours(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    backwards: bool,
    state: np.ndarray,
) -> bool:
    """Redraw the pairs that have a neighbour in common, once for each such neighbour.

    An unlinked pair is visited with a chance below 1, and the redraw makes up for that by its weight of no link.
    """
    people, around, pairs, used = len(graph.out_degree), tables.around, proposal.moves, len(tables.shocks)
    codes, visits, block = tables.codes, tables.visits[1], terms.block
    blocks = np.uint64(len(terms.first_member) - 1)
    for turn in range(people):
        centre = people - 1 - turn if backwards else turn
        if graph.out_degree[centre] + graph.in_degree[centre] < 2:
            continue
        key, count = bits(state), 0
        neighbours = _neighbours(graph, terms, centre, around, key)
        if uniform_at(key, 0) * neighbours > _BUSY:
            continue
        if neighbours * (neighbours - 1) // 2 >= len(pairs):
            continue
        for a in range(1, neighbours):
            for b in range(a):
                i, j = around[np.uint64(a)], around[np.uint64(b)]
                old = codes[place_of(graph, 0, i, j)] & 3 if len(codes) else pair_state(graph, terms, i, j)
                pairs[np.uint64(count)] = pack(i, j, old)
                chance = uniform_at(key, a * neighbours + b)
                count += (old != EMPTY) | (
                    chance < visits[np.uint64(block[i]) * blocks + np.uint64(block[j])]
                )
        for place in range(count):
            pair = pairs[np.uint64(count - 1 - place if backwards else place)]
            i, j, old = unpack(pair)
            if used == len(tables.shocks):
                _draw_shocks(terms, tables.shocks, state)
                used = 0
            empty = tables.visits[0, cell_of(terms, i, j)]
            new = _redrawn(graph, terms, proposal, counts, tables, pair & ~12, empty, used)
            used += 4 if terms.directed else 1
            if new != old and not move(graph, terms, counts, tables, i, j, old, new):
                return False
    return True


@subroutine
def relist_pairs(graph: Graph, terms: Terms) -> bool:
    """Make `graph.pairs` afresh from the padded lists. False if they do not fit."""
    count = 0
    for i in range(len(graph.out_degree)):
        for place in range(graph.out_degree[i]):
            if count == len(graph.pairs):
                return False
            j = graph.out_list[i, place]
            returned = has(graph.in_list, graph.in_degree, i, j) if terms.directed else 1
            graph.pairs[np.uint64(count)] = pack(i, j, 1 + 2 * returned * terms.directed)
            count += (i < j) | (1 - returned)
    graph.used[0] = count
    return count < len(graph.pairs)
