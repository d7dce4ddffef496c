"""Data augmentation: missing outcomes (the supplement's Appendix III), and unknown links.

An unknown link changes W, and so its eigenvalues. But |I − λW| is linear in each row of W. So it is the
determinant without the incomplete rows, times one factor for each of them that a sparse solve gives.
"""

import math

import numpy as np

from netform.families.peer_effects.kernels.layout import ERROR, HELD, Data, Scratch, State
from netform.families.peer_effects.kernels.links import position_column
from netform.families.peer_effects.kernels.outcomes import residual
from netform.families.peer_effects.kernels.tools import (
    accepts,
    cholesky,
    draw_normal,
    keep_small,
    update,
    whole,
)
from netform.kernels.jit import inlined
from netform.kernels.random import uniform

#: The solve stops at a change below this. It contracts by |λ|τ a round, so the limit binds only at λ's bound.
TOLERANCE, MOST_ROUNDS = 1e-11, 20_000


@inlined
def _lag(
    first: np.ndarray,
    degree: np.ndarray,
    friends: np.ndarray,
    mean: bool,
    values: np.ndarray,
    offset: int,
    person: int,
) -> float:
    """A person's row of W times `values`, whose first entry is that of the person numbered `offset`."""
    total = 0.0
    for place in range(first[person], first[person] + degree[person]):
        total += values[friends[place] - offset]
    return total / degree[person] if mean and degree[person] else total


@update
def _refresh(data: Data, state: State, start: int, stop: int, first_lag: int) -> None:
    """Bring the friends' columns of some people up to date, from the row `first_lag` of `lags` on."""
    keep_small()
    for lag in range(first_lag, len(data.lags)):
        source = state.columns[data.lags[lag, 1]]
        for person in range(start, stop):
            value = _lag(
                data.first_friend, state.degree, state.friends, data.row_normalize, source, 0, person
            )
            state.columns[data.lags[lag, 0], person] = value


@update
def draw_missing_outcomes(data: Data, state: State, scratch: Scratch, group: int) -> float:
    """Draw a group's missing outcomes together, through their precision. Gives the draw's log-density."""
    keep_small()
    first, last = data.first[group], data.first[group + 1]
    count = 0
    for person in range(first, last):
        count += data.missing_place[person] >= 0
    if count == 0:
        return 0.0
    matrix, places, weights = scratch.matrix, scratch.movers, scratch.targets
    for row in range(count + 1):
        for column in range(row + 1):
            matrix[row, column] = 0.0
    for person in range(first, last):
        # The entries of this person's row of I − λW that fall on a missing outcome.
        entries, degree = 0, state.degree[person]
        if data.missing_place[person] >= 0:
            places[0], weights[0], entries = data.missing_place[person], 1.0, 1
        for place in range(data.first_friend[person], data.first_friend[person] + degree):
            if data.missing_place[state.friends[place]] >= 0:
                places[entries] = data.missing_place[state.friends[place]]
                weights[entries] = -state.slopes[-1] / (degree if data.row_normalize else 1)
                entries += 1
        error = residual(state.columns, state.slopes, state.levels[group], person)
        for one in range(entries):
            weight = weights[one] / state.variances[ERROR]
            matrix[count, places[one]] -= weight * error
            for other in range(entries):
                if places[other] <= places[one]:
                    matrix[places[one], places[other]] += weight * weights[other]
    cholesky(matrix, count)
    density = draw_normal(state.random[group], matrix, count, count, weights)
    for person in range(first, last):
        if data.missing_place[person] >= 0:
            state.columns[-1, person] += weights[data.missing_place[person]]
    _refresh(data, state, first, last, len(data.lags) - 1)
    return density


@update
def _cofactors(
    data: Data, state: State, out: np.ndarray, group: int, row: int, before: int, peer: float
) -> None:
    """The cofactors of a row of I − λW, over that of its diagonal entry, by Gauss-Seidel iteration.

    Incomplete rows of W count as zero from the person numbered `before` on.
    """
    keep_small()
    first, last = data.first[group], data.first[group + 1]
    for person in range(first, last):
        out[person - first] = 1.0 if person == row else 0.0
    for _ in range(MOST_ROUNDS):
        change = 0.0
        for person in range(first, last):
            if person != row and (person < before or not data.incomplete[person]):
                lag = _lag(
                    data.first_friend, state.degree, state.friends, data.row_normalize, out, first, person
                )
                change = max(change, abs(peer * lag - out[person - first]))
                out[person - first] = peer * lag
        if change < TOLERANCE:
            return


@update
def _log_factor(data: Data, state: State, cofactors: np.ndarray, group: int, row: int, peer: float) -> float:
    """The logarithm of what a row of W multiplies the determinant by."""
    keep_small()
    first = data.first[group]
    lag = _lag(data.first_friend, state.degree, state.friends, data.row_normalize, cofactors, first, row)
    return math.log(1.0 - peer * lag)


@update
def incomplete_log_determinant(data: Data, state: State, scratch: Scratch, group: int, peer: float) -> float:
    """What a group's incomplete rows, as they are filled in now, add to log |I − λW|."""
    keep_small()
    total = 0.0
    for row in range(data.first[group], data.first[group + 1]):
        if data.incomplete[row] and state.degree[row]:
            _cofactors(data, state, scratch.targets, group, row, row, peer)
            total += _log_factor(data, state, scratch.targets, group, row, peer)
    return total


@update
def _toggle(data: Data, state: State, sender: int, receiver: int) -> None:
    """Add a link that is absent, or remove one that is there."""
    keep_small()
    start, stop = data.first_friend[sender], data.first_friend[sender] + state.degree[sender]
    place = start
    while place < stop and state.friends[place] != receiver:
        place += 1
    state.friends[place] = receiver if place == stop else state.friends[stop - 1]
    state.degree[sender] += 1 if place == stop else -1
    _refresh(data, state, sender, sender + 1, whole(0))


@update
def _change_row(
    data: Data, state: State, cofactors: np.ndarray, group: int, sender: int, receiver: int
) -> float:
    """Toggle a link. Gives the change in the log-density of the outcomes."""
    keep_small()
    before = residual(state.columns, state.slopes, state.levels[group], sender)
    change = -_log_factor(data, state, cofactors, group, sender, state.slopes[-1])
    _toggle(data, state, sender, receiver)
    after = residual(state.columns, state.slopes, state.levels[group], sender)
    change += _log_factor(data, state, cofactors, group, sender, state.slopes[-1])
    return change + 0.5 * (before * before - after * after) / state.variances[ERROR]


@update
def draw_unknown_links(data: Data, state: State, odds: np.ndarray, scratch: Scratch, group: int) -> float:
    """Propose each unknown link from the link model, and accept by the outcomes' likelihood. Gives its log."""
    keep_small()
    first, last = data.first[group], data.first[group + 1]
    random, peer, cofactors = state.random[group], state.slopes[-1], scratch.targets
    density, solved = 0.0, -1
    for pair in range(data.first_unknown[group], data.first_unknown[group + 1]):
        sender, receiver = data.unknown[pair, 0], data.unknown[pair, 1]
        index = 0.0
        for dimension in range(data.dimensions):
            line = state.columns[position_column(state.columns, data.dimensions, dimension)]
            index += state.link[HELD, data.features.shape[2] + dimension] * abs(line[sender] - line[receiver])
        kind = data.pair_type[data.first_pair[group] + (sender - first) * (last - first) + receiver - first]
        chance = odds[kind, int(sender > receiver)] * math.exp(index)
        wanted = uniform(random) * (1.0 + chance) < chance
        busiest = state.degree[sender] if data.directed else max(state.degree[sender], state.degree[receiver])
        if wanted != state.present[pair] and not (wanted and busiest >= data.most_friends):
            # A row's cofactors do not depend on that row, so they last while the sender does.
            if solved != sender:
                _cofactors(data, state, cofactors, group, sender, last, peer)
            solved = sender if data.directed else -1
            log_ratio = _change_row(data, state, cofactors, group, sender, receiver)
            if not data.directed:
                _cofactors(data, state, cofactors, group, receiver, last, peer)
                log_ratio += _change_row(data, state, cofactors, group, receiver, sender)
            if accepts(random, log_ratio):
                state.present[pair] = wanted
            else:
                _toggle(data, state, sender, receiver)
                if not data.directed:
                    _toggle(data, state, receiver, sender)
        density += math.log((chance if state.present[pair] else 1.0) / (1.0 + chance))
    return density
