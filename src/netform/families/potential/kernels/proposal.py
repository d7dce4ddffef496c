"""The proposal q: the model's own distribution over a pair's states, with all else held at its block mean.

A cell is an ordered pair of blocks. The loops run over all cells at once, so that the compiler vectorises them.
"""

import math

import numpy as np

from netform.families.potential.kernels.layout import (
    BACKWARD,
    BOTH,
    FORWARD,
    Integer,
    Proposal,
    Terms,
)
from netform.kernels.elementary import exp, log1p
from netform.kernels.jit import bare_kernel, inlined

# Bounds on q's log weights, which keep its probabilities finite. `held` makes up for them.
_LOWEST, _HIGHEST = -200.0, 30.0
# Under a cap, q proposes at most this many times the links that a person may send.
_CAP_EXCESS = 2.0


@inlined
def cell_of(terms: Terms, i: Integer, j: Integer) -> np.uint64:
    return np.uint64(terms.block[i] * (len(terms.first_member) - 1) + terms.block[j])


@inlined
def block_size(terms: Terms, block: int) -> int:
    return terms.first_member[block + 1] - terms.first_member[block]


@inlined
def _add_utilities(out: np.ndarray, terms: Terms, theta: np.ndarray, chosen: np.ndarray) -> None:
    for term in chosen:
        for part in range(2):
            if share := terms.per_mutual[term] if part else terms.per_link[term]:
                row, means, weight = out[part], terms.mean_change[term], theta[term] * share
                for cell in range(len(row)):
                    row[cell] += weight * means[cell]


@inlined
def _utilities(proposal: Proposal, terms: Terms) -> None:
    """Set `logit` to the mean utilities, and `exact` to the tabled terms' part of them."""
    logit, exact = proposal.logit, proposal.exact
    for part in range(2):
        for cell in range(logit.shape[1]):
            logit[part, cell] = exact[part, cell] = 0.0
    _add_utilities(exact, terms, proposal.theta, terms.tabled)
    _add_utilities(logit, terms, proposal.theta, terms.tallied)
    _add_utilities(logit, terms, proposal.theta, terms.general)
    _add_utilities(logit, terms, proposal.theta, terms.counted)
    for part in range(2):
        for cell in range(logit.shape[1]):
            logit[part, cell] = min(max(logit[part, cell] + exact[part, cell], _LOWEST), _HIGHEST)


@inlined
def _lower(proposal: Proposal, state: int, part: int, first: int, count: int, share: float) -> None:
    change = math.log(share)
    for cell in range(first, first + count):
        proposal.weights[state, cell] *= share
        proposal.logit[part, cell] += change


@inlined
def _links(proposal: Proposal, terms: Terms, state: int, a: int) -> float:
    """A state's weight, summed over the partners of one person of block a."""
    blocks, total = len(terms.first_member) - 1, 0.0
    row = proposal.weights[state, a * blocks :]
    for b in range(blocks):
        total += row[b] * block_size(terms, b)
    return total


@inlined
def _weights(proposal: Proposal, terms: Terms) -> None:
    """q's weights of the three linked states, lowered where the cap forbids them."""
    blocks, people = len(terms.first_member) - 1, len(terms.block)
    there, back, both = proposal.weights[FORWARD], proposal.weights[BACKWARD], proposal.weights[BOTH]
    most = _CAP_EXCESS * terms.cap
    for cell in range(len(there)):
        there[cell] = exp(proposal.logit[0, cell])
    for a in range(blocks if most < people else 0):
        sent = _links(proposal, terms, FORWARD, a)
        if sent > most:
            _lower(proposal, FORWARD, 0, a * blocks, blocks, most / sent)
    if not terms.directed:
        return
    for cell in range(len(there)):
        back[cell] = there[proposal.opposite[cell]]
    for cell in range(len(there)):
        both[cell] = there[cell] * back[cell] * exp(proposal.logit[1, cell])
    links = 0.0
    for a in range(blocks if most < people else 0):
        links += _links(proposal, terms, BOTH, a) * block_size(terms, a) / people / 2
    if links > most:
        _lower(proposal, BOTH, 1, 0, len(both), most / links)


@bare_kernel
def set_parameters(proposal: Proposal, terms: Terms, theta: np.ndarray) -> None:
    """Fix q for θ."""
    for term in range(len(theta)):
        proposal.theta[term] = theta[term]
    for tally in range(proposal.tally_theta.shape[1]):
        proposal.tally_theta[0, tally] = 0.0
        for term in terms.tallied:
            proposal.tally_theta[0, tally] += theta[term] * terms.tally_weight[term, tally]
    _utilities(proposal, terms)
    _weights(proposal, terms)
    weights, logit, exact, held = proposal.weights, proposal.logit, proposal.exact, proposal.held
    for cell in range(len(proposal.hazard)):
        proposal.hazard[cell] = log1p(weights[FORWARD, cell] + weights[BACKWARD, cell] + weights[BOTH, cell])
    for cell in range(len(proposal.hazard)):
        opposite = proposal.opposite[cell]
        there, back = logit[0, cell] - exact[0, cell], logit[0, opposite] - exact[0, opposite]
        held[4 * cell + FORWARD], held[4 * cell + BACKWARD] = there, back
        held[4 * cell + BOTH] = there + back + logit[1, cell] - exact[1, cell]


@inlined
def held_change(proposal: Proposal, cell: np.uint64, old: int, new: int) -> float:
    """What a move changes of log q, beyond the tabled terms' exact utility."""
    first = np.uint64(4) * cell
    return proposal.held[first + np.uint64(new)] - proposal.held[first + np.uint64(old)]


@inlined
def tabled_change(proposal: Proposal, cell: np.uint64, old: int, new: int) -> float:
    """What a move changes of the tabled terms' utility."""
    exact = proposal.exact
    there, back = (new & 1) - (old & 1), (new >> 1) - (old >> 1)
    both = int(new == BOTH) - int(old == BOTH)
    return there * exact[0, cell] + back * exact[0, proposal.opposite[cell]] + both * exact[1, cell]


@inlined
def draw_state(proposal: Proposal, cell: np.uint64, chance: float) -> int:
    """The state at `chance` in q's cumulative distribution, which runs FORWARD, BACKWARD, BOTH, EMPTY."""
    there = proposal.weights[FORWARD, cell]
    one_way = there + proposal.weights[BACKWARD, cell]
    linked = one_way + proposal.weights[BOTH, cell]
    point = chance * (1.0 + linked)
    return (1 + (point >= there) + (point >= one_way) + (point >= linked)) & 3
