"""The network sampler.

A sweep visits every pair once, in random order, redraws its state from q and accepts with probability
exp(ΔQ) q(old) / q(new). A pair that is empty and is drawn empty changes nothing, so only the linked pairs and
those that q newly links are ever listed: about two steps per linked pair, at any number of people.
"""

from typing import Any

import numpy as np
from numba import types

from netform.families.potential.kernels.graph import count_links, list_pairs, names, record_neighbours
from netform.families.potential.kernels.layout import (
    BOTH,
    EMPTY,
    FULL,
    Graph,
    Proposal,
    Terms,
    pack,
    unpack,
)
from netform.families.potential.kernels.listing import listed_moves
from netform.families.potential.kernels.proposal import cell_of, tabled_change
from netform.families.potential.kernels.statistics import general_change, tallied_paths
from netform.kernels.jit import bare_kernel, inlined, primitive
from netform.kernels.lanes import WIDTH, dot, prefetch
from netform.kernels.random import below, exponential

# Beyond so many people, what a step reads of them is no longer in the nearest caches, and is fetched ahead.
_CACHED_PEOPLE, _STEPS_AHEAD = 2000, 12


@primitive
def _or_zero(context: Any, condition: Any, number: Any) -> Any:
    """`number if condition else 0`, marked so that the compiler makes no branch of it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args, args[1].type(0))
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64), generate


@inlined
def _general_gain(
    graph: Graph, terms: Terms, proposal: Proposal, i: int, j: int, old: int, new: int
) -> float:
    """The change in Q through the general terms and the receiver effects; -inf if the second cap forbids it."""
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
        if len(terms.receiver_effects) > 0:
            gain += change * terms.receiver_effects[receiver]
        # Being mutual is counted with the forward link if that changes, else with the backward one.
        mutual = 0 if way == 1 and (new ^ old) & 1 else int(new == BOTH) - int(old == BOTH)
        for term in terms.general:
            weight = change * terms.per_link[term] + mutual * terms.per_mutual[term]
            gain += (
                weight
                * proposal.theta[term]
                * general_change(graph, terms, term, sender, receiver, change < 0)
            )
    return gain


@inlined
def step(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    i: int,
    j: int,
    old: int,
    new: int,
    threshold: float,
    plain: bool,
) -> int:
    """Move a pair from `old` to `new` if the caps allow and ΔQ exceeds `threshold`, tabled terms aside.

    It returns the pair's state, and leaves `graph.pairs` to the caller. A `plain` step knows tallied terms only.
    It has no branch on the pair's states, since the processor could not predict one.
    """
    forward, backward = (new & 1) - (old & 1), (new >> 1) - (old >> 1)
    gain = 0.0 if plain else _general_gain(graph, terms, proposal, i, j, old, new)
    for first in range(0, terms.starts.shape[1], WIDTH):
        paths = forward * tallied_paths(graph, terms, first, i, j, old >> 1)
        paths = paths + backward * tallied_paths(graph, terms, first, j, i, old & 1)
        gain += dot(proposal.tally_theta, 0, first, paths)
    busiest = max(graph.out_degree[i] + forward, graph.out_degree[j] + backward)
    accepted = (gain > threshold) & (busiest <= terms.cap)
    forward, backward = _or_zero(accepted, forward), _or_zero(accepted, backward)
    if not plain and not record_neighbours(graph, terms, i, j, forward, backward):
        return FULL
    count_links(graph, terms, i, j, forward, backward)
    return old + forward + 2 * backward


@inlined
def _fetch(graph: Graph, terms: Terms, person: int, plain: bool) -> None:
    prefetch(graph.ahead, person)
    prefetch(graph.behind, person)
    prefetch(graph.out_degree, person)
    prefetch(terms.starts, person)
    prefetch(terms.ends, person)
    if not plain:
        prefetch(terms.values, person)
        prefetch(graph.out_list, person)
        prefetch(graph.in_list, person)
        prefetch(graph.in_degree, person)


@inlined
def _make_moves(graph: Graph, terms: Terms, proposal: Proposal, moves: int, plain: bool) -> bool:
    fetched = moves - _STEPS_AHEAD if len(graph.out_degree) > _CACHED_PEOPLE else 0
    for place in range(moves):
        if place < fetched:
            i, j, _ = unpack(proposal.moves[place + _STEPS_AHEAD])
            _fetch(graph, terms, i, plain)
            _fetch(graph, terms, j, plain)
        i, j, old = unpack(proposal.moves[place])
        new = step(
            graph,
            terms,
            proposal,
            i,
            j,
            old,
            proposal.moves[place] >> 2 & 3,
            proposal.thresholds[place],
            plain,
        )
        if not plain and new == FULL:
            return False
        proposal.moves[place] = pack(i, j, new)
    return True


@inlined
def _keep_linked(graph: Graph, proposal: Proposal, moves: int) -> bool:
    count = 0
    for place in range(moves):
        if count == len(graph.pairs):
            return False
        graph.pairs[np.uint64(count)] = proposal.moves[place]
        count += (proposal.moves[place] & 3) != EMPTY
    graph.used[0] = count
    return True


@bare_kernel
def _visit_pairs(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> bool:
    moves = listed_moves(graph, terms, proposal, state)
    if moves == FULL:
        return False
    widths = terms.starts.shape[1], terms.ends.shape[1], graph.ahead.shape[1], graph.behind.shape[1]
    if len(terms.general) + len(terms.group) + len(terms.receiver_effects) + graph.out_list.shape[1] > 0:
        if not _make_moves(graph, terms, proposal, moves, False):
            return False
    elif widths == (WIDTH, WIDTH, WIDTH, WIDTH):
        # The same call as below, but here the compiler knows the widths, and drops loops and multiplications.
        _make_moves(graph, terms, proposal, moves, True)
    else:
        _make_moves(graph, terms, proposal, moves, True)
    return _keep_linked(graph, proposal, moves)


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
        threshold = -exponential(state) - tabled_change(proposal, cell_of(terms, i, j), old, new)
        if step(graph, terms, proposal, i, j, old, new, threshold, False) == FULL:
            return False
    return list_pairs(graph, terms)


@bare_kernel
def sweep(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> bool:
    """One sweep at the θ that `proposal` is set to. False, with `graph` spoilt, if it outgrows its arrays."""
    # Closing moves come before or after at random, which keeps the sweep reversible, as bridging needs.
    closing_turn = below(state, 2) if terms.closing_steps > 0 else -1
    for turn in range(2):
        if turn == closing_turn:
            if not _close_triangles(graph, terms, proposal, state):
                return False
        elif (turn == 1 or closing_turn == 1) and not _visit_pairs(graph, terms, proposal, state):
            return False
    return True
