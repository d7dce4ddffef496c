"""The arrays that the kernels of the potential game share. `Game` builds them."""

from typing import Any, NamedTuple

import numpy as np

from netform.kernels.jit import inlined

#: Kernels cast to `np.int64` where numba would otherwise mix signed with unsigned, and get a float.
Integer = int | np.int64
#: The operations of a covariate's factors, in the order of `terms.values.OPERATIONS`; then a pair covariate.
SAME, DIFFER, FROM, TO, ABSDIFF, DIFF, SUM, STEP, PAIR = range(9)
#: The states of a pair (i, j): bit 0 is the link from i to j, bit 1 the link back. Undirected pairs use bit 0.
EMPTY, FORWARD, BACKWARD, BOTH = range(4)
#: What a kernel returns in place of a state or a count when the network outgrows its arrays.
FULL = -1
#: The passes that a sweep of the closure sampler can have: three of redraws, and four of swaps.
ALL_PAIRS, NEIGHBOURS, CHOSEN_PAIRS, KEEP_SENDER, KEEP_RECEIVER, KEEP_BOTH, KEEP_SENDER_AT_CAP = range(7)


class Terms(NamedTuple):
    """A model's terms in one network, and the network's sample space.

    A term is evaluated in the cheapest of four ways that is exact for it:

    - A dyad term that is constant within each pair of blocks is `tabled`.
    - A two-path term that asks whether a path's two ends match is `tallied`: it is a sum of tallies, each of
      which counts the paths from one set of people to another. Their number is padded to whole `Lanes`.
    - In the closure sampler, a term that weighs degrees or shared partners is `counted`: see `Counts`.
    - Any other is `general`, and is evaluated from its factors, walking neighbours where it must.

    A cell is an ordered pair of blocks (a, b), and has the number a × blocks + b.
    """

    directed: bool
    kind: np.ndarray  # (term,)
    per_link: np.ndarray  # (term,) of a dyad term, as in its `Component`; 1 for the other kinds
    per_mutual: np.ndarray  # (term,)
    closes: np.ndarray  # (term,) of a triad term, a bit for each of its types of shared partner
    scale: np.ndarray  # (term,)
    first_factor: np.ndarray  # (term + 1,) each term's range of factors
    operation: np.ndarray  # (factor,)
    values: np.ndarray  # (person, factor) for a pair covariate, where the person's row of it starts
    pair_people: np.ndarray  # each row is its length, and then its people in order
    pair_values: np.ndarray
    tabled: np.ndarray  # term numbers
    general: np.ndarray  # term numbers
    tallied: np.ndarray  # term numbers
    counted: np.ndarray  # term numbers
    starts: np.ndarray  # (person, tally) 1 if the tally counts paths from this person
    ends: np.ndarray  # (person, tally) 1 if it counts paths to them
    tally_weight: np.ndarray  # (term, tally) what a counted path adds to the statistic
    block: np.ndarray  # (person,)
    members: np.ndarray  # (person,) sorted by block
    first_member: np.ndarray  # (block + 1,)
    mean_change: np.ndarray  # (term, cell) a link's mean change statistic; for a dyad term, its mean h
    table: np.ndarray  # (cell, tabled term) their h, padded to whole `Lanes` of doubles
    cap: int  # the most links a person sends
    group: np.ndarray  # (person,) the groups of the second cap; empty if there is none
    group_cap: int  # the most links a person sends to one group
    receiver_effects: (
        np.ndarray
    )  # (person,) added to the utility of each link received; empty if there is none
    closing_steps: int  # triangle-closing steps in a sweep


class Graph(NamedTuple):
    """A network as a sampler holds it. Arrays that the model does not need have no columns."""

    pairs: np.ndarray  # (capacity,) the linked pairs, packed
    used: np.ndarray  # (1,) how many of `pairs` are in use
    out_degree: np.ndarray  # (person,) the degree, if undirected
    in_degree: np.ndarray  # (person,) kept only beside the neighbour lists
    ahead: np.ndarray  # (person, tally) the people one names who end its paths
    behind: np.ndarray  # (person, tally) the people who name one and start its paths
    sent: np.ndarray  # (person, group)
    out_list: np.ndarray  # (person, width) in the closure sampler, padded with the number of people
    in_list: np.ndarray  # (person, width)
    out_bits: np.ndarray  # (person, word)
    in_bits: np.ndarray  # (person, word)
    marks: np.ndarray  # (person,) scratch, all zero between uses
    sums: np.ndarray  # (3, tabled term) scratch


class Proposal(NamedTuple):
    """The distribution q over a pair's four states, for one θ, and a sweep's scratch space."""

    theta: np.ndarray  # (term,)
    tally_theta: np.ndarray  # (1, tally) the utility of a counted path
    opposite: np.ndarray  # (cell,) the cell (b, a)
    logit: np.ndarray  # (2, cell) q's log weight of a link, and what being mutual adds
    exact: np.ndarray  # (2, cell) the part of `logit` that is the tabled terms' utility
    held: np.ndarray  # (cell × state,) the rest of each state's log weight
    weights: np.ndarray  # (state, cell) q's weight of each linked state, where the empty one has 1
    hazard: np.ndarray  # (cell,) -log q(empty)
    moves: np.ndarray  # a sweep's moves, packed
    thresholds: np.ndarray  # for each move, what the gain in the terms that are not tabled must exceed
    listed: np.ndarray  # a hash table of the linked pairs' places in `moves`


class Counts(NamedTuple):
    """What the closure sampler knows of a game besides its `Terms`. `kernels.counts` explains codes and planes."""

    by_degree: np.ndarray  # (row, degree, counted term) what a person adds
    degree_rows: np.ndarray  # the rows that are not all zero
    by_partners: np.ndarray  # (plane, code, counted term) what a pair adds
    ways: np.ndarray  # (plane,) its type of shared partner
    two_paths_only: bool  # whether outgoing two-paths are the only plane, and their codes are held
    triangles_only: bool  # whether the network is undirected, codes are not held, and only links add anything
    unlinked: bool  # whether pairs without a link add anything
    held_codes: int  # the length of `Tables.codes`
    passes: np.ndarray  # of a sweep
    chosen: np.ndarray  # the pairs of the pass `CHOSEN_PAIRS`, packed


class Tables(NamedTuple):
    """The counted terms added up at one θ, and the closure sampler's scratch space."""

    degree_steps: np.ndarray  # (row, degree) what one more link adds to Q; -∞ at the cap
    partners: np.ndarray  # (plane, code) what each link of a pair adds to Q, and both beyond that
    partner_steps: (
        np.ndarray
    )  # (2 × plane, code + 1) what one more partner adds; in odd rows, what the last did
    visits: (
        np.ndarray
    )  # (2, cell) the log of the chance that an unlinked pair of neighbours is redrawn, and itself
    cumulative: np.ndarray  # (block, block) for swaps
    codes: np.ndarray  # (plane × (person + 1)²,) or empty; all zero between calls
    histogram: np.ndarray
    sums: np.ndarray  # (counted term,)
    by_state: np.ndarray  # (4,)
    around: np.ndarray  # a centre's neighbours
    shocks: np.ndarray


@inlined
def pack(i: Integer, j: Integer, state: int) -> Any:
    """A pair and its state in one word. Bits 2 and 3 are left for a proposed state."""
    return (np.int64(i) << 34) | (np.int64(j) << 4) | state


@inlined
def unpack(word: int) -> tuple[int, int, int]:
    return (word >> 34) & 0x1FFFFFFF, (word >> 4) & 0x3FFFFFFF, word & 3
