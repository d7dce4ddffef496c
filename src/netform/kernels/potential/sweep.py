"""The network sampler.

A sweep visits every pair once, in random order, redraws its state from q and accepts with probability
exp(ΔQ) q(old) / q(new). A pair that is empty and is drawn empty changes nothing, so only the linked pairs and
those that q newly links are ever listed: about two steps per linked pair, at any number of people.
"""

from typing import Any

import numpy as np

from netform.kernels.jit import bare_kernel, inlined
from netform.kernels.lanes import WIDTH, dot
from netform.kernels.potential.graph import count_links, list_pairs, names, record_neighbours
from netform.kernels.potential.layout import BOTH, EMPTY, MUTUAL, Graph, Proposal, Terms, pack, unpack
from netform.kernels.potential.proposal import draw_state
from netform.kernels.potential.statistics import general_change, tallied_paths
from netform.kernels.random import below, exponential, uniform

#: What `step` and the listing of moves return when the network outgrows its arrays.
FULL = -1
_VACANT = -1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined
def _general_gain(
    graph: Graph, terms: Terms, proposal: Proposal, i: int, j: int, old: int, new: int
) -> float:
    """The change in Q through the general terms and the people's appeal; -inf if the second cap forbids it."""
    gain = 0.0
    for way in range(2):
        change = (new >> way & 1) - (old >> way & 1)
        if change == 0:
            continue
        sender, receiver = (i, j) if way == 0 else (j, i)
        if (
            change > 0
            and len(terms.group) > 0
            and graph.sent[sender, terms.group[receiver]] >= terms.group_cap
        ):
            return -np.inf
        if len(terms.appeal) > 0:
            gain += change * terms.appeal[receiver]
        for term in terms.general:
            weight = float(change)
            if terms.component[term] == MUTUAL:
                # Counted with the forward link if that changes, else with the backward one.
                counted = way == 1 and (new ^ old) & 1
                weight = 0.0 if counted else float(int(new == BOTH) - int(old == BOTH))
            gain += (
                weight
                * proposal.theta[term]
                * general_change(graph, terms, term, sender, receiver, change < 0)
            )
    return gain - (int(new == BOTH) - int(old == BOTH)) * proposal.held[terms.block[i], terms.block[j], 1]


@inlined
def step(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    i: int,
    j: int,
    old: int,
    new: int,
    bar: float,
    plain: bool,
) -> int:
    """Move a pair from `old` to `new` if ΔQ - Δ log q exceeds `bar` and the caps allow. Return its state.

    It leaves `graph.pairs` to the caller. A `plain` step knows tabled and tallied terms only. It has no branch
    on the pair's states, since the processor could not predict one.
    """
    forward, backward = (new & 1) - (old & 1), (new >> 1) - (old >> 1)
    a, b = terms.block[i], terms.block[j]
    gain = -forward * proposal.held[a, b, 0] - backward * proposal.held[b, a, 0]
    for first in range(0, terms.starts.shape[1], WIDTH):
        paths = forward * tallied_paths(graph, terms, first, i, j, old >> 1)
        paths = paths + backward * tallied_paths(graph, terms, first, j, i, old & 1)
        gain += dot(proposal.tally_theta, 0, first, paths)
    if plain:
        gain -= (int(new == BOTH) - int(old == BOTH)) * proposal.held[a, b, 1]
    else:
        gain += _general_gain(graph, terms, proposal, i, j, old, new)
    busiest = max(graph.out_degree[i] + forward, graph.out_degree[j] + backward)
    accepted = int(gain > bar) & int(busiest <= terms.cap)
    forward, backward = forward * accepted, backward * accepted
    if not plain and not record_neighbours(graph, terms, i, j, forward, backward):
        return FULL
    count_links(graph, terms, i, j, forward, backward)
    return old + forward + 2 * backward


@inlined
def log_q_ratio(proposal: Proposal, a: int, b: int, old: int, new: int) -> float:
    """log q(new) - log q(old). Take it off `step`'s bar for a move that was not drawn from q."""
    ratio = ((new & 1) - (old & 1)) * proposal.logit[a, b, 0] + ((new >> 1) - (old >> 1)) * proposal.logit[
        b, a, 0
    ]
    return ratio + (int(new == BOTH) - int(old == BOTH)) * proposal.logit[a, b, 1]


@inlined
def _enter(listed: np.ndarray, order: int, i: int, j: int) -> bool:
    """Put a pair in a hash set of 2**order places. False if it was there."""
    key = pack(min(i, j), max(i, j), EMPTY)
    mask = (np.uint64(1) << np.uint64(order)) - np.uint64(1)
    place = (np.uint64(key) * _GOLDEN) >> np.uint64(64 - order)
    while listed[place] != _VACANT:
        if listed[place] == key:
            return False
        place = (place + np.uint64(1)) & mask
    listed[place] = key
    return True


@inlined
def _shuffle(moves: np.ndarray, count: int, state: np.ndarray) -> None:
    for last in range(1, count):
        place = np.uint64(below(state, last + 1))
        moves[last], moves[place] = moves[place], moves[last]


@inlined
def _draw_birth(terms: Terms, proposal: Proposal, state: np.ndarray) -> int:
    """A move of an empty pair, drawn by its hazard: a pair of blocks, a member of each, and a linked state."""
    point = uniform(state) * len(proposal.alias)
    cell = np.uint64(int(point))
    cell = proposal.alias[cell, np.uint64(point - int(point) >= proposal.alias_chance[cell])]
    a, b = proposal.cells[cell, 0], proposal.cells[cell, 1]
    first = below(state, terms.first_member[a + 1] - terms.first_member[a])
    second = below(state, terms.first_member[b + 1] - terms.first_member[b] - (a == b))
    second += (a == b) & (second >= first)
    i = terms.members[np.uint64(terms.first_member[a] + first)]
    j = terms.members[np.uint64(terms.first_member[b] + second)]
    return pack(i, j, EMPTY) | draw_state(proposal, a, b, uniform(state) * proposal.thresholds[a, b, 2]) << 2


@inlined
def _list_moves(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> int:
    """List, in random order, a move for each linked pair and for each empty pair that q links.

    Each stage is a loop of its own. The processor overlaps the turns of a short loop, but not of a long one.
    """
    moves, count = proposal.moves, graph.used[0]
    for place in range(count):
        i, j, _ = unpack(graph.pairs[place])
        moves[place] = (
            graph.pairs[place] | draw_state(proposal, terms.block[i], terms.block[j], uniform(state)) << 2
        )
    # A Poisson process hits each pair at its hazard, so it hits it at all with probability 1 - q(empty).
    clock = exponential(state)
    while clock < proposal.hazard[0]:
        if count == len(moves):
            return FULL
        moves[np.uint64(count)] = _draw_birth(terms, proposal, state)
        count += 1
        clock += exponential(state)
    # A pair keeps its first move only, which for a linked pair is its redraw.
    order, kept = 4, 0
    while 1 << order < 4 * count:
        order += 1
    for place in range(1 << order):
        proposal.listed[place] = _VACANT
    for place in range(count):
        i, j, _ = unpack(moves[place])
        if _enter(proposal.listed, order, i, j):
            moves[np.uint64(kept)] = moves[place]
            kept += 1
    _shuffle(moves, kept, state)
    return kept


@inlined
def _make_moves(
    graph: Graph, terms: Terms, proposal: Proposal, moves: int, state: np.ndarray, plain: bool
) -> bool:
    for place in range(moves):
        i, j, old = unpack(proposal.moves[place])
        new = step(
            graph, terms, proposal, i, j, old, proposal.moves[place] >> 2 & 3, -exponential(state), plain
        )
        if not plain and new == FULL:
            return False
        proposal.moves[place] = pack(i, j, new)
    count = 0
    for place in range(moves):
        if count == len(graph.pairs):
            return False
        graph.pairs[np.uint64(count)] = proposal.moves[place]
        count += (proposal.moves[place] & 3) != EMPTY
    graph.used[0] = count
    return True


@inlined
def _neighbour(graph: Graph, person: int, state: np.ndarray) -> Any:
    place = below(state, graph.out_degree[person] + graph.in_degree[person])
    if place < graph.out_degree[person]:
        return np.int64(graph.out_list[person, place])
    return np.int64(graph.in_list[person, place - graph.out_degree[person]])


@inlined
def _close_triangles(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> bool:
    """Propose another state for pairs that share a friend, which q seldom links.

    The pair is two neighbours of a uniformly drawn person. The chance of drawing it does not depend on its own
    state, so the proposal is symmetric.
    """
    for _ in range(terms.closing_steps):
        friend = below(state, len(graph.out_degree))
        if graph.out_degree[friend] + graph.in_degree[friend] < 2:
            continue
        i, j = _neighbour(graph, friend, state), _neighbour(graph, friend, state)
        if i == j:
            continue
        old = names(graph, i, j) + (2 * names(graph, j, i) if terms.directed else 0)
        new = old ^ (1 + below(state, 3) if terms.directed else 1)
        bar = -exponential(state) - log_q_ratio(proposal, terms.block[i], terms.block[j], old, new)
        if step(graph, terms, proposal, i, j, old, new, bar, False) == FULL:
            return False
    return list_pairs(graph, terms)


@bare_kernel
def sweep(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> bool:
    """One sweep at the θ that `proposal` is aimed at. False, with `graph` spoilt, if it outgrows its arrays."""
    # Closing moves come before or after at random, which keeps the sweep reversible, as bridging needs.
    closing_turn = below(state, 2) if terms.closing_steps > 0 else -1
    for turn in range(2):
        if turn == closing_turn:
            if not _close_triangles(graph, terms, proposal, state):
                return False
        elif turn == 1 or closing_turn == 1:
            moves = _list_moves(graph, terms, proposal, state)
            if moves == FULL:
                return False
            if len(terms.general) + len(terms.group) + len(terms.appeal) + graph.out_list.shape[1] == 0:
                fits = _make_moves(graph, terms, proposal, moves, state, True)
            else:
                fits = _make_moves(graph, terms, proposal, moves, state, False)
            if not fits:
                return False
    return True
