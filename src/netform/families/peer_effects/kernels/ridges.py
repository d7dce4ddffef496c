"""Moves of all groups' positions along with the coefficients, in directions where the likelihood is flat."""

import math

import numpy as np

from netform.families.peer_effects.kernels.layout import (
    ANGLE,
    DIMENSION,
    ERROR,
    HELD,
    PROPOSED,
    Data,
    Prior,
    State,
    Tally,
)
from netform.families.peer_effects.kernels.links import position_column
from netform.families.peer_effects.kernels.outcomes import residual
from netform.families.peer_effects.kernels.tools import accepts, gamma, keep_small, update
from netform.kernels.random import below, normal

#: Above this |δ| the links determine the positions so well that a trade is too rarely accepted.
WEAK_DISTANCE = 0.7


@update
def rescale(data: Data, prior: Prior, state: State, dimension: int) -> None:
    """Multiply all positions by a number, and divide δ and σ by it. The likelihood stays as it is."""
    keep_small()
    random, column = state.random[-1], position_column(state.columns, data.dimensions, dimension)
    entry, positions = data.features.shape[2] + dimension, state.columns[column]
    squares = 0.0
    for person in range(len(positions)):
        squares += positions[person] * positions[person]
    # Drawn from the prior of the positions times the Jacobian, which leaves the priors of δ and σ to decide.
    growth = math.sqrt(2.0 * gamma(random, 0.5 * len(positions) - 1.0) / squares)
    distance, selection = state.link[HELD, entry], state.slopes[column]
    old, new = distance - prior.link_mean[entry], distance / growth - prior.link_mean[entry]
    log_ratio = 0.5 * prior.link_precision[entry] * (old * old - new * new)
    log_ratio += 0.5 * prior.slope_precision[column] * selection * selection * (1.0 - 1.0 / (growth * growth))
    if accepts(random, log_ratio):
        state.link[HELD, entry], state.slopes[column] = distance / growth, selection / growth
        for person in range(len(positions)):
            positions[person] *= growth


@update
def _traded(selection: float, sd: float, angle: float) -> tuple[float, float]:
    cosine, sine = math.cos(angle), math.sin(angle)
    return cosine * selection - sine * sd, sine * selection + cosine * sd


@update
def _trade(first: np.ndarray, state: State, column: int, angle: float) -> None:
    """Rotate (σ, σ_u) and each person's (z, u/σ_u) by one angle, which leaves zσ + u as it is."""
    keep_small()
    sd, cosine, sine = math.sqrt(state.variances[ERROR]), math.cos(angle), math.sin(angle)
    for group in range(len(state.levels)):
        for person in range(first[group], first[group + 1]):
            error = residual(state.columns, state.slopes, state.levels[group], person) / sd
            state.columns[column, person] = cosine * state.columns[column, person] - sine * error
    state.slopes[column], sd = _traded(state.slopes[column], sd, angle)
    state.variances[ERROR] = sd * sd


@update
def propose_trade(data: Data, state: State, tally: Tally) -> None:
    """Propose a *trade*: to move outcome variance between a latent dimension and the error. An angle of 0 is none.

    Where the links say little of a dimension, the outcome knows only σ² + σ_u², and updates of σ given the
    positions would need about as many sweeps as there are people to cross that ridge.
    """
    keep_small()
    random, links = state.random[-1], 0
    dimension = below(random, data.dimensions)
    column = position_column(state.columns, data.dimensions, dimension)
    distance = abs(state.link[HELD, data.features.shape[2] + dimension])
    for person in range(len(state.degree)):
        links += state.degree[person]
    angle = normal(random) / (2.0 + 0.7 * distance * math.sqrt(links))
    if (
        distance > WEAK_DISTANCE
        or _traded(state.slopes[column], math.sqrt(state.variances[ERROR]), angle)[1] <= 0
    ):
        angle = 0.0
    tally.pace[DIMENSION], tally.pace[ANGLE] = dimension, angle
    if angle:
        _trade(data.first, state, column, angle)
        for entry in range(state.link.shape[1]):
            state.link[PROPOSED, entry] = state.link[HELD, entry]


@update
def decide_trade(data: Data, prior: Prior, state: State, tally: Tally) -> None:
    """Accept the trade or undo it, by the links' likelihood and the priors of σ and σ_u."""
    keep_small()
    column = position_column(state.columns, data.dimensions, int(tally.pace[DIMENSION]))
    selection, sd = state.slopes[column], math.sqrt(state.variances[ERROR])
    old_selection, old_sd = _traded(selection, sd, -tally.pace[ANGLE])
    log_ratio = 0.5 * prior.slope_precision[column] * (old_selection * old_selection - selection * selection)
    log_ratio += (2.0 * prior.error_shape + 1.0) * math.log(old_sd / sd)
    log_ratio += prior.error_scale * (1.0 / (old_sd * old_sd) - 1.0 / (sd * sd))
    for group in range(len(state.levels)):
        log_ratio += tally.score[PROPOSED, group, -1] - tally.score[HELD, group, -1]
    if not accepts(state.random[-1], log_ratio):
        _trade(data.first, state, column, -tally.pace[ANGLE])
