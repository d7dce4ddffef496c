"""The network sampler.

A sweep visits every pair once, in random order, redraws its state from q and accepts with probability
exp(ΔQ) q(old) / q(new). A pair that is empty and is drawn empty changes nothing, so only the linked pairs and
those that q newly links are ever listed: about two steps per linked pair, at any number of people.
"""

import numpy as np

from netform.kernels.jit import bare_kernel, inlined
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
    for tally in range(terms.slots.shape[1]):
        paths = forward * tallied_paths(graph, terms, tally, i, j, old >> 1)
        paths += backward * tallied_paths(graph, terms, tally, j, i, old & 1)
        gain += proposal.tally_theta[tally] * paths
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
def _find(linked: np.ndarray, order: int, i: int, j: int) -> tuple[int, int]:
    """A pair's key, and its place in a hash set of 2**order places: where it is, or would go."""
    key = pack(min(i, j), max(i, j), EMPTY)
    mask = ((1 << order) - 1) & 0xFFFFFFFFFF
    place = np.int64((np.uint64(key) * _GOLDEN) >> np.uint64(64 - order)) & mask
    while (linked[place] != _VACANT) & (linked[place] != key):
        place = (place + 1) & mask
    return key, place


@inlined
def _insert_at_random(moves: np.ndarray, count: int, move: int, state: np.ndarray) -> None:
    place = below(state, count + 1)
    moves[count] = moves[place]
    moves[place] = move


@inlined
def _list_redraws(graph: Graph, terms: Terms, proposal: Proposal, state: np.ndarray) -> int:
    """List a move for each linked pair, and enter the pairs in the hash set. Return the set's order."""
    order = 4
    while 1 << order < 4 * graph.count[0]:
        order += 1
    for place in range(1 << order):
        proposal.linked[place] = _VACANT
    for count in range(graph.count[0]):
        i, j, _ = unpack(graph.pairs[count])
        key, place = _find(proposal.linked, order, i, j)
        proposal.linked[place] = key
        new = draw_state(proposal, terms.block[i], terms.block[j], uniform(state))
        _insert_at_random(proposal.moves, count, graph.pairs[count] | new << 2, state)
    return order


@inlined
def _list_births(graph: Graph, terms: Terms, proposal: Proposal, order: int, state: np.ndarray) -> int:
    """Add a move for each empty pair that q links, skipping the rest with an exponential clock."""
    count = graph.count[0]
    clock = exponential(state)
    for a in range(len(proposal.logit)):
        size_a = terms.first_member[a + 1] - terms.first_member[a]
        for b in range(a, len(proposal.logit)):
            size_b = terms.first_member[b + 1] - terms.first_member[b]
            cells = size_a * (size_a - 1) // 2 if a == b else size_a * size_b
            hazard = proposal.thresholds[a, b, 3]
            while clock < hazard * cells:
                cells -= min(int(clock / hazard) + 1, cells)
                clock = exponential(state)
                column, row = divmod(np.uint64(cells), np.uint64(size_a))
                first, second = np.int64(row), np.int64(column)
                if a == b:  # Around a circle, each member is paired with the next half of the others.
                    second += first + 1
                    second -= size_a * (second >= size_a)
                i = np.int64(terms.members[terms.first_member[a] + first])
                j = np.int64(terms.members[terms.first_member[b] + second])
                if proposal.linked[_find(proposal.linked, order, i, j)[1]] != _VACANT:
                    continue
                if count == len(proposal.moves):
                    return FULL
                new = draw_state(proposal, a, b, uniform(state) * proposal.thresholds[a, b, 2])
                _insert_at_random(proposal.moves, count, pack(i, j, EMPTY) | new << 2, state)
                count += 1
            clock -= hazard * cells
    return count


@inlined
def _make_moves(
    graph: Graph, terms: Terms, proposal: Proposal, moves: int, state: np.ndarray, plain: bool
) -> bool:
    count = 0
    for place in range(moves):
        i, j, old = unpack(proposal.moves[place])
        new = step(
            graph, terms, proposal, i, j, old, proposal.moves[place] >> 2 & 3, -exponential(state), plain
        )
        if new == FULL or count == len(graph.pairs):
            return False
        graph.pairs[count] = pack(i, j, new)
        count += new != EMPTY
    graph.count[0] = count
    return True


@inlined
def _neighbour(graph: Graph, person: int, state: np.ndarray) -> int:
    place = below(state, graph.out_degree[person] + graph.in_degree[person])
    if place < graph.out_degree[person]:
        return np.int64(graph.out_list[person, place])
    return np.int64(graph.in_list[person, place - graph.out_degree[person]])


@bare_kernel
def close_triangles(graph: Graph, terms: Terms, proposal: Proposal, steps: int, state: np.ndarray) -> bool:
    """Propose another state for pairs that share a friend, which q seldom links.

    The pair is two neighbours of a uniformly drawn person. The chance of drawing it does not depend on its own
    state, so the proposal is symmetric.
    """
    for _ in range(steps):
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
    order = _list_redraws(graph, terms, proposal, state)
    moves = _list_births(graph, terms, proposal, order, state)
    if moves == FULL:
        return False
    if len(terms.general) + len(terms.group) + len(terms.appeal) + graph.out_list.shape[1] == 0:
        return _make_moves(graph, terms, proposal, moves, state, True)
    if not _make_moves(graph, terms, proposal, moves, state, False):
        return False
    return terms.closing_steps == 0 or close_triangles(graph, terms, proposal, terms.closing_steps, state)
