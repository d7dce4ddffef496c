"""A sweep of the sampler, in six stages.

Every other stage works on each group alone, with the group's own random stream and its own part of the tally.
Threads can therefore share the groups out in any way without changing a number.
"""

import numpy as np

from netform.families.peer_effects.kernels.layout import (
    ANGLE,
    HELD,
    JOINT_MOVES,
    PROPOSED,
    Data,
    Prior,
    Scratch,
    State,
    Tally,
)
from netform.families.peer_effects.kernels.line import load_line
from netform.families.peer_effects.kernels.links import (
    decide_link,
    position_column,
    propose_link,
    score_links,
    set_odds,
)
from netform.families.peer_effects.kernels.missing import (
    draw_missing_outcomes,
    draw_unknown_links,
    incomplete_log_determinant,
)
from netform.families.peer_effects.kernels.outcomes import (
    draw_group_variance,
    draw_slopes,
    intercept,
    outcome_log_likelihood,
    propose_peer,
    set_gram,
)
from netform.families.peer_effects.kernels.positions import move_positions, rotate_group
from netform.families.peer_effects.kernels.ridges import decide_trade, propose_trade, rescale
from netform.families.peer_effects.kernels.tools import keep_small, update, whole
from netform.kernels.jit import bare_kernel

#: The stages, as bits.
STAGES = UPDATE_GROUPS, PROPOSE, SCORE_PROPOSAL, DECIDE, SCORE_TRADE, DECIDE_TRADE = 1, 2, 4, 8, 16, 32


@update
def _record(data: Data, prior: Prior, state: State, tally: Tally, out: np.ndarray) -> None:
    """Write the slopes, γ and δ, the variances, the log-likelihoods of links and outcomes, and each α."""
    keep_small()
    slopes, links = len(state.slopes), state.link.shape[1]
    for column in range(slopes):
        out[column] = state.slopes[column]
    out[0] = intercept(prior.centres, state.slopes)
    for entry in range(links):
        out[slopes + entry] = state.link[HELD, entry]
    rest = out[slopes + links :]
    rest[0], rest[1], rest[2] = state.variances[0], state.variances[1], 0.0
    rest[3] = outcome_log_likelihood(data, prior, state, tally)
    for group in range(len(state.levels)):
        rest[2] += tally.score[HELD, group, links] - tally.imputed[group, 0]
        rest[4 + group] = state.levels[group]


@bare_kernel
def sweep(
    data: Data,
    prior: Prior,
    state: State,
    tally: Tally,
    scratch: Scratch,
    groups: np.ndarray,
    stages: int,
    out: np.ndarray,
) -> None:
    """Run the `stages` of a sweep on `groups`, once for each row of `out`, which takes the draws."""
    keep_small()
    held, proposed = whole(HELD), whole(PROPOSED)
    for row in range(len(out)):
        for group in groups if stages & UPDATE_GROUPS else groups[:0]:
            first, last, odds = data.first[group], data.first[group + 1], tally.odds[held]
            for dimension in range(data.dimensions):
                move_positions(
                    state.random[group],
                    load_line(data, state, odds, scratch, group, dimension),
                    data.members[first:last],
                    data.circles[first:last],
                    scratch.movers,
                    scratch.targets,
                    state.columns[position_column(state.columns, data.dimensions, dimension)][first:last],
                    tally.pace[JOINT_MOVES],
                )
            if data.dimensions > 1:
                rotate_group(data, state, tally, scratch, group)
            tally.imputed[group, 0] = draw_unknown_links(data, state, odds, scratch, group)
            tally.imputed[group, 1] = draw_missing_outcomes(data, state, scratch, group)
            set_gram(state.columns, prior.centres, first, last, tally.gram[group])
            score_links(data, state, tally, scratch, group, held)
            tally.jacobian[held, group] = incomplete_log_determinant(
                data, state, scratch, group, state.slopes[-1]
            )
        if stages & PROPOSE:
            _record(data, prior, state, tally, out[row])
            propose_link(prior, state, tally)
            if prior.group_scale > 0.0:
                draw_group_variance(prior, state, tally)
            propose_peer(data, prior, state, tally)
        for group in groups if stages & SCORE_PROPOSAL else groups[:0]:
            set_odds(data, state.link[proposed], tally.odds[proposed], group)
            score_links(data, state, tally, scratch, group, proposed)
            tally.jacobian[proposed, group] = incomplete_log_determinant(
                data, state, scratch, group, tally.peer[0]
            )
        if stages & DECIDE:
            decide_link(prior, state, tally)
            draw_slopes(data, prior, state, tally)
            for dimension in range(data.dimensions):
                rescale(data, prior, state, dimension)
            if data.dimensions:
                propose_trade(data, state, tally)
        for group in groups if stages & SCORE_TRADE and tally.pace[ANGLE] else groups[:0]:
            set_odds(data, state.link[proposed], tally.odds[proposed], group)
            score_links(data, state, tally, scratch, group, proposed)
        if stages & DECIDE_TRADE and tally.pace[ANGLE]:
            decide_trade(data, prior, state, tally)
