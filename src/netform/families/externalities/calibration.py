"""Godambe's correction of a composite posterior's standard deviations.

The estimate moves with each pair's and each tetrad's score. Scores that share a person may be correlated, and
the others are taken to be independent. No network is simulated, so the correction does not lean on the model.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import erfcx

from netform.families.externalities.hamiltonian import (
    information_columns,
    noise_precisions,
    positive_part,
    rough_scales,
)
from netform.families.externalities.posterior import Point, Posterior
from netform.families.externalities.tetrads import TetradSample


def _mills(x: np.ndarray | float) -> np.ndarray:
    """φ(x)/Φ(x)."""
    return np.sqrt(2 / np.pi) / erfcx(-x / np.sqrt(2))


def _influence(point: Point, places: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Columns of the inverse information: how the estimate of each term in `places` answers to a score."""
    posterior, noise = point.posterior, point.posterior.noise
    columns = information_columns(point, places)
    absorbed = np.zeros((len(noise), len(places)))
    if len(noise):

        def times(direction: np.ndarray) -> np.ndarray:
            step = 1e-5 / max(np.abs(direction).max(), 1e-200)
            return direction + point.information(noise, step * direction)[noise] / step

        shape, diagonal = (len(noise), len(noise)), noise_precisions(point)
        operator = LinearOperator(shape, times, dtype=float)
        guide = LinearOperator(shape, lambda direction: direction / diagonal, dtype=float)
        for k, column in enumerate(columns[noise].T):
            absorbed[:, k] = cg(operator, column, rtol=1e-4, maxiter=50, M=guide)[0]
    reduced = positive_part(columns[places] - columns[noise].T @ absorbed, rough_scales(posterior)[places])
    influence = np.zeros((posterior.size, len(places)))
    influence[places] = np.linalg.inv(reduced + np.diag(prior))
    influence[noise] = -absorbed @ influence[places]
    return influence


def _stratum_means(sample: TetradSample, scores: np.ndarray) -> np.ndarray:
    return (np.bincount(sample.strata, scores) / np.maximum(np.bincount(sample.strata), 1))[sample.strata]


class Overlaps:
    """The sum of products of all the scores that share a person, by inclusion and exclusion."""

    def __init__(self, links: np.ndarray, sample: TetradSample) -> None:
        self.links, self.sample = links, sample
        triads = sample.people[:, list(combinations(range(4), 3))].reshape(-1, 3)
        self.triads = pd.factorize(np.ravel_multi_index(tuple(triads.T), (triads.max() + 1,) * 3))[0]

    def variance(self, by_link: np.ndarray, by_tetrad: np.ndarray) -> float:
        sample, count = self.sample, int(self.links[:, 1].max()) + 1
        people = np.bincount(sample.people.ravel(), np.repeat(by_tetrad, 4), count)
        people += np.bincount(self.links[:, 0], by_link, count) + np.bincount(
            self.links[:, 1], by_link, count
        )
        pairs = by_link + np.bincount(sample.games.rows.ravel(), np.repeat(by_tetrad, 6), len(by_link))
        triads = np.bincount(self.triads, np.repeat(by_tetrad, 4))
        # A sampled tetrad stands for many, and its product with itself would count their number squared.
        repeats = (2 - sample.fractions) @ by_tetrad**2
        return float(people @ people - pairs @ pairs + triads @ triads - repeats)


def _variances(point: Point, places: np.ndarray, overlaps: Overlaps) -> np.ndarray:
    posterior, design, fitted = point.posterior, point.posterior.design, point.posterior.sample
    powers = np.where(np.isin(places, posterior.interaction), posterior.boost, 1.0)
    prior = posterior.curvature(point.x)[places]
    influence = _influence(point, places, prior / powers)
    sign = 2.0 * design.links[:, 3] - 1.0
    residuals = sign * _mills(sign * design.index(point.values))
    samples = (overlaps.sample.games, fitted.games)
    here = [point.beyond_probit(games) for games in samples]
    # The prior counts as data, so that a term on which the data are silent keeps the prior's variance.
    variances = prior / powers**2 @ influence[places] ** 2 + (influence[posterior.noise] ** 2).sum(axis=0)
    for k, direction in enumerate(influence.T):
        step = 1e-6 / np.abs(direction / rough_scales(posterior)).max()
        moved = Point(posterior, point.x + step * direction)
        by_link = residuals * design.index((moved.values - point.values) / step)
        many, few = (
            games.weights * (moved.beyond_probit(games) - logs) / step
            for games, logs in zip(samples, here, strict=True)
        )
        variances[k] += overlaps.variance(by_link, many)
        variances[k] += (1 - fitted.fractions) @ (few - _stratum_means(fitted, few)) ** 2
    return variances


def godambe_sds(points: Sequence[Point], sample: TetradSample) -> np.ndarray:
    """The sandwich's standard deviation of each term, averaged over posterior draws. It is 0 for σ².

    It includes the noise of the fit's own sample of tetrads. `sample` is another, much larger.
    """
    posterior = points[0].posterior
    places = np.append(posterior.coefficients, posterior.interaction)
    overlaps = Overlaps(posterior.design.links, sample)
    variances = np.zeros(posterior.term_count)
    variances[places] = np.mean([_variances(point, places, overlaps) for point in points], axis=0)
    return np.sqrt(np.maximum(variances, 0))


def _truncated_sd(mean: float, scale: float) -> float:
    """The standard deviation of the normal of this scale that has this mean once it is cut off at zero."""
    if scale == 0 or not 0.05 < mean / scale < 6:
        return min(mean, scale)
    centre = brentq(lambda x: x + _mills(x) - mean / scale, -25, 7)
    return scale * float(np.sqrt(1 - _mills(centre) * mean / scale))


def widened(posterior: Posterior, draws: np.ndarray, sds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The draws, stretched about their mean where they are narrower than `sds`; and the factors."""
    means, drawn_sds = draws.mean(axis=(0, 1)), draws.std(axis=(0, 1))
    targets = sds.copy()
    for place in posterior.externality:
        targets[place] = _truncated_sd(means[place], sds[place])
    factors = np.maximum(1, targets / np.where(drawn_sds > 0, drawn_sds, np.inf))
    stretched = means + factors * (draws - means)
    stretched[..., posterior.externality] = np.abs(stretched[..., posterior.externality])
    return stretched, factors
