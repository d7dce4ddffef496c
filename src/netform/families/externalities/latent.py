"""The paper's Gibbs sampler: draw the shocks, and then the parameters from their conjugate conditionals.

Each step is reversible for the likelihood that gives every link one shock. That is the likelihood itself unless
it is composite. Shocks cannot carry a fractional weight, so there the steps are Metropolis-Hastings proposals.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from netform.families.externalities.gin import GeneralisedInverseNormal
from netform.families.externalities.posterior import Point


def truncated_normal(low: np.ndarray, high: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Standard normal draws between the bounds. A plain draw mostly fits, and the rest are made by inversion."""
    draws = random.standard_normal(low.shape)
    missed = (draws <= low) | (draws > high)
    low, high = low[missed], high[missed]
    # The left tail keeps its digits, so an interval on the right is mirrored.
    sign = np.where(low > -high, -1.0, 1.0)
    near, far = log_ndtr(np.maximum(sign * low, sign * high)), log_ndtr(np.minimum(sign * low, sign * high))
    draws[missed] = sign * ndtri_exp(near + np.log1p(random.random(len(low)) * np.expm1(far - near)))
    return draws


def game_shocks(point: Point, random: np.random.Generator) -> np.ndarray:
    """u* = γt on the links of the disjoint games, from the mixture of truncated normals in equation 19."""
    posterior, externality = point.posterior, point.externality
    selection = posterior.selection(point.x)
    levels = selection.evaluate(posterior.disjoint, point.values, externality, random=random).levels
    index = posterior.design.index(point.values, posterior.disjoint.links)
    cuts = np.concatenate([[-np.inf], externality * np.arange(selection.game.top), [np.inf]])
    return truncated_normal(index + cuts[levels], index + cuts[levels + 1], random) - index


def _payoffs(point: Point, random: np.random.Generator) -> np.ndarray:
    """-u* on every link: its index less its shock."""
    posterior, design = point.posterior, point.posterior.design
    payoffs = design.index(point.values)
    if posterior.composite or posterior.game is None:
        sign = 2.0 * design.links[:, 3] - 1.0
        payoffs -= sign * truncated_normal(np.broadcast_to(-np.inf, sign.shape), sign * payoffs, random)
    if posterior.game:
        payoffs[posterior.disjoint.rows] = -game_shocks(point, random)
    return payoffs


def _normal(precision: np.ndarray, shift: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A draw from the normal with this precision, and with the mean that it maps to `shift`."""
    return np.linalg.solve(
        precision, shift + np.linalg.cholesky(precision) @ random.standard_normal(len(shift))
    )


def _corrected(point: Point, proposal: Point, power: float, random: np.random.Generator) -> Point:
    posterior = point.posterior
    if not posterior.composite:
        return proposal
    old, new = (
        power * at.games.value - at.beyond_probit(posterior.disjoint).sum() for at in (point, proposal)
    )
    return proposal if -random.exponential() < new - old else point


def draw_coefficients(point: Point, random: np.random.Generator) -> Point:
    """Equation 16: β with the effects integrated out, and then the effects."""
    posterior, design = point.posterior, point.posterior.design
    places = posterior.coefficients
    square, mixed = design.gram
    shift, by_effect = design.cross(_payoffs(point, random))
    precision = square + np.diag(posterior.precisions[places])
    shift = shift + posterior.precisions[places] * posterior.means[places]
    if not design.random_effects:
        return _corrected(point, point.moved(places, _normal(precision, shift, random)), 1.0, random)
    sds = point.x[posterior.sds]
    solved = design.effects_power(-1, sds**-2, np.column_stack([mixed, by_effect]))
    coefficients = _normal(precision - mixed.T @ solved[:, :-1], shift - mixed.T @ solved[:, -1], random)
    effects = solved[:, -1] - solved[:, :-1] @ coefficients
    effects += design.effects_power(-0.5, sds**-2, random.standard_normal(len(effects)))
    proposal = point.moved(places, coefficients).moved(
        posterior.noise, effects / np.repeat(sds, design.people)
    )
    return _corrected(point, proposal, 1.0, random)


def draw_externality(point: Point, random: np.random.Generator) -> Point:
    """Equation 17: given t, 1/γ is generalised inverse normal, and nu grows by the number of shocks."""
    posterior, prior = point.posterior, point.posterior.prior["externality"]
    scaled = game_shocks(point, random) / point.externality
    index = posterior.design.index(point.values, posterior.disjoint.links)
    precision = prior["scale"] ** -2 + (scaled**2).sum()
    location = (prior["location"] * prior["scale"] ** -2 - (scaled * index).sum()) / precision
    inverse = GeneralisedInverseNormal(prior["nu"] + scaled.size, location, precision**-0.5, "positive")
    return _corrected(
        point, point.moved(posterior.externality, 1 / inverse.sample(random)), posterior.boost, random
    )


def draw_hierarchy(point: Point, random: np.random.Generator) -> Point:
    """Draw φ and its like, and then σ², given the whole effects A. No link's index changes."""
    posterior, design = point.posterior, point.posterior.design
    x, effects = point.x.copy(), posterior.effects(point.x)
    places, parts = design.personal
    weighted = parts.T * np.repeat(x[posterior.sds] ** -2, design.people)
    pull = posterior.precisions[places] * (posterior.means[places] - x[places])
    change = _normal(
        weighted @ parts + np.diag(posterior.precisions[places]), weighted @ effects + pull, random
    )
    x[places] += change
    by_side = (effects - parts @ change).reshape(design.sides, -1)
    prior = posterior.prior["effects_variance"]
    scales = prior["scale"] + (by_side**2).sum(axis=1) / 2
    x[posterior.sds] = np.sqrt(scales / random.gamma(prior["shape"] + design.people / 2, size=design.sides))
    x[posterior.noise] = (by_side / x[posterior.sds, None]).ravel()
    return Point(posterior, x)
