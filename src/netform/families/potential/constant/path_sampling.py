"""The log normalising constant, log Σ_g exp(θ·t(g)), over a game's sample space."""

import math

import numpy as np
from numpy.polynomial import legendre

from netform import seeds
from netform.families.potential.constant import closed_forms
from netform.families.potential.game import Game
from netform.families.potential.game.dyads import independent_fit
from netform.families.potential.sampling.sampler import Sampler
from netform.families.potential.terms.term import FORBIDDEN
from netform.mcmc.autocovariance import lagged_products

_FEWEST_POINTS, _MOST_POINTS = 12, 96
_FEWEST_DRAWS = 40
# The highest Legendre coefficients of the integrand that are looked at, and their χ² at the 0.1% level.
_TAIL, _TAIL_BY_CHANCE = 4, 18.5


def _solvable(game: Game) -> np.ndarray:
    """Which terms a closed form can hold."""
    return ~game.externalities & ~(closed_forms.is_capped(game) & (game.per_mutual != 0))


def exact_log_constant(game: Game, theta: np.ndarray) -> float | None:
    """The constant from a closed form or by enumeration; None if neither applies."""
    if closed_forms.has_closed_form(game) and not (theta * game.arrays.scale)[~_solvable(game)].any():
        form = (
            closed_forms.independent_rows if closed_forms.is_capped(game) else closed_forms.independent_pairs
        )
        return float(form(game, theta))
    if closed_forms.possible_links(game) <= closed_forms.MOST_LINKS:
        return closed_forms.enumerated(game, theta)
    return None


def nearest_solvable(game: Game, theta: np.ndarray) -> np.ndarray:
    """The θ with a closed form that best fits the game's network, so that a path from it is short."""
    solvable = _solvable(game)
    # A prior without spread holds the other terms at zero.
    return solvable * independent_fit([game], theta * solvable, np.where(solvable, 10.0, 1e-12))


def variance_of_mean(chain: np.ndarray) -> float:
    """The Monte Carlo variance of a chain's mean, by Geyer's initial positive sequence."""
    covariances = lagged_products(chain, 2 * len(chain))[: len(chain) // 2 * 2] / len(chain)
    sums = covariances[::2] + covariances[1::2]
    total = 2 * sums[np.logical_and.accumulate(sums > 0)].sum() - covariances[0]
    return float(max(total, covariances[0]) / len(chain))


def _slopes(
    game: Game, start: np.ndarray, end: np.ndarray, shares: np.ndarray, sweeps: int, state: np.ndarray
) -> np.ndarray | None:
    """The mean of (end - start)·t(g) and its variance at each share of the way, shaped (2, share)."""
    sampler, draws = Sampler(game), max(sweeps // len(shares), _FEWEST_DRAWS)
    sampler.advance(end, draws // 2, 1, state)
    slopes = np.empty((2, len(shares)))
    # From `end`, where the observed network is at home, so that the chain stays in the observed phase.
    for point in np.argsort(-shares):
        chain = sampler.advance(start + shares[point] * (end - start), 1, draws + draws // 5, state)
        if np.isnan(chain).any():
            return None
        kept = chain[-draws:] @ (end - start)
        slopes[:, point] = kept.mean(), variance_of_mean(kept)
    return slopes


def path_integral(
    game: Game, start: np.ndarray, end: np.ndarray, seed: int, sweeps: int
) -> tuple[float, float]:
    """log c(end) - log c(start) and its standard error, by path sampling along the straight line.

    The rule is Gauss-Legendre's. Its points double while the integrand has detail that they do not resolve,
    and what is left of that detail joins the error.
    """
    points = _FEWEST_POINTS
    while True:
        places, weights = legendre.leggauss(points)
        slopes = _slopes(game, start, end, (places + 1) / 2, sweeps, seeds.stream(seed, "path", points))
        if slopes is None:
            return math.nan, math.nan
        # Row k gives the coefficient of the k-th orthonormal polynomial. Row 0 is the integral.
        rows = (legendre.legvander(places, points - 1) * np.sqrt(2 * np.arange(points) + 1)).T * weights / 2
        coefficients, variances = rows @ slopes[0], rows**2 @ slopes[1]
        detail, noise = (coefficients[-_TAIL:] ** 2).mean(), variances[-_TAIL:].mean()
        resolved = _TAIL * detail <= _TAIL_BY_CHANCE * noise
        if resolved or points >= _MOST_POINTS:
            return float(coefficients[0]), math.sqrt(variances[0] + (0 if resolved else detail))
        points *= 2


def log_constant(
    game: Game, theta: np.ndarray, seed: int, sweeps: int = 4000, reference: np.ndarray | None = None
) -> tuple[float, float]:
    """The log constant and its Monte Carlo standard error, which is 0 where the value is exact.

    A sampled value is that of the phase that the game's network is in: see `phases.assess_phase`. Both numbers
    are NaN if a network on the path outgrows the game's capacity, or if no closed form has the same offsets of -∞.

    Args:
        sweeps: The draws along the path. The error falls as their square root.
        reference: Where the path starts: a θ whose constant is exact. By default `nearest_solvable`.
    """
    theta = np.asarray(theta, float)
    if theta.shape != (len(game.terms),) or not np.isfinite(theta).all():
        raise ValueError(f"θ must be {len(game.terms)} finite numbers.")
    if (value := exact_log_constant(game, theta)) is not None:
        return value, 0.0
    if not closed_forms.has_closed_form(game):
        raise ValueError(
            "The size of a constrained sample space is unknown. `path_integral` gives differences."
        )
    if ((theta <= FORBIDDEN) & ~_solvable(game)).any():
        return math.nan, math.nan
    reference = nearest_solvable(game, theta) if reference is None else np.asarray(reference, float)
    if (known := exact_log_constant(game, reference)) is None:
        raise ValueError("The reference must have no externality, and under a cap no mutual term either.")
    difference, error = path_integral(game, reference, theta, seed, sweeps)
    return known + difference, error
