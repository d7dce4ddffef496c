"""One pair in the closure sampler: the potential in each of its states, and the move to one of them."""

import numpy as np

from netform.families.potential.kernels.counts import (
    IN,
    OUT,
    TOTAL,
    code,
    held_leg,
    others_change,
    place_of,
    shift_codes,
)
from netform.families.potential.kernels.graph import among, count_links, edit_padded, in_common, lowest_bit
from netform.families.potential.kernels.layout import Counts, Graph, Proposal, Tables, Terms
from netform.families.potential.kernels.proposal import cell_of
from netform.families.potential.kernels.statistics import general_change, tallied_paths
from netform.families.potential.terms.kinds import OTP
from netform.kernels.jit import inlined, subroutine
from netform.kernels.lanes import WIDTH, dot

#: Q with the link from i to j alone, with the link back alone, and with both, less Q with neither.
Potentials = tuple[float, float, float]


@subroutine
def _uncounted(
    graph: Graph, terms: Terms, proposal: Proposal, i: int, j: int, old: int
) -> tuple[float, float]:
    """What the link from i to j adds through the tallied and general terms; and what being mutual adds to that."""
    link, mutual = 0.0, 0.0
    for term in terms.general:
        change = proposal.theta[term] * general_change(graph, terms, term, i, j, old & 1)
        link += terms.per_link[term] * change
        mutual += terms.per_mutual[term] * change
    for first in range(0, terms.starts.shape[1], WIDTH):
        link += dot(proposal.tally_theta, 0, first, tallied_paths(graph, terms, first, i, j, old >> 1))
    if len(terms.receiver_effects):
        link += terms.receiver_effects[j]
    if len(terms.group) and graph.sent[i, terms.group[j]] - (old & 1) >= terms.group_cap:
        link = -np.inf
    return link, mutual


@inlined
def _of_degrees(
    graph: Graph, tables: Tables, i: int, j: int, old: int, directed: bool
) -> tuple[float, float, float]:
    """What the degrees add with the link from i to j, with the link back, and with both beyond their sum."""
    forward, backward, steps = old & 1, old >> 1, tables.degree_steps
    out_i = graph.out_degree[np.uint64(i)] - forward
    out_j = graph.out_degree[np.uint64(j)] - (backward if directed else forward)
    there, back = steps[OUT, np.uint64(out_i)], steps[OUT, np.uint64(out_j)]
    if not directed:
        return there + back, 0.0, 0.0
    in_i, in_j = graph.in_degree[np.uint64(i)] - backward, graph.in_degree[np.uint64(j)] - forward
    first = steps[TOTAL, np.uint64(out_i + in_i)] + steps[TOTAL, np.uint64(out_j + in_j)]
    second = steps[TOTAL, np.uint64(out_i + in_i + 1)] + steps[TOTAL, np.uint64(out_j + in_j + 1)]
    return (
        there + steps[IN, np.uint64(in_j)] + first,
        back + steps[IN, np.uint64(in_i)] + first,
        second - first,
    )


@inlined
def _of_own(tables: Tables, plane: int, own: int) -> tuple[float, float, float]:
    """The same for a pair's own shared partners, given its code."""
    values, row, first = tables.partners, np.uint64(plane), np.uint64(own & ~3)
    return (
        values[row, first + np.uint64(1)],
        values[row, first + np.uint64(2)],
        values[row, first + np.uint64(3)],
    )


@inlined
def _two_paths_only(
    graph: Graph, tables: Tables, i: int, j: int, old: int, links: int, directed: bool
) -> tuple[float, float, float]:
    """What `counted_potentials` gives, for the commonest models, and without its loops and branches."""
    there, back, mutual = _of_degrees(graph, tables, i, j, old, directed)
    of_i, of_j, side = place_of(graph, 0, i, 0), place_of(graph, 0, j, 0), len(graph.out_degree) + 1
    first, second = np.uint64(i), np.uint64(j)
    own = _of_own(tables, 0, tables.codes[of_i + second])
    if not directed:
        there += held_leg(tables, old, of_i, 1, graph.out_list, j, graph.out_degree[second])
        return (
            there + own[0] + held_leg(tables, old, of_j, 1, graph.out_list, i, graph.out_degree[first]),
            0.0,
            0.0,
        )
    turned = _of_own(tables, 0, tables.codes[of_j + first])
    if links & 1:
        there += held_leg(tables, old & 1, of_i, 1, graph.out_list, j, graph.out_degree[second])
        there += held_leg(tables, old & 1, second, side, graph.in_list, i, graph.in_degree[first])
    if links & 2:
        back += held_leg(tables, old >> 1, of_j, 1, graph.out_list, i, graph.out_degree[first])
        back += held_leg(tables, old >> 1, first, side, graph.in_list, j, graph.in_degree[second])
    return there + (own[0] + turned[1]), back + (own[1] + turned[0]), mutual + (own[2] + turned[2])


@inlined
def _triangles_only(graph: Graph, tables: Tables, i: int, j: int, old: int) -> tuple[float, float, float]:
    """The same for an undirected network whose codes are not held, and whose unlinked pairs add nothing."""
    lists, degrees, steps = graph.out_list, graph.out_degree, tables.partner_steps
    of_i, of_j = degrees[np.uint64(i)], degrees[np.uint64(j)]
    total, partners = _of_degrees(graph, tables, i, j, old, False)[0], 0
    for first in range(0, max(of_i, 1), WIDTH):
        left = among(lists, i, first, of_i, lists, j, of_j)
        while left:
            k = lists[np.uint64(i), np.uint64(first + lowest_bit(left))]
            left &= left - 1
            partners += 1
            total += steps[np.uint64(old), np.uint64(4 * in_common(lists, k, degrees[k], lists, i, of_i) + 1)]
            total += steps[np.uint64(old), np.uint64(4 * in_common(lists, k, degrees[k], lists, j, of_j) + 1)]
    return total + _of_own(tables, 0, 4 * partners)[0], 0.0, 0.0


@subroutine
def counted_potentials(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, i: int, j: int, old: int, links: int
) -> tuple[float, float, float]:
    there, back, mutual = _of_degrees(graph, tables, i, j, old, terms.directed)
    for plane in range(len(counts.ways)):
        own = _of_own(tables, plane, code(graph, terms, counts, tables, plane, i, j))
        there, back, mutual = there + own[0], back + own[1], mutual + own[2]
        if terms.directed and counts.ways[plane] == OTP:
            own = _of_own(tables, plane, code(graph, terms, counts, tables, plane, j, i))
            there, back, mutual = there + own[1], back + own[0], mutual + own[2]
    if links & 1:
        there += others_change(graph, terms, counts, tables, i, j, old & 1)
    if links & 2:
        back += others_change(graph, terms, counts, tables, j, i, old >> 1)
    return there, back, mutual


@inlined
def potentials(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    i: int,
    j: int,
    old: int,
    links: int,
) -> Potentials:
    """Without the tabled terms. Only states that differ from `old` in the `links` (as bits) are comparable with it.

    A state that breaks a cap has -∞.
    """
    if counts.triangles_only:
        there, back, mutual = _triangles_only(graph, tables, i, j, old)
    elif not counts.two_paths_only:
        there, back, mutual = counted_potentials(graph, terms, counts, tables, i, j, old, links)
    elif terms.directed:
        there, back, mutual = _two_paths_only(graph, tables, i, j, old, links, True)
    else:
        there, back, mutual = _two_paths_only(graph, tables, i, j, old, links, False)
    if len(terms.general) + terms.starts.shape[1] + len(terms.receiver_effects) + len(terms.group):
        returned = 0.0
        if links & 1:
            link, returned = _uncounted(graph, terms, proposal, i, j, old)
            there += link
        if links & 2:
            link, returned = _uncounted(graph, terms, proposal, j, i, old >> 1 | (old & 1) << 1)
            back += link
        mutual += returned
    return there, back, there + back + mutual


@inlined
def with_tabled(terms: Terms, proposal: Proposal, i: int, j: int, rest: Potentials) -> Potentials:
    cell = cell_of(terms, i, j)
    there, back = proposal.exact[0, cell], proposal.exact[0, cell_of(terms, j, i)]
    return rest[0] + there, rest[1] + back, rest[2] + (there + back + proposal.exact[1, cell])


@inlined
def gain(tables: Tables, values: Potentials, old: int, new: int) -> float:
    """The change in Q from one state to another. Looking the two up costs less than branching."""
    by_state = tables.by_state
    by_state[1], by_state[2], by_state[3] = values
    return by_state[np.uint64(new)] - by_state[np.uint64(old)]


@subroutine
def move(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, i: int, j: int, old: int, new: int
) -> bool:
    """Give a pair another state, leaving `graph.pairs` to the caller. False if a list is full."""
    changed = old ^ new
    while changed:
        way = ~changed & 1
        changed &= changed - 1
        sender, receiver = (j, i) if way else (i, j)
        change = 2 * (new >> way & 1) - 1
        lists, degrees = (
            (graph.in_list, graph.in_degree) if terms.directed else (graph.out_list, graph.out_degree)
        )
        sent, received = graph.out_degree[np.uint64(sender)], degrees[np.uint64(receiver)]
        if max(sent - graph.out_list.shape[1], received - lists.shape[1]) + change > 0:
            return False
        shift_codes(graph, terms, counts, tables, sender, receiver, change)
        edit_padded(graph.out_list, sender, sent, receiver, change)
        edit_padded(lists, receiver, received, sender, change)
        if terms.directed:
            graph.in_degree[np.uint64(receiver)] += change
        if len(terms.group):
            graph.sent[sender, terms.group[receiver]] += change
        count_links(graph, terms, sender, receiver, change, 0)
    return True
