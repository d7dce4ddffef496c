"""Keeping a `Graph` in step with its links."""

from typing import Any

import numpy as np
from numba import types

from netform.families.potential.kernels.layout import BOTH, FORWARD, Graph, Integer, Terms, pack, unpack
from netform.kernels.jit import bare_kernel, inlined, primitive
from netform.kernels.lanes import WIDTH, add_to, load, matches


@primitive
def popcount(context: Any, word: Any) -> Any:
    """The number of set bits in a 64-bit word."""
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@primitive
def lowest_bit(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


@inlined
def has(lists: np.ndarray, lengths: np.ndarray, person: Integer, friend: Integer) -> int:
    """1 if a person's padded list has the friend, else 0."""
    found, first = matches(lists, person, 0, friend), WIDTH
    while first < lengths[np.uint64(person)]:
        found |= matches(lists, person, first, friend)
        first += WIDTH
    return int(found != 0)


@inlined
def among(
    lists: np.ndarray,
    person: Integer,
    first: int,
    length: int,
    others: np.ndarray,
    other: Integer,
    count: int,
) -> int:
    """A bit for each of `WIDTH` places of a person's padded list, from `first` on, whose friend the other has too."""
    found, place = 0, np.uint64(0)
    while True:
        for offset in range(4):
            found |= matches(lists, person, first, others[np.uint64(other), place + np.uint64(offset)])
        place += np.uint64(4)
        if np.int64(place) >= count:
            return found & (1 << min(length - first, WIDTH)) - 1


@inlined
def in_common(
    lists: np.ndarray, person: Integer, length: int, others: np.ndarray, other: Integer, count: int
) -> int:
    """How many friends two padded lists share."""
    total, first = 0, 0
    while True:
        total += popcount(np.uint64(among(lists, person, first, length, others, other, count)))
        first += WIDTH
        if first >= length:
            return total


@inlined
def edit_padded(lists: np.ndarray, person: int, length: int, friend: int, change: int) -> None:
    """Add a friend to a padded list (1), or remove one (-1)."""
    row, first = np.uint64(person), 0
    if change > 0:
        lists[row, np.uint64(length)] = friend
        return
    found = matches(lists, person, first, friend)
    while found == 0:
        first += WIDTH
        found = matches(lists, person, first, friend)
    last = np.uint64(length - 1)
    lists[row, np.uint64(first + lowest_bit(found))] = lists[row, last]
    lists[row, last] = len(lists)


@inlined
def count_links(graph: Graph, terms: Terms, i: int, j: int, forward: int, backward: int) -> None:
    """Add `forward` links from i to j and `backward` ones back, each -1, 0 or 1, to degrees and tallies."""
    graph.out_degree[i] += forward
    graph.out_degree[j] += backward if terms.directed else forward
    for first in range(0, terms.starts.shape[1], WIDTH):
        add_to(graph.ahead, i, first, forward * load(terms.ends, j, first))
        add_to(graph.behind, j, first, forward * load(terms.starts, i, first))
        add_to(graph.ahead, j, first, backward * load(terms.ends, i, first))
        add_to(graph.behind, i, first, backward * load(terms.starts, j, first))


@inlined
def _edit_list(lists: np.ndarray, person: int, length: int, friend: int, change: int) -> None:
    if change > 0:
        lists[person, length] = friend
    else:
        place = 0
        while lists[person, place] != friend:
            place += 1
        lists[person, place] = lists[person, length - 1]


@inlined
def record_neighbours(graph: Graph, terms: Terms, i: int, j: int, forward: int, backward: int) -> bool:
    """The same change in lists, bit rows and the second cap; before `count_links`. False if a list is full."""
    width = graph.out_list.shape[1]
    for way in range(2):
        sender, receiver = (i, j) if way == 0 else (j, i)
        change = backward if way == 1 and terms.directed else forward
        if change == 0:
            continue
        if width > 0:
            if change > 0 and max(graph.out_degree[sender], graph.in_degree[receiver]) == width:
                return False
            _edit_list(graph.out_list, sender, graph.out_degree[sender], receiver, change)
            _edit_list(graph.in_list, receiver, graph.in_degree[receiver], sender, change)
            graph.in_degree[receiver] += change
        if graph.out_bits.shape[1] > 0:
            graph.out_bits[sender, receiver >> 6] ^= np.uint64(1) << np.uint64(receiver & 63)
            graph.in_bits[receiver, sender >> 6] ^= np.uint64(1) << np.uint64(sender & 63)
        if len(terms.group) > 0:
            graph.sent[sender, terms.group[receiver]] += change
    return True


@inlined
def names(graph: Graph, i: Integer, j: Integer) -> int:
    """1 if i names j, else 0. It needs the neighbour lists."""
    found = 0
    for place in range(graph.out_degree[i]):
        found += graph.out_list[i, place] == j
    return found


@inlined
def list_pairs(graph: Graph, terms: Terms) -> bool:
    """Make `pairs` afresh from the neighbour lists. False if they do not fit."""
    count = 0
    for i in range(len(graph.out_degree)):
        for place in range(graph.out_degree[i]):
            j = np.int64(graph.out_list[i, place])
            mutual = names(graph, j, i)
            if i < j or not mutual:
                if count + 1 == len(graph.pairs):
                    return False
                graph.pairs[count] = pack(i, j, BOTH if mutual and terms.directed else FORWARD)
                count += 1
    graph.used[0] = count
    return True


@bare_kernel
def fill(graph: Graph, terms: Terms) -> bool:
    """Enter `pairs` in a graph whose other arrays are zero. False if a list is full."""
    for place in range(graph.used[0]):
        i, j, state = unpack(graph.pairs[place])
        if not record_neighbours(graph, terms, i, j, state & 1, state >> 1):
            return False
        count_links(graph, terms, i, j, state & 1, state >> 1)
    return True


@inlined
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    source_cells, target_cells = source.flat, target.flat
    for cell in range(count):
        target_cells[cell] = source_cells[cell]


@inlined
def restore(graph: Graph, origin: Graph) -> None:
    """Make `graph` a copy of `origin`."""
    graph.used[0] = origin.used[0]
    _copy(origin.pairs, graph.pairs, origin.used[0])
    _copy(origin.out_degree, graph.out_degree, origin.out_degree.size)
    _copy(origin.in_degree, graph.in_degree, origin.in_degree.size)
    _copy(origin.ahead, graph.ahead, origin.ahead.size)
    _copy(origin.behind, graph.behind, origin.behind.size)
    _copy(origin.sent, graph.sent, origin.sent.size)
    _copy(origin.out_list, graph.out_list, origin.out_list.size)
    _copy(origin.in_list, graph.in_list, origin.in_list.size)
    _copy(origin.out_bits, graph.out_bits, origin.out_bits.size)
    _copy(origin.in_bits, graph.in_bits, origin.in_bits.size)
