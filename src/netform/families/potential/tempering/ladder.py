"""The temperatures of simulated tempering, and their pseudo-priors (Geyer and Thompson 1995)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

#: One sweep at a θ, which returns t(g). It raises `Outgrown` if the network outgrows its capacity.
Sweep = Callable[[np.ndarray], np.ndarray]

# Neighbouring levels differ by this many standard deviations of the potential, so half the moves are accepted.
_SPACING = 1.2
_FEWEST_STEPS = 4
_PILOT_SWEEPS, _PILOT_BURN_IN = 32, 8
_MOST_SAMPLES = 2000
_SWEEPS_A_CROSSING, _MOST_EXTENSION = 4, 16


class Outgrown(Exception):
    """A sampled network outgrew the game's capacity."""


def _log_sum_exp(values: np.ndarray) -> np.ndarray:
    # SciPy's takes longer to check its arguments than a small network's sweep does.
    most = values.max(axis=-1)
    return most + np.log(np.exp(values - most[..., None]).sum(axis=-1))


def move(
    level: int,
    direction: int,
    thetas: np.ndarray,
    priors: np.ndarray,
    statistics: np.ndarray,
    random: np.random.Generator,
) -> tuple[int, int]:
    """The next level and direction.

    The walk keeps its direction until a move is refused, so it crosses m levels in about m steps and not m².
    """
    other = level + direction
    if 0 <= other < len(thetas):
        gain = (thetas[other] - thetas[level]) @ statistics + priors[other] - priors[level]
        if gain > -random.standard_exponential():
            return other, direction
    return level, -direction


@dataclass(frozen=True, eq=False)
class Ladder:
    """Level k samples at hot + shares[k] (θ - hot). Level 0 is the model itself.

    Attributes:
        anchor: The θ at which it was learnt, and `covariance` that of t(g) there.
        statistics, log_weights: Networks from all levels, weighted to stand for the whole sample space.
    """

    hot: np.ndarray
    shares: np.ndarray
    anchor: np.ndarray
    covariance: np.ndarray
    statistics: np.ndarray
    log_weights: np.ndarray

    def thetas(self, theta: np.ndarray) -> np.ndarray:
        return self.hot + self.shares[:, None] * (theta - self.hot)

    def log_priors(self, theta: np.ndarray) -> np.ndarray:
        """Minus each level's log constant, up to a common term, which makes all levels equally likely."""
        return -_log_sum_exp(self.thetas(theta) @ self.statistics.T + self.log_weights)

    def covers(self, theta: np.ndarray) -> bool:
        """Whether θ is no further from the anchor than a posterior draw could be."""
        gap = theta - self.anchor
        return bool(gap @ self.covariance @ gap <= 16 + 3 * len(theta))


def _climb(
    sweep: Sweep, theta: np.ndarray, hot: np.ndarray, last_share: float, most_levels: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Heat one network step by step: the levels' shares, first pseudo-priors, and the cold covariance of t."""
    shares, means, pilots = [1.0], [], []
    while True:
        at = hot + shares[-1] * (theta - hot)
        pilots.append(np.array([sweep(at) for _ in range(_PILOT_SWEEPS)][_PILOT_BURN_IN:]))
        potentials = pilots[-1] @ (theta - hot)
        means.append(potentials.mean())
        if shares[-1] <= last_share + 1e-9 or len(shares) == most_levels:
            break
        step = min(_SPACING / max(potentials.std(), 1e-9), (1 - last_share) / _FEWEST_STEPS)
        shares.append(max(shares[-1] - step, last_share))
    priors = np.cumsum([0, *(-np.diff(shares) * np.convolve(means, [0.5, 0.5], "valid"))])
    return np.array(shares), priors, np.atleast_2d(np.cov(pilots[0], rowvar=False))


def _log_weights(potentials: np.ndarray, visits: np.ndarray, priors: np.ndarray) -> np.ndarray:
    """Weights that pool the samples of all levels (reverse logistic regression, by Newton's method).

    `potentials` is shaped (sample, level).
    """
    potentials, offsets = potentials[:, visits > 0], priors[visits > 0] + np.log(visits[visits > 0])
    for _ in range(30):
        log_weights = -_log_sum_exp(potentials + offsets)
        belongs = np.exp(potentials + offsets + log_weights[:, None])
        curvature = np.diag(belongs.sum(axis=0) + 1e-3) - belongs.T @ belongs
        step = np.linalg.solve(curvature, visits[visits > 0] - belongs.sum(axis=0))
        if np.abs(step).max() < 0.01:
            break
        offsets = offsets + step / max(1, np.abs(np.diff(step)).max(initial=0))
    return log_weights


def learn(
    sweep: Sweep,
    theta: np.ndarray,
    hot: np.ndarray,
    last_share: float,
    most_levels: int,
    sweeps: int,
    random: np.random.Generator,
) -> Ladder:
    """Space the levels, then learn their pseudo-priors by stochastic approximation.

    That takes `sweeps` a level, and up to `_MOST_EXTENSION` times as many while the walk has seldom crossed.
    """
    shares, priors, covariance = _climb(sweep, theta, hot, last_share, most_levels)
    thetas = hot + shares[:, None] * (theta - hot)
    level, direction, goal, crossings = len(shares) - 1, -1, 0, 0
    samples, levels = [], []
    for step in range(_MOST_EXTENSION * sweeps * len(shares)):
        if step >= sweeps * len(shares) and crossings >= sweeps // _SWEEPS_A_CROSSING:
            break
        samples.append(sweep(thetas[level]))
        levels.append(level)
        # A level that is visited becomes less likely, by ever less, until all are visited alike.
        priors[level] -= 1 / (1 + step / (5 * len(shares)))
        level, direction = move(level, direction, thetas, priors, samples[-1], random)
        if level == goal:
            goal, crossings = len(shares) - 1 - goal, crossings + 1
    kept = np.unique(np.linspace(len(samples) // 5, len(samples) - 1, _MOST_SAMPLES).astype(int))
    statistics, visits = np.array(samples)[kept], np.bincount(np.array(levels)[kept], minlength=len(shares))
    return Ladder(
        hot, shares, theta, covariance, statistics, _log_weights(statistics @ thetas.T, visits, priors)
    )
