"""The likelihood of the links, and the update of their coefficients γ and δ (the supplement's step 2).

exp(δ|z_i − z_j|) is exp(δz_i)·exp(−δz_j) or its inverse, and a sum of logarithms is the logarithm of a
product. So a pair costs a few multiplications, and no exponential or logarithm.
"""

import math

import numpy as np

from netform.families.peer_effects.kernels.layout import (
    ACCEPTED,
    FORWARD,
    HELD,
    LENGTH,
    PROPOSED,
    TUNED,
    Data,
    Prior,
    Scratch,
    State,
    Tally,
)
from netform.families.peer_effects.kernels.tools import accepts, keep_small, update
from netform.kernels.jit import inlined
from netform.kernels.random import normal, uniform


@inlined
def position_column(columns: np.ndarray, dimensions: int, dimension: int) -> int:
    """The column that holds a latent dimension."""
    return columns.shape[0] - 2 - dimensions + dimension


@update
def set_odds(data: Data, link: np.ndarray, odds: np.ndarray, group: int) -> None:
    """exp(γ·h) for each type of pair in a group. An undirected pair has no second link, so its odds are 0."""
    keep_small()
    for kind in range(data.first_type[group], data.first_type[group + 1]):
        forward, backward = 0.0, 0.0
        for covariate in range(data.features.shape[2]):
            forward += link[covariate] * data.features[kind, 0, covariate]
            backward += link[covariate] * data.features[kind, 1, covariate]
        odds[kind, 0] = math.exp(forward)
        odds[kind, 1] = odds[kind, 0] if backward == forward else math.exp(backward)
        if not data.directed:
            odds[kind, 1] = 0.0


@update
def set_powers(data: Data, columns: np.ndarray, link: np.ndarray, powers: np.ndarray, group: int) -> None:
    """exp(δz) and exp(−δz) for each person of a group."""
    keep_small()
    first = data.first[group]
    for dimension in range(data.dimensions):
        column = position_column(columns, data.dimensions, dimension)
        distance = link[data.features.shape[2] + dimension]
        for person in range(data.first[group + 1] - first):
            powers[0, dimension, person] = math.exp(distance * columns[column, first + person])
            powers[1, dimension, person] = 1.0 / powers[0, dimension, person]


@inlined
def closeness(powers: np.ndarray, dimension: int, one: int, other: int, gap: float) -> float:
    """exp(δ|gap|), where `gap` is the position of `one` less that of `other`."""
    # Chosen by index, since a branch on random positions would be mispredicted half the time.
    behind = np.uint8(gap <= 0.0)
    return powers[behind, dimension, one] * powers[np.uint8(behind ^ 1), dimension, other]


@update
def _expected(
    data: Data, columns: np.ndarray, odds: np.ndarray, scratch: Scratch, group: int, gradient: np.ndarray
) -> float:
    """Take the expected statistics off `surplus` and `gradient`. Gives Σ log(1 + exp ψ) over the group."""
    keep_small()
    first, size = data.first[group], data.first[group + 1] - data.first[group]
    first_type, dimensions, surplus = data.first_type[group], data.dimensions, scratch.surplus
    total, product = 0.0, 1.0
    if dimensions == 0:
        for kind in range(first_type, data.first_type[group + 1]):
            for direction in range(2):
                chance = odds[kind, direction]
                surplus[kind - first_type, direction] -= data.pair_count[kind] * chance / (1.0 + chance)
                total += data.pair_count[kind] * math.log1p(chance)
        return total
    positions, weights = position_column(columns, dimensions, 0), scratch.targets
    for one in range(1, size):
        types = data.pair_type[data.first_pair[group] + one * size :]
        # The last dimension, which is often the only one, is done in the main loop.
        for dimension in range(dimensions - 1):
            line = columns[positions + dimension][first:]
            for other in range(one):
                weight = closeness(scratch.powers, dimension, one, other, line[one] - line[other])
                weights[other] = weight * weights[other] if dimension else weight
        line, pull = columns[positions + dimensions - 1][first:], 0.0
        for other in range(one):
            own, gap = np.uint32(types[other]), line[one] - line[other]
            weight = closeness(scratch.powers, dimensions - 1, one, other, gap)
            weight *= weights[other] if dimensions > 1 else 1.0
            forward, backward = odds[own, 0] * weight, odds[own, 1] * weight
            both = (1.0 + forward) * (1.0 + backward)
            inverse = 1.0 / both
            forward, backward = forward * (1.0 + backward) * inverse, backward * (1.0 + forward) * inverse
            surplus[np.uint32(own - first_type), 0] -= forward
            surplus[np.uint32(own - first_type), 1] -= backward
            weights[other] = forward + backward
            pull += (forward + backward) * abs(gap)
            product *= both
            if product > 1e100:
                total, product = total + math.log(product), 1.0
        gradient[data.features.shape[2] + dimensions - 1] -= pull
        for dimension in range(dimensions - 1):
            line, pull = columns[positions + dimension][first:], 0.0
            for other in range(one):
                pull += weights[other] * abs(line[one] - line[other])
            gradient[data.features.shape[2] + dimension] -= pull
    return total + math.log(product)


@update
def score_links(data: Data, state: State, tally: Tally, scratch: Scratch, group: int, which: int) -> float:
    """Put the log-likelihood of a group's links, and its gradient, in `tally.score`. Gives the former."""
    keep_small()
    first, size = data.first[group], data.first[group + 1] - data.first[group]
    first_type, types = data.first_type[group], data.first_type[group + 1] - data.first_type[group]
    covariates, link, score = data.features.shape[2], state.link[which], tally.score[which, group]
    for entry in range(len(score)):
        score[entry] = 0.0
    for kind in range(types):
        scratch.surplus[kind, 0] = scratch.surplus[kind, 1] = 0.0
    for sender in range(first, first + size):
        for place in range(data.first_friend[sender], data.first_friend[sender] + state.degree[sender]):
            receiver = state.friends[place]
            if data.directed or sender < receiver:
                kind = data.pair_type[data.first_pair[group] + (sender - first) * size + receiver - first]
                scratch.surplus[kind - first_type, int(sender > receiver)] += 1.0
                for dimension in range(data.dimensions):
                    line = state.columns[position_column(state.columns, data.dimensions, dimension)]
                    score[covariates + dimension] += abs(line[sender] - line[receiver])
    value = 0.0
    for entry in range(covariates, len(link)):
        value += link[entry] * score[entry]
    for kind in range(types):
        for direction in range(2):
            for covariate in range(covariates):
                feature = data.features[first_type + kind, direction, covariate]
                value += link[covariate] * feature * scratch.surplus[kind, direction]
    set_powers(data, state.columns, link, scratch.powers, group)
    value -= _expected(data, state.columns, tally.odds[which], scratch, group, score)
    for kind in range(types):
        for direction in range(2):
            for covariate in range(covariates):
                feature = data.features[first_type + kind, direction, covariate]
                score[covariate] += feature * scratch.surplus[kind, direction]
    score[len(link)] = value
    return value


@update
def _drift(prior: Prior, link: np.ndarray, score: np.ndarray, root: np.ndarray, axis: int) -> float:
    """The log posterior's gradient along one axis of the proposal's basis."""
    keep_small()
    slope = 0.0
    for entry in range(len(link)):
        gradient = prior.link_precision[entry] * (prior.link_mean[entry] - link[entry])
        for group in range(len(score)):
            gradient += score[group, entry]
        slope += root[entry, axis] * gradient
    return slope


@update
def propose_link(prior: Prior, state: State, tally: Tally) -> None:
    """Propose γ and δ by a Newton step with noise. At length 1 it draws a normal posterior exactly."""
    keep_small()
    random, count = state.random[-1], state.link.shape[1]
    # A short step now and then gets out of a tail, where the tuned curvature is wrong.
    length = tally.pace[TUNED] * (1.0 if uniform(random) < 0.9 else math.exp(-6.0 * uniform(random)))
    tally.pace[LENGTH], tally.pace[FORWARD] = length, 0.0
    for axis in range(count):
        noise = normal(random)
        drift = _drift(prior, state.link[HELD], tally.score[HELD], tally.root, axis)
        tally.jump[axis] = length * drift + math.sqrt(length * (2.0 - length)) * noise
        tally.pace[FORWARD] -= 0.5 * noise * noise
    for entry in range(count):
        state.link[PROPOSED, entry] = state.link[HELD, entry]
        for axis in range(count):
            state.link[PROPOSED, entry] += tally.root[entry, axis] * tally.jump[axis]


@update
def decide_link(prior: Prior, state: State, tally: Tally) -> None:
    """Accept or reject the proposed γ and δ."""
    keep_small()
    count, length = state.link.shape[1], tally.pace[LENGTH]
    log_ratio = -tally.pace[FORWARD]
    for group in range(tally.score.shape[1]):
        log_ratio += tally.score[PROPOSED, group, count] - tally.score[HELD, group, count]
    for entry in range(count):
        old, new = (
            state.link[HELD, entry] - prior.link_mean[entry],
            state.link[PROPOSED, entry] - prior.link_mean[entry],
        )
        log_ratio += 0.5 * prior.link_precision[entry] * (old * old - new * new)
        back = tally.jump[entry] + length * _drift(
            prior, state.link[PROPOSED], tally.score[PROPOSED], tally.root, entry
        )
        log_ratio -= 0.5 * back * back / (length * (2.0 - length))
    if accepts(state.random[-1], log_ratio):
        tally.pace[ACCEPTED] += 1.0
        for entry in range(count):
            state.link[HELD, entry] = state.link[PROPOSED, entry]
        for group in range(tally.score.shape[1]):
            tally.score[HELD, group, count] = tally.score[PROPOSED, group, count]
        for kind in range(tally.odds.shape[1]):
            tally.odds[HELD, kind, 0] = tally.odds[PROPOSED, kind, 0]
            tally.odds[HELD, kind, 1] = tally.odds[PROPOSED, kind, 1]
