"""The normal mixed model that quadratic log-likelihoods make, in which all but the standard deviations integrate out.

Network s has the coefficients θ + w, where w ~ N(0, diag σ²) in the varying terms and is 0 in the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from netform.families.potential.estimators.linear import whitener
from netform.families.potential.fitting.problem import Prior


@dataclass(eq=False)
class Expansions:
    """Each network's log-likelihood to second order. Arrays start with the network.

    Attributes:
        points: The coefficients at which it is expanded.
        gradients, information: There, the observed less the expected statistics, and their covariance.
    """

    points: np.ndarray
    gradients: np.ndarray
    information: np.ndarray

    def distances(self, coefficients: np.ndarray) -> np.ndarray:
        """How far each network's coefficients are from its point, in squared standard errors."""
        gaps = coefficients - self.points
        return np.einsum("si,sij,sj->s", gaps, self.information, gaps)


@dataclass(frozen=True, eq=False)
class Given:
    """The posterior given σ. θ is `mean` + `root` z for a standard normal z.

    Attributes:
        log_evidence: The log density of the data given σ, up to a constant.
    """

    sds: np.ndarray
    log_evidence: float
    mean: np.ndarray
    root: np.ndarray


class MixedModel:
    """The posterior of θ, σ and each network's coefficients, with half-normal priors on σ.

    Args:
        varying: The positions of the terms with a random coefficient.
    """

    def __init__(self, expansions: Expansions, varying: list[int], prior: Prior, sd_variance: float) -> None:
        self.varying, self._sd_variance = varying, sd_variance
        # Slopes are taken near the points, since at 0 they would be huge and cancel.
        self._centre = expansions.points.mean(axis=0)
        information = expansions.information
        slopes = expansions.gradients + np.einsum("sij,sj->si", information, expansions.points - self._centre)
        self._own_slopes, self._cross = slopes[:, varying], information[:, varying]
        self._slope = slopes.sum(axis=0) + prior.gradient(self._centre)
        self._curvature = information.sum(axis=0) + prior.precision

    def _whitened(self, sds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The Cholesky factor L of the precision of w/σ; and its slope, and its information with θ, times L⁻¹."""
        roots = np.linalg.cholesky(np.eye(len(sds)) + np.outer(sds, sds) * self._cross[:, :, self.varying])
        both = np.concatenate([self._own_slopes[..., None], self._cross], axis=2) * sds[:, None]
        solved = np.linalg.inv(roots) @ both
        return roots, solved[..., 0], solved[..., 1:]

    def given(self, sds: np.ndarray) -> Given:
        roots, slopes, cross = self._whitened(sds)
        slopes, cross = slopes.ravel(), cross.reshape(slopes.size, -1)
        root = whitener(self._curvature - cross.T @ cross)
        white = (self._slope - slopes @ cross) @ root
        volume = np.linalg.slogdet(root)[1] - np.log(np.einsum("sii->si", roots)).sum()
        return Given(
            sds, float(slopes @ slopes + white @ white) / 2 + volume, self._centre + root @ white, root
        )

    def log_posterior(self, given: Given) -> float:
        """As a density of √σ, which is near normal also where σ may be zero."""
        return given.log_evidence + float((np.log(given.sds) - given.sds**2 / self._sd_variance).sum()) / 2

    def likeliest(self, start: np.ndarray) -> Given:
        """The mode of √σ, searched from the standard deviations `start`."""
        best = minimize(
            lambda logs: -self.log_posterior(self.given(np.exp(logs))),
            np.log(start),
            bounds=[(-20, 5)] * len(start),
            options={"eps": 1e-4},
        )
        return self.given(np.exp(best.x))

    def coefficients(
        self, theta: np.ndarray, sds: np.ndarray, random: np.random.Generator | None = None
    ) -> np.ndarray:
        """Each network's coefficients given θ and σ: their mean, or with `random` a draw."""
        roots, slopes, cross = self._whitened(sds)
        white = slopes - cross @ (theta - self._centre)
        if random is not None:
            white = white + random.standard_normal(white.shape)
        own = np.tile(theta, (len(roots), 1))
        own[:, self.varying] += sds * np.linalg.solve(roots.transpose(0, 2, 1), white[..., None])[..., 0]
        return own
