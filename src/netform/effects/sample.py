"""One sample of networks, drawn at the mean coefficients, that serves every draw of the coefficients.

The derivative of an equilibrium mean in θ is its covariance with t(g). So a draw's answer follows, to first order,
from weighting the networks: this is the delta method. Leaving out one batch of networks at a time, the jackknife,
gives the simulation noise, and also the part of the draws' spread that is only noise.

A *replicated* number is an array shaped (1 + batch, 1 + draw). Row 0 uses all batches, and column 0 is at the mean
coefficients. Any smooth function of replicated numbers is one too.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtri, stdtrit

from netform.effects.school import School
from netform.families.potential.game.pairs import pack_pairs, unpack_pairs
from netform.families.potential.sampling.sampler import Sampler
from netform.policy.uncertainty import Summary

BATCHES = 16
#: The part of the way to each draw at which the derivative is taken.
_STEP = 1e-5


def drawn_links(sampler: Sampler) -> np.ndarray:
    """The links of the network that a sampler has just drawn, each packed with its pair's state."""
    packed = sampler.graph.pairs[: sampler.graph.used[0]]
    back = packed[packed & 2 > 0]
    first, second = unpack_pairs(back)
    return np.concatenate([packed[packed & 1 > 0], pack_pairs(second, first, (back & 1) << 1 | 1)])


def steps(draws: np.ndarray) -> np.ndarray:
    """How far each column of a replicated number is from the mean of the draws, shaped (1 + draw, parameter)."""
    # Subtracting a draw first leaves exact zeros where a parameter is given.
    shifted = draws - draws[0]
    return _STEP * np.vstack([np.zeros(draws.shape[1]), shifted - shifted.mean(axis=0)])


class Sample:
    """Networks in the order in which they were drawn.

    Args:
        statistics: Of the school's columns, shaped (network, column); zero for those that were switched off.
        in_degrees: Of each network, if the school has random effects.
    """

    def __init__(self, school: School, statistics: np.ndarray, in_degrees: Sequence[np.ndarray]) -> None:
        tilt = (statistics - statistics.mean(axis=0)) @ steps(school.betas).T
        if school.appeals is not None:
            tilt += (in_degrees - np.mean(in_degrees, axis=0)) @ steps(school.appeals).T
        self._weights = np.array_split(1 + tilt, BATCHES)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The replicated means of values shaped (network, ...), with those further axes last."""
        columns = np.column_stack([np.ones(len(values)), values.reshape(len(values), -1)])
        batches = zip(self._weights, np.array_split(columns, BATCHES), strict=True)
        sums = np.array(
            [np.zeros((self._weights[0].shape[1], columns.shape[1])), *(w.T @ v for w, v in batches)]
        )
        sums = sums.sum(axis=0) - sums
        return (sums[..., 1:] / sums[..., :1]).reshape(*sums.shape[:2], *values.shape[1:])

    def covariance(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The replicated covariances of two arrays shaped (network, ...) that broadcast."""
        first, second = first - first.mean(axis=0), second - second.mean(axis=0)
        return self.mean(first * second) - self.mean(first) * self.mean(second)


def _jackknife(values: np.ndarray) -> np.ndarray:
    """The simulation variance of row 0."""
    return (BATCHES - 1) * values[1:].var(axis=0)


def _not_negative(estimate: float, error: float) -> float:
    """The mean of a variance that is known to be positive, given a normal estimate of it."""
    if error == 0:
        return max(estimate, 0.0)
    score = estimate / error
    return float(estimate + error * np.exp(-(score**2) / 2 - log_ndtr(score)) / np.sqrt(2 * np.pi))


def summarise(replicated: np.ndarray) -> Summary:
    """A replicated number's estimate. Its interval allows for the coefficients and for its own simulation error."""
    if not np.isfinite(replicated).all():
        return Summary()
    estimate, error = float(replicated[0, 0]), float(np.sqrt(_jackknife(replicated[:, 0])))
    moves = (replicated[:, 1:] - replicated[:, :1]) / _STEP
    spreads = (moves**2).mean(axis=1)
    from_theta = float(spreads[0] - _jackknife(moves).mean())
    # Noise can hide a small variance, and an interval that took it for zero would be too sure.
    variance = _not_negative(from_theta, float(np.sqrt(_jackknife(spreads))))
    reach = float(np.hypot(ndtri(0.975) * np.sqrt(variance), stdtrit(BATCHES - 1, 0.975) * error))
    return Summary(estimate, estimate - reach, estimate + reach, np.sqrt(max(from_theta, 0)), error)


def summarise_factor(replicated: np.ndarray) -> Summary:
    """The same for a ratio, with an interval from its logarithm if it is clearly positive."""
    summary = summarise(replicated)
    if not summary.mean > 4 * summary.simulation_error:
        return summary
    factor = np.exp((summary.upper - summary.mean) / summary.mean)
    return summary._replace(lower=summary.mean / factor, upper=summary.mean * factor)
