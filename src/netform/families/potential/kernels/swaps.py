"""Moves that keep the number of links, or people's degrees: for constrained sample spaces and crowded caps.

A person drops one link and makes another. The new partner is proposed by q, or found by a short walk, so that a swap
can return a link or close a triangle.
"""

import math

import numpy as np

from netform.families.potential.kernels.counts import pair_state
from netform.families.potential.kernels.layout import (
    BACKWARD,
    FORWARD,
    KEEP_BOTH,
    KEEP_RECEIVER,
    KEEP_SENDER_AT_CAP,
    Counts,
    Graph,
    Proposal,
    Tables,
    Terms,
    pack,
    unpack,
)
from netform.families.potential.kernels.pair import gain, move, potentials, with_tabled
from netform.families.potential.kernels.proposal import block_size
from netform.kernels.jit import inlined, subroutine
from netform.kernels.random import below, exponential, uniform

# The chances that the partner is a neighbour, or a neighbour's neighbour. Otherwise q proposes them.
_ONE_STEP, _TWO_STEPS = 0.15, 0.45
# The chance that a swap of a directed network with fixed degrees turns a cycle round, which no other move can.
_REVERSAL = 0.1


@inlined
def _ends(graph: Graph, person: int) -> int:
    return graph.out_degree[person] + graph.in_degree[person]


@inlined
def _end(graph: Graph, person: int, place: int) -> int:
    """The person at the far end of one of a person's links, of which the sent ones come first."""
    sent = graph.out_degree[person]
    return int(graph.out_list[person, place] if place < sent else graph.in_list[person, place - sent])


@inlined
def _links_between(graph: Graph, terms: Terms, i: int, j: int) -> int:
    state = pair_state(graph, terms, i, j)
    return (state & 1) + (state >> 1)


@inlined
def _propose(graph: Graph, terms: Terms, tables: Tables, person: int, state: np.ndarray) -> int:
    chance, one_step = uniform(state), _ONE_STEP * terms.directed
    if chance < one_step + _TWO_STEPS:
        near = _end(graph, person, below(state, _ends(graph, person)))
        return near if chance < one_step else _end(graph, near, below(state, _ends(graph, near)))
    row = tables.cumulative[terms.block[person]]
    point, low, high = uniform(state) * row[-1], 0, len(row) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if row[middle] < point else (low, middle)
    return int(terms.members[terms.first_member[low] + below(state, block_size(terms, low))])


@inlined
def _chance(graph: Graph, terms: Terms, tables: Tables, person: int, partner: int) -> float:
    """The chance that `_propose` gives the partner."""
    one_step, walks = _ONE_STEP * terms.directed, 0.0
    for place in range(_ends(graph, person)):
        near = _end(graph, person, place)
        walks += one_step * (near == partner)
        walks += _TWO_STEPS * _links_between(graph, terms, partner, near) / _ends(graph, near)
    row, block = tables.cumulative[terms.block[person]], int(terms.block[partner])
    by_q = (row[block] - (row[block - 1] if block else 0.0)) / row[-1] / block_size(terms, block)
    return walks / _ends(graph, person) + (1 - one_step - _TWO_STEPS) * by_q


@inlined
def _accumulate(terms: Terms, proposal: Proposal, tables: Tables, received: bool) -> None:
    """q's weights of the partners of each block, summed. A floor lets it reach everybody."""
    blocks = len(tables.cumulative)
    for a in range(blocks):
        weights, total = proposal.weights[BACKWARD if received else FORWARD, a * blocks :], 0.0
        for b in range(blocks):
            total += weights[b] * block_size(terms, b)
        floor, total = 0.05 * total / len(terms.block), 0.0
        for b in range(blocks):
            total += (weights[b] + floor) * block_size(terms, b)
            tables.cumulative[a, b] = total


@inlined
def _at_cap(graph: Graph, terms: Terms, person: int) -> bool:
    """Whether a person may be held back by a cap. It must not change as they swap."""
    return graph.out_degree[person] >= min(terms.cap, terms.group_cap if len(terms.group) else terms.cap)


@inlined
def _plan_reversal(graph: Graph, plan: np.ndarray, i: int, j: int, state: np.ndarray) -> float:
    """Plan to turn i → j → k → i round, and return the proposal's log ratio; NaN if there is no such path."""
    k = _end(graph, j, below(state, graph.out_degree[j])) if graph.out_degree[j] else i
    plan[0], plan[1], plan[2] = pack(i, j, 0), pack(j, k, 0), pack(k, i, 0)
    plan[3], plan[4], plan[5] = pack(j, i, 1), pack(k, j, 1), pack(i, k, 1)
    return np.nan if k == i else math.log(graph.out_degree[j] / graph.out_degree[k])


@inlined
def _feasible(graph: Graph, terms: Terms, plan: np.ndarray, steps: int) -> bool:
    """Whether the links to drop exist, and those to make do not."""
    for step in range(steps):
        i, j, linked = unpack(plan[step])
        if i == j or pair_state(graph, terms, i, j) & 1 == linked:
            return False
    return True


@subroutine
def swap_links(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    keep: int,
    backwards: bool,
    state: np.ndarray,
) -> bool:
    """Let each person try as many swaps as they have links. `keep` says whose degree stays as it is."""
    people, plan, received = len(graph.out_degree), proposal.moves, keep == KEEP_RECEIVER
    _accumulate(terms, proposal, tables, received)
    for turn in range(people):
        i = people - 1 - turn if backwards else turn
        links = graph.in_degree[i] if received else graph.out_degree[i]
        for _ in range(links if keep != KEEP_SENDER_AT_CAP or _at_cap(graph, terms, i) else 0):
            old = _end(graph, i, below(state, links) + received * graph.out_degree[i])
            if keep == KEEP_BOTH and terms.directed and uniform(state) < _REVERSAL:
                steps, new, ratio = 6, old, _plan_reversal(graph, plan, i, old, state)
            else:
                steps, new, ratio = 2, _propose(graph, terms, tables, i, state), 0.0
                plan[0] = pack(old, i, 0) if received else pack(i, old, 0)
                plan[1] = pack(new, i, 1) if received else pack(i, new, 1)
            if keep == KEEP_BOTH and steps == 2:
                # Someone who has named the new partner takes the old one instead.
                degrees = graph.in_degree if terms.directed else graph.out_degree
                if degrees[new] == 0:
                    continue
                other = _end(graph, new, below(state, degrees[new]) + terms.directed * graph.out_degree[new])
                plan[1], plan[2], plan[3] = pack(other, new, 0), pack(i, new, 1), pack(other, old, 1)
                steps, ratio = 4, math.log(degrees[new] / degrees[old])
            if np.isnan(ratio) or not _feasible(graph, terms, plan, steps):
                continue
            if steps < 6:
                ratio -= math.log(_chance(graph, terms, tables, i, new))
            # The steps are made one by one, and if the swap is refused, taken back in reverse.
            done, direction = 0, 1
            while done < steps if direction == 1 else done > 0:
                first, second, _ = unpack(plan[done if direction == 1 else done - 1])
                before = pair_state(graph, terms, first, second)
                if direction == 1:
                    values = potentials(graph, terms, proposal, counts, tables, first, second, before, 1)
                    ratio += gain(
                        tables, with_tabled(terms, proposal, first, second, values), before, before ^ 1
                    )
                    if ratio == -np.inf:
                        direction = -1
                        continue
                if not move(graph, terms, counts, tables, first, second, before, before ^ 1):
                    return False
                done += direction
                if done == steps:
                    ratio += math.log(_chance(graph, terms, tables, i, old)) if steps < 6 else 0.0
                    direction = 1 if ratio > -exponential(state) else -1
    return True
