"""The proposal q: the model's own distribution over a pair's states, with all else held at its block mean."""

import math

import numpy as np

from netform.kernels.jit import bare_kernel, inlined
from netform.kernels.potential.layout import MUTUAL, Proposal, Terms

# Bounds on q's log weights, which keep its probabilities finite. `held` makes up for them.
_LOWEST, _HIGHEST = -200.0, 30.0
# Under a cap, q proposes at most this many times the links that a person may send.
_CAP_EXCESS = 2.0


@inlined
def _utilities(proposal: Proposal, terms: Terms) -> None:
    """Set `logit` to the mean utilities, and `held`, for now, to the tabled terms' exact ones."""
    blocks = len(proposal.logit)
    for a in range(blocks):
        for b in range(blocks):
            link, mutual, exact_link, exact_mutual = 0.0, 0.0, 0.0, 0.0
            for term in range(len(proposal.theta)):
                utility = proposal.theta[term] * terms.mean_change[a, b, term]
                if terms.component[term] == MUTUAL:
                    mutual += utility
                else:
                    link += utility
            for term in terms.tabled:
                utility = proposal.theta[term] * terms.mean_change[a, b, term]
                if terms.component[term] == MUTUAL:
                    exact_mutual += utility
                else:
                    exact_link += utility
            proposal.logit[a, b, 0] = min(max(link, _LOWEST), _HIGHEST)
            proposal.logit[a, b, 1] = min(max(mutual, _LOWEST), _HIGHEST)
            proposal.held[a, b, 0], proposal.held[a, b, 1] = exact_link, exact_mutual


@inlined
def _weights(proposal: Proposal, terms: Terms) -> None:
    """Leave q's weights of a link and of a mutual pair in `thresholds`, lowered where the cap forbids them."""
    blocks, people = len(proposal.logit), len(terms.block)
    most = _CAP_EXCESS * terms.cap if _CAP_EXCESS * terms.cap < people else math.inf
    for a in range(blocks):
        links = 0.0
        for b in range(blocks):
            weight = math.exp(proposal.logit[a, b, 0])
            proposal.thresholds[a, b, 0] = weight
            links += weight * (terms.first_member[b + 1] - terms.first_member[b])
        for b in range(blocks if links > most else 0):
            proposal.thresholds[a, b, 0] *= most / links
            proposal.logit[a, b, 0] += math.log(most / links)
    links = 0.0
    for a in range(blocks):
        for b in range(a, blocks):
            weight = (
                proposal.thresholds[a, b, 0]
                * proposal.thresholds[b, a, 0]
                * math.exp(proposal.logit[a, b, 1])
            )
            proposal.thresholds[a, b, 1] = weight
            senders = terms.first_member[a + 1] - terms.first_member[a]
            links += weight * senders * (terms.first_member[b + 1] - terms.first_member[b]) / people
    for a in range(blocks if links > most else 0):
        for b in range(blocks):
            proposal.thresholds[a, b, 1] *= most / links
            proposal.logit[a, b, 1] += math.log(most / links)


@inlined
def _fill_alias_table(proposal: Proposal) -> None:
    """Turn the cells' hazards, in `alias_chance`, into Walker's table. Two cursors stand in for his two lists."""
    chance, cells = proposal.alias_chance, len(proposal.alias_chance)
    total = 0.0
    for cell in range(cells):
        total += chance[cell]
    proposal.hazard[0] = total
    for cell in range(cells):
        chance[cell] *= cells / total
        proposal.alias[cell, 0] = proposal.alias[cell, 1] = cell
    large = 0
    for cell in range(cells):
        small = cell
        # A large cell that the cursor has passed is topped up as soon as it becomes small.
        while small <= cell and chance[small] < 1.0 and proposal.alias[small, 1] == small:
            while large < cells and not chance[large] >= 1.0:
                large += 1
            if large == cells:
                return
            proposal.alias[small, 1] = large
            chance[large] -= 1.0 - chance[small]
            small = large


@bare_kernel
def aim(proposal: Proposal, terms: Terms, theta: np.ndarray) -> None:
    """Fix q for θ."""
    for term in range(len(theta)):
        proposal.theta[term] = theta[term]
    for tally in range(proposal.tally_theta.shape[1]):
        proposal.tally_theta[0, tally] = 0.0
        for term in terms.tallied:
            proposal.tally_theta[0, tally] += theta[term] * terms.tally_weight[term, tally]
    _utilities(proposal, terms)
    _weights(proposal, terms)
    thresholds, cell = proposal.thresholds, 0
    for a in range(len(thresholds)):
        for b in range(len(thresholds)):
            for part in range(2):
                proposal.held[a, b, part] = proposal.logit[a, b, part] - proposal.held[a, b, part]
        for b in range(a, len(thresholds)):
            there, back, both = thresholds[a, b, 0], thresholds[b, a, 0], thresholds[a, b, 1]
            if not terms.directed:
                back, both = 0.0, 0.0
            linked = there + back + both
            share = 1.0 / (1.0 + linked)
            # In this order the small probabilities come first, and keep their precision.
            thresholds[b, a, 0] = (back if terms.directed else there) * share
            thresholds[a, b, 0] = there * share
            thresholds[a, b, 1] = thresholds[b, a, 1] = (there + back) * share
            thresholds[a, b, 2] = thresholds[b, a, 2] = linked * share
            size_a = terms.first_member[a + 1] - terms.first_member[a]
            size_b = terms.first_member[b + 1] - terms.first_member[b]
            pairs = size_a * (size_a - 1) // 2 if a == b else size_a * size_b
            proposal.alias_chance[cell] = pairs * math.log1p(linked)
            cell += 1
    _fill_alias_table(proposal)


@inlined
def draw_state(proposal: Proposal, a: int, b: int, chance: float) -> int:
    """The state at `chance` in q's cumulative distribution, which runs FORWARD, BACKWARD, BOTH, EMPTY."""
    passed = 0
    for place in range(3):
        passed += chance >= proposal.thresholds[a, b, place]
    return (passed + 1) & 3
