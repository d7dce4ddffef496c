"""The posterior of (α, β), the direct and mutual constants, by quadrature, and a chain's distance from it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

# The links and mutual pairs in each of a pair's states.
_STATES = np.array([[0, 0], [1, 0], [1, 0], [2, 1]])
_BINS, _CELLS_A_BIN = 30, 16
# The grid reaches this many deviations from the mode, and further where the draws do.
_REACH = 7


def pair_chances(theta: np.ndarray) -> np.ndarray:
    """Of no link, one way, the other way, and both."""
    return softmax(_STATES @ theta)


@dataclass(frozen=True, eq=False)
class ExactPosterior:
    """Given the `observed` links and mutual pairs of `size` people, under independent N(0, `variance`) priors."""

    size: int
    observed: np.ndarray
    variance: float

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        return -(theta**2).sum(axis=-1) / (2 * self.variance)

    def log_density(self, theta: np.ndarray) -> np.ndarray:
        """Up to a constant, for θ along the last axis."""
        of_pair = np.logaddexp.reduce(theta @ _STATES.T, axis=-1)
        return theta @ self.observed - self.size * (self.size - 1) / 2 * of_pair + self.log_prior(theta)

    def log_ratio(self, theta: np.ndarray, proposed: np.ndarray) -> float:
        return float(self.log_density(proposed) - self.log_density(theta))

    def normal_approximation(self) -> tuple[np.ndarray, np.ndarray]:
        """The mode, and the inverse of the curvature there."""
        pairs = self.size * (self.size - 1) / 2

        def slope(theta: np.ndarray) -> np.ndarray:
            return pairs * pair_chances(theta) @ _STATES + theta / self.variance - self.observed

        def curvature(theta: np.ndarray) -> np.ndarray:
            return pairs * np.cov(_STATES.T, aweights=pair_chances(theta), ddof=0) + np.eye(2) / self.variance

        mode = minimize(
            lambda t: -self.log_density(t), np.zeros(2), jac=slope, hess=curvature, method="trust-exact"
        ).x
        return mode, np.linalg.inv(curvature(mode))

    def compare(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """For each parameter: the exact mean and deviation, and the draws' KS distance and KL divergence.

        The divergence is that of the draws from the posterior, over `_BINS` bins of equal width.
        """
        mode, covariance = self.normal_approximation()
        reach = _REACH * np.sqrt(np.diag(covariance))
        lowest, highest = (
            np.minimum(mode - reach, draws.min(axis=0)),
            np.maximum(mode + reach, draws.max(axis=0)),
        )
        edges = np.linspace(lowest, highest, _BINS * _CELLS_A_BIN + 1).T
        centres = (edges[:, 1:] + edges[:, :-1]) / 2
        joint = self.log_density(np.stack(np.meshgrid(*centres, indexing="ij"), axis=-1))
        rows = []
        for parameter, own in enumerate(np.sort(draws.T)):
            log_mass = logsumexp(joint, axis=1 - parameter)
            log_mass -= logsumexp(log_mass)
            mass = np.exp(log_mass)
            mean = mass @ centres[parameter]
            gaps = np.interp(own, edges[parameter], np.cumsum([0, *mass])) - np.arange(len(own)) / len(own)
            shares = np.histogram(own, edges[parameter, ::_CELLS_A_BIN])[0] / len(own)
            of_bins, seen = logsumexp(log_mass.reshape(_BINS, -1), axis=1), shares > 0
            divergence = shares[seen] @ (np.log(shares[seen]) - of_bins[seen])
            deviation = np.sqrt(mass @ (centres[parameter] - mean) ** 2)
            rows.append((mean, deviation, max(gaps.max(), 1 / len(own) - gaps.min()), divergence))
        return dict(zip(("exact_mean", "exact_std_error", "ks", "kl"), np.transpose(rows), strict=True))
