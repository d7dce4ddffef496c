"""The statistics t(g), and how one link changes them.

Two-paths and triads are linear in a pair's two links, so their change statistics do not depend on the pair's own
state. What the kernels do not know, a kind or an operation, gives NaN.
"""

from typing import Any

import numpy as np

from netform.families.potential.kernels.graph import popcount
from netform.families.potential.kernels.layout import (
    ABSDIFF,
    DIFF,
    DIFFER,
    FROM,
    PAIR,
    SAME,
    STEP,
    SUM,
    TO,
    Graph,
    Integer,
    Terms,
    unpack,
)
from netform.families.potential.kernels.proposal import cell_of
from netform.families.potential.terms.kinds import ISP, ITP, OSP, OTP, Kind
from netform.kernels.jit import bare_kernel, inlined
from netform.kernels.lanes import DOUBLES, WIDTH, add_scaled, dot, load
from netform.terms.grammar import STEP_TOLERANCE


@inlined
def _pair_value(terms: Terms, start: int, j: Integer) -> float:
    low, end, place = start + 1, start + 1 + terms.pair_people[start], int(j)
    # Of n people, j has at most j before it in the row, and at most n - 1 - j after it.
    low, high = max(low, end - (len(terms.block) - place)), min(end, low + place + 1)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if terms.pair_people[middle] < j else (low, middle)
    return terms.pair_values[low] if low < end and terms.pair_people[low] == j else 0.0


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
        elif operation == SUM:
            value *= sender + receiver
        elif operation == STEP:
            value *= abs(abs(sender - receiver) - 1) < STEP_TOLERANCE
        elif operation == PAIR:
            value *= _pair_value(terms, int(sender), j)
        else:
            value = np.nan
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
def _common(first: np.ndarray, second: np.ndarray, i: int, j: int) -> int:
    total = 0
    for word in range(first.shape[1]):
        total += popcount(first[i, word] & second[j, word])
    return total


@inlined
def _triads_by_bits(graph: Graph, i: int, j: int, closes: int) -> int:
    total = _common(graph.in_bits, graph.out_bits, i, j) if closes >> ITP & 1 else 0
    total += _common(graph.out_bits, graph.in_bits, i, j) if closes >> OTP & 1 else 0
    total += _common(graph.out_bits, graph.out_bits, i, j) if closes >> OSP & 1 else 0
    return total + (_common(graph.in_bits, graph.in_bits, i, j) if closes >> ISP & 1 else 0)


@inlined
def _triads_by_lists(graph: Graph, i: int, j: int, closes: int) -> int:
    # A neighbour of i is marked with the triples that it completes if j names it, plus 4 for each if it names j.
    names_i = (closes >> ITP & 1) + 4 * (closes >> ISP & 1)
    named_by_i = (closes >> OSP & 1) + 4 * (closes >> OTP & 1)
    total = 0
    for sign in (1, -1):
        for place in range(graph.in_degree[i] if names_i else 0):
            graph.marks[graph.in_list[i, place]] += sign * names_i
        for place in range(graph.out_degree[i] if named_by_i else 0):
            graph.marks[graph.out_list[i, place]] += sign * named_by_i
        if sign == 1:
            for place in range(graph.out_degree[j]):
                total += graph.marks[graph.out_list[j, place]] & 3
            for place in range(graph.in_degree[j] if names_i + named_by_i >= 4 else 0):
                total += graph.marks[graph.in_list[j, place]] >> 2
    return total


@inlined
def general_change(graph: Graph, terms: Terms, term: int, i: int, j: int, linked: int) -> float:
    """The change statistic of the link from i to j; for a dyad term, h(i, j). `linked` is g_ij."""
    kind = terms.kind[term]
    if kind == Kind.DYAD:
        return covariate(terms, term, i, j)
    if kind == Kind.TWO_PATH and terms.directed:
        return _walked_paths(graph, terms, term, i, j)
    if kind == Kind.TWO_PATH:
        return terms.scale[term] * (graph.out_degree[i] + graph.out_degree[j] - 2 * linked)
    if kind == Kind.TRIAD and graph.out_bits.shape[1] > 0:
        return terms.scale[term] * _triads_by_bits(graph, i, j, terms.closes[term])
    if kind == Kind.TRIAD:
        return terms.scale[term] * _triads_by_lists(graph, i, j, terms.closes[term])
    return np.nan


@bare_kernel
def changes(graph: Graph, terms: Terms, pairs: np.ndarray, out: np.ndarray) -> None:
    """For each packed pair, with its state in `graph`: the change statistics of its forward link."""
    for row in range(len(pairs)):
        i, j, state = unpack(pairs[row])
        for term in range(out.shape[1]):
            out[row, term] = 0.0
        for term in terms.tabled:
            out[row, term] = covariate(terms, term, i, j)
        for term in terms.general:
            out[row, term] = general_change(graph, terms, term, i, j, state & 1)
        for term in range(out.shape[1]):
            out[row, term] *= terms.per_link[term] + terms.per_mutual[term] * (state >> 1)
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
        links = sums[0, column] + sums[1, column]
        out[term] = terms.per_link[term] * links + terms.per_mutual[term] * sums[2, column]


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
        total = 0.0
        for place in range(graph.used[0]):
            i, j, state = unpack(graph.pairs[place])
            weight = terms.per_link[term] + terms.per_mutual[term] * (state & state >> 1) / 2
            for way in range(2):
                if state >> way & 1 and weight:
                    total += weight * general_change(graph, terms, term, j if way else i, i if way else j, 1)
        # Each structure was counted once for each of its links.
        kind = terms.kind[term]
        links = (
            1 if kind == Kind.DYAD else 2 if kind == Kind.TWO_PATH else 3 if kind == Kind.TRIAD else np.nan
        )
        out[term] = total / links


@bare_kernel
def statistics(graph: Graph, terms: Terms, out: np.ndarray) -> None:
    """t(g)."""
    for term in range(len(out)):
        out[term] = 0.0
    _add_tabled(graph, terms, out)
    _add_tallied(graph, terms, out)
    _add_general(graph, terms, out)
