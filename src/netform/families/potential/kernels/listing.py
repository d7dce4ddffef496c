"""The moves of one sweep: a fresh state from q for every pair, of which only those that can matter are listed.

Each stage is a loop of its own. The processor overlaps the turns of a short loop, but not of a long one.
"""

import numpy as np

from netform.families.potential.kernels.layout import (
    BACKWARD,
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
from netform.families.potential.kernels.proposal import block_size, cell_of, held_change
from netform.kernels.jit import inlined, subroutine
from netform.kernels.lanes import prefetch
from netform.kernels.random import GOLDEN, bits, fill_exponential, uniform_at

_VACANT = -1
# A hash table of more than 2**16 places outgrows the nearest caches, and its places are fetched ahead.
_CACHED_ORDER, _PLACES_AHEAD = 16, 16
#: Exponential jumps are drawn so many at a time, into `Proposal.thresholds`.
JUMPS_AT_ONCE = 128


@inlined
def _draw_linked(terms: Terms, proposal: Proposal, count: int, state: np.ndarray) -> int:
    """List, from place `count` on, the pairs that q links, and return the new count.

    The pairs of all cells lie in a row, each as long as its hazard, and an exponential jump leads from one
    linked pair to the next.
    """
    moves, jumps, key = proposal.moves, proposal.thresholds, bits(state)
    fill_exponential(jumps, JUMPS_AT_ONCE, state)
    blocks, jump, used = len(terms.first_member) - 1, jumps[0], 1
    for a in range(blocks):
        senders, size = terms.members[terms.first_member[a] :], block_size(terms, a)
        inverse_size = 1.0 / size
        for b in range(a, blocks):
            cell = np.uint64(a * blocks + b)
            pairs = size * (size - 1) // 2 if a == b else size * block_size(terms, b)
            hazard = proposal.hazard[cell]
            if jump >= pairs * hazard:
                jump -= pairs * hazard
                continue
            receivers, inverse_hazard = terms.members[np.uint64(terms.first_member[b]) :], 1.0 / hazard
            there = proposal.weights[FORWARD, cell]
            one_way = there + proposal.weights[BACKWARD, cell]
            linked = one_way + proposal.weights[BOTH, cell]
            passed = 0
            while jump * inverse_hazard < pairs - passed:
                if count == len(moves):
                    return FULL
                pair = passed + int(jump * inverse_hazard)
                passed = pair + 1
                second = int((pair + 0.5) * inverse_size)
                first = pair - second * size
                if a == b:  # Each member is paired with those who follow, around a circle.
                    second += first + 1
                    second -= size * (second >= size)
                point = uniform_at(key, count) * linked
                new = 1 + (point > there) + (point > one_way)
                i, j = senders[np.uint64(first)], receivers[np.uint64(second)]
                moves[np.uint64(count)] = pack(i, j, EMPTY) | new << 2
                count += 1
                if used == JUMPS_AT_ONCE:
                    fill_exponential(jumps, JUMPS_AT_ONCE, state)
                    used = 0
                jump = jumps[np.uint64(used)]
                used += 1
            jump = max(jump - (pairs - passed) * hazard, 0.0)
    return count


@inlined
def _first_place(move: int, order: int) -> np.uint64:
    """Where the search for a pair starts, whichever way round it is, in a hash table of 2**order places."""
    i, j, _ = unpack(move)
    return (np.uint64(pack(min(i, j), max(i, j), EMPTY)) * GOLDEN) >> np.uint64(64 - order)


@inlined
def _merge(terms: Terms, proposal: Proposal, linked: int, count: int) -> int:
    """Join the two moves of a pair that is linked and that q links. The first `linked` moves are the former."""
    moves, table, order = proposal.moves, proposal.listed, 4
    while 1 << order < 4 * linked:
        order += 1
    one = np.uint64(1)
    mask = (one << np.uint64(order)) - one
    for every in range(1 << order):
        table[every] = _VACANT
    fetched = count - _PLACES_AHEAD if order > _CACHED_ORDER else 0
    for own in range(linked):
        if own < fetched:
            prefetch(table, _first_place(moves[own + _PLACES_AHEAD], order))
        place = _first_place(moves[own], order)
        while table[place] != _VACANT:
            place = (place + one) & mask
        table[place] = own
    kept = linked
    for own in range(linked, count):
        if own < fetched:
            prefetch(table, _first_place(moves[np.uint64(own + _PLACES_AHEAD)], order))
        move = moves[np.uint64(own)]
        place = _first_place(move, order)
        while table[place] != _VACANT:
            other, (i, j, _) = np.uint64(table[place]), unpack(move)
            if moves[other] >> 4 == move >> 4:
                moves[other] |= move
                break
            if moves[other] >> 4 == pack(j, i, EMPTY) >> 4:
                turned = (move & 4) << 1 | (move & 8) >> 1
                moves[other] |= turned if terms.directed else move & 4
                break
            place = (place + one) & mask
        else:
            moves[np.uint64(kept)] = move
            kept += 1
    return kept


@subroutine
def listed_moves(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> int:
    """Fill `moves` in random order, and `thresholds` with what `step` needs. Return their number, or `FULL`."""
    moves, linked = proposal.moves, graph.used[0]
    for place in range(linked):
        moves[place] = graph.pairs[place] & ~12
    count = _draw_linked(terms, proposal, linked, state)
    if count == FULL:
        return FULL
    count, key = _merge(terms, proposal, linked, count), bits(state)
    for last in range(count):
        other = np.uint64(int(uniform_at(key, last) * (last + 1)))
        moves[last], moves[other] = moves[other], moves[last]
    fill_exponential(proposal.thresholds, count, state)
    for place in range(count):
        i, j, old = unpack(moves[place])
        held = held_change(proposal, cell_of(terms, i, j), old, moves[place] >> 2 & 3)
        proposal.thresholds[place] = held - proposal.thresholds[place]
    return count
