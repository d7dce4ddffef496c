"""Runs of the closure sampler, which takes every term and every sample space."""

import numpy as np

from netform.families.potential.kernels.closure import (
    redraw_pairs,
    relist_pairs,
    set_visits,
    visit_all_pairs,
    visit_neighbours,
)
from netform.families.potential.kernels.counts import (
    count_changes,
    count_statistics,
    fold_tables,
    hold_codes,
    pair_state,
)
from netform.families.potential.kernels.graph import restore
from netform.families.potential.kernels.layout import (
    ALL_PAIRS,
    CHOSEN_PAIRS,
    NEIGHBOURS,
    Counts,
    Graph,
    Proposal,
    Tables,
    Terms,
    unpack,
)
from netform.families.potential.kernels.pair import counted_potentials, move
from netform.families.potential.kernels.proposal import set_parameters
from netform.families.potential.kernels.statistics import statistics
from netform.families.potential.kernels.swaps import swap_links
from netform.kernels.jit import bare_kernel, subroutine
from netform.kernels.random import below
from netform.kernels.references import reference


@subroutine
def _set(terms: Terms, proposal: Proposal, counts: Counts, tables: Tables, theta: np.ndarray) -> bool:
    """Set the proposal and the tables to θ, unless they are. Return whether θ is new."""
    moved = False
    for term in range(len(theta)):
        moved |= theta[term] != proposal.theta[term]
    if moved:
        set_parameters(proposal, terms, theta)
        fold_tables(terms, counts, tables, theta)
        set_visits(proposal, tables)
    return moved


@bare_kernel
def run_closure_chains(
    graph: Graph,
    origin: Graph,
    restart: bool,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    thetas: np.ndarray,
    sweeps: np.ndarray,
    states: np.ndarray,
    out: np.ndarray,
) -> None:
    """As `chains.run_chains`. A sweep is the game's passes, in their order or in reverse."""
    game = reference(graph), reference(terms), reference(proposal), reference(counts), reference(tables)
    held, passes = (game[0], game[1], game[3], game[4]), counts.passes
    for row in range(len(thetas)):
        if restart:
            restore(graph, origin)
        hold_codes(*held, True)
        fits, backwards, state = True, False, states[row]
        for draw in range(len(sweeps)):
            # The sweeps at one θ go one way or the other at random. That makes them reversible, as a bridge needs.
            if _set(*game[1:], thetas[row, draw]) or draw == 0:
                backwards = below(state, 2) == 1
            for turn in range(sweeps[draw] * len(passes)):
                kind = passes[(-1 - turn if backwards else turn) % len(passes)]
                if kind == ALL_PAIRS:
                    fits = fits and relist_pairs(*game[:2]) and visit_all_pairs(*game, state)
                elif kind == NEIGHBOURS:
                    fits = fits and visit_neighbours(*game, backwards, state)
                elif kind == CHOSEN_PAIRS:
                    fits = fits and redraw_pairs(*game, counts.chosen, backwards, state)
                else:
                    fits = fits and swap_links(*game, kind, backwards, state)
            if not (fits and relist_pairs(*game[:2])):
                break
            statistics(graph, terms, out[row, draw])
            count_statistics(*held, out[row, draw])
        hold_codes(*held, False)


@bare_kernel
def redraw_open_pairs(
    graph: Graph,
    terms: Terms,
    proposal: Proposal,
    counts: Counts,
    tables: Tables,
    theta: np.ndarray,
    pairs: np.ndarray,
    scans: int,
    state: np.ndarray,
) -> bool:
    """Gibbs steps over packed pairs, whose bits 2 and 3 mark their known links. False if the graph is outgrown."""
    game = reference(graph), reference(terms), reference(proposal), reference(counts), reference(tables)
    held, fits = (game[0], game[1], game[3], game[4]), True
    _set(*game[1:], theta)
    hold_codes(*held, True)
    for _ in range(scans):
        fits = fits and redraw_pairs(*game, pairs, below(state, 2) == 1, state)
    hold_codes(*held, False)
    return fits and relist_pairs(*game[:2])


@bare_kernel
def fill_padded(graph: Graph, terms: Terms, counts: Counts, tables: Tables) -> bool:
    """Enter `pairs` in a graph without links, with tables that hold no codes. False if a list is full."""
    game = reference(graph), reference(terms), reference(counts), reference(tables)
    for place in range(graph.used[0]):
        i, j, state = unpack(graph.pairs[place])
        if not move(*game, i, j, 0, state):
            return False
    return True


@bare_kernel
def counted_statistics(graph: Graph, terms: Terms, counts: Counts, tables: Tables, out: np.ndarray) -> None:
    game = reference(graph), reference(terms), reference(counts), reference(tables)
    hold_codes(*game, True)
    count_statistics(*game, out)
    hold_codes(*game, False)


@bare_kernel
def counted_changes(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, pairs: np.ndarray, out: np.ndarray
) -> None:
    count_changes(reference(graph), reference(terms), reference(counts), reference(tables), pairs, out)


@bare_kernel
def add_stakes(
    graph: Graph, terms: Terms, counts: Counts, tables: Tables, theta: np.ndarray, out: np.ndarray
) -> None:
    """Add for each person what the counted terms would lose at θ without the links that they send."""
    game, friends = (reference(graph), reference(terms), reference(counts), reference(tables)), tables.around
    fold_tables(*game[1:], theta)
    hold_codes(*game, True)
    for i in range(len(out)):
        links = graph.out_degree[i]
        for place in range(links):
            friends[place] = graph.out_list[i, place]
        # The links are dropped one by one, and then made again.
        for turn in range(2 * links):
            j = int(friends[turn % links])
            old = pair_state(game[0], game[1], i, j)
            if turn < links:
                there, _, mutual = counted_potentials(*game, i, j, old, 1)
                out[i] += there + mutual * (old >> 1)
            move(*game, i, j, old, old ^ 1)
    hold_codes(*game, False)
