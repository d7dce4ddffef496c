"""Degrees and shared partners: the statistics that weigh a count, and their change statistics.

A pair's code is 4 × its shared partners + its state, and indexes a table of weights. Each type of partner that a
model uses has a plane of codes. Up to a few thousand people the planes are held in `Tables.codes` while a kernel
runs. Beyond that a code is counted from the neighbour lists when it is needed, and memory follows the links.
"""

from typing import Any

import numpy as np

from netform.families.potential.kernels.graph import among, has, in_common, lowest_bit
from netform.families.potential.kernels.layout import Counts, Graph, Integer, Tables, Terms, unpack
from netform.families.potential.terms.kinds import ISP, OSP, OTP
from netform.kernels.jit import inlined, subroutine
from netform.kernels.lanes import WIDTH

#: The rows of a table of degrees.
OUT, IN, TOTAL = range(3)
# Lists are padded, so a loop can take so many neighbours at a time. One with an exact length is mispredicted.
_AT_ONCE = 8


@inlined
def pair_state(graph: Graph, terms: Terms, i: Integer, j: Integer) -> int:
    state = has(graph.out_list, graph.out_degree, i, j)
    return state + 2 * has(graph.in_list, graph.in_degree, i, j) if terms.directed else state


@inlined
def _symmetric(terms: Terms, way: int) -> bool:
    """Whether (i, j) and (j, i) have the same partners. The weights then stand for both."""
    return way != OTP or not terms.directed


@inlined
def place_of(graph: Graph, plane: int, i: Integer, j: Integer) -> np.uint64:
    side = np.uint64(len(graph.out_degree) + 1)
    return (np.uint64(plane) * side + np.uint64(i)) * side + np.uint64(j)


@inlined
def _counted_code(graph: Graph, terms: Terms, way: int, i: Integer, j: Integer, state: int) -> int:
    mine, degrees = (graph.in_list, graph.in_degree) if way == ISP else (graph.out_list, graph.out_degree)
    receives = way != OSP and terms.directed
    theirs, their_degrees = (
        (graph.in_list, graph.in_degree) if receives else (graph.out_list, graph.out_degree)
    )
    return 4 * in_common(mine, i, degrees[np.uint64(i)], theirs, j, their_degrees[np.uint64(j)]) + state


@inlined
def code(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, plane: int, i: Integer, j: Integer
) -> int:
    if len(tables.codes):
        return int(tables.codes[place_of(graph, plane, i, j)])
    return _counted_code(graph, terms, counts.ways[plane], i, j, pair_state(graph, terms, i, j))


@inlined
def _leg(graph: Graph, terms: Terms, way: int, leg: int, i: int, j: int) -> Any:
    """The pairs that gain a partner from the link i → j: one person, and each of another's neighbours.

    Returns that person, the other, and the other's list and degree. The pairs are (person, neighbour), but in
    the second leg of directed two-paths (neighbour, person).
    """
    person, other = (j, i) if leg == 1 or way == ISP else (i, j)
    if terms.directed and (leg == 1 or way == OSP):
        return person, other, graph.in_list, graph.in_degree[np.uint64(other)]
    return person, other, graph.out_list, graph.out_degree[np.uint64(other)]


@inlined
def held_leg(
    tables: Tables, steps: int, start: np.uint64, stride: int, lists: np.ndarray, person: int, degree: int
) -> float:
    """The sum of a row of `partner_steps` over the codes at start + k × stride, for k in a person's list."""
    codes, values, even, odd = tables.codes, tables.partner_steps, -0.0, -0.0
    row, first = np.uint64(person), np.uint64(0)
    while True:
        for offset in range(_AT_ONCE):
            own = codes[start + np.uint64(stride) * np.uint64(lists[row, first + np.uint64(offset)])]
            even, odd = odd, even + values[np.uint64(steps), own]
        first += np.uint64(_AT_ONCE)
        if np.int64(first) >= degree:
            return even + odd


@subroutine
def _counted_leg(
    graph: Graph,
    terms: Terms,
    counts: Counts,
    tables: Tables,
    plane: int,
    leg: int,
    i: int,
    j: int,
    linked: int,
) -> float:
    way = counts.ways[plane]
    person, other, lists, degree = _leg(graph, terms, way, leg, i, j)
    sent, received, total = graph.out_degree[np.uint64(person)], graph.in_degree[np.uint64(person)], 0.0
    for first in range(0, degree, WIDTH):
        named = among(lists, other, first, degree, graph.out_list, person, sent)
        naming = among(lists, other, first, degree, graph.in_list, person, received) if terms.directed else 0
        there, back = (naming, named) if leg and terms.directed else (named, naming)
        left = (1 << min(degree - first, WIDTH)) - 1 if counts.unlinked else there | back
        while left:
            place = lowest_bit(left)
            left &= left - 1
            k = np.int64(lists[np.uint64(other), np.uint64(first + place)])
            if k != person:
                state = (there >> place & 1) + 2 * (back >> place & 1)
                own = _counted_code(graph, terms, way, k if leg else person, person if leg else k, state)
                total += tables.partner_steps[np.uint64(2 * plane + linked), np.uint64(own)]
    return total


@subroutine
def others_change(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, i: int, j: int, linked: int
) -> float:
    """What the link from i to j adds to Q through the shared partners of other pairs. `linked` is g_ij."""
    total = 0.0
    for plane in range(len(counts.ways)):
        way = counts.ways[plane]
        for leg in range(2 if way == OTP else 1):
            if len(tables.codes):
                person, other, lists, degree = _leg(graph, terms, way, leg, i, j)
                start = place_of(graph, plane, 0, person) if leg else place_of(graph, plane, person, 0)
                stride = len(graph.out_degree) + 1 if leg else 1
                total += held_leg(tables, 2 * plane + linked, start, stride, lists, other, degree)
            else:
                total += _counted_leg(graph, terms, counts, tables, plane, leg, i, j, linked)
    return total


@inlined
def _neutral(tables: Tables) -> int:
    """The code of no pair, whose weights are zero: on the diagonal, and beside the padding of the lists."""
    return tables.partner_steps.shape[1] - 1


@inlined
def _shift_leg(
    graph: Graph,
    tables: Tables,
    plane: int,
    i: int,
    rows: bool,
    columns: bool,
    lists: np.ndarray,
    person: int,
    degree: int,
    change: int,
) -> None:
    """Change the partners of (i, k) with `rows` and of (k, i) with `columns`, for k in a person's list."""
    codes, side, neutral = tables.codes, np.uint64(len(graph.out_degree) + 1), _neutral(tables)
    across, down = place_of(graph, plane, i, 0), place_of(graph, plane, 0, i)
    row, first = np.uint64(person), np.uint64(0)
    while True:
        for offset in range(_AT_ONCE):
            k = np.uint64(lists[row, first + np.uint64(offset)])
            if rows:
                codes[across + k] += 4 * change
            if columns:
                codes[down + side * k] += 4 * change
        first += np.uint64(_AT_ONCE)
        if np.int64(first) >= degree:
            break
    padding = side - np.uint64(1)
    codes[across + np.uint64(i)] = neutral
    if rows:
        codes[across + padding] = neutral
    if columns:
        codes[down + side * padding] = neutral


@inlined
def shift_codes(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, i: int, j: int, change: int
) -> None:
    """Keep the held codes in step as the link from i to j comes (1) or goes (-1)."""
    for plane in range(len(counts.ways) if len(tables.codes) else 0):
        way = counts.ways[np.uint64(plane)]
        tables.codes[place_of(graph, plane, i, j)] += change
        tables.codes[place_of(graph, plane, j, i)] += change * (1 + terms.directed)
        if _symmetric(terms, way):
            for leg in range(2 if way == OTP else 1):
                person, other, lists, degree = _leg(graph, terms, way, leg, i, j)
                _shift_leg(graph, tables, plane, person, True, True, lists, other, degree, change)
        else:
            _shift_leg(
                graph,
                tables,
                plane,
                i,
                True,
                False,
                graph.out_list,
                j,
                graph.out_degree[np.uint64(j)],
                change,
            )
            _shift_leg(
                graph, tables, plane, j, False, True, graph.in_list, i, graph.in_degree[np.uint64(i)], change
            )


@inlined
def _around(graph: Graph, terms: Terms, way: int, k: int) -> Any:
    """The people i, and the people j, for whom k is a shared partner of (i, j)."""
    named, naming = graph.out_list[k, : graph.out_degree[k]], graph.out_list[k, : graph.out_degree[k]]
    if terms.directed:
        naming = graph.in_list[k, : graph.in_degree[k]]
    return named if way == ISP else naming, naming if way == OSP else named


@subroutine
def hold_codes(graph: Graph, terms: Terms, counts: Counts, tables: Tables, hold: bool) -> None:
    """Enter the graph in `tables.codes`, which is all zero; or take it out again."""
    codes, people = tables.codes, len(graph.out_degree)
    for plane in range(len(counts.ways) if len(codes) else 0):
        for k in range(people):
            firsts, seconds = _around(graph, terms, counts.ways[plane], k)
            for i in firsts:
                for j in seconds:
                    codes[place_of(graph, plane, i, j)] = (codes[place_of(graph, plane, i, j)] + 4) * hold
            for j in graph.out_list[k, : graph.out_degree[k]]:
                there, back = place_of(graph, plane, k, j), place_of(graph, plane, j, k)
                codes[there], codes[back] = (
                    (codes[there] + 1) * hold,
                    (codes[back] + 2 * terms.directed) * hold,
                )
        for k in range(people):
            for i, j in ((k, k), (k, people), (people, k)):
                codes[place_of(graph, plane, i, j)] = _neutral(tables) * hold


@inlined
def _add_row(out: np.ndarray, weights: np.ndarray, row: int, count: int, times: float) -> None:
    for column in range(len(out)):
        out[column] += times * weights[row, np.uint64(count), column]


@inlined
def _tally_partners(graph: Graph, terms: Terms, counts: Counts, tables: Tables, plane: int) -> None:
    """The number of pairs with each code."""
    way, pairs, people = counts.ways[plane], tables.histogram, len(graph.out_degree)
    symmetric = _symmetric(terms, way)
    for own in range(counts.by_partners.shape[1]):
        pairs[own] = 0
    for k in range(people if counts.unlinked else 0):
        firsts, seconds = _around(graph, terms, way, k)
        for i in firsts:
            for j in seconds:
                if i < j or (i > j and not symmetric):
                    pairs[np.uint64(code(graph, terms, counts, tables, plane, i, j))] += 1
    # An unlinked pair was met once for each of its partners. The linked ones are counted from their list.
    rest = people * (people - 1) // (2 if symmetric else 1)
    for own in range(4, counts.by_partners.shape[1]):
        pairs[own] = 0 if own & 3 or not pairs[own] else pairs[own] // (own >> 2)
        rest -= pairs[own]
    for place in range(graph.used[0]):
        i, j, _ = unpack(graph.pairs[place])
        pairs[np.uint64(code(graph, terms, counts, tables, plane, i, j))] += 1
        if not symmetric:
            pairs[np.uint64(code(graph, terms, counts, tables, plane, j, i))] += 1
    pairs[0] = rest - graph.used[0] * (1 if symmetric else 2)


@subroutine
def count_statistics(graph: Graph, terms: Terms, counts: Counts, tables: Tables, out: np.ndarray) -> None:
    """Put the counted terms' statistics in their places of `out`. The codes must be held."""
    sums, histogram = tables.sums, tables.histogram
    for column in range(len(sums)):
        sums[column] = 0.0
    for row in counts.degree_rows:
        for degree in range(counts.by_degree.shape[1]):
            histogram[degree] = 0
        for k in range(len(graph.out_degree)):
            histogram[np.uint64((row != IN) * graph.out_degree[k] + (row != OUT) * graph.in_degree[k])] += 1
        for degree in range(counts.by_degree.shape[1]):
            if histogram[degree]:
                _add_row(sums, counts.by_degree, row, degree, histogram[degree])
    for plane in range(len(counts.ways)):
        _tally_partners(graph, terms, counts, tables, plane)
        for own in range(counts.by_partners.shape[1]):
            if histogram[own]:
                _add_row(sums, counts.by_partners, plane, own, histogram[own])
    for column in range(len(sums)):
        out[terms.counted[column]] = sums[column]


@inlined
def _add_step(out: np.ndarray, weights: np.ndarray, row: int, low: int, high: int) -> None:
    for column in range(len(out)):
        out[column] += weights[row, np.uint64(high), column] - weights[row, np.uint64(low), column]


@subroutine
def count_changes(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, pairs: np.ndarray, out: np.ndarray
) -> None:
    """As `statistics.changes`, for the counted terms."""
    sums, by_degree, by_partners = tables.sums, counts.by_degree, counts.by_partners
    hold_codes(graph, terms, counts, tables, True)
    for row in range(len(pairs)):
        i, j, state = unpack(pairs[row])
        linked = state & 1
        for column in range(len(sums)):
            sums[column] = 0.0
        for end in counts.degree_rows:
            for person in (i, j):
                if end == TOTAL or not terms.directed or (end == OUT) == (person == i):
                    low = (
                        (end != IN) * graph.out_degree[person]
                        + (end != OUT) * graph.in_degree[person]
                        - linked
                    )
                    _add_step(sums, by_degree, end, low, low + 1)
        for plane in range(len(counts.ways) if i != j else 0):
            way = counts.ways[plane]
            own = code(graph, terms, counts, tables, plane, i, j) & ~1
            _add_step(sums, by_partners, plane, own, own | 1)
            if not _symmetric(terms, way):
                own = code(graph, terms, counts, tables, plane, j, i) & ~2
                _add_step(sums, by_partners, plane, own, own | 2)
            for leg in range(2 if way == OTP else 1):
                person, other, lists, degree = _leg(graph, terms, way, leg, i, j)
                for place in range(degree):
                    k = np.int64(lists[other, place])
                    if k != person:
                        first, second = (k, person) if leg else (person, k)
                        own = code(graph, terms, counts, tables, plane, first, second) - 4 * linked
                        _add_step(sums, by_partners, plane, own, own + 4)
        for column in range(len(sums)):
            out[row, terms.counted[column]] = sums[column]
    hold_codes(graph, terms, counts, tables, False)


@inlined
def _fold(out: np.ndarray, weights: np.ndarray, theta: np.ndarray, chosen: np.ndarray) -> None:
    for count in range(len(weights)):
        total = 0.0
        for column in range(len(chosen)):
            total += theta[chosen[column]] * weights[count, column]
        out[count] = total


@subroutine
def fold_tables(terms: Terms, counts: Counts, tables: Tables, theta: np.ndarray) -> None:
    """Add up the counted terms' tables at θ, so that twenty terms cost a step what one does."""
    for row in counts.degree_rows:
        steps = tables.degree_steps[row]
        _fold(steps, counts.by_degree[row], theta, terms.counted)
        for degree in range(len(steps) - 1):
            steps[degree] = steps[degree + 1] - steps[degree]
    if terms.cap < tables.degree_steps.shape[1]:
        tables.degree_steps[OUT, terms.cap] = -np.inf
    for plane in range(len(counts.ways)):
        values = tables.partners[plane]
        _fold(values, counts.by_partners[plane], theta, terms.counted)
        for own in range(len(values) - 4):
            step = values[own + 4] - values[own]
            tables.partner_steps[2 * plane, own] = tables.partner_steps[2 * plane + 1, own + 4] = step
        for own in range(0, len(values), 4):
            empty, there, back = values[own], values[own + 1], values[own + 2]
            values[own + 1], values[own + 2] = there - empty, back - empty
            values[own + 3] += empty - there - back
