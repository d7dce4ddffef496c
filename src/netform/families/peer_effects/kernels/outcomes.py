"""The outcome equation: λ, the other slopes, group effects and variances (the supplement's steps 3 to 6).

Given the positions, all of it rests on each group's products of columns. λ is drawn with the other slopes and
the group effects integrated out, and they are then drawn together given λ.
"""

import math

import numpy as np

from netform.families.peer_effects.kernels.layout import (
    ERROR,
    GROUP,
    HELD,
    PROPOSED,
    Data,
    Prior,
    State,
    Tally,
)
from netform.families.peer_effects.kernels.tools import (
    MOST_SHRINKS,
    accepts,
    cholesky,
    draw_normal,
    gamma,
    keep_small,
    reduction,
    update,
)
from netform.kernels.jit import inlined
from netform.kernels.random import exponential, normal, uniform


@inlined
def residual(columns: np.ndarray, slopes: np.ndarray, level: float, person: int) -> float:
    """A person's u."""
    value = columns[len(slopes), person] - level
    for column in range(1, len(slopes)):
        value -= slopes[column] * columns[column, person]
    return value


@reduction
def _product(one: np.ndarray, other: np.ndarray, centre: float, other_centre: float) -> float:
    total = 0.0
    for person in range(len(one)):
        total += (one[person] - centre) * (other[person] - other_centre)
    return total


@update
def set_gram(columns: np.ndarray, centres: np.ndarray, first: int, last: int, gram: np.ndarray) -> None:
    """The lower triangle of the products of a group's centred columns."""
    keep_small()
    for row in range(len(columns)):
        for column in range(row + 1):
            one, other = columns[row][first:last], columns[column][first:last]
            gram[row, column] = _product(one, other, centres[row], centres[column])


@reduction
def log_determinant(spectrum: np.ndarray, peer: float) -> float:
    """log |I − λW| from the eigenvalues of W."""
    total = 0.0
    # No factor is above 4, so a short run of them cannot overflow.
    for start in range(0, spectrum.shape[1], 32):
        real, imaginary = spectrum[0][start : start + 32], spectrum[1][start : start + 32]
        product = 1.0
        for place in range(len(real)):
            along, across = 1.0 - peer * real[place], peer * imaginary[place]
            product *= along * along + across * across
        total += math.log(product)
    return 0.5 * total


@update
def _sums(gram: np.ndarray, slopes: np.ndarray) -> tuple[float, float]:
    """The sum and the sum of squares of a group's residuals, with its effect left in them."""
    keep_small()
    last = len(slopes)
    total, squares = gram[last, 0], gram[last, last]
    for row in range(last):
        total -= slopes[row] * gram[row, 0]
        squares += slopes[row] * (slopes[row] * gram[row, row] - 2.0 * gram[last, row])
        for column in range(row):
            squares += 2.0 * slopes[row] * slopes[column] * gram[row, column]
    return total, squares


@update
def intercept(centres: np.ndarray, slopes: np.ndarray) -> float:
    """The intercept of the columns as they are, not centred."""
    keep_small()
    value = slopes[0] + centres[len(slopes)]
    for column in range(1, len(slopes)):
        value -= slopes[column] * centres[column]
    return value


@update
def _squared_errors(centres: np.ndarray, slopes: np.ndarray, levels: np.ndarray, gram: np.ndarray) -> float:
    """u'u over all groups."""
    keep_small()
    shared, result = intercept(centres, slopes), 0.0
    for group in range(len(levels)):
        total, squares = _sums(gram[group], slopes)
        effect = levels[group] - shared
        result += squares + effect * (effect * gram[group, 0, 0] - 2.0 * total)
    return result


@update
def outcome_log_likelihood(data: Data, prior: Prior, state: State, tally: Tally) -> float:
    """The log-density of the observed outcomes, with the missing ones integrated out."""
    keep_small()
    variance = state.variances[ERROR]
    value = log_determinant(data.spectrum, state.slopes[-1])
    value -= 0.5 * data.first[-1] * math.log(2.0 * math.pi * variance)
    value -= 0.5 * _squared_errors(prior.centres, state.slopes, state.levels, tally.gram) / variance
    for group in range(len(state.levels)):
        value += tally.jacobian[HELD, group] - tally.imputed[group, 1]
    return value


@update
def _group_density(
    gram: np.ndarray, totals: np.ndarray, error: float, scale: float, log_spread: float
) -> float:
    """The log posterior of the group effects' log standard deviation, with the effects integrated out."""
    keep_small()
    variance = math.exp(2.0 * log_spread)
    value = log_spread - 0.5 * variance / (scale * scale)
    for group in range(len(totals)):
        size = gram[group, 0, 0]
        total_variance = error + size * variance
        value -= 0.5 * (math.log(total_variance) + totals[group] * totals[group] / (size * total_variance))
    return value


@update
def draw_group_variance(prior: Prior, state: State, tally: Tally) -> None:
    """A slice step. `levels` holds the groups' sums until `draw_slopes` draws it afresh."""
    keep_small()
    random, error, scale = state.random[-1], state.variances[ERROR], prior.group_scale
    for group in range(len(state.levels)):
        state.levels[group] = _sums(tally.gram[group], state.slopes)[0]
    held = 0.5 * math.log(state.variances[GROUP])
    floor = _group_density(tally.gram, state.levels, error, scale, held) - exponential(random)
    low = held - 6.0 * uniform(random)
    high = low + 6.0
    for _ in range(MOST_SHRINKS):
        trial = low + (high - low) * uniform(random)
        if _group_density(tally.gram, state.levels, error, scale, trial) > floor:
            state.variances[GROUP] = math.exp(2.0 * trial)
            return
        low, high = (trial, high) if trial < held else (low, trial)


@update
def _factor_slopes(prior: Prior, variances: np.ndarray, gram: np.ndarray, factor: np.ndarray) -> None:
    """The normal part of the slopes' posterior, with the group effects integrated out."""
    keep_small()
    last = len(factor) - 1
    for row in range(last + 1):
        for column in range(row + 1):
            value = 0.0
            for group in range(len(gram)):
                shrink = variances[GROUP] / (variances[ERROR] + gram[group, 0, 0] * variances[GROUP])
                value += gram[group, row, column] - shrink * gram[group, row, 0] * gram[group, column, 0]
            factor[row, column] = value / variances[ERROR]
    for column in range(last):
        factor[column, column] += prior.slope_precision[column]
        factor[last, column] += prior.slope_precision[column] * prior.slope_mean[column]
    cholesky(factor, last)


@update
def _peer_density(spectrum: np.ndarray, factor: np.ndarray, peer: float) -> float:
    distance = factor[-2, -2] * peer - factor[-1, -2]
    return log_determinant(spectrum, peer) - 0.5 * distance * distance


@update
def propose_peer(data: Data, prior: Prior, state: State, tally: Tally) -> None:
    """A slice step for λ. It is reversible, so `draw_slopes` need only correct for incomplete rows."""
    keep_small()
    random, held = state.random[-1], state.slopes[-1]
    _factor_slopes(prior, state.variances, tally.gram, tally.factor)
    floor = _peer_density(data.spectrum, tally.factor, held) - exponential(random)
    low, high = -data.bound, data.bound
    tally.peer[0] = held
    for _ in range(MOST_SHRINKS):
        trial = low + (high - low) * uniform(random)
        if _peer_density(data.spectrum, tally.factor, trial) > floor:
            tally.peer[0] = trial
            return
        low, high = (trial, high) if trial < held else (low, trial)


@update
def draw_slopes(data: Data, prior: Prior, state: State, tally: Tally) -> None:
    """Decide on λ, and draw the other slopes, the group effects and the error variance."""
    keep_small()
    random, slopes, variances = state.random[-1], state.slopes, state.variances
    log_ratio = 0.0
    for group in range(len(state.levels)):
        log_ratio += tally.jacobian[PROPOSED, group] - tally.jacobian[HELD, group]
    if accepts(random, log_ratio):
        slopes[-1] = tally.peer[0]
    draw_normal(random, tally.factor, len(slopes), len(slopes) - 1, slopes)
    shared = intercept(prior.centres, slopes)
    for group in range(len(state.levels)):
        shrink = variances[GROUP] / (variances[ERROR] + tally.gram[group, 0, 0] * variances[GROUP])
        mean = shared + shrink * _sums(tally.gram[group], slopes)[0]
        state.levels[group] = mean + math.sqrt(shrink * variances[ERROR]) * normal(random)
    squares = _squared_errors(prior.centres, slopes, state.levels, tally.gram)
    variances[ERROR] = (prior.error_scale + 0.5 * squares) / gamma(
        random, prior.error_shape + 0.5 * data.first[-1]
    )
