"""The arrays that the kernels work on.

People are numbered through all the groups. An array named `first_…` has an entry for each group (or person)
and one more, and says where that group's part of another array starts.

The outcome equation is held as *columns*: the constant, own covariates, friends' covariates, the latent
positions, friends' outcome, and the outcome. Each column but the last has a slope, so λ is the last slope.
"""

from typing import NamedTuple

import numpy as np

#: Rows of the pair table are padded to a multiple of this, so that vector instructions leave no remainder.
LANES = 16
#: Of an array with a first axis of two: the value that the chain holds, and the one it has proposed.
HELD, PROPOSED = 0, 1
#: The places in `State.variances`.
ERROR, GROUP = 0, 1


class Data(NamedTuple):
    """What the chains share and never change."""

    directed: bool
    row_normalize: bool
    dimensions: int
    first: np.ndarray
    #: For each group a flat, symmetric square: the type of each pair. Pairs of a type share their covariates.
    pair_type: np.ndarray
    first_pair: np.ndarray
    #: Shaped (type, direction, covariate). Direction 0 runs from the smaller number to the larger.
    features: np.ndarray
    pair_count: np.ndarray
    first_type: np.ndarray
    #: Each group's people, numbered within it, in an order that keeps circles of friends together. A group
    #: has as many circles as people, each a start and a stop in that order.
    members: np.ndarray
    circles: np.ndarray
    #: Pairs whose link is unknown, sorted by sender, and whether a person's row of W holds any.
    unknown: np.ndarray
    first_unknown: np.ndarray
    incomplete: np.ndarray
    #: The most links that a person may have once unknown ones are filled in.
    most_friends: int
    first_friend: np.ndarray
    #: A person's place among the missing outcomes of the group, or -1.
    missing_place: np.ndarray
    #: Rows of (column, source): the column is W times the source.
    lags: np.ndarray
    #: Real and imaginary parts of the eigenvalues of W, with its incomplete rows set to zero.
    spectrum: np.ndarray
    #: |λ| stays below this.
    bound: float


class Prior(NamedTuple):
    """Independent normal priors on slopes and link coefficients, and the priors of the two variances."""

    #: The intercept is the mean outcome, less its centre, where every other column is at its centre.
    centres: np.ndarray
    slope_mean: np.ndarray
    slope_precision: np.ndarray
    link_mean: np.ndarray
    link_precision: np.ndarray
    #: Of the inverse gamma prior on the error variance.
    error_shape: float
    error_scale: float
    #: Of the half-normal prior on the group effects' standard deviation. At 0, that keeps its start value.
    group_scale: float


class State(NamedTuple):
    """One chain."""

    #: A stream for each group, and a last one for what the groups share.
    random: np.ndarray
    columns: np.ndarray
    slopes: np.ndarray
    #: Each group's α, which takes in the intercept and the centres.
    levels: np.ndarray
    variances: np.ndarray
    #: γ and δ, held and proposed.
    link: np.ndarray
    #: Each person's friends, with capacity for the unknown ones, and whether each unknown link is there now.
    friends: np.ndarray
    degree: np.ndarray
    present: np.ndarray


class Tally(NamedTuple):
    """What one stage of a sweep hands to the next."""

    #: The proposed λ, and what incomplete rows add to log |I − λW|, shaped (held or proposed, group).
    peer: np.ndarray
    jacobian: np.ndarray
    #: exp(γ·h), shaped (held or proposed, type, direction).
    odds: np.ndarray
    #: Shaped (held or proposed, group, ·): the gradient of the links' log-likelihood, and last its value.
    score: np.ndarray
    #: Each group's products of centred columns, and the Cholesky factor of the slopes' precision.
    gram: np.ndarray
    factor: np.ndarray
    #: For each group, the log-density of its imputed links, and that of its imputed outcomes.
    imputed: np.ndarray
    #: A square root of the covariance of the proposal for γ and δ, and the proposal in that basis.
    root: np.ndarray
    jump: np.ndarray
    #: At the places below.
    pace: np.ndarray


#: For γ and δ: the tuned length of a step, this sweep's length, the log-density of its proposal, and the
#: number accepted. Then the joint moves a person and sweep, and the dimension and angle of a proposed trade.
TUNED, LENGTH, FORWARD, ACCEPTED, JOINT_MOVES, DIMENSION, ANGLE = range(7)


class Scratch(NamedTuple):
    """One thread's work arrays for one group. People are numbered within the group."""

    #: Shaped (person, 3, other): the sum and the product of a pair's two odds but for one latent dimension,
    #: and its number of links.
    table: np.ndarray
    #: That dimension's positions z, exp(δz), exp(−δz), and the means of z given the outcome alone.
    line: np.ndarray
    #: The people of a joint move, and where they go. Other updates borrow them for a number a person.
    movers: np.ndarray
    targets: np.ndarray
    #: exp(δz) and exp(−δz), shaped (2, dimension, person).
    powers: np.ndarray
    #: Links less expected links, by type and direction.
    surplus: np.ndarray
    #: The precision of the missing outcomes.
    matrix: np.ndarray
