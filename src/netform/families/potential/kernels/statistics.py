"""The statistics t(g), and how one link changes them.

Every statistic but the mutual one is linear in a pair's two links, so a link's change statistic depends on
the rest of the network only, and not on the state of its own pair.
"""

from typing import Any

import numpy as np

from netform.families.potential.kernels.graph import popcount
from netform.families.potential.kernels.layout import (
    ABSDIFF,
    BOTH,
    CYCLES,
    DIFF,
    DIFFER,
    DIRECT,
    FROM,
    INDIRECT,
    MUTUAL,
    SAME,
    TO,
    TRIANGLES,
    TWO_STARS,
    Graph,
    Integer,
    Terms,
    unpack,
)
from netform.families.potential.kernels.proposal import cell_of
from netform.kernels.jit import bare_kernel, inlined
from netform.kernels.lanes import DOUBLES, WIDTH, add_scaled, dot, load


@inlined
def covariate(terms: Terms, term: int, i: Integer, j: Integer) -> float:
    """h(i, j)."""
    value = terms.scale[term]
    for factor in range(terms.first_factor[term], terms.first_factor[term + 1]):
        sender, receiver, operation = (
            terms.values[i, factor],
            terms.values[j, factor],
            terms.operation[factor],
        )
        if operation == SAME:
            value *= sender == receiver
        elif operation == DIFFER:
            value *= sender != receiver
        elif operation == FROM:
            value *= sender
        elif operation == TO:
            value *= receiver
        elif operation == ABSDIFF:
            value *= abs(sender - receiver)
        elif operation == DIFF:
            value *= sender - receiver
        else:
            value *= sender + receiver
    return value


@inlined
def _loops(terms: Terms, first: int, i: int, j: int) -> Any:
    """What the tallies would count of i→j→i and j→i→j, which are no paths."""
    of_i = load(terms.starts, i, first) * load(terms.ends, i, first)
    return of_i + load(terms.starts, j, first) * load(terms.ends, j, first)


@inlined
def tallied_paths(graph: Graph, terms: Terms, first: int, i: int, j: int, reverse: int) -> Any:
    """The paths i→j→k and k→i→j in the `Lanes` of tallies from `first` on. `reverse` is 1 if j names i."""
    onward = load(terms.starts, i, first) * load(graph.ahead, j, first)
    return (
        onward
        + load(graph.behind, i, first) * load(terms.ends, j, first)
        - reverse * _loops(terms, first, i, j)
    )


@inlined
def _walked_paths(graph: Graph, terms: Terms, term: int, i: int, j: int) -> float:
    total = 0.0
    onward = graph.out_degree[j]
    for place in range(onward + graph.in_degree[i]):
        first = i if place < onward else np.int64(graph.in_list[i, place - onward])
        last = np.int64(graph.out_list[j, place]) if place < onward else j
        if first != last:
            total += covariate(terms, term, first, last)
    return total


@inlined
def _triads_by_bits(graph: Graph, i: int, j: int, either_way: bool) -> int:
    total = 0
    for word in range(graph.out_bits.shape[1]):
        total += popcount(graph.out_bits[j, word] & graph.in_bits[i, word])
    if either_way:
        for word in range(graph.out_bits.shape[1]):
            total += popcount(graph.out_bits[j, word] & graph.out_bits[i, word])
            total += popcount(graph.in_bits[j, word] & graph.in_bits[i, word])
            total += popcount(graph.in_bits[j, word] & graph.out_bits[i, word])
    return total


@inlined
def _triads_by_lists(graph: Graph, i: int, j: int, either_way: bool) -> int:
    total = 0
    # The first pass marks i's neighbours and counts; the second takes the marks off.
    for mark in (1, -1):
        for place in range(graph.in_degree[i]):
            graph.marks[graph.in_list[i, place]] += mark
        for place in range(graph.out_degree[i] if either_way else 0):
            graph.marks[graph.out_list[i, place]] += mark
        if mark == 1:
            for place in range(graph.out_degree[j]):
                total += graph.marks[graph.out_list[j, place]]
            for place in range(graph.in_degree[j] if either_way else 0):
                total += graph.marks[graph.in_list[j, place]]
    return total


@inlined
def general_change(graph: Graph, terms: Terms, term: int, i: int, j: int, linked: int) -> float:
    """What the link from i to j adds to a statistic; h(i, j) for a mutual one. `linked` is g_ij."""
    component = terms.component[term]
    if component <= MUTUAL:
        return covariate(terms, term, i, j)
    if component == INDIRECT:
        return _walked_paths(graph, terms, term, i, j)
    if component == TWO_STARS:
        return terms.scale[term] * (graph.out_degree[i] + graph.out_degree[j] - 2 * linked)
    either_way = component != CYCLES and component != TRIANGLES
    if graph.out_bits.shape[1] > 0:
        return terms.scale[term] * _triads_by_bits(graph, i, j, either_way)
    return terms.scale[term] * _triads_by_lists(graph, i, j, either_way)


@bare_kernel
def changes(graph: Graph, terms: Terms, pairs: np.ndarray, out: np.ndarray) -> None:
    """For each packed pair, with its state in `graph`: the forward link's change statistics, and mutual h."""
    for row in range(len(pairs)):
        i, j, state = unpack(pairs[row])
        for term in range(out.shape[1]):
            out[row, term] = 0.0
        for term in terms.tabled:
            out[row, term] = covariate(terms, term, i, j)
        for term in terms.general:
            out[row, term] = general_change(graph, terms, term, i, j, state & 1)
        for first in range(0, terms.starts.shape[1], WIDTH):
            paths = tallied_paths(graph, terms, first, i, j, state >> 1)
            for term in terms.tallied:
                out[row, term] += dot(terms.tally_weight, term, first, paths)


@inlined
def _add_tabled(graph: Graph, terms: Terms, out: np.ndarray) -> None:
    sums, table = graph.sums, terms.table
    for row in range(3):
        for column in range(sums.shape[1]):
            sums[row, column] = 0.0
    for first in range(0, table.shape[1], DOUBLES):
        for place in range(graph.used[0]):
            i, j, state = unpack(graph.pairs[place])
            add_scaled(sums, 0, first, table, cell_of(terms, i, j), first, state & 1)
            add_scaled(sums, 1, first, table, cell_of(terms, j, i), first, state >> 1)
            add_scaled(sums, 2, first, table, cell_of(terms, i, j), first, state & state >> 1)
    for column in range(len(terms.tabled)):
        term = terms.tabled[column]
        out[term] = sums[0, column] + sums[1, column] if terms.component[term] == DIRECT else sums[2, column]


@inlined
def _add_tallied(graph: Graph, terms: Terms, out: np.ndarray) -> None:
    people = len(graph.out_degree)
    # The paths through so many people fit in the lanes' integers.
    batch = max(1, 2**30 // (people * people + 1))
    for first in range(0, terms.starts.shape[1], WIDTH):
        paths = 0 * load(terms.starts, 0, first)
        for place in range(graph.used[0]):
            i, j, state = unpack(graph.pairs[place])
            paths = paths - (state & state >> 1) * _loops(terms, first, i, j)
        for start in range(0, people, batch):
            for person in range(start, min(start + batch, people)):
                paths = paths + load(graph.behind, person, first) * load(graph.ahead, person, first)
            for term in terms.tallied:
                out[term] += dot(terms.tally_weight, term, first, paths)
            paths = 0 * paths


@inlined
def _add_general(graph: Graph, terms: Terms, out: np.ndarray) -> None:
    for term in terms.general:
        component = terms.component[term]
        total = 0.0
        for place in range(graph.used[0]):
            i, j, state = unpack(graph.pairs[place])
            for way in range(2):
                if state >> way & 1 and (component != MUTUAL or state == BOTH):
                    total += general_change(graph, terms, term, j if way else i, i if way else j, 1)
        # Each structure was counted once for each of its links.
        links = 1 if component == DIRECT else 2 if component in (MUTUAL, INDIRECT, TWO_STARS) else 3
        out[term] = total / links


@bare_kernel
def statistics(graph: Graph, terms: Terms, out: np.ndarray) -> None:
    """t(g)."""
    for term in range(len(out)):
        out[term] = 0.0
    _add_tabled(graph, terms, out)
    _add_tallied(graph, terms, out)
    _add_general(graph, terms, out)
